#include "page/private_codings.hpp"

#include <fmt/format.h>

#include "page/admission.hpp"
#include "t503/document/capabilities.hpp"
#include "t503/document/document.hpp"

namespace huefax::page {
namespace {

CallStream stream_so_far(const PageContext& context) {
  return context.stream ? *context.stream : CallStream();
}

int highest_t89_profile(const t4::PageCapabilities& peer) {
  int profile = t4::t89_profile_count;
  while (profile > 1 && !peer.features.has(t4::t89_feature(profile))) {
    --profile;
  }
  return profile;
}

}  // namespace

Result<CodedPage> code_jbig2(const PageJob& job, const FittedPage& fitted) {
  const int profile = highest_t89_profile(job.context.peer);
  CallStream stream = stream_so_far(job.context);
  Octets octets;
  if (!stream.jbig2 || stream.t89_profile != profile) {
    t88::EncodeOptions options{.profile = profile,
                               .lossy_halftone = job.page_options.lossy_halftone,
                               .limits = job.limits,
                               .executor = job.executor};
    // The far end may have settled on a profile that has no halftone regions.
    options.lossy_halftone = options.lossy_halftone && t88::check_options(options).ok();
    auto encoder = t88::Encoder::create(std::move(options));
    if (!encoder) {
      return encoder.error();
    }
    octets = encoder->file_header();
    stream.jbig2 = std::move(*encoder);
    stream.jbig2_at_far_end = t88::StreamDecoder(job.limits);
    stream.t89_profile = profile;
  }
  const Result<t88::Encoded> segments = stream.jbig2->add_page(fitted.raster);
  if (!segments) {
    return segments.error();
  }
  // Only decoding shows what memory and work the segments take.
  if (const auto decoded = stream.jbig2_at_far_end.decode_page(segments->octets); !decoded) {
    return refusal_of(t4::Coding::jbig2, decoded.error());
  }
  append(octets, segments->octets);
  CodedPage page = fitted.coded_as(t4::Coding::jbig2, std::move(octets));
  page.format.features = {t4::t89_feature(profile)};
  page.stream = std::make_shared<const CallStream>(std::move(stream));
  page.changes.push_back({"t89_profile", fmt::format("JBIG2 in T.89 profile {}", profile)});
  if (!segments->lossless) {
    page.add_loss({"halftone_recoded", "halftones kept their greys and lost their dots, as asked"});
  }
  return if_receivable(std::move(page), job.limits);
}

PageContext within_t503(PageContext context) {
  const t4::Length longest = context.peer.max_length;
  context.peer = t503::page_capabilities(t503::offer(context.peer).values);
  context.peer.max_length = longest;
  if (context.previous) {
    context.previous->features.set(t4::Feature::t503_document, false);
  }
  return context;
}

Status wrap_t503(CodedPage& page, const PageContext& context, const Limits& limits) {
  const Result<t503::Characteristics> needed = t503::values_needed(page.octets, limits);
  if (!needed) {
    return needed.error();
  }
  CallStream stream = stream_so_far(context);
  Octets octets;
  // Bit 75 allows any gamut range, but a profile must list each. So a range unforeseen opens a new document.
  if (!stream.t503_profile || t503::first_missing(*needed, *stream.t503_profile)) {
    stream.t503_profile = t503::offer(context.peer).values;
    stream.t503_profile->add(*needed);
    octets = t503::encode_opening(*stream.t503_profile);
  }
  const Result<Octets> elements = t503::encode_page(page.octets, *stream.t503_profile, limits);
  if (!elements) {
    return elements.error();
  }
  append(octets, *elements);
  page.octets = std::move(octets);
  page.format.features.set(t4::Feature::t503_document);
  page.stream = std::make_shared<const CallStream>(std::move(stream));
  page.changes.push_back(t503_wrapping());
  return {};
}

}  // namespace huefax::page
