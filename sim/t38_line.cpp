#include "sim/t38_line.hpp"

#include "t38/event_log.hpp"
#include "terminal/media_front_end.hpp"

namespace huefax::sim {
namespace {

using t38::earlier;

struct T38End {
  terminal::MediaFrontEnd terminal;
  Role role;
  const t38::Settings& settings;
  PacketPath incoming;
  Duration lag;  // of its switches
  std::size_t switches_made = 0;
  std::array<std::int16_t, block_samples> block{};
};

class T38Line {
 public:
  T38Line(t30::Endpoint& caller, t30::Endpoint& answerer, const T38LineSettings& settings)
      : settings_(settings),
        ends_{{{terminal::MediaFrontEnd(caller), Role::caller, settings.caller,
                PacketPath(settings.network, 0), settings.network.delay},
               {terminal::MediaFrontEnd(answerer), Role::answerer, settings.answerer,
                PacketPath(settings.network, 1), Duration::zero()}}} {
    if (!settings.switches.empty()) {
      audio_.emplace(AudioLineSettings{.delay = settings.network.delay, .seed = settings.network.seed});
      return;
    }
    for (T38End& end : ends_) {
      end.terminal.use_t38(now_, end.settings);
    }
  }

  std::array<T38LineReport, 2> run(const Watcher& watcher) {
    for (std::optional<Instant> next = now_; next; next = next_instant()) {
      now_ = std::max(now_, *next);
      if (watcher) {
        watcher(now_);
      }
      if (audio_ && now_ >= next_block_) {
        pass_block();
      }
      step(ends_[0], ends_[1]);
      step(ends_[1], ends_[0]);
    }
    return {{{ends_[0].terminal.events(), ends_[0].terminal.on_t38()},
             {ends_[1].terminal.events(), ends_[1].terminal.on_t38()}}};
  }

 private:
  std::optional<Instant> next_switch(const T38End& end) const {
    return end.switches_made < settings_.switches.size()
               ? std::optional(Instant(settings_.switches[end.switches_made] + end.lag))
               : std::nullopt;
  }

  std::optional<Instant> next_instant() const {
    std::optional<Instant> next;
    for (const T38End& end : ends_) {
      if (!end.terminal.hung_up()) {
        for (const std::optional<Instant> due :
             {end.terminal.deadline(), end.incoming.next_arrival(), next_switch(end), cleared_at_,
              audio_ ? std::optional(next_block_) : std::nullopt}) {
          next = earlier(next, due);
        }
      }
    }
    return next;
  }

  void pass_block() {
    next_block_ += SampleCount(block_samples);
    for (T38End& end : ends_) {
      end.terminal.transmit(end.block);
    }
    audio_->exchange(ends_[0].block, ends_[1].block);
    if (settings_.audio_tap) {
      for (std::size_t from = 0; from < ends_.size(); ++from) {
        if (!ends_.at(from).terminal.on_t38()) {
          settings_.audio_tap(now_, ends_.at(from).role, ends_.at(1 - from).block);
        }
      }
    }
    for (T38End& end : ends_) {
      end.terminal.receive(end.block);
    }
  }

  void step(T38End& end, T38End& far) {
    terminal::MediaFrontEnd& terminal = end.terminal;
    if (const std::optional<Instant> due = next_switch(end); due && *due <= now_) {
      end.switches_made++ % 2 == 0 ? terminal.use_t38(now_, end.settings) : terminal.use_audio(now_);
    }
    while (const std::optional<Octets> datagram = end.incoming.take(now_)) {
      terminal.receive_datagram(now_, *datagram);
    }
    terminal.advance_to(now_);
    for (Octets& datagram : terminal.take_datagrams()) {
      if (!settings_.tap) {
        far.incoming.send(now_, std::move(datagram));
        continue;
      }
      for (Octets& substitute : settings_.tap(now_, end.role, std::move(datagram))) {
        far.incoming.send(now_, std::move(substitute));
      }
    }
    if (terminal.hung_up()) {
      cleared_at_ = cleared_at_.value_or(now_ + settings_.network.delay + clear_down_time);
    } else if (cleared_at_ && *cleared_at_ <= now_) {
      terminal.lose_line();
    }
  }

  const T38LineSettings& settings_;
  std::array<T38End, 2> ends_;
  std::optional<AudioLine> audio_;
  Instant now_;
  Instant next_block_{SampleCount(block_samples)};
  std::optional<Instant> cleared_at_;
};

}  // namespace

std::array<T38LineReport, 2> run_t38_line(t30::Endpoint& caller, t30::Endpoint& answerer,
                                          const T38LineSettings& settings, const Watcher& watcher) {
  return T38Line(caller, answerer, settings).run(watcher);
}

}  // namespace huefax::sim
