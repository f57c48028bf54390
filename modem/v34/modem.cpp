// Modem: what the source and the recipient share.
#include "modem/v34/modem.hpp"

#include <algorithm>

namespace huefax::modem::v34 {
namespace {

using namespace std::chrono_literals;

// Short of the time for which T.30's engine waits on a signal.
constexpr SampleCount longest_start_up = 24s;
constexpr SampleCount longest_wait_for_dcn = 4s;
constexpr Duration retrain_tone = 55ms;
constexpr int most_control_retrains = 3;

Bits bits_of(const BitString& string) {
  Bits bits(string.size);
  for (std::size_t n = 0; n < bits.size(); ++n) {
    bits[n] = static_cast<std::uint8_t>(string[n]);
  }
  return bits;
}

}  // namespace

Modem::Modem(Role role, bool source, const t30::V34Options& options, std::deque<t30::Command>& commands,
             std::vector<t30::Event>& events, t30::LineMeter* meter)
    : station_(role, source, options, events),
      commands_(commands),
      meter_(meter),
      give_up_at_(longest_start_up) {
  events.emplace_back(t30::LineChanged{.duplex_control = true, .offers_v34 = true});
  probing_.begin();
}

void Modem::enter(Phase phase) {
  phase_ = phase;
  since_ = station_.now;
}

int Modem::most_rate() const {
  const int steps = probing_.far_info0().large_constellations ? most_rate_steps : 12;
  const SymbolRate& symbol_rate = probing_.infoh().band.symbol_rate();
  return std::clamp(std::min(station_.options.max_bits_per_second / rate_step, steps) * rate_step,
                    symbol_rate.least_rate, symbol_rate.most_rate);
}

Mph Modem::mph_up_to(int bits_per_second) const {
  return {.max_bits_per_second = bits_per_second, .rate_mask = (1U << most_rate_steps) - 1};
}

void Modem::transmit(std::span<std::int16_t> block) {
  carry_out_commands();
  station_.transmitter.play(block);
  if (frames_in_hand_ && station_.transmitter.control().queue_sent()) {
    finish_sending();
  }
  if (phase_ == Phase::sending_primary || (phase_ == Phase::training && station_.source)) {
    follow_primary();
  }
}

void Modem::hear(const Slice& slice) {
  station_.now += SampleCount(Slice::size);
  if (phase_ == Phase::probing) {
    if (probing_.step(slice)) {
      begin_training();
    }
  } else if (phase_ == Phase::training && !station_.source) {
    receive_training(slice);
  } else if (phase_ == Phase::control && !station_.source) {
    hear_as_recipient(slice);
  } else if (phase_ == Phase::control || phase_ == Phase::sending_ones) {
    const ControlReceiver::Heard heard = station_.receiver.hear(slice);
    phase_ == Phase::control ? follow_control(heard) : follow_ones(heard);
  }
  const bool working = phase_ == Phase::sending_primary || (phase_ == Phase::control && channel_up_) ||
                       (primary_ && primary_->state() == PrimaryReceiver::State::receiving);
  if (working && !closing_) {
    give_up_at_ = station_.now + longest_start_up;
  } else if (station_.now >= give_up_at_ && phase_ < Phase::failed) {
    fail(phase_ == Phase::probing    ? "line probing did not finish"
         : phase_ == Phase::training ? "the primary channel did not train"
                                     : "the control channel did not start");
  }
}

void Modem::begin_training() {
  channel_.forget_parameters();
  enter(Phase::training);
  if (station_.source) {
    send_training();
  } else {
    primary_.emplace(opposite(station_.role), probing_.infoh(), meter_, station_.events);
  }
}

void Modem::follow_control(const ControlReceiver::Heard& heard) {
  if (heard.tone > retrain_tone) {
    retrain("the far end asked for it");
    return;
  }
  channel_.step(heard);
  const bool was_up = std::exchange(channel_up_, channel_.carries_data());
  if (channel_up_ && !was_up) {
    settle_mode();
  } else if (!channel_up_ && frames_in_hand_) {
    // Their command stays at the front, and they go again.
    frames_in_hand_ = false;
  }
  for (const std::optional<Octets>& frame : heard.frames) {
    if (frame) {
      station_.events.emplace_back(t30::FrameReceived{t30::Channel::control, *frame});
    } else {
      station_.events.emplace_back(t30::BadFrame{t30::Channel::control});
    }
  }
  if (channel_.retrains_in_a_row() > most_control_retrains) {
    retrain("the control channel would not start");
  } else if (station_.source && channel_up_ && heard.forty_ones && phase_ == Phase::control) {
    frames_in_hand_ = false;
    station_.transmitter.turn_off();
    enter(Phase::turned_round);
  }
}

void Modem::settle_mode() {
  const Band& band = probing_.infoh().band;
  const std::optional<int> rate = agreed_rate(channel_.ours(), channel_.theirs(), band.symbol_rate());
  if (!rate) {
    fail("the modems have no rate in common");
    return;
  }
  if (!mode_ || mode_->bits_per_second != *rate) {
    station_.events.emplace_back(
        t30::LineChanged{.duplex_control = true, .primary_rate = *rate, .offers_v34 = true});
  }
  mode_ = DataMode{.source = station_.source ? station_.role : opposite(station_.role),
                   .symbol_rate_index = band.symbol_rate_index,
                   .bits_per_second = *rate,
                   .coding = (station_.source ? channel_.theirs() : channel_.ours()).coding};
  station_.events.emplace_back(t30::CarrierUp{t30::Channel::control});
}

void Modem::retrain(std::string reason) {
  if (primary_) {
    primary_->end_burst();
    primary_.reset();
  }
  channel_up_ = frames_in_hand_ = false;
  station_.note("v34_retrain", std::move(reason));
  probing_.retrain();
  enter(Phase::probing);
}

void Modem::fail(std::string reason) {
  channel_up_ = frames_in_hand_ = false;
  station_.transmitter.turn_off();
  station_.events.emplace_back(
      t30::ModemReport{.kind = t30::ModemReport::Kind::failed, .detail = std::move(reason)});
  enter(Phase::failed);
}

void Modem::cut_short() {
  closing_ = true;
  give_up_at_ = std::min(give_up_at_, station_.now + longest_wait_for_dcn);
  if (PrimaryTransmitter* const burst = station_.transmitter.primary()) {
    burst->cut_short();
  }
  if (!commands_.empty() && phase_ != Phase::sending_primary && phase_ != Phase::sending_ones &&
      std::holds_alternative<t30::SendImageFrames>(commands_.front())) {
    finish_sending();
  }
}

void Modem::finish_sending() {
  frames_in_hand_ = false;
  commands_.pop_front();
  station_.events.emplace_back(t30::Sent{});
}

void Modem::carry_out_commands() {
  while (!commands_.empty() && !frames_in_hand_ && phase_ != Phase::hung_up && start(commands_.front())) {
  }
}

// True if it is done with already. Both channels are always heard, and the flags leave no room for a pause.
bool Modem::start(t30::Command& command) {
  if (std::holds_alternative<t30::Listen>(command) || std::holds_alternative<t30::Pause>(command)) {
    commands_.pop_front();
    return true;
  }
  if (std::holds_alternative<t30::HangUp>(command)) {
    station_.transmitter.turn_off();
    const bool played = station_.transmitter.idle() || station_.transmitter.primary() != nullptr;
    enter(played ? Phase::hung_up : Phase::failed);
    return false;
  }
  const auto* const frames = std::get_if<t30::SendFrames>(&command);
  const bool block = station_.source && std::holds_alternative<t30::SendImageFrames>(command);
  if (phase_ == Phase::failed || (frames == nullptr && !block)) {
    finish_sending();
    return true;
  }
  if (phase_ != Phase::control || !channel_up_) {
    return false;
  }
  if (block || (frames->as_source && !station_.source)) {
    send_ones();
  } else {
    station_.transmitter.control().send_bits(bits_of(frame_burst(frames->frames, 2, frames->bad_fcs)));
    frames_in_hand_ = true;
  }
  return false;
}

// T.30 F.3.2.3.
void Modem::send_ones() {
  constexpr std::size_t least_ones = 44;  // with the four symbols of 12.6.3.1, more than forty
  station_.transmitter.control().send_bits({1}, least_ones);
  station_.transmitter.control().fill_with_bits({1, 1, 1, 1});
  carrier_last_heard_ = station_.now;
  enter(Phase::sending_ones);
}

// Until the far end falls silent, for longer than a lost packet would make it seem to.
void Modem::follow_ones(const ControlReceiver::Heard& heard) {
  constexpr Duration silence = 45ms;
  constexpr Duration longest_ones = 3s;
  if (heard.ac || heard.pph || heard.tone > retrain_tone) {
    enter(Phase::control);
    follow_control(heard);
    return;
  }
  carrier_last_heard_ = station_.receiver.carrier() ? station_.now : carrier_last_heard_;
  const bool silent =
      station_.now - carrier_last_heard_ > silence || station_.receiver.since_understood() > 600ms;
  if ((!silent || !station_.transmitter.control().queue_sent()) && elapsed() < longest_ones) {
    return;
  }
  channel_up_ = false;
  station_.transmitter.control().send_bits({1}, 16);
  if (station_.source) {
    send_primary();
  } else {
    station_.transmitter.turn_off();
    enter(Phase::turned_round);
  }
}

}  // namespace huefax::modem::v34
