#include "server/receiver.hpp"

#include <fmt/format.h>
#include <malloc.h>

#include <algorithm>

#include "host/own_faults.hpp"

namespace huefax::server {
namespace {

constexpr Duration tick_interval = std::chrono::milliseconds(100);
constexpr Duration housekeeping_interval = std::chrono::seconds(1);
constexpr int checks_between_adoptions = 30;
// SIP keeps a transaction for 32 s, and its small blocks hold on to whole pages.
constexpr Duration memory_lingers = std::chrono::seconds(40);

}  // namespace

Receiver::Receiver(net::EventLoop& loop, net::Line& line, Mailboxes mailboxes, const Context& context)
    : loop_(loop),
      line_(line),
      mailboxes_(std::move(mailboxes)),
      settings_(context.settings),
      line_settings_(context.line),
      end_settings_(context.end),
      observer_(context.observer),
      memory_(context.memory),
      refusals_(loop, observer_),
      workers_(std::in_place, loop, settings_.workers),
      page_workers_(loop, *workers_, settings_.workers, memory_),
      handoffs_(loop, *workers_, metrics_, settings_, observer_, context.index),
      spooler_(loop, *workers_, handoffs_, metrics_, settings_, observer_),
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

Result<bool> Receiver::run(Companion* companion) {
  companion_ = companion;
  const Status started = start();
  const std::optional<Outcome> fault = started ? host::fault_in([this] { loop_.run(); }) : std::nullopt;
  stop_workers();
  if (!started) {
    return started.error();
  }
  if (fault) {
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
        fmt::format("faxes not filed: {}; their pages are in .incoming, and the next start will file them",
                    spooler_.stuck()));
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
  started = started && companion_ != nullptr ? companion_->start() : started;
  if (!started) {
    return started;
  }
  for (const std::shared_ptr<const Mailbox>& mailbox : mailboxes_) {
    for (const std::filesystem::path& stem : mailbox->folder->spool->take_left_over()) {
      spooler_.recover_now(mailbox, stem);
    }
  }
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
    return listener.error().within("metrics");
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
                                               .hooks = handoffs_.pending(),
                                               .line = line_.health(),
                                               .disk_free = least_free_disk(),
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
  const auto mailbox_for = [this](const std::string& number) {
    const auto found =
        std::ranges::find_if(mailboxes_, [&](const auto& each) { return each->settings.takes(number); });
    return found == mailboxes_.end() ? nullptr : *found;
  };
  const bool by_addressee = !incoming.addressee().empty() && mailbox_for(incoming.addressee());
  const std::string number = by_addressee ? incoming.addressee() : incoming.dialled();
  const std::shared_ptr<const Mailbox> mailbox = mailbox_for(number);
  const std::optional<net::RefusedCall::Reason> reason = reason_to_refuse(incoming, mailbox.get());
  if (!reason) {
    answer(incoming, mailbox, number);
    return;
  }
  metrics_.count_refusal(net::RefusedCall{*reason}.reason_name());
  refusals_.refuse(incoming, *reason,
                   reason == net::RefusedCall::Reason::forbidden ? forbidden
                   : reason == net::RefusedCall::Reason::unknown ? unknown
                                                                 : unavailable);
}

std::optional<net::RefusedCall::Reason> Receiver::reason_to_refuse(const net::IncomingCall& incoming,
                                                                   const Mailbox* mailbox) const {
  using enum net::RefusedCall::Reason;
  if (!line_settings_.allows(incoming)) {
    return forbidden;
  }
  if (phase_ != Phase::serving) {
    return draining;
  }
  if (mailbox == nullptr) {
    return unknown;
  }
  if (!can_store(*mailbox)) {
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

void Receiver::answer(net::IncomingCall& incoming, const std::shared_ptr<const Mailbox>& mailbox,
                      const std::string& number) {
  const auto fax = std::make_shared<IncomingFax>(*mailbox->folder->spool, incoming.dialled(),
                                                 mailbox->settings.extension, settings_.writing);
  terminal::PageStore store = [fax](const page::Page& page) { return fax->store(page); };
  store.loss_in_storing = [fax](const page::Page& page) { return fax->loss_in_storing(page); };
  store.raster_in_storing = [fax](const page::Page& page) { return fax->raster_in_storing(page); };
  host::EndSettings own = end_settings_;
  own.terminal.protocol.ident = mailbox->settings.ident;
  Result<host::End> end =
      host::make_end(own, {}, std::move(store), [fax](std::string mark) { fax->expect(std::move(mark)); });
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
  served.mailbox = mailbox;
  served.own_number = number;
  if (captures_) {
    served.capture = captures_->begin(fax->stem().string() + ".pcap");
  }
  served.call().answer(incoming, served.capture ? served.capture->capture : nullptr);
}

void Receiver::retire(Calls::iterator call) {
  CallRecord record = (*call)->call().record();
  const std::shared_ptr<IncomingFax> fax = (*call)->fax();
  const std::shared_ptr<const Mailbox> mailbox = (*call)->mailbox;
  std::optional<FailureCaptures::Call> capture = std::move((*call)->capture);
  metrics_.count_call(record);
  memory_of_calls_ -= (*call)->memory_held();
  calls_.erase(call);
  last_call_ended_ = net::Clock::now();
  if (!capture) {
    spooler_.file(mailbox, fax, std::move(record));
    return;
  }
  const std::string name =
      record.result() == CallResult::ok || !leaves_record(record) ? "" : fax->id() + ".pcap";
  captures_->finish(
      std::move(*capture), name.empty() ? "" : mailbox->folder->spool->folder() / name,
      [this, mailbox, fax, name, filed = std::move(record)](const Status& kept) mutable {
        filed.capture = kept ? name : "";
        if (!kept && !name.empty()) {
          filed.log.events.push_back({Instant(filed.line_time), "capture_failed", kept.error().message});
        }
        spooler_.file(mailbox, fax, std::move(filed));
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

std::vector<ArrivingFax> Receiver::arriving() const {
  std::vector<ArrivingFax> faxes;
  for (const std::optional<ServedCall>& served : calls_) {
    const host::HostedCall& call = served->call();
    if (!call.station().log().transcript.empty()) {
      faxes.push_back({served->fax()->id(), served->mailbox->settings.tenant,
                       call.line_facts().remote_address, served->own_number,
                       static_cast<int>(call.station().pages().size())});
    }
  }
  return faxes;
}

bool Receiver::can_store(const Mailbox& mailbox) const {
  return mailbox.folder->state.status &&
         spooler_.stuck_calls(mailbox) < static_cast<std::size_t>(settings_.max_calls);
}

bool Receiver::can_store() const {
  return mailboxes_.empty() ||
         std::ranges::any_of(mailboxes_, [this](const auto& mailbox) { return can_store(*mailbox); });
}

std::uint64_t Receiver::least_free_disk() const {
  const auto room = [](const auto& mailbox) { return mailbox->folder->state.free_octets; };
  return mailboxes_.empty() ? 0 : room(std::ranges::min(mailboxes_, {}, room));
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
    if (companion_ != nullptr) {
      companion_->reload();
    }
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
  struct Finding {
    std::shared_ptr<const Mailbox> mailbox;
    SpoolState state;
    std::vector<std::filesystem::path> left_over;
  };
  const auto findings = std::make_shared<std::vector<Finding>>();
  for (const std::shared_ptr<const Mailbox>& mailbox : mailboxes_) {
    findings->push_back({mailbox});
  }
  // The receiver that this one replaced may have left something since we started.
  const bool adopts = ++folder_checks_ % checks_between_adoptions == 0 && phase_ == Phase::serving;
  const auto check = [this, findings, adopts] {
    for (Finding& finding : *findings) {
      Spool& spool = *finding.mailbox->folder->spool;
      finding.state = spool.check(settings_.writing.least_free);
      finding.left_over = adopts ? spool.take_left_over() : finding.left_over;
    }
  };
  workers_->run(check, [this, findings] {
    for (const Finding& finding : *findings) {
      const SpoolState before = std::exchange(finding.mailbox->folder->state, finding.state);
      if (before.status && !finding.state.status && mailboxes_.size() > 1) {
        observer_.warn(fmt::format("taking no calls for {}: {}", finding.mailbox->settings.tenant,
                                   finding.state.status.error().message));
      }
      for (const std::filesystem::path& stem : finding.left_over) {
        spooler_.recover(finding.mailbox, stem);
      }
    }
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
    const Status& folder = mailboxes_.front()->folder->state.status;
    observer_.warn("taking no calls: " +
                   (folder ? "too many faxes cannot be filed" : folder.error().message));
  }
}

void Receiver::move_on() {
  if (phase_ == Phase::serving) {
    phase_ = Phase::draining;
    tell_line_whether_accepting();
    line_.withdraw();
    drain_limit_.expire_after(settings_.drain_time);
    spooler_.retry_now();
    handoffs_.stop_retrying();
    if (companion_ != nullptr) {
      companion_->drain();
    }
    observer_.warn(fmt::format("draining; calls in hand: {}", calls_on_line()));
    return;
  }
  if (phase_ == Phase::draining) {
    phase_ = Phase::cancelling;
    handoffs_.start_no_more_hooks();
    observer_.warn(fmt::format("cancelling; calls in hand: {}", calls_on_line()));
  } else {
    phase_ = Phase::hanging_up;
    handoffs_.abandon_hooks();
  }
  for (std::optional<ServedCall>& served : calls_) {
    served->call().cancel();
  }
  if (companion_ != nullptr) {
    companion_->cancel();
  }
}

void Receiver::close_if_drained() {
  if (handoffs_.hooks_in_hand() == 0 && (companion_ == nullptr || companion_->drained()) &&
      !std::exchange(closing_, true)) {
    spooler_.stop_retrying();
    line_.close([this] { loop_.stop(); });
  }
}

}  // namespace huefax::server
