#include "analysis/replay/page_keeper.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "page/likeness.hpp"

namespace huefax::analysis {
namespace {

using page::sound_rows;
using t30::Fcf;

void keep_first(std::optional<Outcome>& fault, Cause cause, std::string message) {
  if (!fault) {
    fault = Outcome{cause, std::move(message)};
  }
}

// For a page whose DCS was missed. Most codings open with a header; of the others, one decodes best.
t4::PageFormat guess_format(OctetView octets, bool ecm, const Limits& limits) {
  using t4::Coding;
  const std::uint32_t opening = read_big_endian(octets.first(std::min<std::size_t>(octets.size(), 4)));
  t4::PageFormat best{.resolution = t4::Resolution::r204x196};
  constexpr std::uint32_t t85_header = 0x00000100;  // one layer, one plane
  if (ecm && (opening >> 16 == 0xFFA8 || opening >> 16 == 0xFFD8 || opening == t85_header)) {
    best.coding = opening == t85_header ? Coding::t85 : Coding::t43;
    return best;
  }
  std::int64_t best_score = 0;
  for (const Coding coding : {Coding::mh, Coding::mr, Coding::mmr}) {
    const t4::PageFormat format{.coding = coding, .resolution = best.resolution};
    const Result<page::Page> page = page::decode_page(octets, format, limits);
    const std::int64_t score = page ? std::int64_t{sound_rows(*page)} - page->damage.bad_rows : 0;
    if (score > best_score && (ecm || !t4::needs_ecm(coding))) {
      best_score = score;
      best = format;
    }
  }
  return best;
}

}  // namespace

PageKeeper::PageKeeper(terminal::PageStore sink, const Limits& limits, Executor executor)
    : sink_(std::move(sink)), limits_(limits), executor_(std::move(executor)) {}

void PageKeeper::take(const CrossedPage& crossed) {
  if (pages_released_ >= limits_.max_pages) {
    keep_first(faults_.fatal, Cause::limit_exceeded,
               fmt::format("the fax is over the limit of {} pages", limits_.max_pages));
    return;
  }
  // A sender goes straight on to another page only after MCF.
  if (awaits_answer() && !held_->retrained) {
    held_->response = Fcf::mcf;
  }
  Held next = decode(crossed);
  if (!held_ || !absorb_earlier_copy(next)) {
    release();
  }
  held_ = std::move(next);
}

// An echo is a second copy, and may be the better one.
PageKeeper::Held PageKeeper::decode(const CrossedPage& crossed) {
  const auto rank = [](const terminal::ReceivedPage& copy) {
    return std::tuple(!copy.record.incomplete, sound_rows(copy.page), copy.intact);
  };
  Held best;
  for (const Copy& copy : crossed.copies) {
    Result<terminal::ReceivedPage> decoded = decode(copy, crossed);
    if (decoded && (!best.received || rank(*decoded) > rank(*best.received))) {
      best.received = std::move(*decoded);
    } else if (!decoded) {
      const Error error = decoded.error().within(fmt::format("page {}", pages_crossed() + 1));
      if (error.kind == ErrorKind::over_limit) {
        keep_first(faults_.fatal, Cause::limit_exceeded, error.message);
      } else if (crossed.ecm && crossed.format && !copy.has_holes) {
        keep_first(faults_.fatal, Cause::undecodable_page, error.message);
      }
    }
  }
  best.post_page = crossed.post_page;
  return best;
}

Result<terminal::ReceivedPage> PageKeeper::decode(const Copy& copy, const CrossedPage& crossed) {
  if (!decoder_) {
    decoder_.emplace(t30::PrivateOptions{.t503_document = true, .t89_profiles = t30::all_t89_profiles},
                     limits_, executor_);
  }
  Result<terminal::ReceivedPage> arrived = decoder_->decode(
      {.format = crossed.format ? *crossed.format : guess_format(copy.octets, crossed.ecm, limits_),
       .octets = copy.octets,
       .ecm = crossed.ecm,
       .incomplete = copy.has_holes,
       .erasures = copy.erasures});
  if (!arrived) {
    return arrived.error();
  }
  PageRecord& record = arrived->record;
  record.incomplete =
      record.incomplete || (!crossed.ecm && record.damage.no_end_marker && !copy.followed_promptly);
  if (!crossed.format) {
    record.changes.push_back(
        {"format_guessed", "its DCS is not in the recording, so its resolution may be wrong"});
  }
  return arrived;
}

// True if the page in hand was this same page, of which the better copy is now `later`.
bool PageKeeper::absorb_earlier_copy(Held& later) {
  Held& earlier = *held_;
  const bool rejected = earlier.response ? rejects(*earlier.response) : earlier.post_page != Fcf::eom;
  const Resend resend =
      t30::resend_by_signals(earlier.post_page, later.post_page, earlier.retrained, resend_marked_);
  if (rejected && earlier.received && later.received) {
    auto discard = terminal::merge_resend(*earlier.received, *later.received, later.received->intact, resend,
                                          pages_crossed());
    if (!discard) {
      return false;
    }
    discards_.push_back(std::move(*discard));
  } else if (!rejected || resend != Resend::sure) {
    return false;
  } else if (earlier.received) {
    later.received = std::move(earlier.received);
  }
  later.rejections = earlier.rejections;
  ++pages_resent_;
  return true;
}

void PageKeeper::answer(Fcf response) {
  if (awaits_answer() && !held_->retrained) {
    held_->response = response;
    held_->rejections += rejects(response) ? 1 : 0;
  }
}

void PageKeeper::note_training() {
  if (held_) {
    held_->retrained = true;
  }
}

void PageKeeper::note_selection(const t30::Selection& selection) {
  first_selection_ = first_selection_.value_or(selection);
  resend_marked_ = t30::marks_resend(*first_selection_, selection);
}

void PageKeeper::note_gap(std::string message) {
  keep_first(faults_.of_recording, Cause::recording_incomplete, std::move(message));
}

void PageKeeper::close() {
  release();
  decoder_.reset();
}

void PageKeeper::release() {
  std::optional<Held> held = std::exchange(held_, std::nullopt);
  if (!held) {
    return;
  }
  ++pages_released_;
  find_fault(*held);
  if (!held->received) {
    return;
  }
  PageRecord& record = held->received->record;
  sink_.record_loss(held->received->page, record);
  if (const Status stored = sink_ ? sink_(held->received->page) : Status(); !stored) {
    keep_first(faults_.fatal, Cause::storage_failed, stored.error().message);
    return;
  }
  record.number = static_cast<int>(pages_.size()) + 1;
  record.confirmed = confirms(held->response.value_or(Fcf::null));
  pages_.push_back(std::move(record));
}

void PageKeeper::find_fault(const Held& held) {
  constexpr int usual_tries = 3;
  const Fcf response = held.response.value_or(Fcf::null);
  const std::string page = fmt::format("page {}", pages_released_);
  const std::string_view though = confirms(response) ? ", though the receiver confirmed it" : "";
  if (response == Fcf::err) {
    keep_first(faults_.of_call, Cause::too_many_errors, "part of " + page + " never got through");
  } else if (held.rejections >= usual_tries && rejects(response)) {
    keep_first(faults_.of_call, Cause::page_rejected,
               fmt::format("the receiver rejected {} {} times", page, held.rejections));
  } else if (rejects(response)) {
    keep_first(
        faults_.of_call, response == Fcf::pin ? Cause::page_rejected : Cause::page_damaged,
        fmt::format("the receiver rejected {} with {}, and no good copy followed", page, name(response)));
  } else if (!held.received) {
    note_gap(fmt::format("{} could not be recovered from the recording{}", page, though));
  } else if (held.received->record.incomplete) {
    note_gap(fmt::format("the recording lacks part of {}{}", page, though));
  } else if (!held.response) {
    note_gap("the recording lacks the response to " + page);
  }
}

}  // namespace huefax::analysis
