#include "sim/virtual_host.hpp"

namespace huefax::sim {

void VirtualWorker::work_until(Instant now) {
  do {
    if (job_ && done_at_ <= now) {
      std::exchange(job_, nullptr)();
    }
    station_.pump_jobs([&](terminal::Station::Job job) {
      job_ = std::move(job);
      done_at_ = std::min(now, Instant::max() - job_time_) + job_time_;
    });
  } while (job_ && done_at_ <= now);
}

std::optional<Instant> VirtualWorker::deadline(std::optional<Instant> other) const {
  return job_ ? std::min(done_at_, other.value_or(done_at_)) : other;
}

void VirtualHost::handle(Instant now, t30::Event event) {
  terminal_.handle(now, std::move(event));
  worker_.work_until(now);
}

void VirtualHost::advance_to(Instant now) {
  terminal_.advance_to(now);
  worker_.work_until(now);
}

}  // namespace huefax::sim
