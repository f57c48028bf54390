#include "net/sip/transport/framer.hpp"

#include <utility>

#include "net/sip/message.hpp"
#include "net/sip/text.hpp"

namespace huefax::net {

Result<std::optional<std::string>> SipFramer::next() {
  const std::size_t blanks = std::min(held_.size(), held_.find_first_not_of("\r\n"));
  line_feeds_ += static_cast<int>(std::ranges::count(std::string_view(held_).substr(0, blanks), '\n'));
  held_.erase(0, blanks);
  if (line_feeds_ >= 2) {
    line_feeds_ = 0;
    return std::optional<std::string>(ping);
  }
  if (const Status found = find_length(); !found) {
    return found.error();
  }
  if (length_.value_or(held_.size()) > largest_sip_message) {
    return Error{ErrorKind::over_limit, "a message is too long"};
  }
  if (!length_ || held_.size() < *length_) {
    return std::optional<std::string>();
  }
  std::string message = held_.substr(0, *length_);
  std::string rest = held_.substr(*length_);
  *this = {};
  held_.swap(rest);
  return std::optional(std::move(message));
}

Status SipFramer::find_length() {
  const Error not_sip{ErrorKind::corrupt, "what came is not SIP"};
  if (!held_.empty() && !sip_text::is_token(held_.substr(0, 1))) {
    return not_sip;
  }
  while (!length_) {
    const std::size_t end = held_.find('\n', std::exchange(searched_, held_.size()));
    if (end == std::string::npos) {
      break;
    }
    const bool first = line_start_ == 0;
    const std::string line = sip_text::lower(std::string_view(held_).substr(line_start_, end - line_start_));
    line_start_ = searched_ = end + 1;
    const std::size_t colon = std::min(line.size(), line.find(':'));
    const std::string_view name = sip_text::trim(std::string_view(line).substr(0, colon));
    if (first && line.find("sip/2.0") == std::string::npos) {
      return not_sip;
    }
    if (line.empty() || line == "\r") {
      length_ = line_start_ + body_length_.value_or(0);
    } else if ((name == "content-length" || name == "l") && line.starts_with(name) && colon < line.size()) {
      const std::int64_t length = sip_text::number(sip_text::trim(line.substr(colon + 1))).value_or(-1);
      if (length < 0 || std::cmp_not_equal(body_length_.value_or(length), length)) {
        return Error{ErrorKind::corrupt, "a message has no one length"};
      }
      body_length_ = length;
    }
  }
  return {};
}

}  // namespace huefax::net
