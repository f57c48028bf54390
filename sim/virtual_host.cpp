#include "sim/virtual_host.hpp"

namespace huefax::sim {

void VirtualHost::handle(Instant now, t30::Event event) {
  now_ = now;
  terminal_.handle(now, std::move(event));
  work_until(now);
}

void VirtualHost::advance_to(Instant now) {
  now_ = now;
  terminal_.advance_to(now);
  work_until(now);
}

std::optional<Instant> VirtualHost::deadline() const {
  const std::optional<Instant> due = terminal_.deadline();
  return job_ ? std::min(job_done_at_, due.value_or(job_done_at_)) : due;
}

void VirtualHost::work_until(Instant now) {
  while (true) {
    if (!job_) {
      job_ = terminal_.take_job();
      job_done_at_ = now_ + job_time_;
    }
    if (!job_ || job_done_at_ > now) {
      return;
    }
    job_->run();
    terminal_.finish(*std::exchange(job_, std::nullopt));
  }
}

}  // namespace huefax::sim
