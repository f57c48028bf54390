#pragma once

#include "terminal/page_coder.hpp"
#include "terminal/page_content.hpp"

namespace huefax::terminal {

// One page on its way to a coding, and all that bears on it.
struct PageJob {
  const Raster& raster;
  Content content;
  const PageWishes& wishes;
  const PageContext& context;
  const Limits& limits;
  const Executor& executor;
};

struct FittedPage {
  Raster raster;          // with the density of its resolution
  t4::PageFormat format;  // the resolution, width and length
  std::vector<PageChange> changes;

  // The start of a coded page.
  CodedPage coded_as(t4::Coding coding, Octets octets) const;
};

// A bilevel page, at the peer's resolution that is nearest its own. Grey and colour are halftoned.
Result<FittedPage> fit_bilevel(const PageJob& job);

// The start of a coded page, if fit_bilevel() would change none of its pixels.
std::optional<CodedPage> start_unchanged(const t4::RunPage& page, const PageWishes& wishes,
                                         const PageContext& context, const Limits& limits);

// A page with its colours, at 200 dpi or the peer's nearest to the wish. Without a coding, it is for a file.
Result<FittedPage> fit_tones(const PageJob& job, std::optional<t4::Coding> coding);

// The resolutions at which the peer takes grey and colour.
EnumSet<t4::Resolution> tone_resolutions(const t4::PageCapabilities& peer, std::optional<t4::Coding> coding);

// Whether keeping the format of the page before, at this size, is quicker than changing it.
bool worth_keeping(std::size_t octets_if_kept, std::size_t octets_if_changed, const PageContext& context);

}  // namespace huefax::terminal
