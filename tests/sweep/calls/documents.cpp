#include "tests/sweep/calls/documents.hpp"

#include "page/coder.hpp"
#include "t30/settings.hpp"
#include "tests/interop/stations/station.hpp"

namespace huefax::sweep {
namespace {

using test::value_or_throw;

constexpr std::uint32_t width = 1728;

page::Page blank_page(std::uint32_t rows) {
  page::Page page{value_or_throw(Raster::create(PixelFormat::bilevel, width, rows))};
  page.edit_pixels().set_density(t4::density(t4::Resolution::r204x196));
  return page;
}

// Each row is much like the one above, as in print.
void print_line(Raster& raster, std::uint32_t first_row, std::uint32_t rows, Dice& dice) {
  const int length = dice.between(4, 60);
  const int left = dice.between(0, 150);
  Octets strokes(width / 8);
  for (std::uint32_t y = first_row; y < std::min(first_row + rows, raster.height()); ++y) {
    for (int change = 0; change <= length / 4; ++change) {
      strokes.at(left + dice.between(0, length)) = dice.one_of<std::uint8_t>({0x18, 0x38, 0x70, 0x7E, 0x06});
    }
    std::ranges::copy(strokes, raster.row(y).begin());
  }
}

// About 300 octets a row in any run coding, and 216 in JBIG.
page::Page noisy_page(std::uint32_t rows, Dice& dice) {
  page::Page page = blank_page(rows);
  for (std::uint32_t y = 0; y < rows; ++y) {
    std::ranges::generate(page.edit_pixels().row(y), [&] { return static_cast<std::uint8_t>(dice.seed()); });
  }
  return page;
}

// It holds its T.43 stream, and so crosses unchanged.
page::Page colour_page(Dice& dice) {
  Raster raster = value_or_throw(Raster::create(PixelFormat::rgb8, width, 16));
  raster.set_density({200, 200});
  for (std::uint32_t y = 0; y < raster.height(); ++y) {
    std::ranges::fill(raster.row(y), 0xFF);
    raster.row(y)[3 * dice.between(0, width - 1) + dice.between(0, 2)] = 0;
  }
  const page::CodedPage coded = value_or_throw(
      page::code_page({std::move(raster)}, {.coding = t4::Coding::t43}, {.peer = t30::default_offer()}));
  return value_or_throw(page::decode_page(coded.octets, coded.format));
}

page::Page next_page(const std::vector<page::Page>& before, Dice& dice, bool colour) {
  const int length = dice.between(0, 99);
  const std::uint32_t rows = length < 60   ? dice.between(24, 120)
                             : length < 96 ? dice.between(120, 600)
                                           : 2292;
  const int kind = dice.between(0, 99);
  if (kind < 35 && !before.empty() && !before.back().original) {
    const auto height = static_cast<int>(before.back().height());
    const int changed = dice.between(1, std::min(height, 40));
    const int first_row = dice.between(0, height - changed);
    return kind < 5 ? before.back() : filled_in(before.back(), first_row, changed, dice);
  }
  if (kind >= 98) {
    return noisy_page(dice.between(200, 400), dice);
  }
  if (kind >= 96 && colour) {
    return colour_page(dice);
  }
  page::Page page = kind >= 84 ? blank_page(rows) : text_page(rows, dice);
  if (dice.percent(8)) {
    page.edit_pixels().set_density(t4::density(t4::Resolution::r204x98));
  }
  return page;
}

}  // namespace

page::Page text_page(std::uint32_t rows, Dice& dice) {
  page::Page page = blank_page(rows);
  for (std::uint32_t y = dice.between(0, 16); y < rows; y += dice.one_of({0, 8, 14, 20, 90})) {
    const std::uint32_t height = dice.between(12, 28);
    print_line(page.edit_pixels(), y, height, dice);
    y += height;
  }
  return page;
}

page::Page filled_in(page::Page form, std::uint32_t first_row, std::uint32_t rows, Dice& dice) {
  print_line(form.edit_pixels(), first_row, rows, dice);
  return form;
}

std::vector<page::Page> make_document(Dice& dice, bool colour) {
  std::vector<page::Page> pages;
  for (int left = dice.one_of({1, 2, 2, 3, 3, 3, 4, 4, 6, 12}); left > 0; --left) {
    pages.push_back(next_page(pages, dice, colour));
  }
  return pages;
}

}  // namespace huefax::sweep
