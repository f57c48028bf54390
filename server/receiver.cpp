#include "server/receiver.hpp"

#include <fmt/format.h>
#include <malloc.h>

#include <algorithm>

#include "host/own_faults.hpp"

namespace huefax::server {
namespace {

constexpr Duration tick_interval = std::chrono::milliseconds(100);
constexpr Duration housekeeping_interval = std::chrono::seconds(1);
// SIP keeps a transaction for 32 s, and its small blocks hold on to whole pages.
constexpr Duration memory_lingers = std::chrono::seconds(40);

}  // namespace

Receiver::Receiver(net::EventLoop& loop, net::Line& line, Spool& spool, const Context& context)
    : loop_(loop),
      line_(line),
      spool_(spool),
      settings_(context.settings),
      line_settings_(context.line),
      end_settings_(context.end),
      observer_(context.observer),
      workers_(std::in_place, loop, settings_.workers),
      spooler_(loop, *workers_, spool, metrics_, settings_, observer_),
      tick_(loop, [this] { tick(); }),
      housekeeping_(loop,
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

Result<bool> Receiver::run() {
  if (const Status started = start(); !started) {
    return started.error();
  }
  if (const std::optional<Outcome> fault = host::fault_in([this] { loop_.run(); })) {
    workers_.reset();
    for (const std::optional<ServedCall>& served : calls_) {
      if (served) {
        served->fax()->journal().note_fault(*fault);
      }
    }
    observer_.warn("huefax: " + fault->message);
    return false;
  }
  if (spooler_.stuck() > 0) {
    observer_.warn(
        fmt::format("faxes not filed: {}; their pages are in {}, and the next start will file them",
                    spooler_.stuck(), spool_.own_folder().parent_path().string()));
  }
  return !line_failed_ && spooler_.stuck() == 0;
}

Status Receiver::start() {
  // Settings that no terminal takes are refused now, and not at each call.
  if (const auto trial = host::make_end(end_settings_, {}, [](const page::Page&) { return Status(); });
      !trial) {
    return trial.error();
  }
  line_.set_failure_handler([this](const Outcome& failure) {
    observer_.warn("huefax: " + failure.message);
    line_failed_ = true;
  });
  Status started = line_.listen([this](std::unique_ptr<net::IncomingCall> incoming) { take(*incoming); });
  started = started ? serve_metrics() : started;
  if (!started) {
    return started;
  }
  spooler_.recover();
  folder_state_ = spool_.check(settings_.least_free_megabytes);
  housekeeping_.expire_after(housekeeping_interval);
  observer_.listening(line_.local_address());
  tick_due_ = net::Clock::now();
  tick_.expire_at(tick_due_);
  return {};
}

Status Receiver::serve_metrics() {
  if (settings_.metrics_address.empty()) {
    return {};
  }
  const Result<net::SocketAddress> address = net::resolve(settings_.metrics_address);
  Result<net::TcpListener> listener = address ? net::TcpListener::listen(*address) : address.error();
  if (!listener) {
    return listener.error().within("--metrics");
  }
  observer_.warn(fmt::format("metrics at http://{}/metrics", listener->local_address().to_string()));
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
                                                   .most_calls = std::size_t(settings_.max_calls),
                                                   .jobs = workers_->unfinished(),
                                                   .faxes_stuck = spooler_.stuck(),
                                                   .hooks = spooler_.hooks_pending()})};
}

void Receiver::take(net::IncomingCall& incoming) {
  if (incoming.abandoned()) {
    return;
  }
  const std::string_view reason = reason_to_refuse(incoming);
  if (reason.empty()) {
    answer(incoming);
    return;
  }
  metrics_.count_refusal(reason);
  observer_.inform(fmt::format("refused ({}): {}", reason, incoming.remote_address()));
  incoming.refuse(reason == "forbidden" ? net::IncomingCall::Refusal::forbidden
                                        : net::IncomingCall::Refusal::unavailable);
}

