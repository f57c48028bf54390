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

  // The answer modem trains first, so the call modem's PP is the one after `after`.
  bool follow_handshake(double after) {
    constexpr std::size_t shortest_trn = 512;
    const v34::Sequence known = v34::joined(v34::pp(), v34::trn(role_, false, shortest_trn));
    const std::optional<double> time = v34::SequenceFinder(known, after).search(line_);
    const std::optional<v34::Training> training = time ? v34::train(line_, known, *time) : std::nullopt;
    if (!training) {
      return false;
    }
    trained_at_ = training->lock.time;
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

  double trained_at() const { return trained_at_; }
  const v34::Bits& mp() const { return mp_; }

  float mer_db_as_b1(const v34::Sequence& symbols) const {
    const std::optional<modem::Lock> lock = v34::relock(line_, symbols, at_b1_.time, at_b1_, 0);
    return lock ? -10 * std::log10(lock->noise) : 0;
  }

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
  double trained_at_ = 0;
  v34::Bits mp_;
  modem::Lock at_b1_;
};

struct DuplexCall {
  DuplexCall(const std::array<std::vector<std::int16_t>, 2>& channels, const std::array<v34::Band, 2>& chosen)
      : sides{{{Role::caller, channels[0], chosen[0]}, {Role::answerer, channels[1], chosen[1]}}},
        bands(chosen) {}

  bool follow_handshake() {
    constexpr double phase_2_ends_after = 5.0 * samples_per_second;
    return sides[1].follow_handshake(phase_2_ends_after) && sides[0].follow_handshake(sides[1].trained_at());
  }

  // MP has the encoder's parameters where MPh has, and a rate for each direction (Table 20).
  v34::DataMode mode_of(std::size_t side) const {
    const v34::Bits& asked = sides.at(1 - side).mp();
    const std::size_t rate_field = 20 + 4 * side;
    const unsigned steps =
        std::min(v34::field_of(asked, rate_field, 4), v34::field_of(sides.at(side).mp(), rate_field, 4));
    return {.source = side == 0 ? Role::caller : Role::answerer,
            .symbol_rate_index = bands.at(side).symbol_rate_index,
            .bits_per_second = static_cast<int>(steps) * v34::rate_step,
            .coding = v34::read_mph(asked).value().coding};
  }

  std::array<DuplexSide, 2> sides;
  std::array<v34::Band, 2> bands;
};

// Real modems do not all clear the differential encoder before B1. Flipping the first I2 or I3 on the line
// does the same as starting it elsewhere.
v34::Sequence b1_turned(const v34::DataMode& mode, unsigned flips) {
  v34::Encoder encoder(mode);
  const v34::Framing& framing = encoder.framing();
  const std::size_t first_i2 = v34::shell_bits(framing, framing.is_high(0)) + 1;
  v34::Scrambler scrambler(mode.source);
  v34::Scrambler descrambler(mode.source);
  modem::BitString bits;
  for (std::size_t n = 0; n < framing.mapping_frames * framing.frame_bits; ++n) {
    const unsigned flip = n - first_i2 < 2 ? flips >> (n - first_i2) & 1 : 0;
    bits.push(descrambler.descramble(scrambler.scramble(1, 1) ^ flip, 1));
  }
  v34::Sequence symbols;
  for (std::size_t position = 0; symbols.size() < framing.data_frame_symbols();) {
    const v34::Encoder::MappingFrame frame = encoder.encode(bits, position);
    symbols.insert(symbols.end(), frame.sent.begin(), frame.sent.end());
  }
  return symbols;
}

}  // namespace

std::optional<std::array<DuplexDirection, 2>> follow_duplex_call(
    const std::array<std::vector<std::int16_t>, 2>& channels, const std::array<v34::Band, 2>& bands) {
  DuplexCall call(channels, bands);
  if (!call.follow_handshake()) {
    return std::nullopt;
  }
  const std::optional<DuplexDirection> forth = call.sides[0].read_data(call.mode_of(0));
  const std::optional<DuplexDirection> back = call.sides[1].read_data(call.mode_of(1));
  return forth && back ? std::optional(std::array{*forth, *back}) : std::nullopt;
}

std::optional<AnswerersB1> compare_answerers_b1(const std::array<std::vector<std::int16_t>, 2>& channels,
                                                const std::array<v34::Band, 2>& bands) {
  DuplexCall call(channels, bands);
  if (!call.follow_handshake()) {
    return std::nullopt;
  }
  const v34::DataMode mode = call.mode_of(1);
  v34::DataMode linear = mode;
  linear.coding.non_linear = false;
  AnswerersB1 result{mode.coding};
  for (unsigned flips = 0; flips < 4; ++flips) {
    result.mer_db = std::max(result.mer_db, call.sides[1].mer_db_as_b1(b1_turned(mode, flips)));
    result.mer_db_if_linear =
        std::max(result.mer_db_if_linear, call.sides[1].mer_db_as_b1(b1_turned(linear, flips)));
  }
  return result;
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
