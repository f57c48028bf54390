#include "terminal/station.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/overloaded.hpp"

namespace huefax::terminal {

// The call fails, and the process lives.
void Station::Work::run() {
  try {
    product = make();
  } catch (...) {
    auto* const prepared = std::get_if<Prepared>(&product);
    Outcome& outcome = prepared != nullptr ? std::get<Outcome>(prepared->page)
                                           : std::get<Inbox::Receipt>(product).verdict.failure;
    try {
      outcome = own_fault(outcome.message);
    } catch (const std::bad_alloc&) {
      outcome.cause = Cause::overloaded;
    }
  }
  make = nullptr;
  done = true;
}

Status Station::complete(Settings& settings, const Document& document, const PageStore& store) {
  if (settings.first_page < 1 || settings.first_page > std::max(document.page_count, 1)) {
    return Error{ErrorKind::invalid_argument, fmt::format("cannot start at page {}: the document has {}",
                                                          settings.first_page, document.page_count)};
  }
  settings.protocol.pages_to_send = document.page_count - (settings.first_page - 1);
  settings.protocol.can_receive = store != nullptr;
  return {};
}

Station::Station(Settings settings, Document document, PageStore store)
    : settings_(std::move(settings)),
      page_count_(document.page_count),
      outbox_(std::make_shared<Outbox>(std::move(document), settings_)),
      inbox_(std::make_shared<Inbox>(std::move(store), settings_)) {}

void Station::attend() {
  for (Notice& notice : take_notices()) {
    std::visit(Overloaded{
                   [this](const PageWanted& wanted) { prepare(wanted); },
                   [this](const PageStarted& started) { start(started); },
                   [this](PageArrived& arrived) {
                     add_inbox_job([page = std::move(arrived)](Inbox& inbox) { return inbox.take(page); });
                   },
                   [this](PageConfirmed) { pages_.back().confirmed = true; },
               },
               notice);
  }
  if (outcome() && !ended_at_) {
    ended_at_ = now_;
    std::erase_if(jobs_, [](const auto& job) { return std::holds_alternative<Prepared>(job->product); });
    add_inbox_job(&Inbox::close);
  }
}

void Station::prepare(const PageWanted& wanted) {
  const int index = wanted.index + settings_.first_page - 1;
  const Outcome thrown{Cause::internal_error, fmt::format("page {} could not be prepared", index + 1)};
  add_job(
      [outbox = outbox_, wanted, index] {
        return Prepared{wanted.request, index, outbox->prepare(index, wanted)};
      },
      Prepared{wanted.request, index, thrown});
}

void Station::start(const PageStarted& started) {
  const PageRecord& page = prepared_.at(started.request);
  if (!pages_.empty() && pages_.back().number == page.number) {
    pages_.pop_back();
  }
  pages_.push_back(page);
  if (!started.ecm && page.lossless) {
    pages_.back().lossless = false;
    pages_.back().unverified = true;
  }
  prepared_.erase(prepared_.begin(), prepared_.find(started.request));
}

void Station::add_inbox_job(std::function<Inbox::Receipt(Inbox&)> work) {
  Inbox::Receipt thrown;
  thrown.verdict = {Verdict::Quality::failure, {Cause::internal_error, "a page could not be stored"}};
  add_job([inbox = inbox_, task = std::move(work)] { return task(*inbox); }, thrown);
}

void Station::add_job(std::function<Product()> make, Product if_it_throws) {
  jobs_.push_back(std::make_shared<Work>(std::move(make), std::move(if_it_throws)));
}

void Station::pump_jobs(const Runner& runner) {
  if (job_out_ && job_out_->done) {
    const std::shared_ptr<Work> job = std::exchange(job_out_, nullptr);
    std::visit([this](auto& product) { accept(std::move(product)); }, job->product);
    attend();
  }
  if (!job_out_ && runner && !jobs_.empty()) {
    job_out_ = jobs_.front();
    jobs_.pop_front();
    runner([job = job_out_] { job->run(); });
  }
}

void Station::run_jobs() {
  do {
    pump_jobs([](const Job& job) { job(); });
  } while (job_out_ && job_out_->done);
}

void Station::accept(Prepared prepared) {
  auto* page = std::get_if<page::CodedPage>(&prepared.page);
  if (page == nullptr) {
    supply(prepared.request, std::get<Outcome>(prepared.page));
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
  supply(prepared.request, OutgoingPage{page->format, std::move(page->octets)});
}

void Station::accept(Inbox::Receipt receipt) {
  pages_.insert(pages_.end(), receipt.stored.begin(), receipt.stored.end());
  if (receipt.discarded) {
    discards_.push_back({now_, "page_discarded", std::move(*receipt.discarded)});
  }
  if (!loss_) {
    loss_ = std::move(receipt.loss);
  }
  if (!failure_ && receipt.verdict.quality == Verdict::Quality::failure) {
    failure_ = receipt.verdict.failure;
  }
  judge(std::move(receipt.verdict));
}

CallRecord Station::record(Transport transport) const {
  CallRecord record{.outcome = outcome().value_or(Outcome{Cause::line_lost, "the call has not ended"}),
                    .transport = transport,
                    .sent = page_count_ > 0 && (pages_.empty() || !prepared_.empty()),
                    .line_time = ended_at_.value_or(now_).time_since_epoch(),
                    .pages = pages_,
                    .log = log()};
  record.log.add_events(discards_);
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
    record.next_page = next_page <= page_count_ ? std::optional(next_page) : std::nullopt;
  }
  return record;
}

}  // namespace huefax::terminal
