#include "server/memory_budget.hpp"

#include "terminal/station.hpp"

namespace huefax::server {
namespace {

constexpr std::size_t program_memory = 48 << 20;  // with its libraries, SIP's state and the log

// A page and the rejected copy before it, or what a decoder or a writer makes beside them.
constexpr std::size_t rasters_in_a_job = 3;
constexpr std::size_t tables_in_a_job = 2 << 20;

}  // namespace

// While the calls that were ended for it give up their memory, the rest may pass their share by half.
MemoryShares::MemoryShares(std::size_t budget)
    : total(budget),
      calls(budget / 6),
      ordinary_pages(
          std::max(budget / 8, rasters_in_a_job * terminal::room_for_ordinary_page + tables_in_a_job)),
      large_pages(budget - program_memory - calls * 3 / 2 - ordinary_pages) {}

void MemoryShares::narrow(Limits& limits) const {
  limits.max_page_memory =
      std::min(limits.max_page_memory, (large_pages - tables_in_a_job) / rasters_in_a_job);
  limits.max_coded_page = std::min(limits.max_coded_page, calls / 4);
}

PageWorkers::PageWorkers(net::EventLoop& loop, net::Workers& workers, int most_threads,
                         const MemoryShares& shares)
    : large_workers_(std::in_place, loop, most_threads, os::ThreadPool::Use::long_jobs),
      ordinary_{workers, shares.ordinary_pages},
      large_{*large_workers_, shares.large_pages} {}

void PageWorkers::run(std::size_t room, std::function<void()> job, std::function<void()> done) {
  // Coding a page takes twice the room of decoding it.
  const bool ordinary = room <= 2 * terminal::room_for_ordinary_page &&
                        rasters_in_a_job * room + tables_in_a_job <= ordinary_.share;
  enqueue(ordinary ? ordinary_ : large_, room, std::move(job), std::move(done));
}

void PageWorkers::run_at_leisure(std::size_t room, std::function<void()> job, std::function<void()> done) {
  enqueue(large_, room, std::move(job), std::move(done));
}

void PageWorkers::enqueue(Lane& lane, std::size_t room, std::function<void()> job,
                          std::function<void()> done) {
  lane.queue.push_back(
      {std::min(rasters_in_a_job * room + tables_in_a_job, lane.share), std::move(job), std::move(done)});
  start_those_that_fit(lane);
}

void PageWorkers::start_those_that_fit(Lane& lane) {
  while (!lane.queue.empty() && lane.reserved + lane.queue.front().memory <= lane.share) {
    Job job = std::move(lane.queue.front());
    lane.queue.pop_front();
    lane.reserved += job.memory;
    lane.workers.run(std::move(job.work), [&lane, memory = job.memory, done = std::move(job.done)] {
      lane.reserved -= memory;
      start_those_that_fit(lane);
      done();
    });
  }
}

}  // namespace huefax::server
