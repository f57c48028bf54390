#include "terminal/terminal.hpp"

#include <fmt/core.h>

#include "base/overloaded.hpp"

namespace huefax::terminal {
namespace {

std::variant<CodedPage, Outcome> read_and_code(const Document& document, int index, const Settings& settings,
                                               const PageContext& context) {
  const Result<Page> page = document.read(index);
  if (!page) {
    return Outcome{Cause::document_error, page.error().message};
  }
  Result<CodedPage> coded =
      code_page(*page, settings.pages, context, settings.protocol.limits, settings.executor);
  if (!coded) {
    const ErrorKind kind = coded.error().kind;
    const Cause cause = kind == ErrorKind::unsupported  ? Cause::incompatible
                        : kind == ErrorKind::over_limit ? Cause::limit_exceeded
                                                        : Cause::document_error;
    return Outcome{cause, coded.error().within(fmt::format("page {}", index + 1)).message};
  }
  return std::move(*coded);
}

}  // namespace

void Job::run() {
  try {
    product_ = work_();
  } catch (const std::exception& thrown) {
    // Out of memory, or a throw from the host's document or store: the call fails, and the process lives.
    Outcome& outcome = std::holds_alternative<Prepared>(product_)
                           ? std::get<Outcome>(std::get<Prepared>(product_).page)
                           : std::get<Inbox::Receipt>(product_).verdict.failure;
    outcome.message += fmt::format(": {}", thrown.what());
  }
  work_ = nullptr;
}

Result<std::unique_ptr<Terminal>> Terminal::create(Settings settings, Document document, PageStore store) {
  if (settings.first_page < 1 || settings.first_page > std::max(document.page_count, 1)) {
    return Error{ErrorKind::invalid_argument, fmt::format("cannot start at page {}: the document has {}",
                                                          settings.first_page, document.page_count)};
  }
  settings.protocol.pages_to_send = document.page_count - (settings.first_page - 1);
  settings.protocol.can_receive = store != nullptr;
  if (const Status valid = t30::check(settings.protocol); !valid) {
    return valid.error();
  }
  return std::unique_ptr<Terminal>(new Terminal(std::move(settings), std::move(document), std::move(store)));
}

Terminal::Terminal(Settings settings, Document document, PageStore store)
    : settings_(std::move(settings)),
      document_(std::make_shared<const Document>(std::move(document))),
      inbox_(std::make_shared<Inbox>(std::move(store), settings_.pages.lossless, settings_.protocol.limits,
                                     settings_.executor)),
      engine_(settings_.protocol) {}

void Terminal::handle(Instant now, t30::Event event) {
  now_ = now;
  engine_.handle(now, std::move(event));
  attend();
}

void Terminal::advance_to(Instant now) {
  now_ = now;
  engine_.advance_to(now);
  attend();
}

void Terminal::cancel() {
  engine_.cancel();
  attend();
}

void Terminal::attend() {
  for (t30::Notice& notice : engine_.take_notices()) {
    std::visit(Overloaded{
                   [this](const t30::PageWanted& wanted) { prepare(wanted); },
                   [this](const t30::PageStarted& started) { start(started); },
                   [this](t30::PageArrived& arrived) {
                     add_inbox_job([page = std::move(arrived)](Inbox& inbox) { return inbox.take(page); });
                   },
                   [this](t30::PageConfirmed) { pages_.back().confirmed = true; },
               },
               notice);
  }
  if (engine_.outcome() && !ended_at_) {
    ended_at_ = now_;
    std::erase_if(jobs_, [](const Job& job) { return std::holds_alternative<Job::Prepared>(job.product_); });
    add_inbox_job(&Inbox::close);
  }
}

void Terminal::prepare(const t30::PageWanted& wanted) {
  const int index = wanted.index + settings_.first_page - 1;
  PageContext context{
      .peer = wanted.peer, .bits_per_second = wanted.bits_per_second, .previous = wanted.previous};
  if (settings_.header_time) {
    context.header_line = fmt::format("{}   {}   Page {} of {}", *settings_.header_time,
                                      settings_.protocol.ident, index + 1, document_->page_count);
  }
  const int request = wanted.request;
  const Outcome thrown{Cause::document_error, fmt::format("page {} could not be prepared", index + 1)};
  jobs_.push_back(Job(
      [document = document_, settings = settings_, context, request, index]() -> Job::Product {
        return Job::Prepared{request, index, read_and_code(*document, index, settings, context)};
      },
      Job::Prepared{request, index, thrown}));
}

void Terminal::start(const t30::PageStarted& started) {
  const PageRecord& page = prepared_.at(started.request);
  if (!pages_.empty() && pages_.back().number == page.number) {
    pages_.pop_back();
  }
  pages_.push_back(page);
  prepared_.erase(prepared_.begin(), prepared_.find(started.request));
}

void Terminal::add_inbox_job(std::function<Inbox::Receipt(Inbox&)> work) {
  Inbox::Receipt thrown;
  thrown.verdict = {t30::Verdict::Quality::failure, {Cause::storage_failed, "a page could not be stored"}};
  jobs_.push_back(
      Job([inbox = inbox_, task = std::move(work)]() -> Job::Product { return task(*inbox); }, thrown));
}

std::optional<Job> Terminal::take_job() {
  if (job_out_ || jobs_.empty()) {
    return std::nullopt;
  }
  job_out_ = true;
  std::optional<Job> job = std::move(jobs_.front());
  jobs_.pop_front();
  return job;
}

void Terminal::finish(Job job) {
  job_out_ = false;
  std::visit([this](auto& product) { accept(std::move(product)); }, job.product_);
  attend();
}

void Terminal::run_jobs() {
  while (std::optional<Job> job = take_job()) {
    job->run();
    finish(std::move(*job));
  }
}

void Terminal::accept(Job::Prepared prepared) {
  auto* page = std::get_if<CodedPage>(&prepared.page);
  if (page == nullptr) {
    engine_.supply(prepared.request, std::get<Outcome>(prepared.page));
    return;
  }
  prepared_[prepared.request] = {.number = prepared.index + 1,
                                 .coding = page->format.coding,
                                 .width = page->width,
                                 .height = page->height,
                                 .dpi = t4::density(page->format.resolution),
                                 .octets = page->octets.size(),
                                 .lossless = page->lossless,
                                 .changes = std::move(page->changes)};
  engine_.supply(prepared.request, t30::OutgoingPage{page->format, std::move(page->octets)});
}

void Terminal::accept(Inbox::Receipt receipt) {
  pages_.insert(pages_.end(), receipt.stored.begin(), receipt.stored.end());
  if (!loss_) {
    loss_ = std::move(receipt.loss);
  }
  if (!failure_ && receipt.verdict.quality == t30::Verdict::Quality::failure) {
    failure_ = receipt.verdict.failure;
  }
  engine_.judge(std::move(receipt.verdict));
}

CallRecord Terminal::record(Transport transport) const {
  CallRecord record{
      .outcome = engine_.outcome().value_or(Outcome{Cause::line_lost, "the call has not ended"}),
      .transport = transport,
      .sent = document_->page_count > 0 && (pages_.empty() || !prepared_.empty()),
      .line_time = ended_at_.value_or(now_).time_since_epoch(),
      .pages = pages_,
      .log = engine_.log()};
  // Storing may fail after the line has gone.
  if (failure_) {
    record.outcome = *failure_;
  } else if (loss_ && record.outcome.cause == Cause::none) {
    record.outcome = *loss_;
  }
  if (record.sent) {
    int next_page = settings_.first_page;
    for (PageRecord& page : record.pages) {
      page.lossless = page.lossless && page.confirmed;
      next_page += page.confirmed && page.number == next_page ? 1 : 0;
    }
    record.next_page = next_page <= document_->page_count ? std::optional(next_page) : std::nullopt;
  }
  return record;
}

}  // namespace huefax::terminal
