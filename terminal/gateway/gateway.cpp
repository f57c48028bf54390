#include "terminal/gateway/gateway.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "t38/sequencer.hpp"
#include "terminal/gateway/emitter.hpp"

namespace huefax::terminal {
namespace {

constexpr std::size_t gateway_step = 160;  // samples between looks at the receivers and the timers
constexpr std::array<std::uint8_t, 1> v21_preamble_packet{0x06};  // in either syntax

// T4 may be as short as 2.55 s, and flags hold it off (T.30 5.4.2). With the preamble that follows, they
// stay within the 3 s that a terminal gives a response.
constexpr Duration response_overdue = std::chrono::milliseconds(2300);
constexpr Duration flags_for_late_response = std::chrono::milliseconds(1700);

}  // namespace

struct Gateway::State {
  explicit State(const GatewaySettings& chosen) : settings(chosen) { receivers.listen({}); }

  void hear(std::span<const std::int16_t> samples, bool concealed) {
    log.now += SampleCount(samples.size());
    receivers.hear(samples, concealed);
    for (const t30::Event& event : events) {
      emitter.hear(event);
    }
    if (!events.empty()) {
      events.clear();
      receivers.listen(follower.listen());
    }
    take_packets();
    emitter.advance(receivers);
    queue.advance();
    hold_off_t4();
  }

  void take_packets() {
    while (const std::optional<t38::Sequencer::Packet> packet = sequencer.take()) {
      queue.lose(packet->lost_before);
      if (const std::optional<t38::Ifp> read = syntax->read(packet->octets, packet->lost_before > 0)) {
        queue.hear(*read, sequencer.holds(v21_preamble_packet));
        emitter.use_syntax(syntax->syntax());
      } else {
        ++log.counts.malformed;
        queue.lose(1);
      }
    }
  }

  void hold_off_t4() {
    const std::optional<Instant> since = emitter.command_ended_at();
    if (since && log.now - *since >= response_overdue) {
      emitter.forget_command();
      if (queue.size() == 0) {
        queue.anticipate(flags_for_late_response);
      }
    }
  }

  void play(std::span<std::int16_t> block) {
    playout.play(block, emitter.line_use());
    if (const std::optional<t30::Tone> tone = playout.tone()) {
      receivers.ignore(*tone);
    }
    if (std::exchange(holding_line, playout.holds_line()) == holding_line) {
      return;
    }
    if (holding_line) {
      emitter.forget_command();
      receivers.disable_receiver();
    } else {
      receivers.listen(follower.listen());
    }
  }

  GatewaySettings settings;
  t38::EventLog log;
  gateway::Follower follower{settings};

  std::vector<t30::Event> events;
  modem::Receivers receivers{events};
  gateway::Emitter emitter{settings, follower, log};

  t38::Sequencer sequencer{log};
  std::optional<t38::SyntaxDetector> syntax{std::in_place, settings.t38, log};
  gateway::SignalQueue queue{follower, log};
  gateway::Playout playout{settings, queue, follower, log};
  bool holding_line = false;
};

Gateway::Gateway(const GatewaySettings& settings) : state_(std::make_unique<State>(settings)) {}
Gateway::~Gateway() = default;
Gateway::Gateway(Gateway&& other) noexcept = default;
Gateway& Gateway::operator=(Gateway&& other) noexcept = default;

void Gateway::change(const t38::Settings& settings) {
  if (settings.syntax() != state_->settings.t38.syntax()) {
    state_->syntax.emplace(settings, state_->log);
    state_->emitter.use_syntax(settings.syntax());
  }
  state_->settings.t38 = settings;
}

void Gateway::transmit(std::span<std::int16_t> block) {
  while (!block.empty()) {
    const std::size_t count = std::min(block.size(), gateway_step);
    state_->play(block.first(count));
    block = block.subspan(count);
  }
}

void Gateway::receive(std::span<const std::int16_t> block) {
  while (!block.empty()) {
    const std::size_t count = std::min(block.size(), gateway_step);
    state_->hear(block.first(count), false);
    block = block.subspan(count);
  }
}

void Gateway::conceal(std::size_t lost_samples) {
  constexpr std::array<std::int16_t, gateway_step> zeros{};
  while (lost_samples > 0) {
    const std::size_t count = std::min(lost_samples, zeros.size());
    state_->hear(std::span(zeros).first(count), true);
    lost_samples -= count;
  }
}

void Gateway::receive_datagram(OctetView datagram) {
  state_->sequencer.receive(datagram);
  state_->take_packets();
}

std::vector<Octets> Gateway::take_datagrams() { return state_->emitter.take_datagrams(); }

bool Gateway::idle() const { return state_->queue.size() == 0; }

GatewayReport Gateway::report() const {
  const gateway::Follower& follower = state_->follower;
  const std::optional<t30::Selection>& selection = follower.carrier().selection;
  return {.rate = selection ? std::optional(selection->rate) : std::nullopt,
          .ecm = follower.ecm(),
          .line_sends = follower.sends(gateway::Side::line),
          .pages_confirmed = follower.pages_confirmed(),
          .disconnected = follower.heard_dcn() && idle(),
          .counts = state_->log.counts};
}

}  // namespace huefax::terminal
