#include "server/metrics.hpp"

#include <fmt/format.h>
#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#include <ctime>
#include <filesystem>
#include <fstream>

namespace huefax::server {
namespace {

std::string one_label(std::string_view name, std::string_view value) {
  return fmt::format("{{{}=\"{}\"}}", name, value);
}

class Exposition {
 public:
  void add(std::string_view name, std::string_view type, std::string_view help,
           const std::map<std::string, double>& series) {
    text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name, help, type);
    for (const auto& [labels, value] : series) {
      text_ += fmt::format("{}{} {}\n", name, labels, value);
    }
  }

  template <typename Number>
  void add_one(std::string_view name, std::string_view help, Number value) {
    add(name, name.ends_with("_total") ? "counter" : "gauge", help, {{"", static_cast<double>(value)}});
  }

  void add_histogram(std::string_view name, std::string_view help, const Metrics::Histogram& histogram) {
    add(name, "histogram", help, {});
    for (const auto& [bound, count] : histogram.counts) {
      text_ += fmt::format("{}_bucket{{le=\"{}\"}} {}\n", name, bound, count);
    }
    text_ += fmt::format("{0}_bucket{{le=\"+Inf\"}} {1}\n{0}_sum {2}\n{0}_count {1}\n", name, histogram.count,
                         histogram.sum);
  }

  const std::string& text() const { return text_; }

 private:
  std::string text_;
};

void add_process_metrics(Exposition& page) {
  std::size_t mapped_pages = 0;
  std::size_t resident_pages = 0;
  std::ifstream("/proc/self/statm") >> mapped_pages >> resident_pages;
  std::error_code ignored;
  const auto open_count = std::distance(std::filesystem::directory_iterator("/proc/self/fd", ignored), {});
  rlimit descriptors{};
  getrlimit(RLIMIT_NOFILE, &descriptors);
  page.add_one("process_cpu_seconds_total", "Processor time used.",
               static_cast<double>(std::clock()) / CLOCKS_PER_SEC);
  page.add_one("process_resident_memory_bytes", "Resident memory.", resident_pages * sysconf(_SC_PAGESIZE));
  const struct mallinfo2 heap = mallinfo2();
  page.add_one("huefax_heap_bytes", "Memory that is allocated and in use.", heap.uordblks + heap.hblkhd);
  page.add_one("process_open_fds", "Open file descriptors.", open_count);
  page.add_one("process_max_fds", "The limit on file descriptors.", descriptors.rlim_cur);
}

}  // namespace

void Metrics::Histogram::observe(double value) {
  for (auto& [bound, so_far] : counts) {
    so_far += value <= bound ? 1 : 0;
  }
  ++count;
  sum += value;
}

Metrics::Histogram::Histogram(std::initializer_list<double> bounds) {
  for (const double bound : bounds) {
    counts[bound] = 0;
  }
}

// A series that starts at zero lets a rate see its first event.
Metrics::Metrics() : started_at_(std::time(nullptr)) {
  for (const std::string_view reason : net::RefusedCall::reason_names) {
    refusals_[one_label("reason", reason)] = 0;
  }
  for (const char* status : {"delivered", "failed", "cancelled"}) {
    outgoing_faxes_[one_label("status", status)] = 0;
  }
  count_webhook(true, 0);
  count_webhook(false, 0);
  for (const char* result : {"ok", "failed", "timed_out"}) {
    hooks_[one_label("result", result)] = 0;
  }
}

void Metrics::count_call(const CallRecord& record) {
  ++calls_[fmt::format(R"({{result="{}",cause="{}",transport="{}"}})", name(record.result()),
                       facts(record.outcome.cause).name, name(record.transport))];
  call_seconds_.observe(to_seconds(record.line_time));
  for (const PageRecord& page : record.pages) {
    const std::string coding = one_label("coding", t4::name(page.coding));
    ++pages_[coding];
    page_octets_[coding] += static_cast<double>(page.octets);
  }
}

void Metrics::count_outgoing_call(const CallRecord& record) {
  ++outgoing_calls_[fmt::format(R"({{result="{}",cause="{}"}})", name(record.result()),
                                facts(record.outcome.cause).name)];
}

void Metrics::count_outgoing_fax(std::string_view status) { ++outgoing_faxes_[one_label("status", status)]; }

