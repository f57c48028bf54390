#include "modem/v8/receivers.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>
#include <utility>

namespace huefax::modem::v8 {

bool AnsamDetector::hear(const Slice& slice) {
  Point sum;
  float power = 0;
  for (const Point& sample : band_.hear(slice.samples)) {
    sum += sample / float{Narrowband::per_slice};
    power += std::norm(sample) / Narrowband::per_slice;
  }
  const bool tone = std::norm(sum) > 0.7F * power && power > weakest_signal_power / 2;
  *std::shift_left(envelope_.begin(), envelope_.end(), 1) = tone && slice.lost == 0 ? std::abs(sum) : 0;

  // The slices beside a phase reversal or a gap are left out.
  const auto whole = [this](std::size_t n) { return envelope_[n - 1] * envelope_[n] * envelope_[n + 1] > 0; };
  float count = 0;
  float mean = 0;
  for (std::size_t n = 1; n + 1 < window; ++n) {
    count += whole(n) ? 1.0F : 0.0F;
    mean += whole(n) ? envelope_[n] : 0;
  }
  if (count < 0.8F * window) {
    return false;
  }
  mean /= count;
  constexpr float per_slice = 2 * std::numbers::pi_v<float> * 15 * Slice::size / samples_per_second;
  const Point turn = std::polar(1.0F, per_slice);
  Point wave = 1;
  Point depth;
  float variance = 0;
  for (std::size_t n = 1; n + 1 < window; ++n, wave *= turn) {
    const float swing = whole(n) ? envelope_[n] / mean - 1 : 0;
    depth += wave * (2 * swing / count);
    variance += swing * swing / count;
  }
  return std::abs(depth) > 0.1F && std::norm(depth) / 2 > 0.6F * variance;
}

std::optional<Sequence> SequenceReader::put(bool bit) {
  constexpr unsigned character_bits = 10;
  constexpr std::uint32_t cj = 1U << 9 | 1U << 19 | 1U << 29;
  recent_ = recent_ >> 1 | (bit ? 1U << 31 : 0);
  bits_since_preamble_ = std::min(bits_since_preamble_ + 1, 1 << 20);
  const std::uint32_t preamble = recent_ >> (32 - preamble_bits);
  if (preamble == ci_preamble || preamble == menu_preamble) {
    open_ = Sequence{preamble == ci_preamble ? Sequence::Kind::ci : Sequence::Kind::menu};
    bits_since_preamble_ = 0;
    return std::nullopt;
  }
  if (recent_ >> 2 == cj && !earlier_.empty()) {
    open_.reset();
    return Sequence{Sequence::Kind::cj};
  }
  return open_ && bits_since_preamble_ % character_bits == 0 ? end_character(recent_ >> (32 - character_bits))
                                                             : std::nullopt;
}

// Ten ones end a sequence.
std::optional<Sequence> SequenceReader::end_character(unsigned character) {
  constexpr std::size_t most_octets = 64;
  constexpr std::size_t remembered = 4;
  if ((character & 0x201) == 0x200 && open_->octets.size() < most_octets) {
    open_->octets.push_back(static_cast<std::uint8_t>(character >> 1));
    return std::nullopt;
  }
  std::optional<Sequence> sequence = std::exchange(open_, std::nullopt);
  const std::optional<Menu> menu = read_menu(sequence->octets);
  if (character != 0x3FF || !menu) {
    return std::nullopt;
  }
  sequence->menu = *menu;
  const bool repeated = std::ranges::find(earlier_, sequence->octets) != earlier_.end();
  earlier_.push_front(sequence->octets);
  earlier_.resize(std::min(earlier_.size(), remembered));
  return repeated ? sequence : std::nullopt;
}

// A mark is the lower frequency. Each change of tone draws the clock towards it.
std::optional<Sequence> MenuReceiver::hear(const Slice& slice) {
  constexpr float bit_samples = Narrowband::per_second / 300.0F;
  std::optional<Sequence> found;
  for (const Point& sample : band_.hear(slice.samples)) {
    *std::shift_left(turns_.begin(), turns_.end(), 1) = (sample * std::conj(last_)).imag();
    last_ = sample;
    const bool mark = std::accumulate(turns_.begin(), turns_.end(), 0.0F) < -weakest_signal_power / 20;
    clock_ += std::exchange(mark_, mark) == mark ? 1 : 1 + 0.4F * (bit_samples / 2 - clock_ - 0.5F);
    if (clock_ >= bit_samples) {
      clock_ -= bit_samples;
      if (std::optional<Sequence> sequence = reader_.put(mark)) {
        found = std::move(sequence);
      }
    }
  }
  return found;
}

}  // namespace huefax::modem::v8
