#pragma once

#include "page/coder.hpp"
#include "page/pixels.hpp"

namespace huefax::page {

// One page on its way to a coding, and all that bears on it.
struct PageJob {
  const Raster& raster;
  Content content;
  const PageOptions& page_options;
  const PageContext& context;
  const Limits& limits;
  const Executor& executor;
  Redraw redraw;
};

struct FittedPage {
  Raster raster;    // with the density of its resolution
  CodedPage start;  // all but its coding and octets

  CodedPage coded_as(t4::Coding coding, Octets octets) const;
};

// Every size that T.4 has.
t4::PageCapabilities any_size();

// Whether they are the same but for being metric or inch-based.
bool alike(t4::Resolution one, t4::Resolution other);

// A bilevel page, at the peer's resolution that is nearest its own. Grey and colour are halftoned.
Result<FittedPage> fit_bilevel(const PageJob& job);

// The start of a coded page, if fit_bilevel() would change none of its pixels.
std::optional<CodedPage> start_unchanged(const t4::RunPage& page, const PageOptions& page_options,
                                         const PageContext& context, const Limits& limits);

// A page with its colours, at 200 dpi or the peer's nearest to what was asked. Without a coding, it is for a
// file. `lossless` makes this and fit_bilevel() take a finer resolution, where that keeps every pixel.
Result<FittedPage> fit_tones(const PageJob& job, std::optional<t4::Coding> coding);

// The resolutions at which the peer takes grey and colour.
EnumSet<t4::Resolution> tone_resolutions(const t4::PageCapabilities& peer, std::optional<t4::Coding> coding);

// Whether keeping the format of the page before, at this size, is quicker than changing it.
bool worth_keeping(std::size_t octets_if_kept, std::size_t octets_if_changed, const PageContext& context);

}  // namespace huefax::page
