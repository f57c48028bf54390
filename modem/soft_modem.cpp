#include "modem/soft_modem.hpp"

#include <algorithm>
#include <deque>
#include <optional>
#include <utility>

#include "base/overloaded.hpp"
#include "modem/modulator.hpp"
#include "modem/receivers.hpp"
#include "modem/v34/modem.hpp"
#include "modem/v8/handshake.hpp"

namespace huefax::modem {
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

  t30::LineMeter* meter = nullptr;
  SliceCutter cutter;  // for V.8 and V.34, which hear while they send
  Role role = Role::caller;
  t30::V8Offer offer;
  std::unique_ptr<v8::Handshake> v8;
  bool tone_in_hand = false;  // V.8 has taken the place of a SendTone, whose Sent is still to come
  bool sending_tone = false;
  std::unique_ptr<v34::Modem> v34;
  bool turning_round = false;

  bool busy() const { return signal || pause_left > 0; }
  bool v8_holds_line() const { return v8 && v8->holds_line(); }

  void start_commands() {
    while (!busy() && !hung_up && !commands.empty() && !v34 && !v8_holds_line() && !turning_round) {
      std::visit([this](auto& command) { start(std::move(command)); }, commands.front());
      commands.pop_front();
    }
  }

  // True if V.8 sends in place of the tone.
  bool take_up_offer(const t30::SendTone& send) {
    const bool with_v34 = send.v8->modulations.has(Modulation::v34);
    if (!v8) {
      role = send.tone == t30::Tone::cng ? Role::caller : Role::answerer;
      offer = *send.v8;
      v8 = std::make_unique<v8::Handshake>(role, offer, events);
      if (with_v34) {
        events.emplace_back(t30::LineChanged{.offers_v34 = true});
      }
    }
    if (send.v8->call_indicator) {
      v8->send_ci();
    } else if ((with_v34 || send.v8->unprompted) && role == Role::answerer) {
      v8->send_ansam();
    } else if (send.v8->unprompted) {
      v8->send_cm_unasked();
    }
    return v8->holds_line();
  }

  // V.8 cuts off a tone or a pause, and waits for frames.
  std::span<std::int16_t> play_v8(std::span<std::int16_t> block) {
    if (v8_holds_line() && (!signal || sending_tone)) {
      tone_in_hand = tone_in_hand || signal;
      signal.reset();
      pause_left = 0;
      block = block.subspan(v8->play(block));
      follow_v8();
    }
    return block;
  }

  void follow_v8() {
    if (const std::optional<v8::Menu> joint = v8->take_result()) {
      v8.reset();
      turning_round = false;
      if (joint->selects_v34_fax() && offer.modulations.has(Modulation::v34)) {
        const bool source = (joint->function == v8::CallFunction::send_fax) == (role == Role::caller);
        receivers.disable_receiver();
        v34 = std::make_unique<v34::Modem>(role, source, offer.v34, commands, events, meter);
      }
      events.emplace_back(t30::ModemReport{t30::ModemReport::Kind::menus_exchanged});
    }
    // A caller that has heard ANSam listens for DIS too, in case its CM goes unheard.
    if (role == Role::caller && v8_holds_line() && !turning_round && !signal) {
      receivers.listen({});
    }
    if (!v8_holds_line() && std::exchange(tone_in_hand, false)) {
      events.emplace_back(t30::Sent{});
    }
    start_commands();
  }

  void play_v34(std::span<std::int16_t> block) {
    v34->transmit(block);
    hung_up = v34->hung_up();
    if (v34->turned_round()) {
      offer.has_document = !v34->is_source();
      v34.reset();
      v8 = std::make_unique<v8::Handshake>(role, offer, events);
      turning_round = true;
      if (role == Role::caller) {
        v8->send_cm_unasked();
      }
    }
  }

  void hear(std::span<const std::int16_t> samples, bool concealed) {
    receivers.hear(samples, concealed);
    while ((v8 || v34) && !hung_up && !samples.empty()) {
      const Slice* const slice = cutter.cut(samples, concealed);
      if (slice != nullptr && v34) {
        v34->hear(*slice);
      } else if (slice != nullptr) {
        v8->hear(*slice);
        if (receivers.hears_v21()) {
          v8->hear_v21_flags();
        }
        follow_v8();
      }
    }
  }

  void start(t30::Pause pause) {
    const auto length = static_cast<std::size_t>(
        std::max<std::int64_t>(std::chrono::ceil<SampleCount>(pause.length).count(), 0));
    pause_left = length - std::min(length, std::exchange(silence_after_signal, 0));
  }
  void start(t30::Listen listen) {
    receivers.listen(listen);
    if (listen.what != t30::Listen::For::control_only) {
      v8.reset();
    }
  }
  void start(t30::HangUp /*hang_up*/) {
    hung_up = true;
    receivers.disable_receiver();
  }
  void start(t30::CutShort /*cut_short*/) {
    if (signal) {
      signal->cut_short();
    } else if (v34) {
      v34->cut_short();
    } else if (v8) {
      abandon_v8();
    }
  }
  template <typename Send>
  void start(Send&& send) {
    receivers.disable_receiver();
    silence_after_signal = 0;
    sending_tone = std::is_same_v<std::remove_cvref_t<Send>, t30::SendTone>;
    if constexpr (std::is_same_v<std::remove_cvref_t<Send>, t30::SendTone>) {
      receivers.ignore(send.tone);
      tone_in_hand = send.v8 && take_up_offer(send);
    } else if constexpr (!std::is_same_v<std::remove_cvref_t<Send>, t30::SendFrames>) {
      receivers.forget_damaged_frames();
      v8.reset();
    }
    if (!tone_in_hand) {
      signal.emplace(std::forward<Send>(send));
    }
  }

  void abandon_v8() {
    v8.reset();
    turning_round = false;
    if (std::exchange(tone_in_hand, false)) {
      events.emplace_back(t30::Sent{});
    }
    start_commands();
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

void SoftModem::measure_into(t30::LineMeter* meter) {
  state_->meter = meter;
  state_->receivers.measure_into(meter);
}

void SoftModem::submit(t30::Command command) {
  if (const auto* cut_short = std::get_if<t30::CutShort>(&command)) {
    state_->start(*cut_short);
    return;
  }
  if (std::holds_alternative<t30::HangUp>(command)) {
    state_->abandon_v8();
  }
  state_->commands.push_back(std::move(command));
  state_->start_commands();
}

std::vector<t30::Event> SoftModem::take_events() { return std::exchange(state_->events, {}); }

void SoftModem::transmit(std::span<std::int16_t> block) {
  State& state = *state_;
  std::ranges::fill(block, 0);
  state.silence_after_signal = 0;
  block = state.play_v8(block);
  if (state.v34) {
    state.play_v34(block);
    return;
  }
  bool signal_was_last = false;
  while (state.busy() && !block.empty()) {
    signal_was_last = state.signal.has_value();
    block = state.carry_on(block);
    state.start_commands();
  }
  state.silence_after_signal = signal_was_last ? block.size() : 0;
}

void SoftModem::receive(std::span<const std::int16_t> block) { state_->hear(block, false); }

void SoftModem::conceal(std::size_t sample_count) {
  constexpr std::array<std::int16_t, 4 * Slice::size> zeros{};
  while (sample_count > 0) {
    const std::size_t count = std::min(sample_count, zeros.size());
    state_->hear(std::span(zeros).first(count), true);
    sample_count -= count;
  }
}

bool SoftModem::hung_up() const { return state_->hung_up; }

}  // namespace huefax::modem
