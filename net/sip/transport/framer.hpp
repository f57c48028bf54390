#pragma once

#include <optional>
#include <string>

#include "base/result.hpp"

namespace huefax::net {

// Cuts a stream into SIP messages by their Content-Length (RFC 3261 18.3).
class SipFramer {
 public:
  static constexpr std::string_view ping = "\r\n\r\n";  // RFC 5626 3.5.1

  void feed(std::string_view octets) { held_ += octets; }
  // The next whole message, or `ping`. After an error the stream is of no more use.
  Result<std::optional<std::string>> next();
  bool in_mid_message() const { return !held_.empty(); }

 private:
  Status find_length();

  std::string held_;
  int line_feeds_ = 0;          // since the last message or ping
  std::size_t line_start_ = 0;  // of the first header line not yet read
  std::size_t searched_ = 0;    // for that line's end
  std::optional<std::size_t> body_length_;
  std::optional<std::size_t> length_;
};

}  // namespace huefax::net
