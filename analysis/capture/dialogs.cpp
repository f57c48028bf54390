#include "analysis/capture/dialogs.hpp"

#include "net/sip/message.hpp"
#include "net/sip/sdp.hpp"
#include "net/sip/text.hpp"

namespace huefax::analysis {
namespace {

constexpr std::size_t most_dialogs = 20'000;
constexpr std::size_t most_media_addresses = 8 * most_dialogs;

// Only these bear on a call's media or its end.
bool is_wanted_sip(std::string_view text) {
  constexpr std::array<std::string_view, 6> openings{"SIP/2.0 ", "INVITE ", "ACK ",
                                                     "UPDATE ",  "PRACK ",  "BYE "};
  return std::ranges::any_of(openings,
                             [text](std::string_view opening) { return text.starts_with(opening); });
}

void hear_invite_response(Dialog& dialog, const net::SipMessage& response, std::uint32_t sequence,
                          Duration time) {
  if (response.succeeded()) {
    dialog.answered = true;
    dialog.refusal.reset();
  } else if (response.status >= 300 && dialog.answered && dialog.t38_offer == sequence) {
    dialog.t38_refusal = dialog.t38_refusal.value_or(Dialog::Moment{time, response.summary()});
  } else if (response.status >= 300 && !dialog.answered) {
    dialog.refusal = net::outcome_of(response);
  }
}

}  // namespace

bool Dialogs::hear(const Packet& packet) {
  const std::string_view text(reinterpret_cast<const char*>(packet.octets.data()), packet.octets.size());
  if (!is_wanted_sip(text)) {
    return false;
  }
  const std::optional<net::SipMessage> parsed = net::parse_sip_message(text);
  if (!parsed) {
    return true;
  }
  const net::SipMessage& message = *parsed;
  const bool of_invite = message.envelope.method == "INVITE";
  if (of_invite && !by_call_id_.contains(message.parties.call_id)) {
    overflowed_ = overflowed_ || dialogs_.size() == most_dialogs;
    if (!overflowed_) {
      by_call_id_[message.parties.call_id] = dialogs_.size();
      dialogs_.push_back(
          {.call_id = message.parties.call_id,
           .parties = message.parties.from + (message.addressee.empty() ? "" : " to " + message.addressee),
           .first_packet = packet.number,
           .began = packet.time,
           .answered = message.method == net::SipMethod::invite && message.in_dialog()});
    }
  }
  const auto found = by_call_id_.find(message.parties.call_id);
  if (found == by_call_id_.end()) {
    return true;
  }
  Dialog& dialog = dialogs_[found->second];
  dialog.last_heard = packet.time;
  if (of_invite && message.status != 0) {
    hear_invite_response(dialog, message, message.envelope.sequence, packet.time);
  } else if (message.method == net::SipMethod::bye && !dialog.bye) {
    const std::string reason = message.summary();
    dialog.bye = {packet.time,
                  "a BYE from " + message.parties.from + (reason.empty() ? "" : " (" + reason + ")")};
  }
  hear_sdp(found->second, message, message.envelope.sequence);
  return true;
}

void Dialogs::hear_sdp(std::size_t index, const net::SipMessage& message, std::uint32_t sequence) {
  namespace text = net::sip_text;
  const Result<std::vector<net::SdpMedia>> media = net::parse_sdp(message.sdp);
  if (!media) {
    return;
  }
  Dialog& dialog = dialogs_[index];
  for (const net::SdpMedia& medium : *media) {
    const Result<net::SocketAddress> address = net::SocketAddress::parse(medium.host, medium.port);
    if (!address || medium.port == 0) {
      continue;
    }
    claim(*address, index);
    if (medium.kind == "image" && message.method == net::SipMethod::invite) {
      dialog.t38_offer = sequence;
    }
    dialog.encrypted =
        dialog.encrypted || (message.succeeded() && medium.protocol.find("SAVP") != std::string::npos);
    for (const std::string& mapping : medium.values("rtpmap")) {
      const std::vector<std::string_view> words = text::split(mapping, " /");
      const std::int64_t type = words.size() < 2 ? -1 : text::number(words[0]).value_or(-1);
      for (const net::Law law : {net::Law::mu, net::Law::a}) {
        if (type >= 0 && type <= INT8_MAX && text::lower(words[1]) == text::lower(name(law))) {
          dialog.laws[static_cast<std::uint8_t>(type)] = law;
        }
      }
    }
  }
}

// A server that passes a call on under a new Call-ID may leave its media as it is. The first call keeps it.
void Dialogs::claim(const net::SocketAddress& address, std::size_t index) {
  constexpr Duration time_to_pass_on = std::chrono::seconds(5);
  const auto owner = owners_.find(address);
  if (owner == owners_.end()) {
    if (owners_.size() < most_media_addresses) {
      owners_[address] = index;
    }
    return;
  }
  const Dialog& earlier = dialogs_[owner->second];
  if (earlier.bye || earlier.refusal || dialogs_[index].began - earlier.began > time_to_pass_on) {
    owner->second = index;
  }
}

std::optional<std::size_t> Dialogs::owner_of(const net::SocketAddress& one,
                                             const net::SocketAddress& other) const {
  std::optional<std::size_t> newest;
  for (const net::SocketAddress& address : {one, other}) {
    if (const auto owner = owners_.find(address); owner != owners_.end()) {
      newest = std::max(newest.value_or(0), owner->second);
    }
  }
  return newest;
}

}  // namespace huefax::analysis