void Metrics::count_webhook(bool taken, int times) {
  webhooks_[one_label("result", taken ? "ok" : "failed")] += times;
}

void Metrics::count_refusal(std::string_view reason) { ++refusals_[one_label("reason", reason)]; }

void Metrics::count_fax(bool recovered) {
  ++faxes_;
  recovered_ += recovered ? 1 : 0;
}

void Metrics::count_hook(std::string_view result) { ++hooks_[one_label("result", result)]; }

void Metrics::observe_lag(Duration lag) { lag_seconds_.observe(to_seconds(lag)); }

std::string Metrics::text(const Gauges& now) const {
  Exposition page;
  page.add_one("huefax_accepting",
               "1 unless it is draining, cannot store faxes or has lost its registration.", now.accepting);
  if (now.line.registered) {
    page.add_one("huefax_registered", "1 while the registrar holds our address, and answers.",
                 *now.line.registered);
  }
  page.add_one("huefax_disk_free_bytes", "Room on the folder's disk.", now.disk_free);
  page.add_one("huefax_memory_budget_bytes", "The budget for memory.", now.memory_budget);
  page.add_one("huefax_memory_reserved_bytes", "What calls and jobs have taken of it.", now.memory_reserved);
  page.add_one("huefax_jobs_awaiting_memory", "Pages that wait for it.", now.jobs_awaiting_memory);
  page.add_one("huefax_sip_connections", "TCP and TLS connections that are open.", now.line.connections.open);
  page.add("huefax_sip_connections_refused_total", "counter",
           "Those closed for their source, or to make room.",
           {{one_label("reason", "forbidden"), static_cast<double>(now.line.connections.forbidden)},
            {one_label("reason", "full"), static_cast<double>(now.line.connections.displaced)}});
  page.add_one("huefax_log_lines_dropped_total", "Lines that the log's reader was too slow for.",
               now.log_lines_dropped);
  page.add_one("huefax_calls_active", "Calls on the line.", now.calls);
  page.add_one("huefax_calls_limit", "The cap on calls.", now.most_calls);
  page.add("huefax_calls_total", "counter", "Calls that have ended.", calls_);
  page.add("huefax_calls_refused_total", "counter", "Calls that were not answered.", refusals_);
  page.add_histogram("huefax_call_duration_seconds", "Time on the line.", call_seconds_);
  page.add("huefax_pages_total", "counter", "Pages stored by calls that have ended.", pages_);
  page.add("huefax_page_bytes_total", "counter", "Their size on the line.", page_octets_);
  page.add_one("huefax_faxes_total", "Faxes with pages that have been filed.", faxes_);
  page.add_one("huefax_faxes_recovered_total", "Those of them that an earlier run left.", recovered_);
  page.add_one("huefax_faxes_stuck", "Faxes that are on disk, but could not be filed.", now.faxes_stuck);
  page.add("huefax_hooks_total", "counter", "Hooks that have ended.", hooks_);
  page.add_one("huefax_hooks_pending", "Filed faxes that their hook, or the store, has yet to take.",
               now.hooks);
  page.add_one("huefax_jobs_pending", "Coding and disk jobs that are running or waiting.", now.jobs);
  page.add_histogram("huefax_loop_lag_seconds", "How late the event loop met a timer.", lag_seconds_);
  page.add_one("process_start_time_seconds", "When it started, since 1970.", started_at_);
  if (queue_) {
    page.add_one("huefax_store_up", "1 while the database answers.", queue_->store_answers);
    page.add_one("huefax_queue_depth", "Faxes that are queued.", queue_->queued);
    page.add_one("huefax_queue_wait_seconds", "How long the next fax has waited for a channel.",
                 queue_->longest_wait);
    page.add_one("huefax_outgoing_calls_active", "Faxes that this node is sending.", queue_->calls);
    page.add_one("huefax_outgoing_calls_limit", "Its channels.", queue_->channels);
    page.add("huefax_outgoing_calls_total", "counter", "Calls of ours that have ended.", outgoing_calls_);
    page.add("huefax_outgoing_faxes_total", "counter", "Faxes that this node has settled.", outgoing_faxes_);
    page.add_one("huefax_webhooks_pending", "Webhooks that have yet to be taken.", queue_->webhooks);
    page.add("huefax_webhooks_total", "counter", "Tries at them.", webhooks_);
  }
  add_process_metrics(page);
  return page.text();
}

}  // namespace huefax::server
