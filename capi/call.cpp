#include "capi/call.hpp"

#include <algorithm>
#include <climits>
#include <iterator>
#include <utility>

#include "capi/group4.hpp"
#include "capi/settings.hpp"
#include "capi/source.hpp"

namespace huefax::capi {
namespace {

constexpr std::size_t most_file_events = 100;
// Over T.30's gap, so that a host that goes from timeout to timeout loses no time by it.
constexpr Duration longest_step_after_job = std::chrono::milliseconds(100);

huefax_event page_event(const PageRecord& page, bool sent) {
  return {.type = HUEFAX_EVENT_PAGE,
          .page_number = page.number,
          .page_flags = bit_if(page.confirmed, HUEFAX_PAGE_CONFIRMED) |
                        bit_if(page.lossless && (page.confirmed || !sent), HUEFAX_PAGE_LOSSLESS) |
                        bit_if(page.incomplete, HUEFAX_PAGE_INCOMPLETE),
          .coding = coding_bit(page.coding),
          .width = page.width,
          .height = page.height,
          .bad_rows = page.damage.bad_rows,
          .x_dpi = page.dpi.x,
          .y_dpi = page.dpi.y,
          .coded_size = page.octets,
          .sent = sent ? 1 : 0,
          .longest_bad_run = page.damage.longest_run};
}

std::int32_t result_of(CallResult result) {
  switch (result) {
    case CallResult::ok:
      return HUEFAX_RESULT_OK;
    case CallResult::partial:
      return HUEFAX_RESULT_PARTIAL;
    default:
      return HUEFAX_RESULT_FAILED;
  }
}

template <typename Terminal>
Result<std::unique_ptr<terminal::Station>> as_station(Result<std::unique_ptr<Terminal>> made) {
  if (!made) {
    return made.error();
  }
  return std::unique_ptr<terminal::Station>(std::move(*made));
}

void describe_command(const t30::Frame& command, huefax_far_end& far_end) {
  if (command.fcf != t30::Fcf::dcs) {
    const t30::Capabilities offer = t30::read_dis(command.fif);
    far_end.command = command.fcf == t30::Fcf::dis ? HUEFAX_FAR_END_DIS : HUEFAX_FAR_END_DTC;
    far_end.modems = modem_bits(offer.modems);
    for (const t4::Coding coding : t4::standard_codings) {
      far_end.codings |= bit_if(offer.pages.codings.has(coding), coding_bit(coding));
    }
    far_end.ecm = offer.ecm ? 1 : 0;
    far_end.has_document = offer.has_document ? 1 : 0;
  } else if (const Result<t30::DcsReading> dcs = t30::read_dcs(command.fif)) {
    far_end.command = HUEFAX_FAR_END_DCS;
    far_end.modems = dcs->internet_aware ? 0 : modem_bits({{dcs->selection.rate.modulation}});
    far_end.codings = coding_bit(dcs->selection.format.coding);
    far_end.ecm = dcs->selection.ecm ? 1 : 0;
    far_end.has_document = 1;
  }
}

}  // namespace

OwnFault::OwnFault(std::string_view failed) noexcept {
  try {
    outcome_ = own_fault(failed);
  } catch (const std::bad_alloc&) {
    outcome_.reset();
  }
}

Outcome OwnFault::outcome() const { return outcome_.value_or(Outcome{Cause::overloaded, "out of memory"}); }

void Task::run() noexcept {
  try {
    if (job) {
      job();
    } else {
      closed = std::exchange(to_close, nullptr)->close();
    }
  } catch (...) {
    fault.emplace(job ? "a job could not be run" : "the store could not be closed");
  }
  done.store(true, std::memory_order_release);
}

Result<std::unique_ptr<Call>> Call::create(const huefax_options& options,
                                           const std::optional<huefax_group4_options>& group4,
                                           const huefax_document* document, std::shared_ptr<Sink> sink) {
  Result<terminal::Settings> settings = terminal_settings(options, sink != nullptr);
  if (!settings) {
    return settings.error();
  }
  auto shared = std::make_shared<JobNotes>();
  terminal::Document pages;
  if (document != nullptr && document->source != nullptr) {
    if (group4) {
      return Error{ErrorKind::unsupported, "a Group 4 document's length must be known"};
    }
    pages = pages_from_source(*document, *settings, options.last_page);
  } else if (document != nullptr) {
    if (document->page_count == 0) {
      return bad_argument("the document has no pages");
    }
    const auto copy = std::make_shared<const huefax_document>(*document);
    pages = {std::min(copy->page_count, options.last_page != 0 ? options.last_page : INT_MAX),
             [copy, shared](int index) { return copy->read(index, shared->warnings); }};
  }
  terminal::PageStore store;
  if (sink) {
    if (!sink->durable) {
      return bad_argument("a call confirms each page, so its store cannot be all or nothing");
    }
    store = [sink, shared](const page::Page& page) {
      Status added = sink->add(page, shared->warnings);
      shared->refused = shared->refused || sink->refused;
      return added;
    };
    store.loss_in_storing = sink->loss_in_storing;
  }
  auto terminal =
      group4
          ? as_station(
                make_group4_terminal(std::move(*settings), *group4, std::move(pages), std::move(store)))
          : as_station(terminal::Terminal::create(std::move(*settings), std::move(pages), std::move(store)));
  if (!terminal) {
    return terminal.error();
  }
  return std::unique_ptr<Call>(new Call(std::move(*terminal), options, std::move(sink), std::move(shared)));
}

Call::Call(std::unique_ptr<terminal::Station> terminal, const huefax_options& options,
           std::shared_ptr<Sink> sink, std::shared_ptr<JobNotes> job_notes)
    : terminal_(std::move(terminal)),
      group3_(dynamic_cast<terminal::Terminal*>(terminal_.get())),
      group4_(dynamic_cast<terminal::Group4Terminal*>(terminal_.get())),
      role_(options.role == HUEFAX_CALLER ? Role::caller : Role::answerer),
      host_runs_jobs_((options.flags & HUEFAX_HOST_RUNS_JOBS) != 0),
      keeps_to_modem_rate_(options.max_bit_rate != 0),
      started_at_(std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now())),
      unclosed_(sink && sink->close ? std::move(sink) : nullptr),
      job_notes_(std::move(job_notes)) {
  if (group3_ != nullptr) {
    media_.emplace(*group3_);
  }
}

