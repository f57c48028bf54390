#include "document/tiff/reader.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "document/formats.hpp"
#include "document/picture/raster_builder.hpp"
#include "document/tiff/fx.hpp"
#include "t4/run_decoder.hpp"

namespace huefax::document {
namespace {

using page::Page;
using t4::Coding;

Status check_coded_size(const std::vector<OctetView>& strips, const Limits& limits) {
  std::size_t total = 0;
  for (const OctetView strip : strips) {
    total += strip.size();
  }
  if (total > limits.max_coded_page) {
    return Error{ErrorKind::over_limit,
                 fmt::format("the page's data is over the limit of {} octets", limits.max_coded_page)};
  }
  return total == 0 ? damaged("TIFF", "the page has no data") : Status();
}

Result<t4::RunReport> decode_strip(OctetView strip, const t4::RunDecoding& decoding,
                                   const t4::RunDecoder::RowSource& next_row, const Limits& limits) {
  auto decoder = t4::RunDecoder::create(decoding, next_row, limits);
  const Status fed = decoder ? decoder->feed(strip) : decoder.error();
  return fed ? decoder->finish() : fed.error();
}

// A page's strips, or its tiles as if they lay one below another.
struct Stack {
  std::vector<OctetView> chunks;
  bool sizes_stated = true;
  std::uint32_t width = 0;
  std::uint64_t height = 0;
  std::uint32_t chunk_rows = 0;
};

Stack stack_of_strips(const TiffDirectory& directory) {
  return {directory.strips(), directory.strip_sizes_stated(), directory.width(), directory.height(),
          directory.rows_per_strip()};
}

Result<std::vector<t4::RunPage::Strip>> coded_strips(const Stack& stack, const TiffDirectory& directory,
                                                     Coding coding, const Limits& limits) {
  if (const Status sized = check_coded_size(stack.chunks, limits); !sized) {
    return sized.error();
  }
  const std::uint64_t height = stack.height;
  if (stack.chunks.size() <= (height - 1) / stack.chunk_rows) {
    return damaged("TIFF", directory.has(Tag::tile_offsets) ? "the page has too few tiles"
                                                            : "the page has too few strips");
  }
  t4::RunDecoding decoding{
      coding, directory.number(Tag::fill_order) == 2 ? t4::BitOrder::lsb_first : t4::BitOrder::msb_first,
      stack.width};
  std::vector<t4::RunPage::Strip> strips;
  for (std::uint64_t top = 0; top < height; top += stack.chunk_rows) {
    decoding.height = static_cast<std::uint32_t>(std::min<std::uint64_t>(stack.chunk_rows, height - top));
    strips.push_back({stack.chunks[top / stack.chunk_rows], decoding});
  }
  return strips;
}

Result<RowDamage> decode_stack(const Stack& stack, const TiffDirectory& directory, Coding coding,
                               const t4::RunDecoder::RowSource& next_row, const Limits& limits) {
  const auto strips = coded_strips(stack, directory, coding, limits);
  if (!strips) {
    return strips.error();
  }
  const std::uint64_t height = stack.height;
  RowDamage damage;
  std::uint64_t top = 0;
  for (const t4::RunPage::Strip& strip : *strips) {
    const auto report = decode_strip(strip.octets, strip.decoding, next_row, limits);
    if (!report) {
      return report.error();
    }
    const bool lost_its_end = report->bad_rows > 0 && !report->end_marker;
    if (lost_its_end && !stack.sizes_stated) {
      return cut_short();
    }
    if (lost_its_end && coding == Coding::mmr) {  // which cannot find its way again after a fault
      return damaged("TIFF",
                     fmt::format("its MMR data fails at row {}", top + report->rows - report->bad_rows));
    }
    damage.bad_rows += report->bad_rows;
    damage.longest_run = std::max(damage.longest_run, report->longest_bad_run);
    top += report->rows;
  }
  if (damage.bad_rows > height / 2) {
    return damaged("TIFF",
                   fmt::format("only {} of its {} rows can be decoded", height - damage.bad_rows, height));
  }
  return damage;
}

Status decode_to_nowhere(const Stack& stack, const TiffDirectory& directory, Coding coding,
                         const Limits& limits) {
  Octets row((stack.width + 7) / 8);
  const auto same_row = [&]() -> Result<std::span<std::uint8_t>> { return std::span(row); };
  const auto damage = decode_stack(stack, directory, coding, same_row, limits);
  return damage ? Status() : damage.error();
}

// libtiff makes up whatever a tile lacks, so tiles first meet the rules for strips.
Status check_run_tiles(const TiffDirectory& directory, Coding coding, const Limits& limits) {
  const std::uint32_t width = directory.number(Tag::tile_width);
  const std::uint32_t rows = directory.number(Tag::tile_length);
  const Status page_admitted = limits.admit(directory.width(), directory.height(), 1);
  if (Status admitted = page_admitted ? limits.admit(width, rows, 1) : page_admitted; !admitted) {
    return admitted;
  }
  const std::uint64_t count =
      std::uint64_t{(directory.width() - 1) / width + 1} * ((directory.height() - 1) / rows + 1);
  return decode_to_nowhere({directory.tiles(), true, width, count * rows, rows}, directory, coding, limits);
}

Result<Page> read_runs_of(const Stack& stack, const TiffDirectory& directory, Coding coding,
                          const Limits& limits, Notes& notes) {
  if (const Status admitted = limits.admit(stack.width, stack.height, 1); !admitted) {
    return admitted.error();
  }
  const auto strips = coded_strips(stack, directory, coding, limits);
  const Density density = directory.density().known() ? directory.density() : Density();
  if (auto flawless = strips ? t4::RunPage::read(*strips, density, limits) : std::nullopt) {
    return Page(std::move(*flawless));
  }
  // Missing rows come out white, so a page that is too large to take on trust is first decoded to nowhere.
  if (stack.width * stack.height / 8 > memory_on_trust) {
    if (const Status trial = decode_to_nowhere(stack, directory, coding, limits); !trial) {
      return trial.error();
    }
  }
  auto page = page_of(Raster::create(PixelFormat::bilevel, stack.width, directory.height(), limits));
  std::uint32_t y = 0;
  const auto next_row = [&]() -> Result<std::span<std::uint8_t>> { return page->edit_pixels().row(y++); };
  const auto damage = page ? decode_stack(stack, directory, coding, next_row, limits) : page.error();
  if (!damage) {
    return damage.error();
  }
  page->damage = *damage;
  if (damage->bad_rows > 0) {
    notes.push_back(fmt::format("{} of {} rows were damaged, and are repaired", damage->bad_rows, y));
  }
  return page;
}

// Some writers end each row early, or code a fax's full row under a narrower ImageWidth. Where the rows agree
// on another width, they are read at that, so that no ink is cut off.
Result<Page> read_run_coded(const TiffDirectory& directory, Coding coding, const Limits& limits,
                            Notes& notes) {
  Stack stack = stack_of_strips(directory);
  Result<Page> as_stated = read_runs_of(stack, directory, coding, limits, notes);
  if ((as_stated ? as_stated->damage.bad_rows == 0 : as_stated.error().kind != ErrorKind::corrupt) ||
      coding == Coding::mmr || stack.chunks.empty()) {
    return as_stated;
  }
  Octets first(stack.chunks[0].begin(), stack.chunks[0].end());
  if (directory.number(Tag::fill_order) != 2) {
    t4::reverse_each(first);
  }
  stack.width = t4::measure_width(first, coding, limits).value_or(directory.width());
  Notes other_notes{
      fmt::format("its rows are {} pixels wide, though ImageWidth is {}", stack.width, directory.width())};
  if (stack.width == directory.width()) {
    return as_stated;
  }
  Result<Page> measured = read_runs_of(stack, directory, coding, limits, other_notes);
  if (!measured || (as_stated && as_stated->damage.bad_rows <= measured->damage.bad_rows)) {
    return as_stated;
  }
  notes = std::move(other_notes);
  if (stack.width > directory.width()) {
    return measured;
  }
  auto page = page_of(Raster::create(PixelFormat::bilevel, directory.width(), directory.height(), limits));
  for (std::uint32_t y = 0; page && y < directory.height(); ++y) {
    std::ranges::copy(measured->pixels().row(y), page->edit_pixels().row(y).begin());
    page->damage = measured->damage;
  }
  return page;
}

bool begins_stream(OctetView strip, Coding coding, std::uint32_t width) {
  if (coding == Coding::t85) {
    return is_jbig(strip) && read_big_endian(strip.subspan(4, 4)) == width;
  }
  return coding == Coding::t43 ? is_t43(strip) : strip.size() >= 2 && strip[0] == 0xFF && strip[1] == 0xD8;
}

Result<Page> read_stream(OctetView stream, const TiffDirectory& directory, Coding coding,
                         const ReadOptions& options, Notes& notes) {
  if (coding == Coding::jpeg) {
    return read_fax_jpeg(stream, decode_range(directory), options.limits);
  }
  return (coding == Coding::t43 ? read_t43 : read_jbig)(stream, options, notes);
}

Status add_below(Page& page, const Page& part, const Limits& limits) {
  if (part.format() != page.format() || part.width() != page.width()) {
    return damaged("TIFF", "its strips are not of one width and kind");
  }
  const std::uint32_t top = page.height();
  if (Status grown = page.edit_pixels().set_height(top + part.height(), limits); !grown) {
    return grown;
  }
  std::ranges::copy(part.pixels().octets(), page.edit_pixels().row(top).begin());
  page.original.reset();
  page.damage.bad_rows += part.damage.bad_rows;
  return {};
}

Result<Page> read_streams(const TiffDirectory& directory, Coding coding, const ReadOptions& options,
                          Notes& notes) {
  const Status admitted = options.limits.admit(directory.width(), directory.height(), 1);
  const auto streams = admitted ? coded_streams(directory, coding, options.limits) : admitted.error();
  if (!streams) {
    return streams.error();
  }
  auto page = read_stream(streams->front(), directory, coding, options, notes);
  for (std::size_t i = 1; page && i < streams->size(); ++i) {
    const auto part = read_stream((*streams)[i], directory, coding, options, notes);
    if (const Status added = part ? add_below(*page, *part, options.limits) : part.error(); !added) {
      return added.error();
    }
  }
  if (!page) {
    return page;
  }
  Raster& raster = page->edit_pixels();
  if (raster.width() != directory.width() || raster.height() < directory.height()) {
    return damaged("TIFF",
                   fmt::format("its fields say {} x {} pixels, but its data holds {} x {}", directory.width(),
                               directory.height(), raster.width(), raster.height()));
  }
  // The last of several strips may be filled out.
  if (const Status cut =
          streams->size() > 1 ? raster.set_height(directory.height(), options.limits) : Status();
      !cut) {
    return cut.error();
  }
  return page;
}

Result<Page> read_as_stored(OctetView file, const TiffDirectory& directory, const ReadOptions& options,
                            Notes& notes) {
  const std::optional<Coding> coding = fax_coding(directory);
  if (!coding || directory.has(Tag::tile_offsets)) {
    const Status sound =
        coding && t4::is_run_coding(*coding) ? check_run_tiles(directory, *coding, options.limits) : Status();
    return page_of(sound ? read_through_libtiff(file, directory, options.limits, notes) : sound.error());
  }
  auto page = t4::is_run_coding(*coding) ? read_run_coded(directory, *coding, options.limits, notes)
                                         : read_streams(directory, *coding, options, notes);
  if (page && page->format() == PixelFormat::bilevel &&
      directory.number(Tag::photometric) == photometric::black_is_zero) {
    for (std::uint32_t y = 0; y < page->height(); ++y) {
      put_bilevel_row(page->edit_pixels(), y, page->pixels().row(y), false);
    }
  }
  return page;
}

Result<Page> read_page(OctetView file, const TiffDirectory& directory, const ReadOptions& options,
                       Notes& notes) {
  auto page = read_as_stored(file, directory, options, notes);
  if (!page) {
    return page;
  }
  if (directory.density().known() && directory.density() != page->density()) {
    page->edit_pixels().set_density(directory.density());
  }
  page->damage = {std::max(page->damage.bad_rows, directory.number(Tag::bad_fax_lines)),
                  std::max(page->damage.longest_run, directory.number(Tag::consecutive_bad_fax_lines))};
  if (directory.orientation() > 1) {
    auto turned = upright(std::move(page->edit_pixels()), directory.orientation(), options.limits);
    if (!turned) {
      return turned.error();
    }
    return Page(std::move(*turned), page->damage);
  }
  return page;
}

}  // namespace

Result<std::vector<Octets>> coded_streams(const TiffDirectory& directory, Coding coding,
                                          const Limits& limits) {
  constexpr std::size_t most_table_octets = 4096;
  const std::vector<OctetView> strips = directory.strips();
  if (const Status sized = check_coded_size(strips, limits); !sized) {
    return sized.error();
  }
  // Writers disagree on what FillOrder means for these codings, so the first octets decide.
  const bool reversed = !begins_stream(strips[0], coding, directory.width());
  const OctetView tables = directory.field(Tag::jpeg_tables).octets();
  const bool shares_tables =
      coding == Coding::jpeg && tables.size() > 4 && tables.size() <= most_table_octets;
  std::vector<Octets> streams;
  for (const OctetView stored :
       std::span(strips).first(std::min<std::size_t>(strips.size(), limits.max_height))) {
    Octets strip(stored.begin(), stored.end());
    if (reversed) {
      t4::reverse_each(strip);
    }
    if (begins_stream(strip, coding, directory.width())) {
      if (shares_tables) {  // without their own SOI and EOI
        strip.insert(strip.begin() + 2, tables.begin() + 2, tables.end() - 2);
      }
      streams.push_back(std::move(strip));
    } else if (streams.empty()) {
      return damaged("TIFF",
                     fmt::format("its first strip does not begin a {} stream of its width", name(coding)));
    } else {
      append(streams.back(), strip);
    }
  }
  return streams;
}

Result<PageSource> open_tiff(const FileView& file, const ReadOptions& options) {
  auto pages = TiffDirectory::pages_of(file.octets, options.limits, [&file] { file.release(); });
  if (!pages) {
    return pages.error();
  }
  const auto directories = std::make_shared<const std::vector<TiffDirectory>>(std::move(*pages));
  return PageSource{static_cast<int>(directories->size()),
                    [file, directories, &options](int index, Notes& notes) {
                      return read_page(file.octets, (*directories)[index], options, notes);
                    }};
}

}  // namespace huefax::document
