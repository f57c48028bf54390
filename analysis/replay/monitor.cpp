#include "analysis/replay/monitor.hpp"

#include <fmt/format.h>

#include "analysis/replay/follower.hpp"
#include "analysis/replay/t38_monitor.hpp"
#include "modem/soft_modem.hpp"
#include "modem/v34/monitor.hpp"
#include "t30/line_meter.hpp"

namespace huefax::analysis {

struct Monitor::State {
  // Each is made when its side first has something for it.
  struct Receivers {
    std::optional<modem::SoftModem> modem;
    std::unique_ptr<t30::LineMeter> meter;
    std::optional<T38Monitor> t38;
  };

  State(const ReplaySettings& settings, terminal::PageStore sink)
      : follower(std::move(sink), settings.limits, settings.executor), measure_line(settings.measure_line) {}

  modem::SoftModem& tuned_modem(Side side) {
    Receivers& own = receivers.at(side);
    if (!own.modem) {
      own.meter = measure_line ? std::make_unique<t30::LineMeter>() : nullptr;
      own.modem.emplace().measure_into(own.meter.get());
    }
    const t30::Listen listen = follower.expectation(now, {.side = side});
    own.modem->submit(listen.carrier.rate.v34() ? t30::Listen() : listen);
    return *own.modem;
  }

  void pass_modem_events(Side side) {
    for (t30::Event& event : receivers.at(side).modem->take_events()) {
      // A frame that the recording's end cut off was not damaged.
      if (!ended || !std::holds_alternative<t30::BadFrame>(event)) {
        follower.hear(now, {.side = side}, std::move(event));
      }
    }
  }

  void hear_v34(Side side, std::span<const std::int16_t> samples, bool concealed) {
    if (!v34) {
      v34 = std::make_unique<modem::v34::Monitor>();
    }
    if (follower.may_hear_v8_or_v34()) {
      v34->hear(side, samples, concealed, receivers.at(side).meter.get());
      pass_v34_events();
    }
  }

  void pass_v34_events() {
    for (modem::v34::Monitor::Heard& heard : v34->take_heard()) {
      if (auto* const signal = std::get_if<t30::ModemReport>(&heard.event)) {
        follower.hear_start_up(now, heard.from, std::move(*signal));
      } else if (!ended || !std::holds_alternative<t30::BadFrame>(heard.event)) {
        follower.hear(now, {.side = heard.side}, std::move(heard.event));
      }
    }
  }

  // One direction's packets may have waited for a lost one, so the two are put back in order.
  void pass_t38_events(Instant until) {
    while (true) {
      std::optional<Side> first;
      for (Side side = 0; side < side_count; ++side) {
        if (std::optional<T38Monitor>& source = receivers.at(side).t38;
            source && !source->heard().empty() && source->heard().front().at <= until) {
          first = first && receivers[0].t38->heard().front().at <= source->heard().front().at ? first : side;
        }
      }
      if (!first) {
        return;
      }
      std::deque<T38Monitor::Heard>& queue = receivers.at(*first).t38->heard();
      if (T38Monitor::Heard& heard = queue.front(); heard.event) {
        follower.hear(heard.at, {.side = *first, .t38 = true}, std::move(*heard.event));
      } else {
        follower.hear_loss();
      }
      queue.pop_front();
    }
  }

  void note_t38(Side side) {
    const t38::EventLog& log = receivers.at(side).t38->log();
    const std::optional<Side> sender = follower.sender_side();
    const std::string from = !sender          ? "in one direction"
                             : side == sender ? "from the sender"
                                              : "from the receiver";
    for (const CallEvent& event : log.events) {
      follower.note({std::min(event.at, now), event.name, from + ", " + event.detail});
    }
    follower.note(log.counts.event(now, from + ", "));
  }

  Follower follower;
  bool measure_line;
  Instant now;
  bool ended = false;
  std::array<Receivers, side_count> receivers;
  std::unique_ptr<modem::v34::Monitor> v34;  // made with the first modem
};

Monitor::Monitor(const ReplaySettings& settings, terminal::PageStore sink)
    : state_(std::make_unique<State>(settings, std::move(sink))) {}

Monitor::~Monitor() = default;

void Monitor::advance_to(Instant now) {
  state_->now = std::max(state_->now, now);
  for (State::Receivers& receivers : state_->receivers) {
    if (receivers.t38) {
      receivers.t38->advance_to(state_->now);
    }
  }
  state_->pass_t38_events(state_->now - T38Monitor::longest_wait);
}

void Monitor::hear_audio(Side side, std::span<const std::int16_t> samples) {
  modem::SoftModem& modem = state_->tuned_modem(side);
  if (t30::LineMeter* meter = state_->receivers.at(side).meter.get()) {
    meter->hear(state_->now, samples);
  }
  state_->hear_v34(side, samples, false);
  modem.receive(samples);
  state_->pass_modem_events(side);
}

void Monitor::conceal(Side side, std::size_t lost_samples) {
  state_->tuned_modem(side).conceal(lost_samples);
  // No modem of V.34's bears a longer gap than this, so the rest would only cost time.
  const std::vector<std::int16_t> zeros(std::min<std::size_t>(lost_samples, 5 * samples_per_second));
  state_->hear_v34(side, zeros, true);
  state_->pass_modem_events(side);
}

void Monitor::hear_datagram(Side side, OctetView datagram, t38::Syntax syntax) {
  constexpr std::size_t most_events_waiting = 4096;
  std::optional<T38Monitor>& source = state_->receivers.at(side).t38;
  if (!source) {
    source.emplace().advance_to(state_->now);
  }
  source->receive(datagram, syntax);
  if (source->heard().size() > most_events_waiting) {
    state_->pass_t38_events(state_->now);
  }
}

void Monitor::note(CallEvent event) { state_->follower.note(std::move(event)); }

bool Monitor::heard_fax() const { return state_->follower.heard_fax(); }

std::optional<Side> Monitor::sender_side() const { return state_->follower.sender_side(); }

CallRecord Monitor::finish(const Ending& ending) {
  advance_to(ending.at);
  state_->ended = true;
  bool has_audio = false;
  for (Side side = 0; side < side_count; ++side) {
    State::Receivers& receivers = state_->receivers.at(side);
    if (receivers.modem) {
      has_audio = true;
      conceal(side, std::chrono::ceil<SampleCount>(modem::longest_dropout).count() +
                        samples_per_second / 4);  // so that the last frame comes out
    }
    if (receivers.t38) {
      receivers.t38->drain();
    }
  }
  if (state_->v34) {
    state_->v34->finish();
    state_->pass_v34_events();
    if (const auto& menu = state_->v34->menu(); menu && !menu->is_fax()) {
      state_->follower.hear_data_modem(describe(*menu));
    }
  }
  state_->pass_t38_events(Instant::max());
  for (Side side = 0; side < side_count; ++side) {
    if (state_->receivers.at(side).t38) {
      state_->note_t38(side);
    }
  }
  CallRecord record = state_->follower.finish(ending);
  if (!has_audio && (state_->receivers[0].t38 || state_->receivers[1].t38)) {
    record.transport = Transport::t38;
  }
  if (const auto& meter =
          state_->receivers.at(sender_side().value_or(state_->receivers[0].meter ? 0 : 1)).meter) {
    record.line = meter->measures();
  }
  return record;
}

}  // namespace huefax::analysis
