#include "analysis/replay/monitor.hpp"

#include <fmt/format.h>

#include "analysis/replay/follower.hpp"
#include "analysis/replay/t38_monitor.hpp"
#include "modem/soft_modem.hpp"
#include "t30/line_meter.hpp"

namespace huefax::analysis {

struct Monitor::State {
  // Each is made when its side first has something for it.
  struct Ears {
    std::optional<modem::SoftModem> modem;
    std::unique_ptr<t30::LineMeter> meter;
    std::optional<T38Monitor> t38;
  };

  State(const ReplaySettings& settings, terminal::PageStore sink)
      : follower(std::move(sink), settings.limits, settings.executor), measure_line(settings.measure_line) {}

  modem::SoftModem& tuned_modem(Side side) {
    Ears& own = ears.at(side);
    if (!own.modem) {
      own.meter = measure_line ? std::make_unique<t30::LineMeter>() : nullptr;
      own.modem.emplace().measure_into(own.meter.get());
    }
    own.modem->submit(follower.expectation(now, {.side = side}));
    return *own.modem;
  }

  void pass_modem_events(Side side) {
    for (t30::Event& event : ears.at(side).modem->take_events()) {
      // A frame that the recording's end cut off was not damaged.
      if (!ended || !std::holds_alternative<t30::BadFrame>(event)) {
        follower.hear(now, {.side = side}, std::move(event));
      }
    }
  }

  // One direction's packets may have waited for a lost one, so the two are put back in order.
  void pass_t38_events(Instant until) {
    while (true) {
      std::optional<Side> first;
      for (Side side = 0; side < side_count; ++side) {
        if (std::optional<T38Monitor>& ear = ears.at(side).t38;
            ear && !ear->heard().empty() && ear->heard().front().at <= until) {
          first = first && ears[0].t38->heard().front().at <= ear->heard().front().at ? first : side;
        }
      }
      if (!first) {
        return;
      }
      std::deque<T38Monitor::Heard>& queue = ears.at(*first).t38->heard();
      if (T38Monitor::Heard& heard = queue.front(); heard.event) {
        follower.hear(heard.at, {.side = *first, .t38 = true}, std::move(*heard.event));
      } else {
        follower.hear_loss();
      }
      queue.pop_front();
    }
  }

  void note_t38(Side side) {
    const t38::EventLog& journal = ears.at(side).t38->journal();
    const std::optional<Side> sender = follower.sender_side();
    const std::string from = !sender          ? "in one direction"
                             : side == sender ? "from the sender"
                                              : "from the receiver";
    for (const CallEvent& event : journal.events) {
      follower.note(std::min(event.at, now), event.name, from + ", " + event.detail);
    }
    const t38::Counts& counts = journal.counts;
    follower.note(
        now, "t38_counts",
        fmt::format(
            "{}, {} datagrams: {} repeated, {} malformed; {} packets out of order, {} recovered, {} lost",
            from, counts.datagrams_received, counts.duplicates, counts.malformed, counts.reordered,
            counts.recovered, counts.lost));
  }

  Follower follower;
  bool measure_line;
  Instant now;
  bool ended = false;
  std::array<Ears, side_count> ears;
};

Monitor::Monitor(const ReplaySettings& settings, terminal::PageStore sink)
    : state_(std::make_unique<State>(settings, std::move(sink))) {}

Monitor::~Monitor() = default;

void Monitor::advance_to(Instant now) {
  state_->now = std::max(state_->now, now);
  for (State::Ears& ears : state_->ears) {
    if (ears.t38) {
      ears.t38->advance_to(state_->now);
    }
  }
  state_->pass_t38_events(state_->now - T38Monitor::longest_wait);
}

void Monitor::hear_audio(Side side, std::span<const std::int16_t> samples) {
  modem::SoftModem& modem = state_->tuned_modem(side);
  if (t30::LineMeter* meter = state_->ears.at(side).meter.get()) {
    meter->hear(state_->now, samples);
  }
  modem.receive(samples);
  state_->pass_modem_events(side);
}

void Monitor::conceal(Side side, std::size_t lost_samples) {
  state_->tuned_modem(side).conceal(lost_samples);
  state_->pass_modem_events(side);
}

void Monitor::hear_datagram(Side side, OctetView datagram, t38::Syntax syntax) {
  constexpr std::size_t most_events_waiting = 4096;
  std::optional<T38Monitor>& ear = state_->ears.at(side).t38;
  if (!ear) {
    ear.emplace().advance_to(state_->now);
  }
  ear->receive(datagram, syntax);
  if (ear->heard().size() > most_events_waiting) {
    state_->pass_t38_events(state_->now);
  }
}

void Monitor::note(Instant at, std::string name, std::string detail) {
  state_->follower.note(at, std::move(name), std::move(detail));
}

bool Monitor::heard_fax() const { return state_->follower.heard_fax(); }

std::optional<Side> Monitor::sender_side() const { return state_->follower.sender_side(); }

CallRecord Monitor::finish(const Ending& ending) {
  advance_to(ending.at);
  state_->ended = true;
  bool has_audio = false;
  for (Side side = 0; side < side_count; ++side) {
    State::Ears& ears = state_->ears.at(side);
    if (ears.modem) {
      has_audio = true;
      conceal(side, samples_per_second / 4);  // so that the last frame comes out
    }
    if (ears.t38) {
      ears.t38->drain();
    }
  }
  state_->pass_t38_events(Instant::max());
  for (Side side = 0; side < side_count; ++side) {
    if (state_->ears.at(side).t38) {
      state_->note_t38(side);
    }
  }
  CallRecord record = state_->follower.finish(ending);
  if (!has_audio && (state_->ears[0].t38 || state_->ears[1].t38)) {
    record.transport = Transport::t38;
  }
  if (const auto& meter = state_->ears.at(sender_side().value_or(state_->ears[0].meter ? 0 : 1)).meter) {
    record.line = meter->measures();
  }
  return record;
}

}  // namespace huefax::analysis
