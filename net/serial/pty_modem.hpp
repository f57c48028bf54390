#pragma once

#include <list>

#include "modem/class1/modem.hpp"
#include "net/line.hpp"
#include "net/serial/port.hpp"

namespace huefax::net {

// A Class 1 modem between a pseudo-terminal and a line, which must both outlive it.
class PtyModem {
 public:
  using Logger = std::function<void(const std::string& line)>;

  PtyModem(EventLoop& loop, const Pty& pty, Line& line, Logger log);
  ~PtyModem();
  PtyModem(const PtyModem&) = delete;
  PtyModem& operator=(const PtyModem&) = delete;

  void offer(std::unique_ptr<IncomingCall> incoming);
  void stop_taking_calls();  // it neither rings nor dials from now on
  bool has_call() const;

 private:
  class Leg;

  Instant now() const;
  void look_around();
  void lose_host();
  void attend();
  void pass_on();
  void execute(const modem::Class1Modem::Request& request);
  void dial(const std::string& number);
  void answer();
  CallHandlers handlers_for(Leg& leg);
  void end(Leg& leg);

  EventLoop& loop_;
  const Pty& pty_;
  Line& line_;
  Logger log_;
  Clock::time_point made_ = Clock::now();
  modem::Class1Modem modem_;
  std::optional<SerialStream> host_;  // while a program has the pty open
  std::unique_ptr<IncomingCall> incoming_;
  std::list<Leg> legs_;  // calls that are being cleared outlast the modem's part in them
  Leg* present_ = nullptr;
  bool taking_calls_ = true;
  Timer modem_timer_;
  Timer look_timer_;
};

}  // namespace huefax::net
