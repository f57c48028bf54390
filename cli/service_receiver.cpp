#include "cli/service_receiver.hpp"

#include <fmt/core.h>
#include <malloc.h>

#include <algorithm>

#include "cli/console.hpp"
#include "cli/file_flags.hpp"
#include "cli/own_faults.hpp"
#include "cli/signals.hpp"

namespace huefax::cli {
namespace {

constexpr Duration tick_interval = std::chrono::milliseconds(100);
constexpr Duration chore_interval = std::chrono::seconds(1);
// SIP keeps a transaction for 32 s, and its small blocks hold on to whole pages.
constexpr Duration memory_lingers = std::chrono::seconds(40);

}  // namespace

Receiver::Receiver(net::EventLoop& loop, AnyLine& line, Spool& spool, const Options& options,
                   terminal::Settings settings)
    : loop_(loop),
      line_(line),
      spool_(spool),
      options_(options),
      settings_(std::move(settings)),
      workers_(std::in_place, loop, options.service.workers),
      clerk_(loop, *workers_, spool, metrics_, options),
      tick_(loop, [this] { tick(); }),
      chores_(loop,
              [this] {
                return_memory();
                check_folder();
              }),
      drain_limit_(loop, [this] {
        if (phase_ == Phase::draining) {
          move_on();
        }
      }) {}

Receiver::~Receiver() { workers_.reset(); }

Result<ExitStatus> Receiver::run() {
  catch_signals();
  if (const Status started = start(); !started) {
    return started.error();
  }
  if (const std::optional<Outcome> fault = fault_in([this] { loop_.run(); })) {
    workers_.reset();
    for (const std::optional<ServedCall>& served : calls_) {
      if (served) {
        served->fax()->journal().note_fault(*fault);
      }
    }
    say("huefax: " + fault->message);
    return ExitStatus::call_failed;
  }
  if (clerk_.stuck() > 0) {
    say(fmt::format("faxes not filed: {}; their pages are in {}, and the next start will file them",
                    clerk_.stuck(), spool_.own_folder().parent_path().string()));
  }
  return line_failed_ || clerk_.stuck() > 0 ? ExitStatus::call_failed : ExitStatus::success;
}

Status Receiver::start() {
  Result<net::AllowedSources> sources = net::AllowedSources::parse(options_.service.allowed_sources);
  if (!sources) {
    return sources.error();
  }
  sources_ = std::move(*sources);
  // Settings that no terminal takes are refused now, and not at each call.
  if (const auto trial = make_end(options_, settings_, {}, [](const terminal::Page&) { return Status(); });
      !trial) {
    return trial.error();
  }
  line_.set_failure_handler([this](const Outcome& failure) {
    say("huefax: " + failure.message);
    line_failed_ = true;
  });
  Status started = line_.listen([this](std::unique_ptr<AnyRing> ring) { take(*ring); });
  started = started ? serve_metrics() : started;
  if (!started) {
    return started;
  }
  clerk_.recover();
  folder_state_ = spool_.check(options_.service.least_free_megabytes);
  chores_.expire_after(chore_interval);
  say("listening on " + line_.local_address());
  tick_due_ = net::Clock::now();
  tick_.expire_at(tick_due_);
  return {};
}

Status Receiver::serve_metrics() {
  if (options_.service.metrics_address.empty()) {
    return {};
  }
  const Result<net::SocketAddress> address = net::resolve(options_.service.metrics_address);
  Result<net::TcpListener> listener = address ? net::TcpListener::listen(*address) : address.error();
  if (!listener) {
    return listener.error().within("--metrics");
  }
  say(fmt::format("metrics at http://{}/metrics", listener->local_address().to_string()));
  status_server_.emplace(loop_, std::move(*listener),
                         [this](std::string_view path) { return status_page(path); });
  return {};
}

std::optional<StatusServer::Page> Receiver::status_page(std::string_view path) const {
  if (path == "/ready") {
    return StatusServer::Page{accepting(), accepting() ? "ready\n" : "not ready\n"};
  }
  if (path != "/metrics") {
    return std::nullopt;
  }
  return StatusServer::Page{.text = metrics_.text({.accepting = accepting(),
                                                   .calls = calls_on_line(),
                                                   .most_calls = std::size_t(options_.service.max_calls),
                                                   .jobs = workers_->unfinished(),
                                                   .faxes_stuck = clerk_.stuck(),
                                                   .hooks = clerk_.hooks_pending()})};
}

void Receiver::take(AnyRing& ring) {
  if (ring.abandoned()) {
    return;
  }
  const std::string_view reason = reason_to_refuse(ring);
  if (reason.empty()) {
    answer(ring);
    return;
  }
  metrics_.count_refusal(reason);
  if (!options_.quiet) {
    say(fmt::format("refused ({}): {}", reason, ring.remote_address()));
  }
  ring.refuse(reason == "forbidden" ? AnyRing::Refusal::forbidden : AnyRing::Refusal::unavailable);
}

std::string_view Receiver::reason_to_refuse(const AnyRing& ring) const {
  if (!is_allowed(ring, sources_)) {
    return "forbidden";
  }
  if (phase_ != Phase::serving) {
    return "draining";
  }
  if (!can_store()) {
    return "storage";
  }
  // Calls that have left the line, and wait for the disk, have room of their own.
  const auto most = static_cast<std::size_t>(options_.service.max_calls);
  return calls_on_line() >= most || calls_.size() + clerk_.filing() > 2 * most ? "full" : "";
}

void Receiver::answer(AnyRing& ring) {
  const auto fax = std::make_shared<IncomingFax>(spool_, new_label(ring.dialled()),
                                                 options_.service.extension, write_options(options_));
  terminal::PageStore store = [fax](const terminal::Page& page) { return fax->store(page); };
  store.loss_in_storing = [fax](const terminal::Page& page) { return fax->loss_in_storing(page); };
  Result<AnyEnd> end = make_end(options_, settings_, {}, std::move(store),
                                [fax](std::string mark) { fax->expect(std::move(mark)); });
  if (!end) {
    say("huefax: cannot answer: " + end.error().message);
    return;
  }
  const auto call = calls_.emplace(calls_.end());
  call->emplace(loop_, *workers_, fax, std::move(*end), [this, call] { retire(call); });
  (*call)->call().answer(ring);
}

void Receiver::retire(Calls::iterator call) {
  terminal::CallRecord record = (*call)->call().record();
  metrics_.count_call(record);
  clerk_.file((*call)->fax(), std::move(record));
  calls_.erase(call);
  last_call_ended_ = net::Clock::now();
}

std::size_t Receiver::calls_on_line() const {
  return std::ranges::count_if(calls_, [](const auto& served) { return served->call().on_line(); });
}

bool Receiver::can_store() const {
  return folder_state_ && clerk_.stuck_calls() < static_cast<std::size_t>(options_.service.max_calls);
}

void Receiver::tick() {
  const net::Clock::time_point now = net::Clock::now();
  metrics_.observe_lag(std::chrono::floor<Duration>(now - tick_due_));
  tick_due_ = now + tick_interval;
  tick_.expire_at(tick_due_);
  for (; interruptions_met_ < interruptions(); ++interruptions_met_) {
    move_on();
  }
  if (line_failed_ && phase_ == Phase::serving) {
    move_on();
  }
  tell_line_whether_accepting();
  if (phase_ != Phase::serving && calls_.empty() && workers_->unfinished() == 0) {
    close_if_drained();
  }
}

// Or the process would stay at the size of its busiest hour.
void Receiver::return_memory() {
  if (calls_.empty() && net::Clock::now() - last_call_ended_ < memory_lingers) {
    workers_->run([] { malloc_trim(0); }, [] {});
  }
}

void Receiver::check_folder() {
  const auto state = std::make_shared<Status>();
  workers_->run([this, state] { *state = spool_.check(options_.service.least_free_megabytes); },
                [this, state] {
                  folder_state_ = *state;
                  chores_.expire_after(chore_interval);
                });
}

void Receiver::tell_line_whether_accepting() {
  if (closing_ || line_accepting_ == accepting()) {
    return;
  }
  line_accepting_ = accepting();
  line_.set_accepting(line_accepting_);
  if (line_accepting_) {
    say("taking calls again");
  } else if (phase_ == Phase::serving) {
    say("taking no calls: " +
        (folder_state_ ? "too many faxes cannot be filed" : folder_state_.error().message));
  }
}

void Receiver::move_on() {
  if (phase_ == Phase::serving) {
    phase_ = Phase::draining;
    tell_line_whether_accepting();
    drain_limit_.expire_after(options_.service.drain_time);
    clerk_.retry_now();
    say(fmt::format("draining; calls in hand: {}", calls_on_line()));
    return;
  }
  if (phase_ == Phase::draining) {
    phase_ = Phase::cancelling;
    clerk_.start_no_more_hooks();
    say(fmt::format("cancelling; calls in hand: {}", calls_on_line()));
  } else {
    phase_ = Phase::hanging_up;
    clerk_.abandon_hooks();
  }
  for (std::optional<ServedCall>& served : calls_) {
    served->call().cancel();
  }
}

void Receiver::close_if_drained() {
  if (clerk_.hooks_pending() == 0 && !std::exchange(closing_, true)) {
    clerk_.stop_retrying();
    line_.close([this] { loop_.stop(); });
  }
}

}  // namespace huefax::cli
