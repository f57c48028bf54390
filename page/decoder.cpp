#include <fmt/format.h>

#include <algorithm>

#include "page/coder.hpp"
#include "t4/jpeg.hpp"
#include "t4/run_decoder.hpp"
#include "t4/t85.hpp"
#include "t43/render.hpp"

namespace huefax::page {
namespace {

using t4::Coding;

std::uint32_t good_rows(const Result<t4::DecodedRuns>& decoded) {
  return decoded ? decoded->report.rows - decoded->report.bad_rows : 0;
}

// Widths that a sender may have used, whatever its DCS said.
std::vector<std::uint32_t> other_widths(OctetView octets, const t4::PageFormat& format,
                                        const Limits& limits) {
  if (format.coding != Coding::mmr) {
    const auto measured = t4::measure_width(octets, format.coding, limits);
    return measured ? std::vector{*measured} : std::vector<std::uint32_t>{};
  }
  // T.6 has no EOL to measure a row by.
  return {t4::pels_per_row(t4::Width::a4, format.resolution),
          t4::pels_per_row(t4::Width::b4, format.resolution),
          t4::pels_per_row(t4::Width::a3, format.resolution)};
}

Result<Page> decode_run_page(OctetView octets, const t4::PageFormat& format, const Limits& limits) {
  const std::uint32_t declared = t4::pels_per_row(format.width, format.resolution);
  const t4::RunPage::Strip whole{octets, {.coding = format.coding, .width = declared}};
  if (auto flawless = t4::RunPage::read({&whole, 1}, t4::density(format.resolution), limits)) {
    return Page(std::move(*flawless));
  }
  auto decoded = t4::decode_runs(octets, whole.decoding, limits);
  // Or a page with a wide margin could pass for a narrower one.
  if (!decoded && decoded.error().kind == ErrorKind::over_limit) {
    return decoded.error();
  }
  if (!decoded || decoded->report.bad_rows > 0) {
    for (const std::uint32_t width : other_widths(octets, format, limits)) {
      if (width == declared) {
        continue;
      }
      auto other = t4::decode_runs(octets, {.coding = format.coding, .width = width}, limits);
      if (!other && other.error().kind == ErrorKind::over_limit) {
        return other.error();
      }
      // Damaged MMR may get a few rows further at any width, so only a clean page proves one.
      const bool proven = other && (format.coding != Coding::mmr || other->report.bad_rows == 0);
      if (proven && good_rows(other) > good_rows(decoded)) {
        decoded = std::move(other);
      }
    }
  }
  if (!decoded) {
    return decoded.error();
  }
  // In T.6 a single one is a white row, so any noise begins like a page.
  constexpr std::size_t least_proof = 64;
  if (format.coding == Coding::mmr && decoded->report.bad_rows > 0 &&
      decoded->report.octets_used < least_proof) {
    return Error{ErrorKind::corrupt,
                 fmt::format("the mmr data breaks down after {} octets", decoded->report.octets_used)};
  }
  return Page{std::move(decoded->raster), RowDamage{decoded->report.bad_rows, decoded->report.longest_bad_run,
                                                    !decoded->report.end_marker}};
}

Result<Page> decode_t85_page(OctetView octets, const Limits& limits) {
  auto decoded = t4::decode_t85(octets, limits);
  if (!decoded) {
    return decoded.error();
  }
  return Page{std::move(decoded->raster), RowDamage{decoded->missing_rows, decoded->missing_rows}};
}

CodedStream trimmed(Coding coding, OctetView octets, std::size_t size) {
  return {coding, Octets(octets.data(), octets.data() + size)};
}

Result<Page> decode_jpeg_page(OctetView octets, const Limits& limits) {
  auto decoded = t4::decode_jpeg(octets, limits);
  if (!decoded) {
    return decoded.error();
  }
  Page page{std::move(decoded->raster), RowDamage{decoded->bad_rows, decoded->bad_rows}};
  if (decoded->bad_rows == 0) {
    page.original = trimmed(Coding::jpeg, octets, decoded->outline.size);
  }
  return page;
}

// An entity that breaks off gives the stripes that are whole.
Result<Page> decode_t43_page(OctetView octets, const Limits& limits, const Executor& executor) {
  t43::Decoder decoder(limits, executor);
  const Status fed = decoder.feed(octets);
  const Status whole = fed ? decoder.finish() : fed;
  if (!whole && (decoder.rows_ready() == 0 || whole.error().kind == ErrorKind::over_limit)) {
    return whole.error();
  }
  auto raster = t43::render_ready_rows(decoder, limits);
  if (!raster) {
    return raster.error();
  }
  const t43::Outline& outline = *decoder.outline();
  if (whole) {
    return Page{std::move(*raster), trimmed(Coding::t43, octets, outline.size)};
  }
  const std::uint32_t missing_rows = t4::rows_missing(outline.height, raster->height(), limits);
  return Page{std::move(*raster), RowDamage{missing_rows, missing_rows}};
}

// Terminals disagree on the DCS bits for T.43, so the start marker decides.
Result<Page> decode_tone_page(OctetView octets, const Limits& limits, const Executor& executor) {
  constexpr std::uint32_t t43_start = 0xFFA8;
  constexpr std::uint32_t jpeg_start = 0xFFD8;
  const OctetView start = octets.first(std::min<std::size_t>(octets.size(), 2));
  if (read_big_endian(start) == t43_start) {
    return decode_t43_page(octets, limits, executor);
  }
  if (read_big_endian(start) == jpeg_start) {
    return decode_jpeg_page(octets, limits);
  }
  return Error{ErrorKind::corrupt,
               fmt::format("the page begins with {}, and so is neither T.43 nor JPEG", to_hex(start))};
}

bool is_t4_resolution(Density density) {
  return std::ranges::any_of(t4::all_resolutions, [&](const t4::ResolutionFacts& facts) {
    return t4::density(facts.resolution) == density;
  });
}

}  // namespace

Result<Page> decode_page(OctetView octets, const t4::PageFormat& format, const Limits& limits,
                         const Executor& executor) {
  if (octets.empty()) {
    return Error{ErrorKind::truncated, "the page has no data"};
  }
  if (octets.size() > limits.max_coded_page) {
    return Error{ErrorKind::over_limit, fmt::format("the page's {} octets are over the limit of {}",
                                                    octets.size(), limits.max_coded_page)};
  }
  const auto decode = [&] {
    if (t4::is_run_coding(format.coding)) {
      return decode_run_page(octets, format, limits);
    }
    return format.coding == Coding::t85 ? decode_t85_page(octets, limits)
                                        : decode_tone_page(octets, limits, executor);
  };
  Result<Page> page = decode();
  if (page && !is_t4_resolution(page->density())) {
    page->edit_pixels().set_density(t4::density(format.resolution));
  }
  return page;
}

}  // namespace huefax::page