std::string_view Receiver::reason_to_refuse(const net::IncomingCall& incoming) const {
  if (!line_settings_.allows(incoming)) {
    return "forbidden";
  }
  if (phase_ != Phase::serving) {
    return "draining";
  }
  if (!can_store()) {
    return "storage";
  }
  // Calls that have left the line, and wait for the disk, have room of their own.
  const auto most = static_cast<std::size_t>(settings_.max_calls);
  return calls_on_line() >= most || calls_.size() + spooler_.filing() > 2 * most ? "full" : "";
}

void Receiver::answer(net::IncomingCall& incoming) {
  const auto fax =
      std::make_shared<IncomingFax>(spool_, incoming.dialled(), settings_.extension, settings_.writing);
  terminal::PageStore store = [fax](const page::Page& page) { return fax->store(page); };
  store.loss_in_storing = [fax](const page::Page& page) { return fax->loss_in_storing(page); };
  Result<host::End> end = host::make_end(end_settings_, {}, std::move(store),
                                         [fax](std::string mark) { fax->expect(std::move(mark)); });
  if (!end) {
    observer_.warn("huefax: cannot answer: " + end.error().message);
    return;
  }
  const auto call = calls_.emplace(calls_.end());
  call->emplace(loop_, *workers_, fax, std::move(*end), [this, call] { retire(call); });
  (*call)->call().answer(incoming);
}

void Receiver::retire(Calls::iterator call) {
  CallRecord record = (*call)->call().record();
  metrics_.count_call(record);
  spooler_.file((*call)->fax(), std::move(record));
  calls_.erase(call);
  last_call_ended_ = net::Clock::now();
}

std::size_t Receiver::calls_on_line() const {
  return std::ranges::count_if(calls_, [](const auto& served) { return served->call().on_line(); });
}

bool Receiver::can_store() const {
  return folder_state_ && spooler_.stuck_calls() < static_cast<std::size_t>(settings_.max_calls);
}

void Receiver::tick() {
  const net::Clock::time_point now = net::Clock::now();
  metrics_.observe_lag(std::chrono::floor<Duration>(now - tick_due_));
  tick_due_ = now + tick_interval;
  tick_.expire_at(tick_due_);
  for (; stop_requests_met_ < observer_.stop_requests(); ++stop_requests_met_) {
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
  workers_->run([this, state] { *state = spool_.check(settings_.least_free_megabytes); },
                [this, state] {
                  folder_state_ = *state;
                  housekeeping_.expire_after(housekeeping_interval);
                });
}

void Receiver::tell_line_whether_accepting() {
  if (closing_ || line_accepting_ == accepting()) {
    return;
  }
  line_accepting_ = accepting();
  line_.set_accepting(line_accepting_);
  if (line_accepting_) {
    observer_.warn("taking calls again");
  } else if (phase_ == Phase::serving) {
    observer_.warn("taking no calls: " +
                   (folder_state_ ? "too many faxes cannot be filed" : folder_state_.error().message));
  }
}

void Receiver::move_on() {
  if (phase_ == Phase::serving) {
    phase_ = Phase::draining;
    tell_line_whether_accepting();
    drain_limit_.expire_after(settings_.drain_time);
    spooler_.retry_now();
    observer_.warn(fmt::format("draining; calls in hand: {}", calls_on_line()));
    return;
  }
  if (phase_ == Phase::draining) {
    phase_ = Phase::cancelling;
    spooler_.start_no_more_hooks();
    observer_.warn(fmt::format("cancelling; calls in hand: {}", calls_on_line()));
  } else {
    phase_ = Phase::hanging_up;
    spooler_.abandon_hooks();
  }
  for (std::optional<ServedCall>& served : calls_) {
    served->call().cancel();
  }
}

void Receiver::close_if_drained() {
  if (spooler_.hooks_pending() == 0 && !std::exchange(closing_, true)) {
    spooler_.stop_retrying();
    line_.close([this] { loop_.stop(); });
  }
}

}  // namespace huefax::server
