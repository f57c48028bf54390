#include "analysis/capture/survey.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "t38/udptl.hpp"

namespace huefax::analysis {
namespace {

constexpr std::size_t most_flows = 50'000;
// Longer than T0, and so than any silence in a call.
constexpr Duration longest_pause = std::chrono::seconds(70);

bool is_media(const Flow& flow) {
  constexpr std::uint64_t fewest_rtp_steps = 8;
  constexpr std::uint64_t fewest_t38_steps = 3;
  return flow.rtp_steps >= fewest_rtp_steps || flow.t38_steps >= fewest_t38_steps;
}

// A TPKT (RFC 1006 6) that holds a connection request.
bool opens_group4(OctetView segment) {
  return segment.size() > 6 && read_big_endian(segment.first(4)) == (0x03000000 | segment.size()) &&
         segment[5] >> 4 == 0xE;
}

class Surveyor {
 public:
  void hear(const Packet& packet) {
    if (epoch_ends_.contains(packet.epoch)) {
      epoch_ends_[packet.epoch] = packet.time;
    }
    if (dialogs_.hear(packet)) {
      return;
    }
    if (packet.tcp) {
      group4_ = group4_ || opens_group4(packet.octets);
    } else {
      hear_datagram(packet);
    }
  }

  Result<Survey> finish(const PacketReader& reader) {
    std::erase_if(flows_, [](const Flow& flow) { return !is_media(flow); });
    Survey survey{.calls = join_flows(std::move(flows_)), .warnings = warnings(reader)};
    add_signalling(survey.calls);
    if (!survey.calls.empty()) {
      return survey;
    }
    if (group4_) {
      return Error{ErrorKind::unsupported, "it holds a Group 4 call, and only Group 3 calls can be replayed"};
    }
    std::string why = fmt::format("no G.711 or T.38 call is among its {} packets", reader.packets_read());
    if (!dialogs_.all().empty()) {
      why += "; it has SIP, but the media is missing or in another coding";
    }
    for (const std::string& warning : survey.warnings) {
      why += "; " + warning;
    }
    return Error{ErrorKind::unsupported, why};
  }

 private:
  void hear_datagram(const Packet& packet) {
    const AddressPair addresses = pair_of(packet);
    const std::optional<std::size_t> owner = dialogs_.owner_of(addresses[0], addresses[1]);
    const auto open = open_flows_.find(addresses);
    Flow fresh{.addresses = addresses,
               .dialog = owner,
               .first_packet = packet.number,
               .began = packet.time,
               .epoch = packet.epoch};
    const bool goes_on = open != open_flows_.end() && continues(flows_[open->second], packet, owner);
    Flow& flow = goes_on ? flows_[open->second] : fresh;
    if (!count(flow, packet)) {
      return;
    }
    flow.dialog = flow.dialog ? flow.dialog : owner;
    overflowed_ = overflowed_ || (!goes_on && flows_.size() == most_flows);
    if (!goes_on && !overflowed_) {
      open_flows_[addresses] = flows_.size();
      flows_.push_back(fresh);
      epoch_ends_[packet.epoch] = packet.time;
    }
  }

  bool continues(const Flow& flow, const Packet& packet, std::optional<std::size_t> owner) const {
    const bool taken_over = flow.dialog && owner && owner != flow.dialog &&
                            dialogs_.all()[*owner].first_packet > flow.first_packet;
    return !taken_over && packet.epoch == flow.epoch && packet.time - flow.ended <= longest_pause;
  }

  bool count(Flow& flow, const Packet& packet) const {
    constexpr std::uint16_t longest_step = 4;
    Flow::Direction& direction = flow.from.at(packet.source == flow.addresses[0] ? 0 : 1);
    const std::optional<Media> media =
        direction.sorter.sort(packet.octets, flow.dialog ? &dialogs_.all()[*flow.dialog] : nullptr);
    if (!media) {
      return false;
    }
    const auto sequence = static_cast<std::uint16_t>(media->rtp ? media->rtp->sequence
                                                                : read_big_endian(packet.octets.first(2)));
    const auto step = static_cast<std::uint16_t>(
        sequence - std::exchange(direction.last_sequence, sequence).value_or(sequence));
    if (!media->rtp && (step > 0 || direction.packets == 0) && !direction.syntax.add(media->ifp)) {
      return false;
    }
    (media->rtp ? flow.rtp_steps : flow.t38_steps) += step > 0 && step <= longest_step ? 1 : 0;
    ++direction.packets;
    flow.last_packet = packet.number;
    flow.ended = packet.time;
    return true;
  }