bool Call::hung_up() const { return media_ ? media_->hung_up() : line_lost_ || group4_->hung_up(); }

// Lets the terminal act on what the host has told it.
void Call::catch_up() { media_ ? media_->advance_to(media_->now()) : group4_->advance_to(group4_->now()); }

void Call::attend() {
  collect();
  if (host_runs_jobs_) {
    return;
  }
  if (!media_) {
    run_last_jobs();
    return;
  }
  gate_.observe(media_->now(), group3_->awaits_host(), media_->silent());
  if (hung_up() && !holds_datagrams()) {
    run_last_jobs();
  }
}

// A stream has no signal for a job to cut, so in Group 4 none waits.
void Call::run_last_jobs() {
  while (!host_runs_jobs_ && (hung_up() || !media_) && next_task()) {
    out_->run();
    collect();
  }
}

// Only as the host asks for the line's next stretch, since by then it has sent all that it had before.
bool Call::run_awaited_jobs(Duration step) {
  if (!gate_.is_open(media_->now(), step) || holds_datagrams()) {
    return false;
  }
  while (group3_->awaits_host() && next_task()) {
    out_->run();
    collect();
  }
  gate_ = {};
  return true;
}

// Whether the host has yet to take some, or to send the last that it took.
bool Call::holds_datagrams() {
  std::ranges::move(media_->take_datagrams(), std::back_inserter(datagrams_));
  return on_t38() && (host_has_datagram_ || datagrams_taken_ < datagrams_.size());
}

void Call::transmit_audio(std::span<std::int16_t> block) {
  if (!media_) {
    std::ranges::fill(block, 0);
    return;
  }
  if (!on_t38()) {
    run_awaited_jobs(SampleCount(block.size()));
  }
  media_->transmit(block);
}

// T.30's clock stands still during a job. Otherwise the next signal would be overdue, and go in one burst.
void Call::advance(Duration elapsed) {
  if (group4_ != nullptr && !hung_up()) {
    group4_->advance_to(group4_->now() + elapsed);
  }
  if (!on_t38() || hung_up()) {
    return;
  }
  const Duration step = step_includes_job_ ? std::min(elapsed, longest_step_after_job) : elapsed;
  time_in_jobs_ += elapsed - step;
  step_includes_job_ = run_awaited_jobs(step);
  media_->advance_to(media_->now() + step);
}

std::optional<Duration> Call::timeout() const {
  if (group4_ != nullptr) {
    const std::optional<Instant> due = hung_up() ? std::nullopt : group4_->deadline();
    return due ? std::optional(std::max(*due - group4_->now(), Duration::zero())) : std::nullopt;
  }
  const std::optional<Instant> due = on_t38() ? media_->deadline() : std::nullopt;
  if (!due) {
    return std::nullopt;
  }
  return std::max(std::min(*due, gate_.opens_at().value_or(*due)) - media_->now(), Duration::zero());
}

