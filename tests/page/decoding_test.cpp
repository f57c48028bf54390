#include "t4/bit_stream.hpp"
#include "t4/jpeg.hpp"
#include "t4/row_fill.hpp"
#include "t4/run_encoder.hpp"
#include "tests/page/helpers.hpp"
#include "tests/support/jbigkit.hpp"

using namespace huefax;
using namespace huefax::test;
using t4::Coding;

namespace {

constexpr std::array eol_codings{Coding::mh, Coding::mr};
constexpr t4::PageFormat jpeg_format{Coding::jpeg, t4::Resolution::r200x200};
constexpr t4::PageFormat t43_format{Coding::t43, t4::Resolution::r200x200};

Raster text_page(std::uint32_t height, std::uint32_t width = 1728) {
  Random random(height);
  return random_page(random, width, height);
}

Octets coded(const Raster& page, Coding coding, bool end_marker = true) {
  return require(t4::encode_runs(page, {.coding = coding, .end_marker = end_marker, .k = 4}));
}

Octets joined(std::initializer_list<Octets> parts) {
  Octets whole;
  for (const Octets& part : parts) {
    append(whole, part);
  }
  return whole;
}

// The bit just after each EOL.
std::vector<std::size_t> eol_ends(OctetView data) {
  std::vector<std::size_t> ends;
  for (auto eol = t4::find_eol(data, 0); eol; eol = t4::find_eol(data, eol->end)) {
    ends.push_back(eol->end);
  }
  return ends;
}

// Eight zeros and then a one begin no code word.
void spoil_row(Octets& data, std::size_t row) {
  const std::size_t start = eol_ends(data).at(row) / 8 + 1;
  for (std::size_t at = start; at < start + 4; ++at) {
    data.at(at) = at % 2 == 0 ? 0x00 : 0x81;
  }
}

void check_whole(const Octets& data, const t4::PageFormat& format, const Raster& sent) {
  const page::Page page = require(page::decode_page(data, format));
  BOOST_TEST_INFO_SCOPE(t4::name(format.coding) << ", " << page.width() << " x " << page.height());
  BOOST_TEST(page.pixels().same_pixels(sent));
  BOOST_TEST(page.damage.bad_rows == 0U);
}

Octets jpeg_of(const page::Page& page, const t4::JpegEncoding& encoding = {}) {
  return require(t4::encode_jpeg(page.pixels(), encoding)).octets;
}

Octets t43_of(const page::Page& page) {
  return require(page::code_page(page, {Coding::t43}, full_peer())).octets;
}

Octets patched(Octets data, std::size_t at, const std::string& hex) {
  std::ranges::copy(require(from_hex(hex)), &data.at(at));
  return data;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(page_decoding)

BOOST_AUTO_TEST_CASE(rows_narrower_than_the_declared_paper_are_taken_at_their_real_width) {
  Raster page = text_page(60);
  // MMR shows its width only where a run is counted up to the edge. Else it is the same page, padded.
  std::ranges::fill(page.row(30), 0);
  std::ranges::fill(page.row(31), 0);
  invert_pels(page, 31, 1600, 1728);
  for (const Coding coding : {Coding::mh, Coding::mr, Coding::mmr}) {
    for (const t4::Width declared : {t4::Width::b4, t4::Width::a3}) {
      check_whole(coded(page, coding), {.coding = coding, .width = declared}, page);
    }
  }
  const Raster odd = text_page(60, 1700);
  check_whole(coded(odd, Coding::mr), {Coding::mr}, odd);
}

BOOST_AUTO_TEST_CASE(a_page_without_rtc_or_with_extra_eols_or_trailing_noise_keeps_exactly_its_rows) {
  Random random(1);
  const Raster page = text_page(40);
  Raster twice = page;
  require(twice.set_height(80));
  std::ranges::copy(page.octets(), twice.row(40).begin());
  for (const Coding coding : eol_codings) {
    const Octets bare = coded(page, coding, false);
    // Each holds an EOL, a tag of 1 in MR, and fill.
    const Octets eol{0x00, static_cast<std::uint8_t>(coding == Coding::mr ? 0x18 : 0x08)};
    check_whole(bare, {coding}, page);
    BOOST_TEST(require(page::decode_page(bare, {coding})).damage.no_end_marker);
    BOOST_TEST(!require(page::decode_page(coded(page, coding), {coding})).damage.no_end_marker);
    check_whole(joined({eol, eol, eol, eol, eol, eol, eol, bare, eol, eol, bare, eol}), {coding}, twice);
    for (int round = 0; round < 20; ++round) {
      const Octets noise = random_octets(random, between(random, 1, 900));
      check_whole(joined({bare, noise}), {coding}, page);
      check_whole(joined({bare, eol, eol, noise}), {coding}, page);
      check_whole(joined({coded(page, coding), noise, bare}), {coding}, page);
    }
  }
}

BOOST_AUTO_TEST_CASE(noise_ahead_of_the_first_eol_is_dropped) {
  Random random(2);
  const Raster page = text_page(40);
  for (int round = 0; round < 40; ++round) {
    const Coding coding = eol_codings.at(round % 2);
    check_whole(joined({Octets(round, 0xFF), random_octets(random, 30), Octets(round % 3),
                        random_octets(random, 9), coded(page, coding)}),
                {coding}, page);
  }
}

BOOST_AUTO_TEST_CASE(corrupt_rows_are_concealed_and_counted_and_decoding_resumes) {
  const Raster sent = text_page(40);
  for (const Coding coding : eol_codings) {
    Octets data = t4::fill_rows(coded(sent, coding), coding == Coding::mr, 100);
    for (const std::size_t row : {9, 10, 23}) {
      spoil_row(data, row);
    }
    const page::Page page = require(page::decode_page(data, {coding}));
    // In MR the damage lasts until the next one-dimensional row.
    const std::vector<std::uint32_t> bad = coding == Coding::mh ? std::vector<std::uint32_t>{9, 10, 23}
                                                                : std::vector<std::uint32_t>{9, 10, 11, 23};
    BOOST_REQUIRE(page.height() == 40U);
    BOOST_TEST(page.damage.bad_rows == bad.size());
    BOOST_TEST(page.damage.longest_run == bad.size() - 1);
    for (std::uint32_t y = 0; y < 40; ++y) {
      const bool concealed = std::ranges::count(bad, y) != 0;
      BOOST_TEST(
          std::ranges::equal(page.pixels().row(y), concealed ? page.pixels().row(y - 1) : sent.row(y)));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_page_that_turns_to_noise_half_way_is_not_called_sound) {
  Random random(3);
  for (const Coding coding : {Coding::mh, Coding::mr, Coding::mmr}) {
    Octets data = coded(text_page(600), coding);
    data.resize(data.size() / 2);
    const page::Page page = require(page::decode_page(joined({data, random_octets(random, 8000)}), {coding}));
    BOOST_TEST(page.damage.longest_run >= 25U);
    BOOST_TEST(page.height() - page.damage.bad_rows >= 250U);
  }
}

BOOST_AUTO_TEST_CASE(a_page_with_a_header_line_has_only_full_rows_one_rtc_and_fill_on_every_row) {
  constexpr std::size_t minimum = 288;
  for (const Coding coding : eol_codings) {
    page::PageContext context = full_peer();
    context.header_line = "Page 1 of 1";
    const page::CodedPage page = require(page::code_page({text_page(40)}, {coding}, context));
    const Octets filled = t4::fill_rows(page.octets, coding == Coding::mr, minimum);
    const std::vector<std::size_t> ends = eol_ends(filled);
    BOOST_REQUIRE(ends.size() == page.height + 6);
    for (std::size_t row = 0; row < page.height; ++row) {
      BOOST_TEST(ends[row + 1] - ends[row] >= minimum);
    }
    BOOST_TEST(ends.back() - ends[page.height] == (coding == Coding::mr ? 65U : 60U));
    const page::Page got = require(page::decode_page(filled, page.format));
    BOOST_TEST((got.width() == 1728 && got.height() == page.height && got.damage.bad_rows == 0));
  }
}

BOOST_AUTO_TEST_CASE(a_t85_page_with_a_huge_height_is_trimmed_to_newlen_and_grows_only_to_the_cap) {
  for (const std::uint32_t height : {100, 256, 300}) {
    const Raster page = text_page(height);
    jbigkit::Planes planes{1728, height, {Octets(page.octets().begin(), page.octets().end())}};
    const Octets data = joined(
        {jbigkit::encode(planes, {.order = 0, .options = 0x28, .stated_height = 0xFFFFFFFF}), Octets(77)});
    BOOST_TEST(to_hex(OctetView(data).subspan(8, 4)) == "ffffffff");
    check_whole(data, {Coding::t85}, page);
    BOOST_TEST(
        fails_with(page::decode_page(data, {Coding::t85}, {.max_height = 99}), ErrorKind::over_limit, "99"));
  }
}

BOOST_AUTO_TEST_CASE(a_jpeg_page_takes_its_height_from_dnl_or_else_from_its_data) {
  page::Page sent = page_with(brick);
  require(sent.edit_pixels().set_height(59));
  Octets data = jpeg_of(sent, {.height_in_dnl = true});
  BOOST_TEST(to_hex(OctetView(data).last(8)) == "ffdc0004003bffd9");
  BOOST_TEST(to_hex(data).find("ffc0001108000006c0") != std::string::npos);
  const Raster stated = require(page::decode_page(jpeg_of(sent), jpeg_format)).pixels();
  check_whole(data, jpeg_format, stated);

  data.erase(data.end() - 8, data.end() - 2);
  page::Page counted = require(page::decode_page(data, jpeg_format));
  BOOST_TEST(counted.height() == 64U);
  require(counted.edit_pixels().set_height(59));
  BOOST_TEST(counted.pixels().same_pixels(stated));
}

BOOST_AUTO_TEST_CASE(cielab_becomes_srgb_by_the_signalled_range_and_illuminant_and_the_stream_is_kept) {
  const t42::Illuminant tungsten = require(t42::parse_illuminant("A"));
  const Octets data =
      jpeg_of(page_with(brick), {{.dpi = 300, .gamut = t42::full_gamut, .illuminant = tungsten}});
  const page::Page page = require(page::decode_page(joined({data, Octets(100)}), jpeg_format));
  BOOST_TEST(is_near(pixel_at(page.pixels(), 830, 32), brick, 2));
  BOOST_TEST(is_near(pixel_at(page.pixels(), 0, 0), {255, 255, 255}, 0));
  BOOST_TEST((page.density() == Density{300, 300}));
  BOOST_REQUIRE(page.original);
  BOOST_TEST((page.original->octets == data));
  // With G3FAX1, then G3FAX2, renamed to a reserved entry, the same codes are another colour.
  for (const std::size_t name_end : {25, 47}) {
    const page::Page misread = require(page::decode_page(patched(data, name_end, "09"), jpeg_format));
    BOOST_TEST(!is_near(pixel_at(misread.pixels(), 830, 32), brick, 4));
  }
}

BOOST_AUTO_TEST_CASE(false_lengths_tables_and_counts_are_refused_by_name) {
  const Octets jpeg = jpeg_of(page_with(brick));
  const std::size_t height_at = require(t4::outline_jpeg(jpeg)).height_at;
  const auto refusal = [](const Octets& data) {
    return page::decode_page(data, jpeg_format, {.max_width = 5000});
  };
  BOOST_TEST(fails_with(refusal(patched(jpeg, 4, "fff0")), ErrorKind::corrupt, "false length"));
  BOOST_TEST(
      fails_with(refusal(patched(jpeg, height_at + 4, "04")), ErrorKind::corrupt, "false frame header"));
  BOOST_TEST(fails_with(refusal(patched(jpeg, height_at + 2, "ff00")), ErrorKind::over_limit, "65280"));
  BOOST_TEST(fails_with(refusal(patched(jpeg, height_at + 19, "ffff")), ErrorKind::corrupt, "Huffman table"));

  // A height that the data does not bear out costs no memory.
  const page::Page tall =
      require(page::decode_page(patched(jpeg, height_at, "ea60"), jpeg_format, {.max_page_memory = 1 << 20}));
  BOOST_TEST((tall.height() == 64 && tall.damage.bad_rows == 60000 - 64 && !tall.original));

  const Octets t85 = require(page::code_page({text_page(40)}, {Coding::t85}, full_peer())).octets;
  BOOST_TEST(fails_with(page::decode_page(patched(t85, 4, "7fffffff"), {Coding::t85}), ErrorKind::over_limit,
                        "2147483647"));
  BOOST_TEST(
      fails_with(page::decode_page(t85, {Coding::t85}, {.max_coded_page = 50}), ErrorKind::over_limit, "50"));
}

BOOST_AUTO_TEST_CASE(the_start_marker_decides_between_t43_and_jpeg_and_padding_is_trimmed) {
  const Octets entity = t43_of(page_with(brick));
  const page::Page t43 = require(page::decode_page(joined({entity, Octets(200)}), jpeg_format));
  BOOST_TEST((t43.original && t43.original->coding == Coding::t43 && t43.original->octets == entity));
  BOOST_TEST(is_near(pixel_at(t43.pixels(), 830, 32), brick, 2));
  BOOST_TEST((t43.density() == Density{200, 200}));
  const page::Page jpeg = require(page::decode_page(jpeg_of(page_with(brick), {{.dpi = 7}}), t43_format));
  BOOST_TEST((jpeg.original && jpeg.original->coding == Coding::jpeg));
  BOOST_TEST((jpeg.density() == Density{200, 200}));
}

BOOST_AUTO_TEST_CASE(a_t43_page_that_breaks_off_keeps_its_whole_stripes_and_is_marked) {
  page::Page sent = page_with(brick);
  require(sent.edit_pixels().set_height(300));
  Octets entity = t43_of(sent);
  entity.resize(entity.size() - 3);
  const page::Page page = require(page::decode_page(entity, t43_format));
  BOOST_TEST((page.height() == 256 && page.damage.bad_rows == 44 && !page.original));
  BOOST_TEST(is_near(pixel_at(page.pixels(), 830, 32), brick, 2));
}

BOOST_AUTO_TEST_CASE(data_that_holds_no_page_is_an_error) {
  Random random(4);
  for (const Coding coding : t4::standard_codings) {
    BOOST_TEST(!page::decode_page({}, {coding}).ok());
    BOOST_TEST(!page::decode_page(Octets(500), {coding}).ok());
    for (int round = 0; round < 50; ++round) {
      BOOST_TEST_INFO(t4::name(coding));
      BOOST_TEST(!page::decode_page(random_octets(random, 3000), {coding}).ok());
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
