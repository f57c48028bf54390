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
      memory_(context.memory),
      refusals_(loop, observer_),
      workers_(std::in_place, loop, settings_.workers),
      page_workers_(loop, *workers_, settings_.workers, memory_),
      spooler_(loop, *workers_, spool, metrics_, settings_, observer_),
      tick_(loop, [this] { tick(); }),
      housekeeping_(loop,
                    [this] {
                      return_memory();
                      check_folder();
                    }),
      drain_limit_(loop,
                   [this] {
                     if (phase_ == Phase::draining) {
                       move_on();
                     }
                   }),
      shedding_(loop, [this] { shed_memory(); }) {
  if (settings_.captures_failures) {
    captures_.emplace(loop, settings_.writing.least_free);
  }
}

Receiver::~Receiver() { stop_workers(); }

void Receiver::stop_workers() {
  workers_.reset();
  page_workers_.stop();
}

Result<bool> Receiver::run() {
  if (const Status started = start(); !started) {
    return started.error();
  }
  if (const std::optional<Outcome> fault = host::fault_in([this] { loop_.run(); })) {
    stop_workers();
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
  line_.set_refusal_handler([this](const net::RefusedCall& call) {
    metrics_.count_refusal(call.reason_name());
    refusals_.note(call);
  });
  Status started = line_.listen([this](std::unique_ptr<net::IncomingCall> incoming) { take(*incoming); });
  started = started ? serve_metrics() : started;
  if (!started) {
    return started;
  }
  spooler_.recover();
  folder_ = spool_.check(settings_.writing.least_free);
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
    return StatusServer::Page{ready(), ready() ? "ready\n" : "not ready\n"};
  }
  if (path != "/metrics") {
    return std::nullopt;
  }
  return StatusServer::Page{.text =
                                metrics_.text({.accepting = ready(),
                                               .calls = calls_on_line(),
                                               .most_calls = std::size_t(settings_.max_calls),
                                               .jobs = jobs_unfinished(),
                                               .faxes_stuck = spooler_.stuck(),
                                               .hooks = spooler_.hooks_pending(),
                                               .line = line_.health(),
                                               .disk_free = folder_.free_octets,
                                               .memory_budget = memory_.total,
                                               .memory_reserved = memory_of_calls_ + page_workers_.reserved(),
                                               .jobs_awaiting_memory = page_workers_.waiting(),
                                               .log_lines_dropped = observer_.lines_dropped()})};
}

void Receiver::take(net::IncomingCall& incoming) {
  if (incoming.abandoned()) {
    return;
  }
  using enum net::IncomingCall::Refusal;
  const std::optional<net::RefusedCall::Reason> reason = reason_to_refuse(incoming);
  if (!reason) {
    answer(incoming);
    return;
  }
  metrics_.count_refusal(net::RefusedCall{*reason}.reason_name());
  refusals_.refuse(incoming, *reason,
                   reason == net::RefusedCall::Reason::forbidden ? forbidden : unavailable);
}

std::optional<net::RefusedCall::Reason> Receiver::reason_to_refuse(const net::IncomingCall& incoming) const {
  using enum net::RefusedCall::Reason;
  if (!line_settings_.allows(incoming)) {
    return forbidden;
  }
  if (phase_ != Phase::serving) {
    return draining;
  }
  if (!can_store()) {
    return storage;
  }
  // Calls that have left the line, and wait for the disk, have room of their own.
  const auto most = static_cast<std::size_t>(settings_.max_calls);
  if (calls_on_line() >= most || calls_.size() + spooler_.filing() > 2 * most ||
      memory_of_calls_ > memory_.calls) {
    return full;
  }
  return std::nullopt;
}