bool Call::next_task() {
  if (out_) {
    return false;
  }
  terminal::Station::Job job;
  terminal_->pump_jobs([&job](terminal::Station::Job next) { job = std::move(next); });
  if (!job && !(unclosed_ && terminal_->finished())) {
    return false;
  }
  out_ = std::make_shared<Task>();
  out_->to_close = job ? nullptr : std::move(unclosed_);
  out_->job = std::move(job);
  return true;
}

std::unique_ptr<huefax_job> Call::take_job() {
  if (!host_runs_jobs_ || !next_task()) {
    return nullptr;
  }
  // A task that the host never got must not be awaited.
  std::shared_ptr<Task> task = std::move(out_);
  auto job = std::make_unique<huefax_job>(huefax_job{task});
  out_ = std::move(task);
  return job;
}

void Call::collect() {
  if (!out_ || !out_->done.load(std::memory_order_acquire)) {
    return;
  }
  const std::shared_ptr<Task> task = std::move(out_);
  if (task->job) {
    terminal_->pump_jobs(nullptr);
    catch_up();
  }
  if (task->fault) {
    task_failure_ = task->fault->outcome();
  } else if (!task->closed) {
    task_failure_ = {Cause::storage_failed, task->closed.error().message};
  }
  take_job_notes();
}

void Call::take_job_notes() {
  refused_page_ = job_notes_->refused;
  for (std::string& warning : std::exchange(job_notes_->warnings, {})) {
    // A page may be read twice.
    if (file_events_.size() < most_file_events &&
        std::ranges::find(file_events_, warning, &CallEvent::detail) == file_events_.end()) {
      file_events_.push_back({terminal_->now(), "file_warning", std::move(warning)});
    }
  }
}

void Call::cancel() {
  terminal_->cancel();
  catch_up();
}

void Call::decide(bool admit) {
  group3_->admit(admit);
  catch_up();
}

void Call::lose_line() {
  line_lost_ = true;
  media_ ? media_->lose_line() : group4_->lose_line(group4_->now());
  run_last_jobs();
}

void Call::use_t38(t38::Settings settings) {
  settings.preferences.internet_aware = settings.preferences.internet_aware && !keeps_to_modem_rate_;
  if (media_) {
    media_->use_t38(media_->now(), settings);
  }
}

const Octets* Call::next_datagram() {
  if (media_ && datagrams_taken_ == datagrams_.size()) {
    datagrams_ = media_->take_datagrams();
    datagrams_taken_ = 0;
  }
  host_has_datagram_ = datagrams_taken_ < datagrams_.size();
  return host_has_datagram_ ? &datagrams_[datagrams_taken_++] : nullptr;
}

Status Call::play(const std::function<void(terminal::Terminal&)>& line) {
  if (!media_) {
    return bad_argument("a script is of a Group 3 call");
  }
  if (media_->now() > Instant() || on_t38() || hung_up() || out_ || terminal_->finished()) {
    return bad_argument("the terminal's call has already begun");
  }
  host_runs_jobs_ = false;
  played_ = true;
  line(*group3_);
  take_job_notes();
  media_->advance_to(terminal_->now());
  media_->lose_line();
  return {};
}

std::int32_t Call::state() const noexcept {
  if (fault_ != HUEFAX_OK) {
    // A job that is out may still call the host's store.
    return out_ && !out_->done.load(std::memory_order_acquire) ? HUEFAX_STATE_HUNG_UP : HUEFAX_STATE_ENDED;
  }
  if (!hung_up()) {
    return HUEFAX_STATE_IN_CALL;
  }
  return terminal_->finished() && !unclosed_ && !out_ ? HUEFAX_STATE_ENDED : HUEFAX_STATE_HUNG_UP;
}

