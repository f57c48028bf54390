#include "terminal/media_front_end.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/enum_set.hpp"
#include "base/overloaded.hpp"
#include "modem/soft_modem.hpp"
#include "t30/line_meter.hpp"
#include "t38/front_end.hpp"

namespace huefax::terminal {
namespace {

// Stands between an endpoint and its medium, and so knows what a switch leaves unfinished.
class Junction : public t30::Endpoint {
 public:
  explicit Junction(t30::Endpoint& endpoint) : endpoint_(endpoint) {}

  void handle(Instant now, t30::Event event) override {
    std::visit(
        Overloaded{
            [this](t30::Sent) { --sends_out_; },
            [this](t30::CarrierUp up) {
              carriers_.set(up.channel);
              heard_fax_ = heard_fax_ || (up.channel == t30::Channel::control && !relayed_);
            },
            [this](t30::TrainingFailed) { carriers_.set(t30::Channel::image); },
            [this](t30::CarrierDown down) { carriers_.set(down.channel, false); },
            [this](const t30::FrameReceived&) { heard_fax_ = true; },
            [this](t30::ToneHeard heard) { tones_.set(heard.tone, tones_.has(heard.tone) || !relayed_); },
            [this](const t30::LineChanged& line) {
              relayed_ = line.relayed;
              on_v34_ = line.duplex_control;
            },
            [](const auto&) {},
        },
        std::as_const(event));
    endpoint_.handle(now, std::move(event));
  }
  void advance_to(Instant now) override { endpoint_.advance_to(now); }
  std::optional<Instant> deadline() const override { return endpoint_.deadline(); }

  std::vector<t30::Command> take_commands() override {
    collect();
    for (const t30::Command& command : waiting_) {
      std::visit(Overloaded{
                     [this](const t30::Listen& listen) { listening_ = listen; },
                     [](const t30::Pause&) {},
                     [](const t30::HangUp&) {},
                     [](const t30::CutShort&) {},
                     [this](const auto& /*send*/) {
                       ++sends_out_;
                       listening_.reset();
                       carriers_ = {};
                     },
                 },
                 command);
    }
    return std::exchange(waiting_, {});
  }

  // Keeps the endpoint's commands for a medium that is yet to start.
  void collect() {
    for (t30::Command& command : endpoint_.take_commands()) {
      hanging_up_ = hanging_up_ || std::holds_alternative<t30::HangUp>(command);
      sent_frames_ = sent_frames_ || std::holds_alternative<t30::SendFrames>(command);
      if (const auto* const tone = std::get_if<t30::SendTone>(&command); tone != nullptr && tone->v8) {
        offers_v34_ = tone->v8->modulations.has(Modulation::v34);
      }
      waiting_.push_back(std::move(command));
    }
  }

  // The medium has gone, with whatever it was sending and hearing.
  void cut_off(Instant now, const t30::LineChanged& line) {
    take_commands();
    if (listening_) {
      const t30::Rate rate = listening_->carrier.rate;
      waiting_.emplace_back(rate.internet_aware() || rate.v34() ? t30::Listen() : *listening_);
    }
    if (hanging_up_) {
      waiting_.emplace_back(t30::HangUp{});
    }
    handle(now, line);
    for (const t30::Channel channel : {t30::Channel::control, t30::Channel::image}) {
      if (carriers_.has(channel)) {
        handle(now, t30::CarrierDown{channel});
      }
    }
    while (sends_out_ > 0) {
      handle(now, t30::Sent{});
    }
  }

  bool hanging_up() const { return hanging_up_; }
  bool silent() const { return sends_out_ == 0 && carriers_.empty(); }
  bool heard_tone(t30::Tone tone) const { return tones_.has(tone); }
  bool heard_fax() const { return heard_fax_; }
  bool wants_v34() const { return on_v34_ || (offers_v34_ && !sent_frames_ && !heard_fax_); }

 private:
  t30::Endpoint& endpoint_;
  std::vector<t30::Command> waiting_;
  int sends_out_ = 0;
  std::optional<t30::Listen> listening_;
  EnumSet<t30::Channel> carriers_;
  bool hanging_up_ = false;
  bool relayed_ = false;
  bool offers_v34_ = false;
  bool on_v34_ = false;
  bool sent_frames_ = false;
  EnumSet<t30::Tone> tones_;
  bool heard_fax_ = false;
};

}  // namespace

struct MediaFrontEnd::State {
  explicit State(t30::Endpoint& endpoint) : junction(endpoint), meter(endpoint.line_meter()) {}

  bool takes_samples() const { return !relay && !line_lost; }

  modem::SoftModem& commanded_modem() {
    if (!modem) {
      modem.emplace().measure_into(meter);
    }
    for (t30::Command& command : junction.take_commands()) {
      modem->submit(std::move(command));
    }
    return *modem;
  }

  void count_samples(std::size_t count) {
    sample_clock += SampleCount(count);
    log.now = std::max(log.now, sample_clock);
    for (t30::Event& event : modem->take_events()) {
      junction.handle(log.now, std::move(event));
    }
    junction.advance_to(log.now);
  }

