#include "tests/modem/v34/duplex.hpp"

#include <algorithm>

#include "modem/dsp/symbols.hpp"
#include "modem/v34/messages.hpp"
#include "modem/v34/primary/data_receiver.hpp"
#include "modem/v34/primary/passband.hpp"
#include "modem/v34/primary/training.hpp"
#include "modem/v34/sequences.hpp"

namespace huefax::test {
namespace {

namespace v34 = modem::v34;
using modem::block_symbols;

// One modem's side of the call, up to B1.
class DuplexSide {
 public:
  DuplexSide(Role role, const std::vector<std::int16_t>& samples, const v34::Band& band)
      : role_(role), passband_(v34::passband_of(band)) {
    modem::Slice slice;
    for (std::size_t at = 0; at + slice.samples.size() <= samples.size(); at += slice.samples.size()) {
      std::copy_n(&samples[at], slice.samples.size(), slice.samples.begin());
      line_.hear(slice);
    }
  }

  bool follow_handshake() {
    constexpr std::size_t shortest_trn = 512;
    constexpr double phase_3_begins_after = 5.0 * samples_per_second;
    const v34::Sequence known = v34::joined(v34::pp(), v34::trn(role_, false, shortest_trn));
    const std::optional<double> time = v34::SequenceFinder(known, phase_3_begins_after).search(line_);
    const std::optional<v34::Training> training = time ? v34::train(line_, known, *time) : std::nullopt;
    if (!training) {
      return false;
    }
    // J, which would say which TRN follows, is in the other channel. Both are tried.
    for (const bool sixteen : {true, false}) {
      const v34::Sequence trn = v34::trn(role_, sixteen, shortest_trn);
      const std::optional<double> start = v34::SequenceFinder(trn, training->lock.time).search(line_);
      const std::optional<modem::Lock> lock =
          start ? v34::relock(line_, trn, *start, training->lock, 0) : std::nullopt;
      if (lock && read_to_e(*lock, sixteen)) {
        return true;
      }
    }
    return false;
  }

  const v34::Bits& mp() const { return mp_; }

  std::optional<DuplexDirection> read_data(const v34::DataMode& mode) const {
    const v34::Sequence b1 = v34::b1(mode);
    const std::optional<modem::Lock> lock = v34::relock(line_, b1, at_b1_.time, at_b1_, 0);
    if (!lock) {
      return std::nullopt;
    }
    DuplexDirection direction{.mode = mode};
    v34::DataReceiver receiver(line_, *lock, mode, [&](const modem::Symbols&, const modem::Symbols& nearest) {
      for (std::size_t n = 0; n < block_symbols; ++n) {
        direction.nearest.push_back(v34::nearest_on_grid(nearest[n]));
      }
    });
    receiver.read(line_);
    receiver.finish();
    direction.bits = receiver.take_octets();
    v34::Tracker tracker(line_, *lock);
    for (; direction.equalised.size() < 2 * b1.size(); tracker.next(line_)) {
      const modem::Symbols symbols = tracker.read(line_);
      for (std::size_t n = 0; n < block_symbols; ++n) {
        direction.equalised.push_back(symbols[n]);
      }
    }
    return direction;
  }

 private:
  // 10.1.3.9 and 10.1.3.2.
  bool read_to_e(const modem::Lock& lock, bool sixteen) {
    constexpr std::size_t e_bits = 20;
    const float power = sixteen ? 10 : 2;
    const unsigned count = sixteen ? 4 : 2;
    v34::Tracker tracker(line_, lock);
    v34::Scrambler scrambler(role_);
    v34::Bits bits;
    unsigned turns = 0;
    for (; line_.reaches(tracker.lock().time); tracker.next(line_)) {
      const modem::Symbols heard = modem::turned(tracker.read(line_), std::sqrt(power), 0);
      const modem::Symbols nearest = v34::sliced(heard);
      for (std::size_t n = 0; n < block_symbols; ++n) {
        const v34::Label label = v34::label_of(v34::nearest_on_grid(nearest[n]));
        const unsigned step = (label.turns - std::exchange(turns, label.turns)) & 3;
        const unsigned data = scrambler.descramble(step | label.index << 2, count);
        for (unsigned bit = 0; bit < count; ++bit) {
          bits.push_back(data >> bit & 1);
          if (const v34::BitView found = v34::mp_at_end(bits); !found.empty()) {
            mp_.assign(found.begin(), found.end());
          }
        }
        if (!mp_.empty() && v34::field_of(bits, bits.size() - e_bits, e_bits) == (1U << e_bits) - 1) {
          at_b1_ = v34::moved(tracker.lock(), line_, static_cast<double>(n + 1));
          return true;
        }
      }
      tracker.follow(line_, nearest, heard - nearest, power);
      tracker.adapt_equaliser(modem::turned(heard - nearest, 1 / std::sqrt(power), 0));
    }
    return false;
  }

  Role role_;
  modem::Passband passband_;
  modem::Baseband line_{passband_};
  v34::Bits mp_;
  modem::Lock at_b1_;
};

}  // namespace

std::optional<std::array<DuplexDirection, 2>> follow_duplex_call(
    const std::array<std::vector<std::int16_t>, 2>& channels, const std::array<v34::Band, 2>& bands) {
  std::array<DuplexSide, 2> sides{
      {{Role::caller, channels[0], bands[0]}, {Role::answerer, channels[1], bands[1]}}};
  if (!sides[0].follow_handshake() || !sides[1].follow_handshake()) {
    return std::nullopt;
  }
  std::array<DuplexDirection, 2> directions;
  for (std::size_t side = 0; side < sides.size(); ++side) {
    // MP has the encoder's parameters where MPh has, and a rate for each direction (Table 20).
    const v34::Bits& asked = sides.at(1 - side).mp();
    const std::size_t rate_field = 20 + 4 * side;
    const unsigned steps =
        std::min(v34::field_of(asked, rate_field, 4), v34::field_of(sides.at(side).mp(), rate_field, 4));
    const std::optional<DuplexDirection> direction =
        sides.at(side).read_data({.source = side == 0 ? Role::caller : Role::answerer,
                                  .symbol_rate_index = bands.at(side).symbol_rate_index,
                                  .bits_per_second = static_cast<int>(steps) * v34::rate_step,
                                  .coding = v34::read_mph(asked).value().coding});
    if (!direction) {
      return std::nullopt;
    }
    directions.at(side) = *direction;
  }
  return directions;
}

std::string start_stop_text(OctetView bits) {
  const auto bit = [&](std::size_t index) { return bits[index / 8] >> index % 8 & 1; };
  std::string text;
  for (std::size_t at = 0; at + 10 <= 8 * bits.size(); at += bit(at) == 0 ? 10 : 1) {
    if (bit(at) == 0) {
      int character = 0;
      for (std::size_t n = 0; n < 8; ++n) {
        character |= bit(at + 1 + n) << n;
      }
      text += static_cast<char>(character);
    }
  }
  return text;
}

}  // namespace huefax::test
