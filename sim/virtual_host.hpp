#pragma once

#include "terminal/terminal.hpp"

namespace huefax::sim {

// Runs a terminal's jobs in virtual time, where each takes as long as we say.
class VirtualWorker {
 public:
  VirtualWorker(terminal::Station& station, Duration job_time) : station_(station), job_time_(job_time) {}

  void work_until(Instant now);
  // The earlier of this and the end of the job in hand.
  std::optional<Instant> deadline(std::optional<Instant> other) const;

 private:
  terminal::Station& station_;
  Duration job_time_;
  terminal::Station::Job job_;
  Instant done_at_;
};

// A Group 3 terminal with such a worker.
class VirtualHost : public t30::Endpoint {
 public:
  explicit VirtualHost(terminal::Terminal& terminal, Duration job_time = {})
      : terminal_(terminal), worker_(terminal, job_time) {}

  void handle(Instant now, t30::Event event) override;
  void advance_to(Instant now) override;
  std::vector<t30::Command> take_commands() override { return terminal_.take_commands(); }
  std::optional<Instant> deadline() const override { return worker_.deadline(terminal_.deadline()); }
  t30::LineMeter* line_meter() override { return terminal_.line_meter(); }

  // After the call: completes the jobs that remain.
  void drain() { worker_.work_until(Instant::max()); }

 private:
  terminal::Terminal& terminal_;
  VirtualWorker worker_;
};

}  // namespace huefax::sim
