#include "terminal/gateway/playout.hpp"

#include <algorithm>
#include <utility>

#include "t30/timers.hpp"

namespace huefax::terminal::gateway {
namespace {

using namespace std::chrono_literals;

constexpr Duration gap_between_signals = 70ms;  // 75 ± 20 ms
// A training begins this long after its indicator, so that data is at hand when it ends.
constexpr Duration training_cushion = 160ms;
constexpr Duration longest_ced = 4s;
constexpr Duration piece_time = 20ms;

}  // namespace

std::optional<t30::Tone> Playout::tone() const {
  if (!modulator_ || holds_line()) {
    return std::nullopt;
  }
  return queue_.front().kind == Signal::Kind::cng ? t30::Tone::cng : t30::Tone::ced;
}

void Playout::play(std::span<std::int16_t> block, LineUse line) {
  std::ranges::fill(block, 0);
  if (const std::optional<t30::Tone> playing = tone();
      playing && (line == LineUse::sending || queue_.size() > 1 ||
                  (playing == t30::Tone::ced && queue_.front().closed))) {
    stop();
  }
  while (!block.empty()) {
    if (modulator_) {
      block = block.subspan(modulator_->play(block));
      if (modulator_->ended()) {
        stop();
      }
      continue;
    }
    const std::size_t silence = std::min(gap_left_, block.size());
    gap_left_ -= silence;
    block = block.subspan(silence);
    drop_spent_signals(line);
    if (block.empty() || queue_.size() == 0 || !is_due(queue_.front(), line)) {
      return;
    }
    start(queue_.front());
  }
}

// A signal that passes while the terminal is sending goes unheard, as on any line. Played later, a response
// would seem to answer another command.
void Playout::drop_spent_signals(LineUse line) {
  while (queue_.size() > 0) {
    const Signal& signal = queue_.front();
    const bool spent = signal.is_tone() ? signal.closed || line != LineUse::free || follower_.heard_frame()
                                        : signal.closed && (!signal.framed || line == LineUse::sending);
    if (!spent) {
      return;
    }
    queue_.pop();
  }
}

bool Playout::is_due(const Signal& signal, LineUse line) const {
  return line == LineUse::free &&
         (signal.kind != Signal::Kind::image || log_.now - signal.arrived >= training_cushion);
}

void Playout::start(Signal& signal) {
  bits_ = {};
  last_flags_sent_ = false;
  const t30::Feed feed = [this] { return next_octets(); };
  if (signal.kind == Signal::Kind::cng) {
    modulator_.emplace(t30::SendTone{t30::Tone::cng, t30::timers::cng_on});
  } else if (signal.kind == Signal::Kind::ced) {
    modulator_.emplace(t30::SendTone{t30::Tone::ced, longest_ced});
  } else if (signal.kind == Signal::Kind::control) {
    flags_owed_ = t30::octets_in(t30::timers::control_preamble, signal.rate) + 1;
    modulator_.emplace(modem::Modulator::V21Bits{feed});
  } else {
    flags_owed_ = t30::octets_in(t30::timers::image_preamble, signal.rate);
    const bool long_training = signal.long_training.value_or(follower_.carrier().long_training_due());
    if (!signal.is_tcf) {
      follower_.follow_image();
    }
    modulator_.emplace(
        t30::SendImageData{.carrier = {signal.rate, long_training, settings_.echo_protection}, .more = feed});
  }
}

void Playout::stop() {
  modulator_.reset();
  queue_.pop();
  gap_left_ = static_cast<std::size_t>(std::chrono::floor<SampleCount>(gap_between_signals).count());
}

std::optional<Octets> Playout::next_octets() {
  Signal& signal = queue_.front();
  const std::size_t count = std::max<std::size_t>(t30::octets_in(piece_time, signal.rate), 1);
  const bool expects_frames = signal.kind == Signal::Kind::control || (follower_.ecm() && !signal.is_tcf);
  if (signal.framed.value_or(expects_frames)) {
    return next_of_frames(signal, count);
  }
  if (!signal.closed || !signal.rows.empty()) {
    return signal.rows.play(count);
  }
  // Some receivers lose the last bits before the carrier drops. Zeros would lengthen TCF.
  const bool padded = std::exchange(last_flags_sent_, true) || signal.is_tcf;
  return padded ? std::nullopt : std::optional(Octets(count));
}

std::optional<Octets> Playout::next_of_frames(Signal& signal, std::size_t count) {
  bits_.octets.reserve(2 * count + sizeof(std::uint64_t));
  if (signal.closed && signal.frames.empty()) {
    if (std::exchange(last_flags_sent_, true)) {
      return std::nullopt;
    }
    modem::push_flags(bits_, 2);  // they carry the closing flag through the far end's filters
  } else if (flags_owed_ > 0) {
    flags_owed_ -= std::min(flags_owed_, count);
    modem::push_flags(bits_, static_cast<std::int64_t>(count));
  } else {
    signal.frames.play(log_.now, count, follower_, bits_);
  }
  return bits_.take_whole_octets();
}

}  // namespace huefax::terminal::gateway
