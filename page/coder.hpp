#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/executor.hpp"
#include "page/page.hpp"
#include "t4/run_page.hpp"
#include "t43/planner/planner.hpp"

// Between pages and the octets that T.30 carries. All of it is heavy work, for off the media path.
namespace huefax::page {

enum class ColourMode { automatic, colour, grey, bilevel };

struct PageOptions {
  std::optional<t4::Coding> coding;
  ColourMode colour = ColourMode::automatic;
  bool lossless = false;         // fail rather than send a page that is not lossless
  bool no_lossy_colour = false;  // T.43 or black and white: never JPEG, nor a reduced palette
  std::optional<int> dpi;
  t43::PlanOptions t43;
  std::optional<int> t89_profile;  // for JBIG2: 1 to 5
  bool lossy_halftone = false;     // JBIG2 may code halftones by their grey alone
};

// Fails if the options contradict each other, which can be known before a call.
Status check_options(const PageOptions& page_options);
bool rules_out_t43(const PageOptions& page_options);

PageChange t503_wrapping();

// What the far end holds from earlier pages of a call, for later ones to rest on: JBIG2's symbols, or a T.503
// document's profile.
struct CallStream;

struct CodedPage {
  t4::PageFormat format;
  Octets octets;  // MH and MR end with RTC and have no fill
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  // The receiver will hold every pixel and colour of the page.
  bool lossless = true;
  std::vector<PageChange> changes;
  std::shared_ptr<const CallStream> stream;  // with this page, if it adds to it
  std::size_t first_loss = 0;                // among the changes, unless the page is lossless

  void add_loss(PageChange change);
};

// What is known of the call when a page is coded.
struct PageContext {
  t4::PageCapabilities peer;  // already without the codings that need ECM, if the call has none
  int bits_per_second = 14400;
  int page_count = 1;  // of the call
  // The format of the page before. Keeping it saves a return to phase B, which takes about 12 seconds.
  std::optional<t4::PageFormat> previous;
  std::string header_line;  // ASCII, set above the page; empty for none
  std::shared_ptr<const CallStream> stream;
  std::shared_ptr<const Raster> header_name;  // see draw_header_line()
};

// Fits the page to a size that the peer takes, and codes it in the shortest coding that keeps its content.
// The error is `unsupported` if the peer lacks what the options demand; only a request for JBIG2 falls back.
// It is `over_limit` if a receiver with these limits would refuse the page in every coding allowed. If the
// peer takes a T.503 document, each page that can goes as T.43 within it.
Result<CodedPage> code_page(const Page& page, const PageOptions& page_options, const PageContext& context,
                            const Limits& limits = {}, const Executor& executor = {});

// Decodes a page of a standard coding that arrived under this DCS, padding and all. Damaged MH and MR rows
// are concealed and counted.
Result<Page> decode_page(OctetView octets, const t4::PageFormat& format, const Limits& limits = {},
                         const Executor& executor = {});

// The page at a standard fax size and resolution, as a file would hold it (`convert --fit`).
Result<Page> fit_page(const Page& page, const PageOptions& page_options, const Limits& limits = {});

}  // namespace huefax::page
