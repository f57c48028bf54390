#include "t38/sequencer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace huefax::t38 {
namespace {

using namespace std::chrono_literals;

// How long a gap is left open. FEC may need several later packets to fill it.
constexpr Duration reordering_time = 120ms;
constexpr Duration fec_time = 240ms;

constexpr std::int64_t wrap = 0x10000;
constexpr std::int64_t window = 512;  // a leap further ahead is another stream, not loss
constexpr std::size_t fec_reach = 32;
constexpr std::size_t longest_datagram_taken = 4096;

// The datagrams in a row that prove a new stream. Packets that are merely late can come in short runs too.
constexpr std::size_t strays_to_resynchronise = 2;
constexpr std::size_t late_strays_to_resynchronise = 16;

// Less the zeros that FEC may have added.
OctetView without_padding(OctetView packet) {
  while (!packet.empty() && packet.back() == 0) {
    packet = packet.first(packet.size() - 1);
  }
  return packet;
}

// FNV-1a, and never zero.
std::uint32_t hash_of_packet(OctetView packet) {
  std::uint32_t hash = 2166136261U;
  for (const std::uint8_t octet : without_padding(packet)) {
    hash = (hash ^ octet) * 16777619U;
  }
  return hash | 1U;
}

}  // namespace

void Sequencer::receive(OctetView octets) {
  ++log_.counts.datagrams_received;
  const std::optional<Datagram> datagram =
      octets.size() <= longest_datagram_taken ? read_datagram(octets) : std::nullopt;
  if (!datagram) {
    ++log_.counts.malformed;
    log_.note("t38_malformed", "a datagram is not UDPTL, and was ignored");
    return;
  }
  if (!started_) {
    start_at(*datagram);
  }
  const Number number = number_of(datagram->sequence);
  const bool remembered = number < next_ && next_ - number <= std::ssize(marks_);
  if (number >= next_ && number - next_ < window) {
    strays_.clear();
    accept(number, *datagram);
  } else if (remembered && mark_of(number) == hash_of_packet(datagram->primary)) {
    ++log_.counts.duplicates;
  } else {
    consider_stray(octets, datagram->sequence, remembered && mark_of(number) == 0);
  }
}

Sequencer::Number Sequencer::number_of(std::uint16_t sequence) const {
  return next_ + static_cast<std::int16_t>(sequence - static_cast<std::uint16_t>(next_));
}

// What the first datagram repeats is new to us. So are its first few packets, if a stream starts from zero.
void Sequencer::start_at(const Datagram& datagram) {
  const Number copies = datagram.fec_span ? 0 : std::min(std::ssize(datagram.recovery), window - 1);
  started_ = true;
  newest_ = next_ = wrap + std::max<Number>(datagram.sequence - copies, 0);
  recent_.clear();
  parities_.clear();
  marks_.fill(0);
}

void Sequencer::consider_stray(OctetView octets, std::uint16_t sequence, bool may_be_late) {
  const auto step = static_cast<std::uint16_t>(sequence - std::exchange(last_stray_, sequence));
  if (step == 0 && !strays_.empty()) {
    return;
  }
  if (step > deepest_recovery) {
    strays_.clear();
  }
  strays_.emplace_back(octets.begin(), octets.end());
  if (strays_.size() < (may_be_late ? late_strays_to_resynchronise : strays_to_resynchronise)) {
    return;
  }
  log_.note("t38_resynchronised",
            fmt::format("the sequence numbers leapt from {} to {}", next_ % wrap, sequence));
  while (std::optional<Packet> packet = release()) {
    ready_.push_back(std::move(*packet));
  }
  lost_ = 1;  // nothing says how many
  start_at(*read_datagram(strays_.front()));
  for (const Octets& stray : std::exchange(strays_, {})) {
    const Datagram datagram = *read_datagram(stray);
    accept(number_of(datagram.sequence), datagram);
  }
}

void Sequencer::accept(Number number, const Datagram& datagram) {
  if (!awaited(number)) {
    ++log_.counts.duplicates;
    return;
  }
  if (number < newest_) {
    ++log_.counts.reordered;
    log_.note("t38_reordered", "packets came out of order");
  }
  newest_ = std::max(newest_, number);
  hold(number, datagram.primary);
  datagram.fec_span ? take_fec(number, datagram) : take_redundancy(number, datagram);
  // One packet rebuilt may be the key to another.
  for (std::size_t spent = 1; spent > 0;) {
    spent = std::erase_if(parities_, [this](const Parity& parity) { return spend(parity); });
  }
}

void Sequencer::hold(Number number, OctetView packet) {
  held_.emplace(number, Held{Octets(packet.begin(), packet.end()), log_.now});
}

void Sequencer::take_redundancy(Number number, const Datagram& datagram) {
  const bool skipped = skips_zero(number, datagram);
  if (skipped) {
    log_.note("t38_wrapped_to_1", "sequence number 65535 was followed by 1");
    recent_.emplace_front();
    mark_of(next_++) = 0;
  }
  for (const OctetView packet : datagram.recovery) {
    if (--number < next_) {
      break;
    }
    if (awaited(number) && !packet.empty()) {
      hold(number, packet);
      ++log_.counts.recovered;
      log_.note("t38_recovered", "a packet was taken from redundancy");
    }
  }
}