  // A medium that never started has nothing to cut off.
  void change_line(const t30::LineChanged& line, std::string_view event_name) {
    if (!modem && !relay) {
      junction.handle(log.now, line);
      return;
    }
    modem.reset();
    relay.reset();
    junction.cut_off(log.now, line);
    if (log.events.size() < most_events) {
      log.events.push_back({log.now, std::string(event_name), ""});
    }
  }

  static constexpr std::size_t most_events = 100;

  Junction junction;
  t30::LineMeter* meter;
  t38::EventLog log;
  Instant sample_clock;
  std::optional<modem::SoftModem> modem;
  std::unique_ptr<t38::FrontEnd> relay;
  bool line_lost = false;
};

MediaFrontEnd::MediaFrontEnd(t30::Endpoint& endpoint) : state_(std::make_unique<State>(endpoint)) {}
MediaFrontEnd::~MediaFrontEnd() = default;
MediaFrontEnd::MediaFrontEnd(MediaFrontEnd&& other) noexcept = default;
MediaFrontEnd& MediaFrontEnd::operator=(MediaFrontEnd&& other) noexcept = default;

void MediaFrontEnd::use_t38(Instant now, const t38::Settings& settings) {
  State& state = *state_;
  advance_to(now);
  if (state.line_lost || (hung_up() && (state.modem || state.relay))) {
    return;
  }
  if (state.relay) {
    state.relay->change(settings);
    state.junction.handle(state.log.now, t38::line_of(settings));
  } else {
    state.change_line(t38::line_of(settings), "switched_to_t38");
    state.relay = std::make_unique<t38::FrontEnd>(state.junction, settings, state.log);
  }
  advance_to(now);
}

void MediaFrontEnd::use_audio(Instant now) {
  State& state = *state_;
  advance_to(now);
  if (state.relay && !hung_up()) {
    state.change_line(t30::LineChanged(), "switched_to_audio");
    state.sample_clock = state.log.now;
  }
}

bool MediaFrontEnd::on_t38() const { return state_->relay != nullptr; }

void MediaFrontEnd::transmit(std::span<std::int16_t> block) {
  if (state_->takes_samples()) {
    state_->commanded_modem().transmit(block);
  } else {
    std::ranges::fill(block, 0);
  }
}

void MediaFrontEnd::receive(std::span<const std::int16_t> block) {
  if (state_->takes_samples()) {
    if (state_->meter != nullptr) {
      state_->meter->hear(now(), block);
    }
    state_->commanded_modem().receive(block);
    state_->count_samples(block.size());
  }
}

void MediaFrontEnd::conceal(std::size_t lost_samples) {
  if (state_->takes_samples()) {
    state_->commanded_modem().conceal(lost_samples);
    state_->count_samples(lost_samples);
  }
}

void MediaFrontEnd::receive_datagram(Instant now, OctetView datagram) {
  if (state_->relay && !state_->line_lost) {
    state_->relay->receive(now, datagram);
  }
}

std::vector<Octets> MediaFrontEnd::take_datagrams() {
  return state_->relay ? state_->relay->take_datagrams() : std::vector<Octets>();
}

void MediaFrontEnd::advance_to(Instant now) {
  State& state = *state_;
  if (state.relay && !state.line_lost) {
    state.relay->advance_to(now);
    return;
  }
  state.log.now = std::max(state.log.now, now);
  state.junction.advance_to(state.log.now);
  state.junction.collect();
}

std::optional<Instant> MediaFrontEnd::deadline() const {
  if (hung_up()) {
    return std::nullopt;
  }
  return state_->relay ? state_->relay->deadline() : state_->junction.deadline();
}

void MediaFrontEnd::lose_line() {
  if (!std::exchange(state_->line_lost, true)) {
    state_->junction.handle(now(), t30::LineLost{});
  }
}

bool MediaFrontEnd::hung_up() const {
  const State& state = *state_;
  if (state.line_lost) {
    return true;
  }
  if (state.relay) {
    return state.relay->hung_up();
  }
  return state.modem ? state.modem->hung_up() : state.junction.hanging_up();
}

bool MediaFrontEnd::silent() const { return state_->junction.silent(); }

Instant MediaFrontEnd::now() const { return state_->log.now; }

bool MediaFrontEnd::heard_tone(t30::Tone tone) const { return state_->junction.heard_tone(tone); }

bool MediaFrontEnd::heard_fax() const { return state_->junction.heard_fax(); }

bool MediaFrontEnd::wants_v34() const {
  state_->junction.collect();
  return !on_t38() && state_->junction.wants_v34();
}

std::vector<CallEvent> MediaFrontEnd::events() const {
  std::vector<CallEvent> events = state_->log.events;
  if (const t38::Counts sums = counts(); sums.datagrams_sent > 0) {
    events.push_back(sums.event(now()));
  }
  return events;
}

t38::Counts MediaFrontEnd::counts() const { return state_->log.counts; }

}  // namespace huefax::terminal
