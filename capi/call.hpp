#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <memory>

#include "capi/job_gate.hpp"
#include "capi/pages.hpp"
#include "terminal/group4/terminal.hpp"
#include "terminal/media_front_end.hpp"
#include "terminal/terminal.hpp"

namespace huefax::capi {

// An exception, as a cause of this end's. Making one never throws.
class OwnFault {
 public:
  // Only within a catch block.
  explicit OwnFault(std::string_view failed) noexcept;

  Outcome outcome() const;

 private:
  std::optional<Outcome> outcome_;  // none if there was no memory even for this
};

// One of a terminal's jobs, or the closing of its store. The call and the host's handle share it, so that
// either may go first.
struct Task {
  void run() noexcept;

  terminal::Station::Job job;
  std::shared_ptr<Sink> to_close;
  Status closed;
  std::optional<OwnFault> fault;
  std::atomic<bool> done = false;  // hands the rest back to the terminal's thread
};

// A terminal with its media, jobs and events, as the C interface presents it.
class Call {
 public:
  static Result<std::unique_ptr<Call>> create(const huefax_options& options,
                                              const std::optional<huefax_group4_options>& group4,
                                              const huefax_document* document, std::shared_ptr<Sink> sink);

  // Runs `void work()`, and then whatever that made due. An exception leaves the layers below in no known
  // state, so it ends the call, and no such work is done again.
  template <typename Work>
  huefax_status drive(Work work) noexcept {
    if (busy_ || fault_ != HUEFAX_OK) {
      return busy_ ? HUEFAX_ERROR_ARGUMENT : fault_;
    }
    busy_ = true;
    try {
      attend();
      work();
      attend();
    } catch (...) {
      fault_ = report_exception(nullptr);
      own_fault_.emplace("the call could not go on");
    }
    busy_ = false;
    return fault_;
  }

  // These are for such work.
  terminal::MediaFrontEnd* media() { return media_ ? &*media_ : nullptr; }  // null in Group 4
  terminal::Group4Terminal* group4() { return group4_; }                    // null in Group 3
  void decide(bool admit);
  void transmit_audio(std::span<std::int16_t> block);
  void advance(Duration elapsed);
  void cancel();
  void lose_line();
  // After the hang-up, runs the jobs that remain, unless the host does.
  void run_last_jobs();
  void use_t38(t38::Settings settings);
  const Octets* next_datagram();
  std::unique_ptr<huefax_job> take_job();
  // Gives the terminal to a line other than its media, which runs the whole call. Not once it has begun.
  Status play(const std::function<void(terminal::Terminal&)>& line);

  // These work after an exception too.
  Role role() const { return role_; }
  std::optional<Duration> timeout() const;
  std::int32_t state() const noexcept;
  std::optional<huefax_event> next_event() noexcept;
  const t30::Introduction* introduction() const;
  huefax_far_end far_end();  // once there is an introduction
  huefax_summary summary();
  const char* json();

 private:
  // Belongs to the job that is out, if one is.
  struct JobNotes {
    Warnings warnings;
    bool refused = false;
  };

  Call(std::unique_ptr<terminal::Station> terminal, const huefax_options& options, std::shared_ptr<Sink> sink,
       std::shared_ptr<JobNotes> job_notes);

  bool hung_up() const;
  bool on_t38() const { return media_ && media_->on_t38(); }
  void catch_up();
  void attend();
  bool run_awaited_jobs(Duration step);
  bool holds_datagrams();
  bool next_task();
  void collect();
  void take_job_notes();
  CallRecord record() const;

  std::unique_ptr<terminal::Station> terminal_;
  terminal::Terminal* group3_;
  terminal::Group4Terminal* group4_;
  std::optional<terminal::MediaFrontEnd> media_;
  bool line_lost_ = false;
  Role role_;
  bool host_runs_jobs_;
  bool keeps_to_modem_rate_;
  std::chrono::sys_seconds started_at_;

  JobGate gate_;
  bool step_includes_job_ = false;  // the next on T.38
  Duration time_in_jobs_{};         // that T.30's clock has left out

  std::shared_ptr<Sink> unclosed_;
  std::shared_ptr<Task> out_;
  std::shared_ptr<JobNotes> job_notes_;
  bool refused_page_ = false;
  std::vector<CallEvent> file_events_;
  std::optional<Outcome> task_failure_;

  bool busy_ = false;
  bool played_ = false;
  huefax_status fault_ = HUEFAX_OK;
  std::optional<OwnFault> own_fault_;

  // What the events have told so far.
  bool told_tone_ = false;
  bool told_fax_ = false;
  int told_introduction_ = 0;
  std::optional<Mode> told_mode_;
  std::size_t told_pages_ = 0;
  bool told_end_ = false;

  // What the host holds pointers into.
  std::vector<Octets> datagrams_;
  std::size_t datagrams_taken_ = 0;
  bool host_has_datagram_ = false;
  t30::Introduction introduced_;
  Octets non_standard_;
  CallRecord summarised_;
  std::string cause_;
  std::string message_;
  std::string json_;
};

}  // namespace huefax::capi

struct huefax_terminal {
  std::unique_ptr<huefax::capi::Call> call;
};

struct huefax_job {
  std::shared_ptr<huefax::capi::Task> task;
};
