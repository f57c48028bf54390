#pragma once

#include <deque>

#include "modem/class1/at_channel.hpp"
#include "t30/endpoint.hpp"

namespace huefax::modem {

// T.30's commands and events over a Class 1 modem, for one connected call. It does ECM's framing itself, over
// +FTM and +FRM, since many modems have HDLC only on V.21. Signals must be whole: it calls no Feed.
class Class1FrontEnd {
 public:
  // A caller's modem has just said CONNECT, and an answerer's has just been told ATA.
  Class1FrontEnd(AtChannel& channel, t30::Endpoint& endpoint, bool calling);

  t30::Task<> run();  // until the endpoint hangs up, or the channel is stopped
  void advance();     // gives the endpoint the time, and takes its commands
  std::optional<Instant> deadline() const;
  void lose_line();

  bool sending_image() const { return sending_image_; }

 private:
  // front_end.cpp
  void report(t30::Event event);
  void collect_commands();
  t30::Task<> send(t30::Command command);
  t30::Task<> await_turn();
  t30::Task<> await_connect(Duration timeout);
  t30::Task<> await_end_of_signal(Duration timeout);
  t30::Task<> send_frames(std::vector<Octets> frames);
  t30::Task<> send_image(t30::ImageCarrier carrier, Octets data);

  // listening.cpp
  bool must_stop_listening() const { return !commands_.empty(); }
  bool image_is_next() const;
  t30::Task<> listen();
  t30::Task<> listen_for_frame();
  t30::Task<AtChannel::Reply> read_frame(Octets& frame);
  void report_control_carrier(bool up);
  t30::Task<> listen_for_image();
  t30::Task<> read_image(t30::Listen wanted);
  t30::Task<> look_for_untrained_image();

  AtChannel& channel_;
  t30::Endpoint& endpoint_;
  Instant origin_;
  std::deque<t30::Command> commands_;
  std::optional<t30::Listen> listening_;
  bool hung_up_ = false;

  bool sent_last_ = false;
  bool flags_playing_ = false;  // after CED, the modem opens a V.21 burst unasked
  bool sending_image_ = false;
  bool cut_short_ = false;

  bool frame_coming_;  // the modem has said CONNECT to +FRH=3, or to what stands for it
  bool control_up_ = false;
  bool control_is_next_ = false;
  Instant control_ended_;
  std::optional<Instant> next_frame_by_;
  std::optional<Instant> flags_by_;  // after +FCERROR
  int refusals_ = 0;
};

}  // namespace huefax::modem