void Receiver::answer(net::IncomingCall& incoming) {
  const auto fax =
      std::make_shared<IncomingFax>(spool_, incoming.dialled(), settings_.extension, settings_.writing);
  terminal::PageStore store = [fax](const page::Page& page) { return fax->store(page); };
  store.loss_in_storing = [fax](const page::Page& page) { return fax->loss_in_storing(page); };
  store.raster_in_storing = [fax](const page::Page& page) { return fax->raster_in_storing(page); };
  Result<host::End> end = host::make_end(end_settings_, {}, std::move(store),
                                         [fax](std::string mark) { fax->expect(std::move(mark)); });
  if (!end) {
    observer_.warn("huefax: cannot answer: " + end.error().message);
    return;
  }
  const auto call = calls_.emplace(calls_.end());
  const auto weigh = [this](std::size_t before, std::size_t after) {
    memory_of_calls_ += after - before;
    if (after > before && memory_of_calls_ > memory_.calls) {
      shedding_.expire_after({});
    }
  };
  ServedCall& served = call->emplace(loop_, *workers_, page_workers_, fax, std::move(*end),
                                     ServedCall::Handlers{weigh, [this, call] { retire(call); }});
  if (captures_) {
    served.capture = captures_->begin(fax->stem().string() + ".pcap");
  }
  served.call().answer(incoming, served.capture ? served.capture->capture : nullptr);
}

void Receiver::retire(Calls::iterator call) {
  CallRecord record = (*call)->call().record();
  const std::shared_ptr<IncomingFax> fax = (*call)->fax();
  std::optional<FailureCaptures::Call> capture = std::move((*call)->capture);
  metrics_.count_call(record);
  memory_of_calls_ -= (*call)->memory_held();
  calls_.erase(call);
  last_call_ended_ = net::Clock::now();
  if (!capture) {
    spooler_.file(fax, std::move(record));
    return;
  }
  const std::string name =
      record.result() == CallResult::ok || !leaves_record(record) ? "" : fax->id() + ".pcap";
  captures_->finish(
      std::move(*capture), name.empty() ? "" : spool_.folder() / name,
      [this, fax, name, filed = std::move(record)](const Status& kept) mutable {
        filed.capture = kept ? name : "";
        if (!kept && !name.empty()) {
          filed.log.events.push_back({Instant(filed.line_time), "capture_failed", kept.error().message});
        }
        spooler_.file(fax, std::move(filed));
      });
}

// A sender cannot be made to wait in mid-page, so the call that holds most gives way.
void Receiver::shed_memory() {
  const auto weight = [](const std::optional<ServedCall>& served) {
    return served->call().on_line() ? served->memory_held() : 0;
  };
  const auto heaviest = std::ranges::max_element(calls_, {}, weight);
  const std::size_t assured = memory_.calls / 2 / settings_.max_calls;
  if (memory_of_calls_ > memory_.calls && heaviest != calls_.end() && weight(*heaviest) > assured) {
    (*heaviest)->call().abandon(
        {Cause::overloaded, "the calls in hand outgrew their memory, and this one held most"});
  }
}

std::size_t Receiver::jobs_unfinished() const {
  return workers_->unfinished() + page_workers_.unfinished_apart() +
         (captures_ ? captures_->unfinished() : 0);
}

std::size_t Receiver::calls_on_line() const {
  return std::ranges::count_if(calls_, [](const auto& served) { return served->call().on_line(); });
}

bool Receiver::can_store() const {
  return folder_.status && spooler_.stuck_calls() < static_cast<std::size_t>(settings_.max_calls);
}

void Receiver::tick() {
  const net::Clock::time_point now = net::Clock::now();
  metrics_.observe_lag(std::chrono::floor<Duration>(now - tick_due_));
  tick_due_ = now + tick_interval;
  tick_.expire_at(tick_due_);
  for (; stop_requests_met_ < observer_.stop_requests(); ++stop_requests_met_) {
    move_on();
  }
  for (; reload_requests_met_ < observer_.reload_requests(); ++reload_requests_met_) {
    line_.reload();
  }
  if (line_failed_ && phase_ == Phase::serving) {
    move_on();
  }
  tell_line_whether_accepting();
  if (phase_ != Phase::serving && calls_.empty() && jobs_unfinished() == 0) {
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
  const auto state = std::make_shared<SpoolState>();
  workers_->run([this, state] { *state = spool_.check(settings_.writing.least_free); },
                [this, state] {
                  folder_ = *state;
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
                   (folder_.status ? "too many faxes cannot be filed" : folder_.status.error().message));
  }
}

void Receiver::move_on() {
  if (phase_ == Phase::serving) {
    phase_ = Phase::draining;
    tell_line_whether_accepting();
    line_.withdraw();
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