// If the far end leaves out zero, the copies that would be of zero and before are each of one packet earlier.
bool Sequencer::skips_zero(Number number, const Datagram& datagram) const {
  const auto first = static_cast<std::size_t>(number - next_ - 1);
  if (next_ % wrap != 0 || number == next_ || !awaited(next_) || first >= datagram.recovery.size() ||
      recent_.empty()) {
    return false;
  }
  const std::span<const OctetView> copies = std::span(datagram.recovery).subspan(first);
  for (std::size_t back = 0; back < std::min(copies.size(), recent_.size()); ++back) {
    if (!std::ranges::equal(copies[back], recent_[back])) {
      return false;
    }
  }
  return true;
}

// Annex C.2.2 has the first message begin at the packet before; spandsp and Asterisk list them in reverse.
// Which it is shows in any message whose packets have all come, and until then several are of no use.
void Sequencer::take_fec(Number number, const Datagram& datagram) {
  const Number count = std::ssize(datagram.recovery);
  const auto span = static_cast<Number>(*datagram.fec_span);
  if (span == 0 || count == 0 || span * count > static_cast<Number>(fec_reach)) {
    return;
  }
  uses_fec_ = true;
  const auto message = [&](Number index, bool reversed) {
    const OctetView octets = datagram.recovery[index];
    return Parity{number - (reversed ? count - index : index + 1), count, span,
                  Octets(octets.begin(), octets.end())};
  };
  if (count > 1 && !fec_reversed_) {
    std::array<bool, 2> fits{};
    for (const bool reversed : {false, true}) {
      Octets rest;
      if (!strip(message(0, reversed), rest).empty()) {
        return;
      }
      fits.at(reversed ? 1 : 0) = std::ranges::count(rest, 0) == std::ssize(rest);
    }
    fec_reversed_ = fits[0] != fits[1] ? std::optional(fits[1]) : std::nullopt;
    return;
  }
  for (Number index = 0; index < count; ++index) {
    parities_.push_front(message(index, fec_reversed_.value_or(false)));
  }
  parities_.resize(std::min(parities_.size(), fec_reach));
}

// Takes the packets that we have out of a message, and returns the numbers of those that remain in it.
std::vector<Sequencer::Number> Sequencer::strip(const Parity& parity, Octets& rest) const {
  std::vector<Number> missing;
  rest = parity.octets;
  for (Number index = 0; index < parity.span; ++index) {
    const Number number = parity.newest - index * parity.stride;
    if (const Octets* packet = known(number)) {
      add_to_parity(rest, *packet);
    } else {
      missing.push_back(number);
    }
  }
  return missing;
}

// Rebuilds a packet if it can. True if the message has nothing more to give.
bool Sequencer::spend(const Parity& parity) {
  if (parity.newest < next_) {
    return true;
  }
  Octets rest;
  const std::vector<Number> missing = strip(parity, rest);
  // Packet zero may never have been sent, and would then be rebuilt as another.
  if (missing.size() == 1 && awaited(missing[0]) && missing[0] % wrap != 0 && !rest.empty()) {
    hold(missing[0], rest);
    ++log_.counts.recovered;
    log_.note("t38_recovered", "a packet was rebuilt by FEC");
  }
  return missing.size() <= 1;
}

const Octets* Sequencer::known(Number number) const {
  if (const auto held = held_.find(number); held != held_.end()) {
    return &held->second.octets;
  }
  const auto back = static_cast<std::size_t>(next_ - 1 - number);
  return number < next_ && back < recent_.size() && !recent_[back].empty() ? &recent_[back] : nullptr;
}

bool Sequencer::holds(OctetView packet) const {
  return std::ranges::any_of(held_, [packet](const auto& held) {
    return std::ranges::equal(without_padding(held.second.octets), packet);
  });
}

std::optional<Instant> Sequencer::deadline() const {
  if (held_.empty()) {
    return std::nullopt;
  }
  const auto& [number, first] = *held_.begin();
  // A full window would turn the packets to come into strays.
  const bool may_wait = number != next_ && newest_ - next_ < window / 2;
  return first.since + (!may_wait ? Duration::zero() : uses_fec_ ? fec_time : reordering_time);
}

std::optional<Sequencer::Packet> Sequencer::take() {
  if (!ready_.empty()) {
    Packet packet = std::move(ready_.front());
    ready_.pop_front();
    return packet;
  }
  return !held_.empty() && *deadline() <= log_.now ? release() : std::nullopt;
}

std::optional<Sequencer::Packet> Sequencer::release() {
  if (held_.empty()) {
    return std::nullopt;
  }
  auto first = held_.extract(held_.begin());
  for (; next_ < first.key(); ++next_) {
    mark_of(next_) = 0;
    recent_.emplace_front();
    ++lost_;
    ++log_.counts.lost;
    log_.note("t38_packet_lost", "a packet could not be recovered");
  }
  Octets& octets = first.mapped().octets;
  mark_of(next_++) = hash_of_packet(octets);
  recent_.push_front(octets);
  recent_.resize(std::min(recent_.size(), fec_reach));
  return Packet{std::move(octets), std::exchange(lost_, 0)};
}

}  // namespace huefax::t38
