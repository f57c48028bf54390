#include "terminal/page_coder.hpp"

#include <fmt/core.h>

#include <utility>

#include "t4/run_encoder.hpp"
#include "t4/t85.hpp"
#include "terminal/page_admission.hpp"
#include "terminal/page_tones.hpp"
#include "terminal/private_pages.hpp"

namespace huefax::terminal {
namespace {

using t4::Coding;

constexpr int lowest_dpi = 50;
constexpr int highest_dpi = 1200;

Error contradiction(const std::string& message) { return {ErrorKind::invalid_argument, message}; }
Error lacking(const std::string& what) {
  return {ErrorKind::unsupported, "the far end does not take " + what};
}

Error cannot_be_lossless(ErrorKind kind, const std::string& why) {
  return {kind, "the page cannot go without loss: " + why};
}

Error refusal_of_loss(const PageChange& loss) {
  return cannot_be_lossless(ErrorKind::unsupported, fmt::format("{} ({})", loss.detail, loss.name));
}

bool demands_t43(const PageWishes& wishes) {
  return wishes.t43.type != T43Type::automatic || wishes.t43.bits || wishes.t43.max_colours;
}

bool demands_colour_type(const PageWishes& wishes) {
  return wishes.t43.type != T43Type::automatic && wishes.t43.type != T43Type::grey;
}

bool demands_tones(const PageWishes& wishes) {
  return wishes.colour == ColourMode::colour || wishes.colour == ColourMode::grey || demands_t43(wishes) ||
         (wishes.coding && !t4::is_bilevel(*wishes.coding));
}

bool demands_bilevel(const PageWishes& wishes) {
  return wishes.colour == ColourMode::bilevel || (wishes.coding && t4::is_bilevel(*wishes.coding));
}

ToneCodings tone_codings(const PageWishes& wishes, const t4::PageCapabilities& peer) {
  const auto open = [&](Coding coding) {
    return peer.codings.has(coding) && wishes.coding.value_or(coding) == coding && !demands_bilevel(wishes);
  };
  return {open(Coding::t43), open(Coding::jpeg) && !wishes.lossless && !demands_t43(wishes)};
}

Status check_peer(const PageWishes& wishes, const t4::PageCapabilities& peer) {
  if (wishes.coding && *wishes.coding != Coding::mh && !peer.codings.has(*wishes.coding)) {
    return lacking(fmt::format("{} pages{}", t4::name(*wishes.coding),
                               t4::needs_ecm(*wishes.coding) ? ", or the call has no ECM" : ""));
  }
  if (demands_t43(wishes) && !peer.codings.has(Coding::t43)) {
    return lacking("T.43, which the chosen image type, depth or number of colours needs");
  }
  const bool takes_grey = peer.codings.has(Coding::t43) || peer.codings.has(Coding::jpeg);
  if ((wishes.colour == ColourMode::colour || demands_colour_type(wishes)) &&
      !(takes_grey && peer.features.has(t4::Feature::full_colour))) {
    return lacking("colour pages");
  }
  return wishes.colour == ColourMode::grey && !takes_grey ? lacking("grey pages") : Status{};
}

// Refuses what would have to lose colour or tones, before the work of coding it.
Status check_lossless(const PageJob& job, ToneCodings codings) {
  const PageWishes& wishes = job.wishes;

  if (job.content == Content::black_and_white && !demands_tones(wishes)) {
    return {};
  }
  const std::string held = job.content == Content::colour ? "it has colour" : "it has grey";
  if (demands_bilevel(wishes)) {
    return cannot_be_lossless(ErrorKind::invalid_argument, held + ", and black and white was asked for");
  }
  if (!codings.t43) {
    return cannot_be_lossless(ErrorKind::unsupported, "it needs T.43, which the far end does not take");
  }
  if (job.content == Content::colour &&
      (wishes.colour == ColourMode::grey || wishes.t43.type == T43Type::grey)) {
    return cannot_be_lossless(ErrorKind::invalid_argument, held + ", and grey was asked for");
  }
  if (job.content == Content::colour && !keeps_colour(job)) {
    return cannot_be_lossless(ErrorKind::unsupported, held + ", and the far end takes only grey");
  }
  return {};
}

bool may_use(Coding coding, const PageWishes& wishes, const t4::PageCapabilities& peer) {
  return (coding == Coding::mh || peer.codings.has(coding)) && wishes.coding.value_or(coding) == coding;
}

Result<CodedPage> encode_bilevel(const PageJob& job, const FittedPage& page, Coding coding) {
  if (coding == Coding::jbig2) {
    return code_jbig2(job, page);
  }
  auto octets =
      coding == Coding::t85
          ? t4::encode_t85(page.raster, job.executor)
          : t4::encode_runs(page.raster, {.coding = coding, .k = t4::mr_k(page.raster.density().y)});
  if (!octets) {
    return octets.error();
  }
  return if_receivable(page.coded_as(coding, std::move(*octets)), job.limits);
}

void note_halftone(CodedPage& page, const PageJob& job) {
  const std::string why = demands_bilevel(job.wishes) ? "as asked" : "as the far end takes nothing else";
  if (job.content == Content::colour) {
    page.add_loss({"colour_dropped", "the page was made black and white, " + why});
  }
  page.add_loss({"halftoned", "text was thresholded, and fills and pictures became dots, " + why});
}

Result<CodedPage> code_bilevel(const PageJob& job) {
  const auto fitted = fit_bilevel(job);
  if (!fitted) {
    return fitted.error();
  }
  std::optional<CodedPage> shortest;
  std::optional<CodedPage> kept;
  std::optional<Error> refusal;
  for (const Coding coding : {Coding::mh, Coding::mr, Coding::mmr, Coding::t85, Coding::jbig2}) {
    if (!may_use(coding, job.wishes, job.context.peer)) {
      continue;
    }
    auto page = encode_bilevel(job, *fitted, coding);
    if (!page) {
      // Another coding may do: each has its own limits, and T.89 has no page of one row.
      refusal = page.error();
      continue;
    }
    if (page->format == job.context.previous) {
      kept = *page;
    }
    if (!shortest || page->octets.size() < shortest->octets.size()) {
      shortest = std::move(*page);
    }
  }
  if (!shortest) {
    return refusal.value();
  }
  CodedPage& page =
      kept && worth_keeping(kept->octets.size(), shortest->octets.size(), job.context) ? *kept : *shortest;
  if (job.content != Content::black_and_white) {
    note_halftone(page, job);
  }
  return std::move(page);
}

// The T.43 format of the page before can often carry this one too, for less than a return to phase B costs.
CodedPage keep_t43_if_quicker(CodedPage page, const PageJob& job) {
  const auto& previous = job.context.previous;
  if (!previous || page.format == previous || page.format.coding == Coding::jpeg ||
      !alike(page.format.resolution, previous->resolution)) {
    return page;
  }
  auto kept = code_under_previous_t43(job);
  const bool keeps = kept && (kept->lossless || !page.lossless) &&
                     worth_keeping(kept->octets.size(), page.octets.size(), job.context);
  return std::move(keeps ? *kept : page);
}

Status check_page(const Raster& raster, const PageWishes& wishes, const Limits& limits) {
  const Status sound = check_wishes(wishes);
  return sound ? limits.admit(raster.width(), raster.height(), 1) : sound;
}

Result<CodedPage> code_unwrapped(const Page& page, const PageWishes& wishes, const PageContext& context,
                                 const Limits& limits, const Executor& executor) {
  if (Status taken = check_peer(wishes, context.peer); !taken) {
    return taken.error();
  }
  const PageJob job{page.raster, content_of(page.raster), wishes, context, limits, executor};
  const ToneCodings codings = tone_codings(wishes, context.peer);
  if (auto unchanged = page.original ? pass_on(*page.original, job, codings) : std::nullopt) {
    return std::move(*unchanged);
  }
  if (Status possible = wishes.lossless ? check_lossless(job, codings) : Status{}; !possible) {
    return possible.error();
  }
  const bool in_tones =
      (codings.t43 || codings.jpeg) && (job.content != Content::black_and_white || demands_tones(wishes));
  auto coded = in_tones ? code_tones(job, codings) : code_bilevel(job);
  if (!coded) {
    return coded;
  }
  CodedPage chosen = codings.t43 ? keep_t43_if_quicker(std::move(*coded), job) : std::move(*coded);
  if (page.original && page.original->coding == Coding::t43 && chosen.format.coding == Coding::t43) {
    note_recoding(chosen, page.original->octets, job);
  }
  if (wishes.lossless && !chosen.lossless) {
    return refusal_of_loss(chosen.changes.at(chosen.first_loss));
  }
  return chosen;
}

Result<CodedPage> code_wrapped(const Page& page, PageWishes wishes, const PageContext& context,
                               const Limits& limits, const Executor& executor) {
  wishes.coding = Coding::t43;
  auto coded = code_unwrapped(page, wishes, within_t503(context), limits, executor);
  const Status wrapped = coded ? wrap_t503(*coded, context, limits) : coded.error();
  return wrapped ? if_receivable(std::move(*coded), limits) : wrapped.error();
}

}  // namespace

void CodedPage::add_loss(PageChange change) {
  if (std::exchange(lossless, false)) {
    first_loss = changes.size();
  }
  changes.push_back(std::move(change));
}

bool rules_out_t43(const PageWishes& wishes) {
  return demands_bilevel(wishes) || wishes.coding == Coding::jpeg;
}

Status check_wishes(const PageWishes& wishes) {
  if (demands_bilevel(wishes) && demands_tones(wishes)) {
    return contradiction(
        "a page cannot be both black and white (as mh, mr, mmr, t85 and jbig2 are) and grey or colour");
  }
  if (wishes.coding == Coding::jpeg && (wishes.lossless || demands_t43(wishes))) {
    return contradiction(wishes.lossless ? "JPEG is not lossless"
                                         : "an image type, depth or number of colours is for T.43, not JPEG");
  }
  if ((wishes.colour == ColourMode::grey && demands_colour_type(wishes)) ||
      (wishes.colour == ColourMode::colour && wishes.t43.type == T43Type::grey)) {
    return contradiction("a page cannot be both grey and colour");
  }
  if (wishes.lossless && wishes.lossy_halftone) {
    return contradiction("coding halftones by their grey is not lossless");
  }
  if (wishes.dpi && (*wishes.dpi < lowest_dpi || *wishes.dpi > highest_dpi)) {
    return contradiction(
        fmt::format("{} dpi is not between {} and {}", *wishes.dpi, lowest_dpi, highest_dpi));
  }
  return {};
}

PageChange t503_wrapping() { return {"t503", "carried in a T.503 document"}; }

Result<CodedPage> code_page(const Page& page, const PageWishes& wishes, const PageContext& context,
                            const Limits& limits, const Executor& executor) {
  if (Status sound = check_page(page.raster, wishes, limits); !sound) {
    return sound.error();
  }
  if (context.peer.features.has(t4::Feature::t503_document) && !rules_out_t43(wishes)) {
    auto wrapped = code_wrapped(page, wishes, context, limits, executor);
    if (!is_over_limit(wrapped)) {
      return wrapped;
    }
  }
  PageWishes settled = wishes;
  if (wishes.coding == Coding::jbig2) {
    if (context.peer.codings.has(Coding::jbig2)) {
      auto as_asked = code_unwrapped(page, wishes, context, limits, executor);
      if (!is_over_limit(as_asked)) {
        return as_asked;
      }
    }
    settled.coding.reset();
    settled.colour = ColourMode::bilevel;
  }
  return code_unwrapped(page, settled, context, limits, executor);
}

bool keeps_to_runs(const PageWishes& wishes, const PageContext& context) {
  const t4::PageCapabilities& peer = context.peer;
  return context.header_line.empty() && !demands_tones(wishes) && wishes.coding != Coding::jbig2 &&
         !may_use(Coding::t85, wishes, peer) && !may_use(Coding::jbig2, wishes, peer) &&
         (!peer.features.has(t4::Feature::t503_document) || rules_out_t43(wishes));
}

std::optional<CodedPage> code_run_page(const t4::RunPage& page, const PageWishes& wishes,
                                       const PageContext& context, const Limits& limits) {
  if (!keeps_to_runs(wishes, context) || !check_wishes(wishes) || !check_peer(wishes, context.peer) ||
      !limits.admit(page.width(), page.height(), 1)) {
    return std::nullopt;
  }
  std::optional<CodedPage> coded = start_unchanged(page, wishes, context, limits);
  if (!coded || (wishes.lossless && !coded->lossless)) {
    return std::nullopt;
  }
  const int k = t4::mr_k(t4::facts(coded->format.resolution).y);
  std::optional<Coding> shortest;
  std::optional<Coding> kept;
  for (const Coding coding : {Coding::mh, Coding::mr, Coding::mmr}) {
    if (may_use(coding, wishes, context.peer)) {
      coded->format.coding = coding;
      kept = coded->format == context.previous ? coding : kept;
      shortest =
          !shortest || page.line_octets(coding, k) < page.line_octets(*shortest, k) ? coding : shortest;
    }
  }
  const bool keeps =
      kept && worth_keeping(page.line_octets(*kept, k), page.line_octets(shortest.value(), k), context);
  coded->format.coding = (keeps ? kept : shortest).value();
  coded->octets = page.encode({.coding = coded->format.coding, .k = k});
  return coded->octets.size() <= limits.max_coded_page ? std::move(coded) : std::nullopt;
}

Result<Page> fit_page(const Page& page, const PageWishes& wishes, const Limits& limits) {
  if (Status sound = check_page(page.raster, wishes, limits); !sound) {
    return sound.error();
  }
  const PageContext context{.peer = any_size()};
  const Executor executor;
  const PageJob job{page.raster, content_of(page.raster), wishes, context, limits, executor};
  const bool bilevel =
      demands_bilevel(wishes) || (job.content == Content::black_and_white && !demands_tones(wishes));
  auto fitted =
      bilevel ? fit_bilevel(job) : fit_tones(job, demands_t43(wishes) ? Coding::t43 : wishes.coding);
  if (!fitted) {
    return fitted.error();
  }
  // A black and white page has become bilevel on the way, whatever was asked.
  const bool to_be_grey =
      wishes.colour == ColourMode::grey || (!bilevel && job.content == Content::black_and_white);
  auto raster = to_be_grey ? to_grey(fitted->raster, limits) : std::move(fitted->raster);
  if (!raster) {
    return raster.error();
  }
  const bool unchanged = raster->same_pixels(page.raster) && raster->density() == page.raster.density();
  return Page{std::move(*raster), unchanged ? page.original : std::nullopt, page.damage};
}

}  // namespace huefax::terminal