std::optional<huefax_event> Call::next_event() noexcept {
  const auto first_time = [](bool& told) { return !std::exchange(told, true); };
  if (told_end_) {
    return std::nullopt;
  }
  if (media_ && (media_->heard_tone(t30::Tone::cng) || media_->heard_tone(t30::Tone::ced)) &&
      first_time(told_tone_)) {
    return huefax_event{.type = HUEFAX_EVENT_TONE};
  }
  const std::optional<Mode>& mode = terminal_->log().mode;
  if (((media_ && media_->heard_fax()) || mode) && first_time(told_fax_)) {
    return huefax_event{.type = HUEFAX_EVENT_FAX};
  }
  if (const t30::Introduction* const latest = introduction();
      latest != nullptr && std::exchange(told_introduction_, latest->number) != latest->number &&
      !hung_up()) {
    return huefax_event{.type = HUEFAX_EVENT_DECIDE};
  }
  if (mode && mode != told_mode_) {
    told_mode_ = mode;
    return huefax_event{.type = HUEFAX_EVENT_TRAINED};
  }
  // Only the last page can yet be confirmed, or sent again.
  const std::vector<PageRecord>& pages = terminal_->pages();
  const bool ended = state() == HUEFAX_STATE_ENDED;
  if (told_pages_ < pages.size() && (told_pages_ + 1 < pages.size() || pages.back().confirmed || ended)) {
    const std::size_t index = told_pages_++;
    return page_event(pages[index], terminal_->was_sent(index));
  }
  told_end_ = ended;
  return ended ? std::optional(huefax_event{.type = HUEFAX_EVENT_END}) : std::nullopt;
}

CallRecord Call::record() const {
  const Transport medium = !media_ ? Transport::group4 : on_t38() ? Transport::t38 : Transport::audio;
  CallRecord record = terminal_->record(played_ ? Transport::frames : medium);
  record.line_time += time_in_jobs_;
  record.started_at = played_ ? std::nullopt : std::optional(started_at_);
  if (own_fault_) {
    record.outcome = own_fault_->outcome();
  } else if (task_failure_) {
    record.outcome = *task_failure_;
  } else if (refused_page_ && record.outcome.cause == Cause::storage_failed) {
    record.outcome.cause = Cause::access_refused;
  }
  if (media_) {
    record.log.add_events(media_->events());
  }
  record.log.add_events(file_events_);
  return record;
}

const t30::Introduction* Call::introduction() const {
  return group3_ != nullptr && group3_->introduction() ? &*group3_->introduction() : nullptr;
}

huefax_far_end Call::far_end() {
  introduced_ = *introduction();
  const std::vector<NonStandardFrame>& frames = terminal_->log().remote.non_standard;
  non_standard_ = frames.empty() ? Octets() : frames.front().fif;
  huefax_far_end facts{.ident = introduced_.ident.c_str(),
                       .subaddress = introduced_.subaddress.c_str(),
                       .polling_address = introduced_.polling_address.c_str(),
                       .password = introduced_.password.c_str(),
                       .fif = introduced_.command.fif.data(),
                       .fif_size = introduced_.command.fif.size(),
                       .nsf = non_standard_.data(),
                       .nsf_size = non_standard_.size()};
  describe_command(introduced_.command, facts);
  return facts;
}

huefax_summary Call::summary() {
  summarised_ = record();
  const CallRecord& record = summarised_;
  const std::optional<Mode>& mode = record.log.mode;
  const CauseFacts& cause = facts(record.outcome.cause);
  const bool ended = state() == HUEFAX_STATE_ENDED;
  int pages_received = 0;
  for (std::size_t index = 0; index < record.pages.size(); ++index) {
    pages_received += terminal_->was_sent(index) ? 0 : 1;
  }
  cause_ = ended ? cause.name : "";
  message_ = ended ? record.message() : "the call has not ended";
  return {.result = ended ? result_of(record.result()) : HUEFAX_RESULT_PENDING,
          .cause = cause_.c_str(),
          .message = message_.c_str(),
          .remote_ident = record.log.remote.ident.c_str(),
          .subaddress = record.log.remote.subaddress.c_str(),
          .polling_address = record.log.remote.polling_address.c_str(),
          .flags = bit_if(ended && cause.retryable, HUEFAX_CALL_RETRYABLE) |
                   bit_if(record.sent, HUEFAX_CALL_SENT) | bit_if(mode && mode->ecm, HUEFAX_CALL_ECM) |
                   bit_if(on_t38(), HUEFAX_CALL_T38) |
                   bit_if(media_ && media_->wants_v34(), HUEFAX_CALL_V34) |
                   bit_if(std::ranges::count(record.log.events, t30::retry_without_v34, &CallEvent::name) > 0,
                          HUEFAX_CALL_RETRY_WITHOUT_V34),
          .pages_confirmed = record.pages_confirmed(),
          .next_page = record.next_page.value_or(0),
          .bit_rate = mode ? mode->bits_per_second : 0,
          .line_microseconds = record.line_time.count(),
          .resume_ticket = record.resume.c_str(),
          .pages_before = record.pages_before,
          .pages_received = pages_received};
}

const char* Call::json() {
  json_ = to_json(record());
  return json_.c_str();
}

}  // namespace huefax::capi
