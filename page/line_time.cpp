#include "page/line_time.hpp"

#include <fmt/format.h>

#include "page/admission.hpp"
#include "page/bilevel.hpp"
#include "page/pixels.hpp"
#include "page/tones/paper.hpp"
#include "page/tones/pictures.hpp"
#include "t30/timers.hpp"

namespace huefax::page {
namespace {

constexpr double quick_seconds = 120;

// With ECM's framing, and the exchange after each block.
double seconds_of(const CodedPage& page, const PageContext& context) {
  constexpr double block_octets = 65'536;
  const auto octets = static_cast<double>(page.octets.size());
  return octets * 8 * 1.06 / std::max(context.bits_per_second, 1) + 3 * std::floor(octets / block_octets);
}

// What a page may take, so that the call is within twice the black and white one if every page keeps to it.
class Allowance {
 public:
  Allowance(const CodedPage& black_and_white, const PageContext& context)
      : context_(context), plain_seconds_(seconds_of(black_and_white, context)) {}

  bool covers(const CodedPage& page) const {
    // Both are the least that they can be: the call's opening and close, and the signals around a page.
    constexpr double call_seconds = 11;
    constexpr double page_seconds = 2;
    // A new format is paid for, and so is the way back if another page may need it.
    const bool is_new = page.format != context_.previous;
    const int changes =
        is_new ? static_cast<int>(context_.previous.has_value()) + static_cast<int>(context_.page_count > 1)
               : 0;
    return seconds_of(page, context_) + changes * to_seconds(t30::timers::return_to_phase_b) <=
           2 * plain_seconds_ + page_seconds + call_seconds / std::max(context_.page_count, 1);
  }

 private:
  const PageContext& context_;
  double plain_seconds_;
};

// A page in 8 bits, with any scanned or photographed paper made white.
struct Cleaned {
  FittedPage page;
  bool photograph = false;
};

Result<Cleaned> cleaned(const FittedPage& fitted, const Limits& limits) {
  auto raster = to_eight_bits(fitted.raster, limits);
  auto tones = raster ? to_print_tones(*raster, limits) : raster.error();
  if (!tones) {
    return tones.error();
  }
  const Scale scale = scale_of(fitted.raster.density());
  Cleaned clean{{std::move(*raster), fitted.start}};
  if (const std::optional<Paper> paper = Paper::find(Plane(*tones), scale)) {
    paper->flatten(*tones);
    whiten(clean.page.raster, *paper, scale);
    clean.page.start.add_loss({"paper_whitened", "the paper's tint, shading and grain became white"});
  }
  clean.photograph = PictureMap(Plane(*tones)).is_photograph();
  return clean;
}

// Best first. Few colours keep text sharp, where JPEG keeps shades.
std::optional<CodedPage> best_colour_within(const Allowance& allowance, const PageJob& job,
                                            const FittedPage& page, ToneCodings codings) {
  const auto if_covered = [&](Result<CodedPage> coded) {
    return coded && allowance.covers(*coded) ? std::optional(std::move(*coded)) : std::nullopt;
  };
  const auto palette = [&](int colours) {
    return codings.t43 ? if_covered(code_t43(job, page, colours)) : std::nullopt;
  };
  const auto jpeg = [&](int quality) { return if_covered(code_jpeg(job, page, quality)); };

  // The poorest of each kind shows whether the others are worth trying.
  std::optional<CodedPage> few_colours = palette(6);
  std::optional<CodedPage> coarse = jpeg(30);
  std::optional<CodedPage> best = few_colours ? palette(32) : std::nullopt;
  best = best || !coarse ? best : jpeg(usual_jpeg_quality);
  best = best ? best : few_colours;
  best = best || !coarse ? best : jpeg(50);
  return best ? best : coarse;
}

// Says why the page is not in T.43 without loss.
Result<CodedPage> instead_of(const std::optional<Result<CodedPage>>& exact, Result<CodedPage> page,
                             const PageContext& context) {
  if (page && exact && *exact) {
    page->changes.push_back(
        {"t43_too_slow", fmt::format("T.43 without loss would have taken {:.0f} s, and this takes {:.0f} s",
                                     seconds_of(**exact, context), seconds_of(*page, context))});
  } else if (page && exact) {
    page->changes.push_back({"t43_too_large", exact->error().message});
  }
  return page;
}

// In colour, however long that takes.
Result<CodedPage> code_photograph(const PageJob& job, std::optional<Result<CodedPage>> exact,
                                  const FittedPage& fitted, ToneCodings codings) {
  if (!codings.jpeg) {
    return std::move(exact.value());
  }
  // JPEG is shorter for a picture that is enlarged smoothly.
  const bool refit = codings.t43 && has_change(fitted.start, "enlarged");
  const Result<FittedPage> smooth = refit ? fit_tones(job, t4::Coding::jpeg) : FittedPage();
  auto jpeg = smooth ? code_jpeg(job, refit ? *smooth : fitted, usual_jpeg_quality) : smooth.error();
  if (exact && *exact && (!jpeg || (*exact)->octets.size() <= jpeg->octets.size())) {
    return std::move(*exact);
  }
  return instead_of(exact, std::move(jpeg), job.context);
}

}  // namespace

Result<CodedPage> code_within_line_time(const PageJob& job, ToneCodings codings) {
  const auto fitted = fit_tones(job, codings.t43 ? t4::Coding::t43 : t4::Coding::jpeg);
  if (!fitted) {
    return fitted.error();
  }
  std::optional<Result<CodedPage>> exact = codings.t43 ? std::optional(code_t43(job, *fitted)) : std::nullopt;
  if (exact && (*exact ? seconds_of(**exact, job.context) < quick_seconds : !is_over_limit(*exact))) {
    return std::move(*exact);
  }
  if (job.page_options.colour != ColourMode::automatic && !(exact && *exact)) {
    return code_photograph(job, exact, *fitted, codings);
  }
  auto plain = code_bilevel(job, "as colour or grey would have taken over twice as long");
  if (!plain) {
    return code_photograph(job, std::move(exact), *fitted, codings);
  }
  const Allowance allowance(*plain, job.context);
  if (exact && *exact && allowance.covers(**exact)) {
    return std::move(*exact);
  }
  const Result<Cleaned> clean = cleaned(*fitted, job.limits);
  if (!clean) {
    return clean.error();
  }
  const bool has_a_coding = codings.jpeg || (exact && *exact);
  if ((clean->photograph && has_a_coding) || job.page_options.colour != ColourMode::automatic) {
    return code_photograph(job, std::move(exact), *fitted, codings);
  }
  std::optional<CodedPage> colour =
      codings.jpeg ? best_colour_within(allowance, job, clean->page, codings) : std::nullopt;
  return instead_of(exact, std::move(colour ? *colour : *plain), job.context);
}

}  // namespace huefax::page
