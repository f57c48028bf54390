#include "terminal/inbox.hpp"

#include <fmt/format.h>

#include "page/likeness.hpp"
#include "terminal/arrival_decoder.hpp"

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
      decoder_(std::make_unique<ArrivalDecoder>(settings.protocol.private_options(), limits_,
                                                settings.executor)) {}

Inbox::~Inbox() = default;

std::optional<Inbox::Receipt> Inbox::take_as_runs(const PageArrived& arrival) {
  const auto page = store_.store_runs && !rejected_ ? decoder_->decode_flawless_runs(arrival) : std::nullopt;
  if (!page) {
    return std::nullopt;
  }
  Receipt receipt;
  const PageRecord record{.coding = arrival.format.coding,
                          .width = page->width(),
                          .height = page->height(),
                          .dpi = page->density(),
                          .octets = arrival.octets.size(),
                          .lossless = true};
  store(
      record, [&] { return store_.store_runs(*page); }, receipt);
  return receipt;
}

Inbox::Receipt Inbox::take(const PageArrived& arrival) {
  if (std::optional<Receipt> quick = take_as_runs(arrival)) {
    return std::move(*quick);
  }
  Receipt receipt;
  Result<DecodedArrival> arrived = decoder_->decode(arrival);
  if (!arrived) {
    const std::string message = arrived.error().within(fmt::format("page {}", pages_stored_ + 1)).message;
    if (arrived.error().kind == ErrorKind::over_limit) {
      receipt.verdict = failure(Cause::limit_exceeded, message);
    } else if (arrival.ecm && !arrival.incomplete) {
      receipt.verdict = failure(Cause::undecodable_page, message);
    } else {
      receipt.verdict.quality = Quality::unusable;
      receipt.discarded = fmt::format("{} octets that do not decode", arrival.octets.size());
    }
    return receipt;
  }

  page::Page& page = arrived->page;
  // Without ECM, only RTC shows that the last rows are there.
  const bool ends_surely = arrival.ecm || !page.damage.no_end_marker;
  const bool intact = page.damage.bad_rows == 0 && !arrival.incomplete && ends_surely;
  const PageRecord record{.coding = arrived->coding,
                          .width = page.raster.width(),
                          .height = page.raster.height(),
                          .dpi = page.raster.density(),
                          .octets = arrived->octets,
                          .lossless = intact && !arrived->lossy,
                          .incomplete = arrival.incomplete,
                          .damage = page.damage,
                          .changes = std::move(arrived->changes)};
  Decoded decoded{std::move(page), record, intact};
  const Quality quality = judge(decoded);
  receipt.verdict.quality = quality;

  if (rejected_ && page::is_resend(rejected_->page, decoded.page, arrival.resend)) {
    const bool improves =
        quality != Quality::bad || page::sound_rows(decoded.page) >= page::sound_rows(rejected_->page);
    receipt.discarded = page::describe_discard((improves ? *rejected_ : decoded).page, pages_stored_ + 1);
    if (!improves) {
      decoded = std::move(*rejected_);
    }
    rejected_.reset();
  }
  store_rejected(receipt, arrival.resend == Resend::maybe);
  if (quality != Quality::bad) {
    store(std::move(decoded), receipt);
    return receipt;
  }
  rejected_ = std::move(decoded);
  if (arrival.last_chance) {
    store_rejected(receipt);
  }
  // ECM has no way to ask again for a page whose frames all arrived.
  if (arrival.ecm && !arrival.incomplete && receipt.verdict.quality != Quality::failure) {
    receipt.verdict = failure(Cause::undecodable_page,
                              fmt::format("page {} crossed the line whole, but {} of its rows do not decode",
                                          pages_stored_, record.damage.bad_rows));
  }
  return receipt;
}

Inbox::Receipt Inbox::close() {
  Receipt receipt;
  store_rejected(receipt);
  return receipt;
}

Quality Inbox::judge(const Decoded& decoded) const {
  const PageRecord& page = decoded.record;
  const double bad_share = static_cast<double>(page.damage.bad_rows) / page.height;
  if (page.incomplete || (exact_only_ && !decoded.intact) || bad_share > bad_share_of_rows ||
      page.damage.longest_run > bad_run_inches * page.dpi.y) {
    return Quality::bad;
  }
  return bad_share > poor_share_of_rows ? Quality::poor : Quality::good;
}

void Inbox::store(Decoded decoded, Receipt& receipt) {
  const bool loses = store_.record_loss(decoded.page, decoded.record);
  store(
      std::move(decoded.record), [&] { return store_(decoded.page); }, receipt);
  if (loses && exact_only_ && receipt.verdict.quality != Quality::failure) {
    receipt.verdict =
        failure(Cause::incompatible, fmt::format("page {} could not be stored without loss: {}",
                                                 pages_stored_, receipt.stored.back().changes.back().detail));
  }
}

void Inbox::store(PageRecord record, const std::function<Status()>& write, Receipt& receipt) {
  if (receipt.verdict.quality == Quality::failure) {
    return;
  }
  if (pages_stored_ >= limits_.max_pages) {
    receipt.verdict = failure(Cause::limit_exceeded,
                              fmt::format("the fax is over the limit of {} pages", limits_.max_pages));
  } else if (const Status stored = write(); !stored) {
    receipt.verdict = failure(Cause::storage_failed, stored.error().message);
  } else {
    record.number = ++pages_stored_;
    receipt.stored.push_back(std::move(record));
  }
}

void Inbox::store_rejected(Receipt& receipt, bool resend_in_doubt) {
  if (rejected_) {
    receipt.loss = Outcome{Cause::page_damaged,
                           fmt::format("page {} arrived damaged, and {}", pages_stored_ + 1,
                                       resend_in_doubt ? "the one after it may or may not be its good copy"
                                                       : "no good copy followed")};
    store(std::move(*rejected_), receipt);
    rejected_.reset();
  }
}

}  // namespace huefax::terminal
