#include "page/coder.hpp"

#include <fmt/format.h>

#include <utility>

#include "page/admission.hpp"
#include "page/bilevel.hpp"
#include "page/continuous_tone.hpp"
#include "page/line_time.hpp"
#include "page/private_codings.hpp"
#include "t4/run_encoder.hpp"

namespace huefax::page {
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

bool demands_t43(const PageOptions& page_options) {
  return page_options.t43.type != t43::PageType::automatic || page_options.t43.bits ||
         page_options.t43.max_colours;
}

bool demands_colour_type(const PageOptions& page_options) {
  return page_options.t43.type != t43::PageType::automatic && page_options.t43.type != t43::PageType::grey;
}

bool demands_tones(const PageOptions& page_options) {
  return page_options.colour == ColourMode::colour || page_options.colour == ColourMode::grey ||
         demands_t43(page_options) || (page_options.coding && !t4::is_bilevel(*page_options.coding));
}

bool demands_bilevel(const PageOptions& page_options) {
  return page_options.colour == ColourMode::bilevel ||
         (page_options.coding && t4::is_bilevel(*page_options.coding));
}

ToneCodings tone_codings(const PageOptions& page_options, const t4::PageCapabilities& peer) {
  const auto open = [&](Coding coding) {
    return peer.codings.has(coding) && page_options.coding.value_or(coding) == coding &&
           !demands_bilevel(page_options);
  };
  return {open(Coding::t43), open(Coding::jpeg) && !page_options.lossless && !page_options.no_lossy_colour &&
                                 !demands_t43(page_options)};
}

Status check_peer(const PageOptions& page_options, const t4::PageCapabilities& peer) {
  if (page_options.coding && *page_options.coding != Coding::mh && !peer.codings.has(*page_options.coding)) {
    return lacking(fmt::format("{} pages{}", t4::name(*page_options.coding),
                               t4::needs_ecm(*page_options.coding) ? ", or the call has no ECM" : ""));
  }
  if (demands_t43(page_options) && !peer.codings.has(Coding::t43)) {
    return lacking("T.43, which the chosen image type, depth or number of colours needs");
  }
  const bool takes_grey = peer.codings.has(Coding::t43) || peer.codings.has(Coding::jpeg);
  if ((page_options.colour == ColourMode::colour || demands_colour_type(page_options)) &&
      !(takes_grey && peer.features.has(t4::Feature::full_colour))) {
    return lacking("colour pages");
  }
  if (page_options.no_lossy_colour && demands_tones(page_options) && !peer.codings.has(Coding::t43)) {
    return lacking("T.43, which grey or colour without loss needs");
  }
  return page_options.colour == ColourMode::grey && !takes_grey ? lacking("grey pages") : Status{};
}

// Refuses what would have to lose colour or tones, before the work of coding it.
Status check_lossless(const PageJob& job, ToneCodings codings) {
  const PageOptions& page_options = job.page_options;

  if (job.content == Content::black_and_white && !demands_tones(page_options)) {
    return {};
  }
  const std::string held = job.content == Content::colour ? "it has colour" : "it has grey";
  if (demands_bilevel(page_options)) {
    return cannot_be_lossless(ErrorKind::invalid_argument, held + ", and black and white was asked for");
  }
  if (!codings.t43) {
    return cannot_be_lossless(ErrorKind::unsupported, "it needs T.43, which the far end does not take");
  }
  if (job.content == Content::colour &&
      (page_options.colour == ColourMode::grey || page_options.t43.type == t43::PageType::grey)) {
    return cannot_be_lossless(ErrorKind::invalid_argument, held + ", and grey was asked for");
  }
  if (job.content == Content::colour && !keeps_colour(job)) {
    return cannot_be_lossless(ErrorKind::unsupported, held + ", and the far end takes only grey");
  }
  return {};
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

Status check_page(const Page& page, const PageOptions& page_options, const Limits& limits) {
  const Status sound = check_options(page_options);
  return sound ? limits.admit(page.width(), page.height(), 1) : sound;
}

// Group 4 has neither JPEG nor black and white, so nothing is weighed there.
Result<CodedPage> code_in_best_kind(const PageJob& job, ToneCodings codings) {
  const PageOptions& page_options = job.page_options;
  const bool takes_jpeg = job.context.peer.codings.has(Coding::jpeg);
  if (!(codings.t43 || codings.jpeg) ||
      (job.content == Content::black_and_white && !demands_tones(page_options))) {
    const bool asked = demands_bilevel(page_options) || (takes_jpeg && page_options.no_lossy_colour);
    return code_bilevel(job, asked ? "as asked" : "as the far end takes nothing else");
  }
  if (takes_jpeg && !page_options.coding && !page_options.lossless && !demands_t43(page_options)) {
    return code_within_line_time(job, codings);
  }
  const auto fitted = fit_tones(job, codings.t43 ? Coding::t43 : Coding::jpeg);
  if (!fitted) {
    return fitted.error();
  }
  return codings.t43 ? code_t43(job, *fitted) : code_jpeg(job, *fitted, usual_jpeg_quality);
}

Result<CodedPage> code_unwrapped(const Page& page, const PageOptions& page_options,
                                 const PageContext& context, const Limits& limits, const Executor& executor) {
  if (Status taken = check_peer(page_options, context.peer); !taken) {
    return taken.error();
  }
  const PageJob job{page.pixels(), page.content(), page_options, context, limits, executor, page.redraw};
  const ToneCodings codings = tone_codings(page_options, context.peer);
  if (auto unchanged = page.original ? pass_on(*page.original, job, codings) : std::nullopt) {
    return std::move(*unchanged);
  }
  if (Status possible = page_options.lossless ? check_lossless(job, codings) : Status{}; !possible) {
    return possible.error();
  }
  auto coded = code_in_best_kind(job, codings);
  if (!coded) {
    return coded;
  }
  CodedPage chosen = codings.t43 ? keep_t43_if_quicker(std::move(*coded), job) : std::move(*coded);
  if (page.original && page.original->coding == Coding::t43 && chosen.format.coding == Coding::t43) {
    note_recoding(chosen, page.original->octets, job);
  }
  if (page_options.lossless && !chosen.lossless) {
    return refusal_of_loss(chosen.changes.at(chosen.first_loss));
  }
  return chosen;
}

// Whether a black and white page can only go in MH, MR or MMR, and without a header line.
bool keeps_to_runs(const PageOptions& page_options, const PageContext& context) {
  const t4::PageCapabilities& peer = context.peer;
  return context.header_line.empty() && !demands_tones(page_options) &&
         page_options.coding != Coding::jbig2 && !may_use(Coding::t85, page_options, peer) &&
         !may_use(Coding::jbig2, page_options, peer) &&
         (!peer.features.has(t4::Feature::t503_document) || rules_out_t43(page_options));
}

// What the pixels would give. Nothing if it takes the pixels, or is an error.
std::optional<CodedPage> code_run_page(const t4::RunPage& page, const PageOptions& page_options,
                                       const PageContext& context, const Limits& limits) {
  if (!keeps_to_runs(page_options, context) || !check_peer(page_options, context.peer)) {
    return std::nullopt;
  }
  std::optional<CodedPage> coded = start_unchanged(page, page_options, context, limits);
  if (!coded || (page_options.lossless && !coded->lossless)) {
    return std::nullopt;
  }
  const int k = t4::mr_k(t4::facts(coded->format.resolution).y);
  std::optional<Coding> shortest;
  std::optional<Coding> kept;
  for (const Coding coding : {Coding::mh, Coding::mr, Coding::mmr}) {
    if (may_use(coding, page_options, context.peer)) {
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

Result<CodedPage> code_wrapped(const Page& page, PageOptions page_options, const PageContext& context,
                               const Limits& limits, const Executor& executor) {
  page_options.coding = Coding::t43;
  auto coded = code_unwrapped(page, page_options, within_t503(context), limits, executor);
  const Status wrapped = coded ? wrap_t503(*coded, context, limits) : coded.error();
  return wrapped ? if_receivable(std::move(*coded), limits) : wrapped.error();
}

Result<CodedPage> code_as_agreed(const Page& page, const PageOptions& page_options,
                                 const PageContext& context, const Limits& limits, const Executor& executor) {
  if (auto coded = page.runs() ? code_run_page(*page.runs(), page_options, context, limits) : std::nullopt) {
    return std::move(*coded);
  }
  if (context.peer.features.has(t4::Feature::t503_document) && !rules_out_t43(page_options)) {
    auto wrapped = code_wrapped(page, page_options, context, limits, executor);
    if (!is_over_limit(wrapped)) {
      return wrapped;
    }
  }
  PageOptions settled = page_options;
  if (page_options.coding == Coding::jbig2) {
    if (context.peer.codings.has(Coding::jbig2)) {
      auto as_asked = code_unwrapped(page, page_options, context, limits, executor);
      if (!is_over_limit(as_asked)) {
        return as_asked;
      }
    }
    settled.coding.reset();
    settled.colour = ColourMode::bilevel;
  }
  return code_unwrapped(page, settled, context, limits, executor);
}

}  // namespace

void CodedPage::add_loss(PageChange change) {
  if (std::exchange(lossless, false)) {
    first_loss = changes.size();
  }
  changes.push_back(std::move(change));
}

bool rules_out_t43(const PageOptions& page_options) {
  return demands_bilevel(page_options) || page_options.coding == Coding::jpeg;
}

Status check_options(const PageOptions& page_options) {
  if (demands_bilevel(page_options) && demands_tones(page_options)) {
    return contradiction(
        "a page cannot be both black and white (as mh, mr, mmr, t85 and jbig2 are) and grey or colour");
  }
  if (page_options.coding == Coding::jpeg && (page_options.lossless || demands_t43(page_options))) {
    return contradiction(page_options.lossless
                             ? "JPEG is not lossless"
                             : "an image type, depth or number of colours is for T.43, not JPEG");
  }
  if ((page_options.colour == ColourMode::grey && demands_colour_type(page_options)) ||
      (page_options.colour == ColourMode::colour && page_options.t43.type == t43::PageType::grey)) {
    return contradiction("a page cannot be both grey and colour");
  }
  if (page_options.no_lossy_colour && (page_options.coding == Coding::jpeg || page_options.t43.max_colours)) {
    return contradiction("JPEG and a reduced palette are lossy colour");
  }
  if (page_options.lossless && page_options.lossy_halftone) {
    return contradiction("coding halftones by their grey is not lossless");
  }
  if (page_options.dpi && (*page_options.dpi < lowest_dpi || *page_options.dpi > highest_dpi)) {
    return contradiction(
        fmt::format("{} dpi is not between {} and {}", *page_options.dpi, lowest_dpi, highest_dpi));
  }
  return {};
}

PageChange t503_wrapping() { return {"t503", "carried in a T.503 document"}; }

Result<CodedPage> code_page(const Page& page, const PageOptions& page_options, const PageContext& context,
                            const Limits& limits, const Executor& executor) {
  const Status sound = check_page(page, page_options, limits);
  Result<CodedPage> coded =
      sound ? code_as_agreed(page, page_options, context, limits, executor) : sound.error();
  if (coded) {
    coded->changes.insert(coded->changes.end(), page.changes.begin(), page.changes.end());
  }
  return coded;
}

Result<Page> fit_page(const Page& page, const PageOptions& page_options, const Limits& limits) {
  if (Status sound = check_page(page, page_options, limits); !sound) {
    return sound.error();
  }
  const PageContext context{.peer = any_size()};
  const Executor executor;
  const PageJob job{page.pixels(), page.content(), page_options, context, limits, executor, page.redraw};
  const bool bilevel = demands_bilevel(page_options) ||
                       (job.content == Content::black_and_white && !demands_tones(page_options));
  auto fitted = bilevel ? fit_bilevel(job)
                        : fit_tones(job, demands_t43(page_options) ? Coding::t43 : page_options.coding);
  if (!fitted) {
    return fitted.error();
  }
  // A black and white page has become bilevel on the way, whatever was asked.
  const bool to_be_grey =
      page_options.colour == ColourMode::grey || (!bilevel && job.content == Content::black_and_white);
  auto raster = to_be_grey ? to_grey(fitted->raster, limits) : std::move(fitted->raster);
  if (!raster) {
    return raster.error();
  }
  const bool unchanged = raster->same_pixels(page.pixels()) && raster->density() == page.density();
  return unchanged ? page : Page(std::move(*raster), page.damage);
}

}  // namespace huefax::page
