#include "terminal/inbox.hpp"

#include <fmt/format.h>

namespace huefax::terminal {
namespace {

using Quality = Verdict::Quality;

constexpr double poor_share_of_rows = 0.01;
constexpr double bad_share_of_rows = 0.05;
// Enough to swallow a line of small print.
constexpr double bad_run_inches = 0.05;

Verdict failure(Cause cause, std::string message) { return {Quality::failure, {cause, std::move(message)}}; }

}  // namespace

Inbox::Inbox(PageStore store, const Settings& settings)
    : store_(std::move(store)),
      exact_only_(settings.pages.lossless),
      limits_(settings.protocol.limits),
      decoder_(settings.protocol.private_options(), limits_, settings.executor) {}

std::size_t Inbox::memory_held() const {
  return decoder_.retained_memory() +
         (rejected_ ? rejected_->arrival.octets.size() + rejected_->decoder.retained_memory() : 0);
}

Result<ReceivedPage> Inbox::decode(ArrivalDecoder& decoder, const PageArrived& arrival) const {
  Result<ReceivedPage> decoded = decoder.decode(arrival, room_);
  const std::size_t to_store =
      decoded && store_.raster_in_storing ? store_.raster_in_storing(decoded->page) : 0;
  if (to_store > room_) {
    return Error{
        ErrorKind::over_limit,
        fmt::format("in this format it takes {} octets, which is over the limit of {}", to_store, room_)};
  }
  return decoded;
}

Result<ReceivedPage> Inbox::decode_rejected() const {
  ArrivalDecoder decoder = rejected_->decoder;
  Result<ReceivedPage> decoded = decode(decoder, rejected_->arrival);
  if (decoded) {
    decoded->source = rejected_;
  }
  return decoded;
}

Inbox::Receipt Inbox::refuse(const Error& error, const PageArrived& arrival) const {
  const std::string message = error.within(fmt::format("page {}", pages_stored_ + 1)).message;
  if (error.kind == ErrorKind::over_limit) {
    return {.verdict = failure(Cause::limit_exceeded, message),
            .needs_more_room = room_ < limits_.max_page_memory};
  }
  if (arrival.ecm && !arrival.incomplete) {
    return {failure(Cause::undecodable_page, message)};
  }
  return {.verdict = {Quality::unusable},
          .discarded = fmt::format("{} octets that do not decode", arrival.octets.size())};
}

Inbox::Receipt Inbox::take(const PageArrived& arrival) {
  ArrivalDecoder decoder = decoder_;
  Result<ReceivedPage> arrived = decode(decoder, arrival);
  if (!arrived) {
    Receipt refusal = refuse(arrived.error(), arrival);
    if (!refusal.needs_more_room) {
      decoder_ = std::move(decoder);
    }
    return refusal;
  }
  const std::uint32_t bad_rows = arrived->page.damage.bad_rows;
  const Quality quality = judge(*arrived);
  if (quality == Quality::bad) {
    arrived->source = std::make_shared<HeldArrival>(HeldArrival{arrival, decoder_});
  }
  Receipt receipt{.verdict = {quality}};
  if (rejected_) {
    Result<ReceivedPage> earlier = decode_rejected();
    if (!earlier) {
      return refuse(earlier.error(), arrival);
    }
    receipt.discarded =
        merge_resend(*earlier, *arrived, quality != Quality::bad, arrival.resend, pages_stored_ + 1);
    if (!receipt.discarded) {
      store_rejected(std::move(*earlier), receipt, arrival.resend == Resend::maybe);
    }
  }
  decoder_ = std::move(decoder);
  rejected_ = arrived->source;
  if (quality != Quality::bad) {
    store(std::move(*arrived), receipt);
    return receipt;
  }
  if (arrival.last_chance) {
    store_rejected(std::move(*arrived), receipt);
  }
  // ECM has no way to ask again for a page whose frames all arrived.
  if (arrival.ecm && !arrival.incomplete && receipt.verdict.quality != Quality::failure) {
    receipt.verdict = failure(Cause::undecodable_page,
                              fmt::format("page {} crossed the line whole, but {} of its rows do not decode",
                                          pages_stored_, bad_rows));
  }
  return receipt;
}

Inbox::Receipt Inbox::close() {
  Receipt receipt;
  if (rejected_) {
    Result<ReceivedPage> page = decode_rejected();
    if (!page) {
      return refuse(page.error(), rejected_->arrival);
    }
    store_rejected(std::move(*page), receipt);
  }
  return receipt;
}

Quality Inbox::judge(const ReceivedPage& received) const {
  const PageRecord& page = received.record;
  const double bad_share = static_cast<double>(page.damage.bad_rows) / page.height;
  if (page.incomplete || (exact_only_ && !received.intact) || bad_share > bad_share_of_rows ||
      page.damage.longest_run > bad_run_inches * page.dpi.y) {
    return Quality::bad;
  }
  return bad_share > poor_share_of_rows ? Quality::poor : Quality::good;
}

void Inbox::store(ReceivedPage received, Receipt& receipt) {
  if (receipt.verdict.quality == Quality::failure) {
    return;
  }
  const bool loses = store_.record_loss(received.page, received.record);
  if (pages_stored_ >= limits_.max_pages) {
    receipt.verdict = failure(Cause::limit_exceeded,
                              fmt::format("the fax is over the limit of {} pages", limits_.max_pages));
    return;
  }
  if (const Status stored = store_(received.page); !stored) {
    receipt.verdict = failure(Cause::storage_failed, stored.error().message);
    return;
  }
  received.record.number = ++pages_stored_;
  if (loses && exact_only_) {
    receipt.verdict =
        failure(Cause::incompatible, fmt::format("page {} could not be stored without loss: {}",
                                                 pages_stored_, received.record.changes.back().detail));
  }
  receipt.stored.push_back(std::move(received.record));
}

void Inbox::store_rejected(ReceivedPage rejected, Receipt& receipt, bool resend_in_doubt) {
  receipt.loss = Outcome{Cause::page_damaged,
                         fmt::format("page {} arrived damaged, and {}", pages_stored_ + 1,
                                     resend_in_doubt ? "the one after it may or may not be its good copy"
                                                     : "no good copy followed")};
  store(std::move(rejected), receipt);
  rejected_.reset();
}

}  // namespace huefax::terminal
