#include "terminal/station.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/overloaded.hpp"

namespace huefax::terminal {

namespace {

constexpr std::size_t room_for_text_page = 2 << 20;  // A4 in black and white, up to 400 dpi

Inbox::Receipt storing_fault() {
  return {{Verdict::Quality::failure, {Cause::internal_error, "a page could not be stored"}}};
}

}  // namespace

// The call fails, and the process lives.
void Station::Work::run() {
  try {
    product = make(room);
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
  const auto* const receipt = std::get_if<Inbox::Receipt>(&product);
  if (receipt == nullptr || !receipt->needs_more_room) {
    make = nullptr;
  }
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
                     const std::size_t octets = arrived.octets.capacity();
                     if (!abandoned_) {
                       add_inbox_job([page = std::move(arrived)](Inbox& inbox) { return inbox.take(page); },
                                     octets);
                     }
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
      [outbox = outbox_, wanted, index](std::size_t /*room*/) {
        return Prepared{wanted.request, index, outbox->prepare(index, wanted), outbox->is_last(index)};
      },
      Prepared{wanted.request, index, thrown});
}

void Station::start(const PageStarted& started) {
  const PageRecord& page = prepared_.at(started.request);
  if (sent_count_ == 0) {
    first_sent_ = pages_.size();
  } else if (pages_.back().number == page.number) {
    pages_.pop_back();
  }
  pages_.push_back(page);
  sent_count_ = pages_.size() - first_sent_;
  if (!started.ecm && page.lossless) {
    pages_.back().lossless = false;
    pages_.back().unverified = true;
  }
  prepared_.erase(prepared_.begin(), prepared_.find(started.request));
}

void Station::add_inbox_job(std::function<Inbox::Receipt(Inbox&)> work, std::size_t octets) {
  add_job(
      [inbox = inbox_, task = std::move(work)](std::size_t room) {
        inbox->set_room(room);
        return task(*inbox);
      },
      storing_fault());
  if (settings_.rations_memory) {
    jobs_.back()->room = std::min(room_for_text_page, settings_.protocol.limits.max_page_memory);
  }
  jobs_.back()->octets = octets;
  waiting_octets_ += octets;
  arriving_octets_ = 0;
}

void Station::add_job(std::function<Product(std::size_t room)> make, Product if_it_throws) {
  jobs_.push_back(std::make_shared<Work>(std::move(make), std::move(if_it_throws)));
}

void Station::pump_jobs(const Runner& runner) {
  if (job_out_ && job_out_->done) {
    take_in(std::exchange(job_out_, nullptr));
  }
  if (!job_out_ && runner && !jobs_.empty()) {
    job_out_ = jobs_.front();
    jobs_.pop_front();
    runner([job = job_out_] { job->run(); });
  }
}

void Station::take_in(const std::shared_ptr<Work>& job) {
  if (job->make) {
    job->room =
        std::min(std::max(4 * job->room, room_for_ordinary_page), settings_.protocol.limits.max_page_memory);
    job->product = storing_fault();
    job->done = false;
    jobs_.push_front(job);
    return;
  }
  waiting_octets_ -= job->octets;
  inbox_octets_ = inbox_->memory_held();
  std::visit([this](auto& product) { accept(std::move(product)); }, job->product);
  attend();
}

// A page that is arriving is in a buffer that grows by doubling, and a stored page keeps a copy of its data.
std::size_t Station::memory_held() const {
  constexpr std::size_t octets_an_entry = 512;
  return 2 * (abandoned_ ? 0 : arriving_octets_) + 2 * waiting_octets_ + inbox_octets_ +
         octets_an_entry * (log().transcript.size() + log().events.size() + pages_.size());
}

void Station::abandon(Outcome why) {
  abandoned_ = true;
  failure_ = failure_.value_or(std::move(why));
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
  page_count_ = prepared.last ? prepared.index + 1 : page_count_;
  supply(prepared.request, OutgoingPage{page->format, std::move(page->octets), prepared.last});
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
    for (PageRecord& page : std::span(record.pages).subspan(first_sent_, sent_count_)) {
      page.lossless = page.lossless && page.confirmed;
      next_page += page.confirmed && page.number == next_page ? 1 : 0;
    }
    record.next_page = next_page <= page_count_ ? std::optional(next_page) : std::nullopt;
  }
  return record;
}

}  // namespace huefax::terminal
