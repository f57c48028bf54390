#pragma once

#include <string>
#include <string_view>

#include "net/capture.hpp"

namespace huefax::net {

// Copies SIP messages into a capture from Sofia-SIP's log, the only place that shows them all. Each becomes
// one datagram, whatever carried it, and loses the digest from which a password could be guessed.
class SipTap {
 public:
  // The log is the process's, so only the newest tap hears it. The capture must outlive the tap.
  SipTap(Capture& capture, const SocketAddress& local);
  ~SipTap();
  SipTap(const SipTap&) = delete;
  SipTap& operator=(const SipTap&) = delete;

  // Keeps the log off standard error, where it would repeat the far end's text.
  static void silence_log();

  void take_log(std::string_view text);

 private:
  void take_line(std::string_view line);
  void begin(std::string_view stamp);

  Capture& capture_;
  SocketAddress local_;
  std::string line_;
  std::optional<SocketAddress> peer_;  // of the message in hand
  bool sent_ = false;
  int rules_ = 0;
  std::string message_;
};

}  // namespace huefax::net
