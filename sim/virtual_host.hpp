#pragma once

#include "terminal/terminal.hpp"

namespace huefax::sim {

// Hosts a terminal in virtual time, where each of its jobs takes as long as we say.
class VirtualHost : public t30::Endpoint {
 public:
  explicit VirtualHost(terminal::Terminal& terminal, Duration job_time = {})
      : terminal_(terminal), job_time_(job_time) {}

  void handle(Instant now, t30::Event event) override;
  void advance_to(Instant now) override;
  std::vector<t30::Command> take_commands() override { return terminal_.take_commands(); }
  std::optional<Instant> deadline() const override;
  t30::LineMeter* line_meter() override { return terminal_.line_meter(); }

  // After the call: completes the jobs that remain.
  void drain() { work_until(Instant::max()); }

 private:
  void work_until(Instant now);

  terminal::Terminal& terminal_;
  Duration job_time_;
  std::optional<terminal::Job> job_;
  Instant job_done_at_;
  Instant now_;
};

}  // namespace huefax::sim
