#include "t503/session/connection.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace huefax::t503 {
namespace {

constexpr std::uint16_t own_reference = 1;        // class 0 has one connection a stream, so any will do
constexpr std::size_t longest_spdu = 65'539 + 2;  // X.225 8.3, and its CSUI or RSUI

std::string control_detail(const Tpdu& tpdu) {
  if (tpdu.type == TpduType::dr || tpdu.type == TpduType::er) {
    return fmt::format("{} {}", tpdu.type == TpduType::dr ? "reason" : "cause", tpdu.code);
  }
  return fmt::format("class {}, TPDUs of {} octets", tpdu.code >> 4, std::max(tpdu.size, least_tpdu_size));
}

Outcome outcome_of_refusal(std::uint8_t reason) {
  switch (static_cast<DisconnectReason>(reason)) {
    case DisconnectReason::congestion:
      return {Cause::busy, "the far end has no room for another call"};
    case DisconnectReason::not_attached:
      return {Cause::unreachable, "the far end is not taking calls"};
    case DisconnectReason::unknown_address:
      return {Cause::unknown_number, "the far end does not know the address"};
    default:
      return {Cause::call_rejected, "the far end refused the call"};
  }
}

Outcome outcome_of_fault(const Error& error) {
  return {error.kind == ErrorKind::over_limit ? Cause::limit_exceeded : Cause::protocol_error, error.message};
}

}  // namespace

void Connection::call() {
  calling_ = true;
  send_control({.type = TpduType::cr, .source = own_reference, .size = greatest_tpdu_size});
}

Connection::Arrival Connection::next() {
  while (true) {
    Result<std::optional<TpduReader::Read>> read = reader_.next();
    if (!read) {
      return reject(read.error());
    }
    if (!*read) {
      return {};
    }
    const bool is_data = open_ && (*read)->tpdu.type == TpduType::dt;
    Arrival arrival = is_data ? take_data(std::move(**read)) : take_control(**read);
    if (!std::holds_alternative<std::monostate>(arrival)) {
      return arrival;
    }
  }
}

std::optional<std::uint64_t> Connection::cut_short_at() const {
  const bool inside = reader_.unread() > 0 || !tsdu_.empty() || in_long_data_;
  return inside ? std::optional(reader_.offset() + reader_.unread()) : std::nullopt;
}

Connection::Arrival Connection::take_control(const TpduReader::Read& read) {
  const Tpdu& tpdu = read.tpdu;
  if (tpdu.type != TpduType::dt) {
    signals_.push_back({false, std::string(name(tpdu.type)), read.header, control_detail(tpdu)});
  }
  if (tpdu.type == TpduType::er) {
    return Outcome{Cause::protocol_error,
                   fmt::format("the far end rejected a TPDU, with cause {}", tpdu.code)};
  }
  if (tpdu.type == TpduType::dr) {
    return calling_ && !open_ ? outcome_of_refusal(tpdu.code)
                              : Outcome{Cause::remote_disconnected, "the far end sent DR"};
  }
  if (open_ || tpdu.type != (calling_ ? TpduType::cc : TpduType::cr)) {
    return Outcome{Cause::protocol_error,
                   fmt::format("{} is out of place, at offset {}", name(tpdu.type), read.offset)};
  }
  far_reference_ = tpdu.source;
  if (!calling_) {
    return take_request(tpdu);
  }
  if (tpdu.code >> 4 != 0 || tpdu.size > greatest_tpdu_size) {
    return Outcome{Cause::protocol_error, fmt::format("CC selects {}, which we did not propose, at offset {}",
                                                      control_detail(tpdu), read.offset)};
  }
  open_with(tpdu.size);
  return Opened{};
}

// Whatever class is proposed, we select 0. A caller that cannot take it disconnects.
Connection::Arrival Connection::take_request(const Tpdu& request) {
  open_with(request.size);
  send_control(
      {.type = TpduType::cc, .destination = far_reference_, .source = own_reference, .size = tpdu_size_});
  return Opened{};
}

// The TPDU size binds what we send. From the far end we take any size that class 0 has.
void Connection::open_with(std::size_t size) {
  open_ = true;
  tpdu_size_ = std::clamp(size, least_tpdu_size, greatest_tpdu_size);
}

Connection::Arrival Connection::take_data(TpduReader::Read read) {
  const bool last = read.tpdu.last;
  octets_carried_ += read.tpdu.data.size();
  if (in_long_data_) {
    in_long_data_ = !last;
    return Unit{{.type = SpduType::cdui, .data = std::move(read.tpdu.data)}, {}, tsdu_offset_};
  }
  if (tsdu_.empty()) {
    tsdu_offset_ = read.offset;
  }
  append(tsdu_, read.tpdu.data);
  if (!last && tsdu_.size() <= longest_spdu) {
    return {};
  }
  Octets tsdu = std::exchange(tsdu_, {});
  Result<Spdu> spdu = parse_spdu(tsdu);
  const bool is_data = spdu && spdu->type == SpduType::cdui;
  if (!is_data && tsdu.size() > longest_spdu) {
    return Outcome{Cause::limit_exceeded, fmt::format("a session unit is over {} octets long, at offset {}",
                                                      longest_spdu, tsdu_offset_)};
  }
  if (!spdu) {
    return outcome_of_fault(
        {spdu.error().kind, fmt::format("{} of the TSDU at offset {}", spdu.error().message, tsdu_offset_)});
  }
  in_long_data_ = !last;
  return Unit{std::move(*spdu), is_data ? Octets() : std::move(tsdu), tsdu_offset_};
}

Outcome Connection::reject(const Error& error) {
  if (std::optional<Tpdu> rejection = reader_.rejection()) {
    rejection->destination = far_reference_;
    send_control(*rejection);
  }
  open_ = false;
  return outcome_of_fault(error);
}

void Connection::send_control(const Tpdu& tpdu) {
  const Octets packet = encode(tpdu);
  append(output_, packet);
  signals_.push_back({true, std::string(name(tpdu.type)),
                      Octets(packet.begin() + tpkt_header_size, packet.end()), control_detail(tpdu)});
}

void Connection::send(OctetView tsdu) {
  while (!tsdu.empty()) {
    const OctetView part = tsdu.first(std::min(tsdu.size(), tpdu_size_ - dt_header_size));
    tsdu = tsdu.subspan(part.size());
    const Tpdu data{.last = tsdu.empty(), .data = Octets(part.begin(), part.end())};
    append(output_, encode(data));
  }
}

Octets Connection::take_output(std::size_t most) {
  const auto end = output_.begin() + static_cast<std::ptrdiff_t>(std::min(most, output_.size()));
  Octets taken(output_.begin(), end);
  output_.erase(output_.begin(), end);
  return taken;
}

Octets refusal_of(OctetView first_octets, DisconnectReason reason) {
  TpduReader reader;
  reader.feed(first_octets);
  const Result<std::optional<TpduReader::Read>> request = reader.next();
  return encode(Tpdu{.type = TpduType::dr,
                     .destination = request && *request ? (*request)->tpdu.source : std::uint16_t{0},
                     .code = static_cast<std::uint8_t>(reason)});
}

}  // namespace huefax::t503
