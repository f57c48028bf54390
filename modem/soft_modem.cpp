#include "modem/soft_modem.hpp"

#include <algorithm>
#include <deque>
#include <optional>
#include <utility>

#include "base/overloaded.hpp"
#include "modem/dsp/detectors.hpp"
#include "modem/image_receiver.hpp"
#include "modem/modulator.hpp"
#include "modem/v21/receiver.hpp"

namespace huefax::modem {
namespace {

// All that listens to the line, side by side.
class Receivers {
 public:
  explicit Receivers(std::vector<t30::Event>& events)
      : events_(events), control_(noise_, events), image_(noise_, events) {}

  void listen(const t30::Listen& wanted) {
    listening_ = true;
    image_.listen(wanted);
  }

  void measure_into(t30::LineMeter* meter) { image_.measure_into(meter); }

  void disable_receiver() {
    listening_ = false;
    filled_ = 0;
    control_.reset();
    image_.reset();
    cng_ = ToneDetector(t30::Tone::cng);
    ced_ = ToneDetector(t30::Tone::ced);
  }

  // The far end never sends the tone that we do, so whatever is heard of it is our echo.
  void ignore(t30::Tone tone) { own_tone_ = tone; }

  // After an image burst in either direction, the far end has something new to say.
  void forget_damaged_frames() { control_.forget_damaged_frames(); }

  void hear(std::span<const std::int16_t> samples, bool concealed) {
    while (listening_ && !samples.empty()) {
      const std::size_t count = std::min(samples.size(), slice_.samples.size() - filled_);
      slice_.concealed = concealed || (slice_.concealed && filled_ > 0);
      std::copy_n(samples.begin(), count, &slice_.samples[filled_]);
      samples = samples.subspan(count);
      filled_ = (filled_ + count) % slice_.samples.size();
      if (filled_ == 0) {
        hear_slice();
      }
    }
    image_.flush();
  }

 private:
  void hear_slice() {
    slice_.measure();
    image_.hear(slice_);
    control_.hear(slice_);
    if (!image_.idle()) {
      forget_damaged_frames();
    }
    hear_tone(cng_, t30::Tone::cng);
    hear_tone(ced_, t30::Tone::ced);
    if (image_.idle() && !control_.carrier_up()) {
      noise_.hear_idle(slice_);
    }
  }

  void hear_tone(ToneDetector& detector, t30::Tone tone) {
    if (detector.hear(slice_) && own_tone_ != tone) {
      events_.emplace_back(t30::ToneHeard{tone});
    }
  }

  std::vector<t30::Event>& events_;
  bool listening_ = false;
  Slice slice_;
  std::size_t filled_ = 0;
  NoiseMeter noise_;
  ControlReceiver control_;
  ImageReceiver image_;
  ToneDetector cng_{t30::Tone::cng};
  ToneDetector ced_{t30::Tone::ced};
  std::optional<t30::Tone> own_tone_;
};

}  // namespace

struct SoftModem::State {
  std::vector<t30::Event> events;
  Receivers receivers{events};
  std::deque<t30::Command> commands;
  std::optional<Modulator> signal;
  std::size_t pause_left = 0;
  // The silence that filled the last block after a signal ended in it. A Pause that answers the Sent has
  // already lasted this long.
  std::size_t silence_after_signal = 0;
  bool hung_up = false;

  bool busy() const { return signal || pause_left > 0; }

  void start_commands() {
    while (!busy() && !hung_up && !commands.empty()) {
      std::visit([this](auto& command) { start(std::move(command)); }, commands.front());
      commands.pop_front();
    }
  }

  void start(t30::Pause pause) {
    const auto length = static_cast<std::size_t>(
        std::max<std::int64_t>(std::chrono::ceil<SampleCount>(pause.length).count(), 0));
    pause_left = length - std::min(length, std::exchange(silence_after_signal, 0));
  }
  void start(t30::Listen listen) { receivers.listen(listen); }
  void start(t30::HangUp /*hang_up*/) {
    hung_up = true;
    receivers.disable_receiver();
  }
  void start(t30::CutShort /*cut_short*/) {
    if (signal) {
      signal->cut_short();
    }
  }
  template <typename Send>
  void start(Send&& send) {
    receivers.disable_receiver();
    if constexpr (std::is_same_v<std::remove_cvref_t<Send>, t30::SendTone>) {
      receivers.ignore(send.tone);
    } else if constexpr (!std::is_same_v<std::remove_cvref_t<Send>, t30::SendFrames>) {
      receivers.forget_damaged_frames();
    }
    silence_after_signal = 0;
    signal.emplace(std::forward<Send>(send));
  }

  // Carries the command under way as far as the block allows, and returns the rest of the block.
  std::span<std::int16_t> carry_on(std::span<std::int16_t> block) {
    if (!signal) {
      const std::size_t count = std::min(pause_left, block.size());
      pause_left -= count;
      return block.subspan(count);
    }
    block = block.subspan(signal->play(block));
    if (signal->ended()) {
      signal.reset();
      events.emplace_back(t30::Sent{});
    }
    return block;
  }
};

SoftModem::SoftModem() : state_(std::make_unique<State>()) {}
SoftModem::~SoftModem() = default;
SoftModem::SoftModem(SoftModem&& other) noexcept = default;
SoftModem& SoftModem::operator=(SoftModem&& other) noexcept = default;

void SoftModem::measure_into(t30::LineMeter* meter) { state_->receivers.measure_into(meter); }

void SoftModem::submit(t30::Command command) {
  if (const auto* cut_short = std::get_if<t30::CutShort>(&command)) {
    state_->start(*cut_short);
    return;
  }
  state_->commands.push_back(std::move(command));
  state_->start_commands();
}

std::vector<t30::Event> SoftModem::take_events() { return std::exchange(state_->events, {}); }

void SoftModem::transmit(std::span<std::int16_t> block) {
  State& state = *state_;
  std::ranges::fill(block, 0);
  state.silence_after_signal = 0;
  bool signal_was_last = false;
  while (state.busy() && !block.empty()) {
    signal_was_last = state.signal.has_value();
    block = state.carry_on(block);
    state.start_commands();
  }
  state.silence_after_signal = signal_was_last ? block.size() : 0;
}

void SoftModem::receive(std::span<const std::int16_t> block) { state_->receivers.hear(block, false); }

void SoftModem::conceal(std::size_t sample_count) {
  constexpr std::array<std::int16_t, 4 * Slice::size> zeros{};
  while (sample_count > 0) {
    const std::size_t count = std::min(sample_count, zeros.size());
    state_->receivers.hear(std::span(zeros).first(count), true);
    sample_count -= count;
  }
}

bool SoftModem::hung_up() const { return state_->hung_up; }

}  // namespace huefax::modem