  // A call that was refused is a call too, unless it is only a challenge that a later call met.
  void add_signalling(std::vector<CapturedCall>& calls) const {
    const std::vector<Dialog>& dialogs = dialogs_.all();
    std::vector<bool> has_media(dialogs.size());
    for (CapturedCall& call : calls) {
      const Flow& flow = call.flows.back();
      call.silence_after = epoch_ends_.at(flow.epoch) - call.ended;
      if (flow.dialog) {
        call.dialog = dialogs[*flow.dialog];
        has_media[*flow.dialog] = true;
      }
    }
    const bool any_connected = !calls.empty();
    for (std::size_t index = 0; index < dialogs.size(); ++index) {
      const Dialog& dialog = dialogs[index];
      if (dialog.refusal && !has_media[index] &&
          !(any_connected && dialog.refusal->cause == Cause::authentication_failed)) {
        calls.push_back({.dialog = dialog,
                         .first_packet = dialog.first_packet,
                         .last_packet = dialog.first_packet,
                         .began = dialog.began,
                         .ended = dialog.last_heard});
      }
    }
    std::ranges::stable_sort(calls, {}, &CapturedCall::first_packet);
  }

  std::vector<std::string> warnings(const PacketReader& reader) const {
    std::vector<std::string> lines;
    if (!reader.damage().empty()) {
      lines.push_back(
          fmt::format("it cannot be read past packet {}: {}", reader.packets_read(), reader.damage()));
    }
    if (!reader.unknown_link().empty()) {
      lines.push_back(fmt::format("packets whose link type is {} were passed over", reader.unknown_link()));
    }
    if (reader.packets_cut_short() > 0) {
      lines.push_back(fmt::format("{} packets were cut short when they were captured: use tcpdump -s 0",
                                  reader.packets_cut_short()));
    }
    if (overflowed_ || dialogs_.overflowed()) {
      lines.emplace_back("it holds too many calls, so the last were passed over: split it with editcap");
    }
    return lines;
  }

  Dialogs dialogs_;
  std::vector<Flow> flows_;
  std::map<AddressPair, std::size_t> open_flows_;
  std::map<std::uint32_t, Duration> epoch_ends_;  // of those that have flows
  bool overflowed_ = false;
  bool group4_ = false;
};

}  // namespace

AddressPair pair_of(const Payload& payload) {
  return {std::min(payload.source, payload.destination), std::max(payload.source, payload.destination)};
}

// A UDPTL sequence number from 0x8000 on looks like the start of RTP. But RTP is all but never sound UDPTL.
std::optional<Media> MediaSorter::sort(OctetView datagram, const Dialog* dialog) {
  constexpr std::size_t longest_rtp_payload = samples_per_second / 2;
  const std::optional<net::RtpPacket> rtp = net::parse_rtp(datagram);
  if (!rtp || rtp->source != rtp_source_) {
    if (const std::optional<t38::Datagram> udptl = t38::read_datagram(datagram)) {
      return Media{.ifp = udptl->primary};
    }
  }
  if (!rtp || rtp->payload.empty() || rtp->payload.size() > longest_rtp_payload) {
    return std::nullopt;
  }
  for (const net::Law law : {net::Law::mu, net::Law::a}) {
    const bool mapped = dialog != nullptr && dialog->laws.contains(rtp->payload_type) &&
                        dialog->laws.at(rtp->payload_type) == law;
    if (mapped || rtp->payload_type == net::G711Format::fixed(law).payload_type) {
      rtp_source_ = rtp->source;
      return Media{.rtp = rtp, .law = law};
    }
  }
  return std::nullopt;
}

// A direction whose packets read well in both is taken to be like the other.
t38::Syntax Flow::syntax(std::size_t direction) const {
  const std::int64_t own = from.at(direction).syntax.lead_of_2002();
  return (own != 0 ? own : from.at(1 - direction).syntax.lead_of_2002()) > 0 ? t38::Syntax::of_2002
                                                                             : t38::Syntax::of_1998;
}

Result<Survey> survey_capture(const std::string& path) {
  const Result<std::unique_ptr<PacketReader>> reader = PacketReader::open(path);
  if (!reader) {
    return reader.error();
  }
  Surveyor surveyor;
  while (const std::optional<Packet> packet = (*reader)->next()) {
    surveyor.hear(*packet);
  }
  return surveyor.finish(**reader);
}

}  // namespace huefax::analysis
