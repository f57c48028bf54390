#include "tests/page/helpers.hpp"

namespace huefax::test {
namespace {

using t4::Coding;

// Rows of words, and a logo.
page::Page letter_with_logo() {
  Random random(2);
  page::Page page = white_page(PixelFormat::rgb8, 1728, 320);
  paint(page, {100, 8, 48, 48}, brick);
  for (std::uint32_t top = 70; top < 300; top += 30) {
    for (std::uint32_t left = 100; left < 1600; left += between(random, 6, 12)) {
      paint(page, {left, top + between(random, 0, 6), 3, 14}, {0, 0, 0});
    }
  }
  return page;
}

// On yellowed paper, with a scanner's grain.
page::Page scanned(page::Page page) {
  Random random(3);
  for (std::size_t at = 0; std::uint8_t & sample : page.edit_pixels().octets()) {
    sample = static_cast<std::uint8_t>(10 + sample * (at++ % 3 == 2 ? 0.8 : 0.88) + between(random, 0, 6));
  }
  return page;
}

page::Page picture_of_waves() {
  Random random(5);
  page::Page page = white_page(PixelFormat::rgb8, 1728, 128);
  for (std::size_t at = 0; std::uint8_t & sample : page.edit_pixels().octets()) {
    const std::size_t x = at / 3 % 1728;
    sample = static_cast<std::uint8_t>(100 + 60 * std::sin(static_cast<double>(x + 9 * (at % 3)) / 7) +
                                       between(random, 0, 30));
    ++at;
  }
  return page;
}

page::CodedPage coded_for(page::PageContext context, const page::Page& page,
                          const page::PageOptions& options = {}, int bits_per_second = 2400) {
  context.bits_per_second = bits_per_second;
  return require(page::code_page(page, options, context));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(line_time)

BOOST_AUTO_TEST_CASE(a_logo_does_not_make_a_letter_jpeg_unless_colour_is_asked_for) {
  const page::PageContext office = peer_with({Coding::mmr, Coding::jpeg});
  const page::Page letter = letter_with_logo();
  const page::CodedPage chosen = coded_for(office, letter);
  BOOST_TEST((chosen.format.coding == Coding::mmr && !chosen.lossless));
  BOOST_TEST(changes_of(chosen) == "colour_dropped halftoned");
  BOOST_TEST((coded_for(office, letter, {.colour = page::ColourMode::colour}).format.coding == Coding::jpeg));
  BOOST_TEST((coded_for(office, letter, {.coding = Coding::jpeg}).format.coding == Coding::jpeg));
  BOOST_TEST(coded_for(full_peer(), letter, {}, 100).lossless);  // slow, but so is black and white
}

BOOST_AUTO_TEST_CASE(a_change_of_format_counts_against_colour) {
  page::PageContext office = peer_with({Coding::mmr, Coding::jpeg});
  BOOST_TEST((coded_for(office, page_with(brick), {}, 14400).format.coding == Coding::jpeg));
  office.page_count = 50;
  office.previous = coded_for(office, letter_with_logo()).format;
  BOOST_TEST((coded_for(office, page_with(brick), {}, 14400).format == office.previous));
}

BOOST_AUTO_TEST_CASE(a_scan_gets_white_paper_and_few_colours_unless_lossy_colour_is_ruled_out) {
  const page::Page scan = scanned(letter_with_logo());
  const page::CodedPage reduced = coded_for(full_peer(), scan, {}, 14400);
  BOOST_TEST(changes_of(reduced) == "paper_whitened colours_reduced t43_too_slow");
  const Raster got = received(reduced).pixels();
  BOOST_TEST(is_near(pixel_at(got, 900, 20), {255, 255, 255}, 1));
  BOOST_TEST(is_near(pixel_at(got, 120, 30), brick, 20));

  const page::CodedPage plain = coded_for(full_peer(), scan, {.no_lossy_colour = true}, 14400);
  BOOST_TEST(changes_of(plain) == "colour_dropped halftoned t43_too_slow");
  BOOST_TEST(coded_for(full_peer(), scan, {.lossless = true}).lossless);
}

BOOST_AUTO_TEST_CASE(a_photograph_keeps_its_colour) {
  const page::Page photograph = picture_of_waves();
  const page::PageContext office = peer_with({Coding::mmr, Coding::jpeg});
  BOOST_TEST(changes_of(coded_for(office, photograph)) == "jpeg");
  BOOST_TEST(coded_for(full_peer(), photograph, {.no_lossy_colour = true}).lossless);
  BOOST_TEST(t4::is_bilevel(coded_for(office, photograph, {.no_lossy_colour = true}).format.coding));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace huefax::test
