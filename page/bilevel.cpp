#include "page/bilevel.hpp"

#include <fmt/format.h>

#include "page/admission.hpp"
#include "page/private_codings.hpp"
#include "t4/run_encoder.hpp"
#include "t4/t85.hpp"

namespace huefax::page {
namespace {

using t4::Coding;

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

void note_halftone(CodedPage& page, const PageJob& job, std::string_view why) {
  if (job.content == Content::colour) {
    page.add_loss({"colour_dropped", fmt::format("the page was made black and white, {}", why)});
  }
  page.add_loss(
      {"halftoned", fmt::format("text was thresholded, and fills and pictures became dots, {}", why)});
}

}  // namespace

bool may_use(Coding coding, const PageOptions& page_options, const t4::PageCapabilities& peer) {
  return (coding == Coding::mh || peer.codings.has(coding)) && page_options.coding.value_or(coding) == coding;
}

Result<CodedPage> code_bilevel(const PageJob& job, std::string_view why) {
  const auto fitted = fit_bilevel(job);
  if (!fitted) {
    return fitted.error();
  }
  std::optional<CodedPage> shortest;
  std::optional<CodedPage> kept;
  std::optional<Error> refusal;
  for (const Coding coding : {Coding::mh, Coding::mr, Coding::mmr, Coding::t85, Coding::jbig2}) {
    if (!may_use(coding, job.page_options, job.context.peer)) {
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
    note_halftone(page, job, why);
  }
  return std::move(page);
}

}  // namespace huefax::page
