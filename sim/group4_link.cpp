#include "sim/group4_link.hpp"

#include <algorithm>
#include <array>
#include <deque>

#include "sim/virtual_host.hpp"

namespace huefax::sim {
namespace {

constexpr std::size_t link_packet_size = 1440;
constexpr std::size_t link_window = 32;  // packets sent and not yet read

class Group4Link {
 public:
  Group4Link(terminal::Group4Terminal& caller, terminal::Group4Terminal& answerer,
             const Group4LinkSettings& settings)
      : settings_(settings),
        ends_{{{caller, Role::caller, {caller, settings.job_time}},
               {answerer, Role::answerer, {answerer, settings.job_time}}}} {}

  void run() {
    for (std::optional<Instant> due = Instant(); due; due = next_due()) {
      now_ = std::max(now_, *due);
      if (settings_.watcher) {
        settings_.watcher(now_);
      }
      serve(ends_[0], ends_[1]);
      serve(ends_[1], ends_[0]);
    }
  }

 private:
  struct Packet {
    Instant arrives_at;
    Octets octets;  // none for the end of the stream
  };
  struct End {
    terminal::Group4Terminal& terminal;
    Role role;
    VirtualWorker worker;
    std::deque<Packet> incoming;
    Instant sending_until;
    bool closed = false;
  };

  void serve(End& end, End& other) {
    while (!end.incoming.empty() && end.incoming.front().arrives_at <= now_ && end.terminal.wants_input()) {
      const Octets octets = std::move(end.incoming.front().octets);
      end.incoming.pop_front();
      if (octets.empty()) {
        end.terminal.lose_line(now_);
      } else {
        end.terminal.receive(now_, octets);
      }
    }
    end.terminal.advance_to(now_);
    if (!end.closed && end.sending_until <= now_ && other.incoming.size() < link_window) {
      transmit(end, other);
    }
    if (!end.closed && end.terminal.hung_up()) {
      end.closed = true;
      if (!cut_) {
        put(end, other, {});
      }
    }
    end.worker.work_until(now_);
  }

  void transmit(End& end, End& other) {
    Octets octets = end.terminal.take_output(link_packet_size);
    if (octets.empty()) {
      return;
    }
    const std::uint64_t room = settings_.cut_after.value_or(UINT64_MAX) - octets_carried_;
    const bool cutting = !cut_ && octets.size() > room;
    const std::size_t crossing = cut_ ? 0 : std::min<std::uint64_t>(octets.size(), room);
    const std::size_t timed = cutting ? crossing : octets.size();
    end.sending_until =
        now_ + Duration(std::chrono::seconds(8 * timed)) / settings_.bits_per_second + Duration(1);
    octets.resize(crossing);
    octets_carried_ += crossing;
    if (crossing > 0) {
      put(end, other, std::move(octets));
    }
    cut_ = cut_ || cutting;
    if (cutting && !settings_.silent_cut) {
      put(end, other, {});
      put(other, end, {});
    }
  }

  void put(const End& from, End& to, Octets octets) const {
    if (settings_.tap) {
      settings_.tap(now_, from.role, octets);
    }
    to.incoming.push_back({std::max(now_, from.sending_until) + settings_.delay, std::move(octets)});
  }

  std::optional<Instant> next_due() const {
    std::optional<Instant> first;
    const auto consider = [&](bool pending, Instant due) {
      if (pending && (!first || due < *first)) {
        first = due;
      }
    };
    for (const End& end : ends_) {
      const std::optional<Instant> deadline = end.worker.deadline(end.terminal.deadline());
      consider(deadline.has_value(), deadline.value_or(now_));
      consider(end.sending_until > now_, end.sending_until);
      if (!end.incoming.empty() && end.terminal.wants_input()) {
        consider(true, end.incoming.front().arrives_at);
      }
    }
    return first;
  }

  const Group4LinkSettings& settings_;
  std::array<End, 2> ends_;
  Instant now_;
  std::uint64_t octets_carried_ = 0;
  bool cut_ = false;
};

}  // namespace

CallRecords run_group4_call(terminal::Group4Terminal& caller, terminal::Group4Terminal& answerer,
                            const Group4LinkSettings& settings) {
  Group4Link(caller, answerer, settings).run();
  return {caller.record(Transport::group4), answerer.record(Transport::group4)};
}

}  // namespace huefax::sim
