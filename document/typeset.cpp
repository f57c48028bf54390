#include "document/typeset.hpp"

#include <fmt/format.h>
#include <strings.h>

#include "base/text.hpp"
#include "document/formats.hpp"
#include "document/pixels.hpp"
#include "document/rendering.hpp"

namespace huefax::document {
namespace {

using BlockKind = renderer::Block::Kind;

constexpr std::size_t longest_text_file = 4 << 20;

void add_block(Octets& blocks, BlockKind kind, OctetView data, std::uint32_t width = 0) {
  const renderer::Block block{kind, static_cast<std::uint32_t>(data.size()), width};
  append(blocks, {reinterpret_cast<const std::uint8_t*>(&block), sizeof block});
  append(blocks, data);
}

Result<Octets> set_blocks(OctetView blocks, renderer::Request request, const ReadOptions& options,
                          bool takes_boxes = false) {
  request.task = renderer::Task::typeset;
  request.page = options.limits.max_pages;
  Notes none;
  Result<Rendered> set = Rendering(blocks, os::Descriptor(), options).ask(request, none);
  if (!set) {
    return set.error();
  }
  if (set->reply.verdict == renderer::Verdict::too_many_pages) {
    return too_many_pages(options.limits);
  }
  if (!set->facts.empty() && !takes_boxes) {
    return Error{ErrorKind::unsupported, fmt::format("no installed font has U+{:04X}", set->facts[0].number)};
  }
  return std::move(set->pdf);
}

renderer::Request paper_of(const ReadOptions& options) {
  return options.text_on_letter ? renderer::Request{.width = 612, .height = 792}
                                : renderer::Request{.width = 595, .height = 842};
}

}  // namespace

Result<Octets> typeset(const Sheet& sheet, const ReadOptions& options) {
  Octets blocks;
  add_block(blocks, BlockKind::title, as_octets(sheet.title));
  for (const auto& [label, value] : sheet.fields) {
    if (!value.empty()) {
      add_block(blocks, BlockKind::label, as_octets(label));
      add_block(blocks, BlockKind::value, as_octets(value));
    }
  }
  if (!sheet.note.empty()) {
    add_block(blocks, BlockKind::paragraph, as_octets(sheet.note));
  }
  if (sheet.picture) {
    add_block(blocks, BlockKind::picture, sheet.picture->octets(), sheet.picture->width());
  }
  return set_blocks(blocks, paper_of(options), options, sheet.draws_unknown_characters);
}

Result<Octets> typeset_text(std::string_view text, const ReadOptions& options) {
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  if (text.size() > longest_text_file) {
    return Error{ErrorKind::over_limit, "the text is over the limit of 4 MiB"};
  }
  if (!is_utf8(text) || text.find('\0') != std::string_view::npos) {
    return Error{ErrorKind::unsupported, "the text is not UTF-8: save it as that"};
  }
  text.remove_prefix(text.starts_with(byte_order_mark) ? byte_order_mark.size() : 0);
  text = text.substr(0, text.find_last_not_of(" \t\r\n\f\x1A") + 1);  // or blank pages would follow
  if (text.empty()) {
    return Error{ErrorKind::truncated, "the text is empty"};
  }
  Octets blocks;
  add_block(blocks, BlockKind::typed, as_octets(text));
  return set_blocks(blocks, paper_of(options), options);
}

bool is_named_as_text(std::string_view name) {
  return strcasecmp(std::filesystem::path(name).extension().c_str(), ".txt") == 0;
}

Result<Raster> typeset_line(std::string_view text, double height_inches, double most_inches, int dpi) {
  const auto points = [](double inches) { return static_cast<std::uint32_t>(std::lround(72 * inches)); };
  Octets blocks;
  add_block(blocks, BlockKind::line, as_octets(text));
  Result<Octets> pdf =
      set_blocks(blocks, {.width = points(most_inches), .height = points(height_inches)}, {});
  const auto reader = pdf ? open_reader(std::move(*pdf), "the line", {.pdf_dpi = dpi}) : pdf.error();
  const Result<page::Page> page = reader ? (*reader)->read(0) : reader.error();
  Notes none;
  return page ? in_format(page->pixels(), PixelFormat::bilevel, {}, none) : page.error();
}

}  // namespace huefax::document
