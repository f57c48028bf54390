#include "net/sip/tap.hpp"

#include <cstdarg>
#include <cstdio>

#include "net/sip/sofia.hpp"
#include "net/sip/text.hpp"

// The log gives a stamp, such as "send 512 bytes to udp/[192.0.2.1]:5060 at 12:00:00.000000:", and then the
// message between two rules, with each of its lines indented.
namespace huefax::net {
namespace {

constexpr std::string_view log_indent = "   ";
constexpr std::size_t log_rule_length = 72;
constexpr std::size_t longest_tapped_message = 60000;

void write_sofia_log(void* tap, const char* format, va_list arguments) {
  std::array<char, 4096> text{};
  if (tap != nullptr && std::vsnprintf(text.data(), text.size(), format, arguments) > 0) {
    static_cast<SipTap*>(tap)->take_log(text.data());
  }
}

// With as many letters, so that the message keeps its length.
void hide_digests(std::string& message) {
  constexpr std::string_view key = "response=\"";
  const std::string lowered = sip_text::lower(message);
  for (std::size_t at = lowered.find(key); at != std::string::npos; at = lowered.find(key, at)) {
    for (at += key.size(); at < message.size() && message[at] != '"' && message[at] != '\r'; ++at) {
      message[at] = 'x';
    }
  }
}

}  // namespace

SipTap::SipTap(Capture& capture, const SocketAddress& local) : capture_(capture), local_(local) {
  su_log_redirect(su_log_default, write_sofia_log, this);
}

SipTap::~SipTap() {
  if (su_log_default->log_stream == this) {
    su_log_redirect(su_log_default, write_sofia_log, nullptr);
  }
}

void SipTap::silence_log() {
  if (su_log_default->log_logger != write_sofia_log) {
    su_log_redirect(su_log_default, write_sofia_log, nullptr);
  }
}

void SipTap::take_log(std::string_view text) {
  for (const char letter : text) {
    if (letter == '\n') {
      take_line(std::exchange(line_, {}));
    } else if (line_.size() < longest_tapped_message) {
      line_ += letter;
    }
  }
}

void SipTap::take_line(std::string_view line) {
  if (!line.starts_with(log_indent)) {
    begin(line);
    return;
  }
  line.remove_prefix(log_indent.size());
  if (!peer_) {
    return;
  }
  if (line != std::string(log_rule_length, '-')) {
    message_ += message_.size() + line.size() < longest_tapped_message ? std::string(line) + "\r\n" : "";
  } else if (++rules_ == 2) {
    hide_digests(message_);
    capture_.add_datagram(std::chrono::system_clock::now(), sent_ ? local_ : *peer_, sent_ ? *peer_ : local_,
                          {reinterpret_cast<const std::uint8_t*>(message_.data()), message_.size()});
    peer_.reset();
  }
}

void SipTap::begin(std::string_view stamp) {
  const std::vector<std::string_view> words = sip_text::split(stamp, " ");
  peer_.reset();
  if (words.size() < 5 || words[2] != "bytes") {
    return;
  }
  const std::vector<std::string_view> place = sip_text::split(words[4], "/[]");  // transport, host, :port
  const std::optional<std::int64_t> port =
      place.size() < 3 ? std::nullopt : sip_text::number(place[2].substr(1));
  if (!port) {
    return;
  }
  if (const Result<SocketAddress> peer = SocketAddress::parse(place[1], static_cast<std::uint16_t>(*port))) {
    peer_ = *peer;
    sent_ = words[3] == "to";
    rules_ = 0;
    message_.clear();
  }
}

}  // namespace huefax::net
