#include <nlohmann/json.hpp>

#include "document/inspect/inspect.hpp"
#include "document/picture/pnm.hpp"
#include "document/tiff/directory.hpp"
#include "t4/jpeg.hpp"
#include "t43/entries.hpp"
#include "t82/codec.hpp"
#include "tests/document/fixtures.hpp"

namespace huefax::document {
namespace {

using namespace std::string_view_literals;
using enum PixelFormat;
using t4::Coding;
using t43::PageType;
using t43::PlanOptions;

Page fax_page(PixelFormat format) { return noise(format, 1728, 4, format == bilevel ? 256 : 2); }

Octets fax_tiff(Coding coding) {
  return file_of("a.tif", {fax_page(is_bilevel(coding) ? bilevel : rgb8)}, {.tiff_coding = coding});
}

nlohmann::json report_on(const Octets& file) {
  return nlohmann::json::parse(require(inspect(file, "input")).json);
}

boost::test_tools::predicate_result breaks(const Octets& file, std::string_view rule) {
  const Inspection inspection = require(inspect(file, "input"));
  boost::test_tools::predicate_result verdict =
      inspection.breaks_rules && inspection.text.find(rule) != std::string::npos;
  verdict.message() << inspection.text;
  return verdict;
}

// Seeded values, each of as many bits as its channel has.
Octets sample_file(const std::vector<int>& bits) {
  const auto max_value = static_cast<std::uint16_t>((1 << *std::ranges::max_element(bits)) - 1);
  Octets file = encode_pnm_header({bits.size() == 3 ? PnmKind::pixmap : PnmKind::greymap, 19, 7, max_value});
  std::minstd_rand random(max_value);
  Words values(bits.size() * 19 * 7);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = static_cast<std::uint16_t>(random() % (1U << bits[i % bits.size()]));
  }
  append_pnm_values(file, values, max_value);
  return file;
}

Result<Octets> converted(const Octets& input, const std::string& name, const WriteOptions& options = {}) {
  const test::ScratchFolder folder;
  test::write_file(folder / "input", input);
  const auto result = convert({{folder / "input"}, folder / name, {}, options});
  if (!result) {
    BOOST_TEST(!std::filesystem::exists(folder / name));
    return result.error();
  }
  return test::read_file(result->files.at(0));
}

Octets reversed_bits(Octets octets) {
  std::ranges::transform(octets, octets.begin(), reverse_bits);
  return octets;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(fax_files)

BOOST_AUTO_TEST_CASE(each_coding_gives_its_profile_and_breaks_no_rule) {
  for (const Coding coding : t4::standard_codings) {
    const Page page = fax_page(is_bilevel(coding) ? bilevel : rgb8);
    const Octets tiff = file_of("a.tif", {page, page}, {.tiff_coding = coding});
    const auto report = report_on(tiff);
    BOOST_TEST(report["broken_rules"].empty(), report.dump());
    BOOST_TEST(report["pages"][1]["profile"] == std::string(1, "SFFJCL"[static_cast<int>(coding)]));
    const Page back = require(read_all(tiff)).at(1);
    BOOST_TEST(
        (is_bilevel(coding) ? back.pixels().same_pixels(page.pixels()) : back.original->coding == coding));
  }
}

BOOST_AUTO_TEST_CASE(profile_s_has_its_fixed_layout_and_a_wider_page_is_profile_f) {
  const Octets tiff = fax_tiff(Coding::mh);
  BOOST_TEST(as_text(tiff).starts_with("II*\0\x08\0\0\0"sv));
  const std::size_t resolutions = 10 + 12 * tiff[8] + 4;
  // 200/1 twice, then an EOL that ends an octet, with its first bit in the LSB.
  BOOST_TEST(to_hex(std::span(tiff).subspan(resolutions, 18)) == "c800000001000000c8000000010000000080");
  const auto wide = report_on(file_of("a.tif", {noise(bilevel, 2048, 2)}, {.tiff_coding = Coding::mh}));
  BOOST_TEST((wide["pages"][0]["profile"] == "F" && wide["broken_rules"].empty()));
  const test::ScratchFolder folder;
  BOOST_TEST(mentions(write_all(folder / "a.tif", {noise(bilevel)}, {.tiff_coding = Coding::mh}),
                      "the width is 37"));
}

BOOST_AUTO_TEST_CASE(profile_c_holds_the_stream_and_the_decode_values_of_rfc_3949) {
  const test::ScratchFolder folder;
  const Octets stream = require(t4::encode_jpeg(fax_page(rgb8).pixels(), {})).octets;
  write_all(folder / "c.tif", require(read_all(stream)), {.tiff_coding = Coding::jpeg});
  BOOST_TEST((strip_by_libtiff(folder / "c.tif", false) == stream));
  const Octets tiff = test::read_file(folder / "c.tif");
  const TiffField decode = TiffDirectory::first_of(tiff)->field(Tag::decode);
  const std::array printed{0.0, 100.0, -21760.0 / 255, 21590.0 / 255, -19200.0 / 255, 31800.0 / 255};
  for (std::size_t i = 0; i < printed.size(); ++i) {
    BOOST_TEST(decode.real(i) == printed[i]);
  }
  BOOST_TEST(raster_in(tiff).same_pixels(raster_in(stream)));
}

BOOST_AUTO_TEST_CASE(the_decode_field_gives_the_range_of_a_jpeg_that_names_none) {
  const Raster picture = noise(rgb8, 16, 16).pixels();
  const Octets stream = require(t4::encode_jpeg(picture, {.header = {.gamut = t42::full_gamut}})).octets;
  const Octets tiff = file_of("c.tif", require(read_all(stream)), {.tiff_coding = Coding::jpeg});
  const Page page = require(read_all(replaced(tiff, "G3FAX\x01", "G3FAX\x09"))).at(0);
  BOOST_TEST(page.pixels().same_pixels(raster_in(stream)));
  BOOST_TEST(!page.original.has_value());  // on the line it would show other colours
}

BOOST_AUTO_TEST_CASE(streams_are_read_in_either_bit_order_and_in_several_strips) {
  const Page page = noise(rgb8, 16, 8);
  const Octets entity = file_of("a.t43", {page});
  const Octets start(entity.begin(), entity.begin() + 90);
  const Octets rest(entity.begin() + 90, entity.end());
  const auto in_strips = [](int compression, int strip_rows, std::uint32_t height,
                            const std::vector<Octets>& strips) {
    return require(
        read_all(tiff_by_libtiff({16,
                                  height,
                                  {{TIFFTAG_COMPRESSION, compression}, {TIFFTAG_ROWSPERSTRIP, strip_rows}},
                                  strips,
                                  true})))[0];
  };
  BOOST_TEST((in_strips(10, 8, 8, {reversed_bits(entity)}).original->octets == entity));
  BOOST_TEST((in_strips(10, 4, 8, {start, rest}).original->octets == entity));
  const Raster twice = in_strips(10, 8, 16, {entity, entity}).pixels();
  BOOST_TEST(std::ranges::equal(twice.row(15), raster_in(entity).row(7)));

  const Raster text = noise(bilevel, 16, 8).pixels();
  const Octets bie = reversed_bits(require(t82::encode(text)));
  BOOST_TEST(std::ranges::equal(in_strips(9, 8, 12, {bie, bie}).pixels().row(11), text.row(3)));
}

BOOST_AUTO_TEST_CASE(a_damaged_group_3_row_is_repaired_and_reported_but_damaged_mmr_is_refused) {
  Page page{require(Raster::create(bilevel, 1728, 40))};
  for (std::uint32_t y = 0; y < 40; ++y) {
    std::ranges::fill(page.edit_pixels().row(y).subspan(y, 20), 0x3C);
  }
  Octets mh = file_of("a.tif", {page}, {.tiff_coding = Coding::mh});
  mh[mh.size() / 2] ^= 0x55;
  Notes notes;
  const Page repaired = require(read_all(mh, {}, &notes))[0];
  BOOST_TEST(repaired.damage.bad_rows == 1U);
  BOOST_TEST(std::ranges::equal(repaired.pixels().row(39), page.pixels().row(39)));
  BOOST_TEST(mentions(notes, "1 of 40 rows"));
  Octets mmr = file_of("a.tif", {page});
  std::fill_n(mmr.end() - 60, 4, 0);
  BOOST_TEST(fails_with(read_all(mmr), ErrorKind::corrupt, "MMR data fails at row"));
}

BOOST_AUTO_TEST_CASE(samples_of_every_type_return_unchanged_from_an_entity_and_from_profile_l) {
  using Case = std::tuple<std::vector<int>, PlanOptions, t43::ImageType>;
  for (const auto& [bits, page_options, type] :
       std::vector<Case>{{{5}, {}, t43::ImageType::grey},
                         {{12}, {.interleave = t43::Interleave::plane}, t43::ImageType::grey},
                         {{8, 8, 8}, {}, t43::ImageType::lab},
                         {{11, 4, 8}, {PageType::lab, {{11, 4, 8}}}, t43::ImageType::lab},
                         {{8, 8, 8}, {PageType::palette}, t43::ImageType::palette8},
                         {{12, 12, 12}, {PageType::palette}, t43::ImageType::palette12},
                         {{3}, {PageType::rgb}, t43::ImageType::rgb},
                         {{3}, {PageType::cmy}, t43::ImageType::cmy},
                         {{4}, {PageType::cmyk}, t43::ImageType::cmyk}}) {
    const Octets pnm = sample_file(bits);
    const WriteOptions options{.samples = true, .tiff_coding = Coding::t43, .t43 = page_options};
    const Octets entity = require(converted(pnm, "a.t43", options));
    const t43::Outline outline = require(t43::outline(entity));
    BOOST_TEST((outline.header.type == type &&
                outline.interleave == page_options.interleave.value_or(t43::Interleave::stripe)));
    BOOST_TEST((require(converted(entity, "a.pnm", {.samples = true})) == pnm));
    BOOST_TEST(
        (require(converted(require(converted(pnm, "a.tif", options)), "a.pnm", {.samples = true})) == pnm));
  }
}

BOOST_AUTO_TEST_CASE(samples_that_do_not_suit_the_options_are_refused) {
  const auto code = [](const std::vector<int>& bits, const PlanOptions& page_options) {
    return converted(sample_file(bits), "a.t43", {.samples = true, .t43 = page_options});
  };
  BOOST_TEST(fails_with(code({8}, {PageType::lab}), ErrorKind::invalid_argument, "P6 for CIELAB"));
  BOOST_TEST(fails_with(code({4}, {PageType::rgb}), ErrorKind::invalid_argument, "does not fit in 3 bits"));
  BOOST_TEST(
      fails_with(code({8, 8, 8}, {PageType::lab, {{8, 4, 8}}}), ErrorKind::invalid_argument, "in 4 bits"));
  BOOST_TEST(!code({16}, {}).ok());
}

BOOST_AUTO_TEST_CASE(an_entity_passes_unchanged_and_another_interleave_keeps_its_samples) {
  const Octets pnm = sample_file({8, 8, 8});
  const Octets entity = require(converted(pnm, "a.t43", {.samples = true}));
  Octets padded = entity;
  padded.resize(entity.size() + 9);
  BOOST_TEST((require(converted(padded, "b.t43")) == entity));
  const Octets planar =
      require(converted(entity, "b.t43", {.t43 = PlanOptions{.interleave = t43::Interleave::plane}}));
  BOOST_TEST((require(t43::outline(planar)).interleave == t43::Interleave::plane));
  BOOST_TEST((require(converted(planar, "a.pnm", {.samples = true})) == pnm));
}

BOOST_AUTO_TEST_CASE(a_streamed_page_takes_the_height_that_newlen_gives_it_and_a_cut_one_leaves_no_file) {
  const Raster plane = noise(bilevel, 800, 900).pixels();
  Octets entity;
  t43::append_header(entity, {.bits = {2, 0, 0}});
  const std::size_t height_at = entity.size() + 8;
  const std::array planes{plane.octets(), plane.octets()};
  append(entity, require(t82::encode_planes(
                     planes, 800, {.order = t82::Order::stripe_interleave, .variable_length = true})));
  entity[height_at] = 0x7F;
  append(entity, require(from_hex("ff05 00000384 ff02 ffa9")));
  for (const char* name : {"a.pnm", "a.ppm"}) {
    BOOST_TEST((require(converted(entity, name)) == file_of(name, require(read_all(entity)))), name);
  }
  entity.resize(entity.size() - 1);
  BOOST_TEST(fails_with(converted(entity, "a.pnm"), ErrorKind::truncated, "input: "));
}

BOOST_AUTO_TEST_CASE(convert_joins_inputs_fits_them_and_says_what_was_given_up) {
  const test::ScratchFolder folder;
  write_all(folder / "a.png", {noise(rgb8)});
  write_all(folder / "b.tif", {noise(bilevel), noise(grey8)});
  const Converted joined = require(convert({{folder / "a.png", folder / "b.tif"}, folder / "b.tif"}));
  BOOST_TEST((joined.pages == 3 && joined.notes.empty() && joined.files == std::vector{folder / "b.tif"}));
  BOOST_TEST(pages_in(folder / "b.tif").at(2).pixels().same_pixels(noise(grey8).pixels()));

  require(convert({{folder / "a.png"},
                   folder / "s.tif",
                   {},
                   {.tiff_coding = Coding::mh},
                   page::PageOptions{.colour = page::ColourMode::bilevel}}));
  BOOST_TEST(report_on(test::read_file(folder / "s.tif"))["pages"][0]["profile"] == "S");

  const auto notes_for = [&](const PlanOptions& page_options) {
    return require(convert({{folder / "a.png"}, folder / "a.t43", {}, {.t43 = page_options}})).notes;
  };
  BOOST_TEST(mentions(notes_for({PageType::cmy}), "dithered"));
  BOOST_TEST(mentions(notes_for({PageType::grey}), "reduced to grey"));
  BOOST_TEST(mentions(notes_for({.max_colours = 4}), "reduced to at most 4"));
}

BOOST_AUTO_TEST_CASE(a_conversion_that_fails_on_a_late_page_changes_no_file) {
  const test::ScratchFolder folder;
  test::write_file(folder / "in", as_octets("P5 1 1 3 \x01P5 1 1 3 \x09"));
  test::write_file(folder / "old.tif", as_octets("mine"));
  for (const char* name : {"old.tif", "new%d.png"}) {
    BOOST_TEST(fails_with(convert({{folder / "in"}, folder / name}), ErrorKind::corrupt, "in: page 2"));
  }
  BOOST_TEST(as_text(test::read_file(folder / "old.tif")) == "mine");
  BOOST_TEST(std::distance(std::filesystem::directory_iterator(folder.path()), {}) == 2);
}

BOOST_AUTO_TEST_CASE(inspect_names_each_broken_rule) {
  const Octets mmr = fax_tiff(Coding::mmr);
  BOOST_TEST(breaks(with_field(mmr, 254, 0), "page 1: RFC 3949 2.2: NewSubFileType"));
  BOOST_TEST(breaks(with_field(mmr, 297, 1), "PageNumber is 1 of 1"));
  BOOST_TEST(breaks(with_field(mmr, 293, 2), "RFC 3949 4.2: T6Options is 2, and must be 0"));
  BOOST_TEST(breaks(with_field(mmr, 296, 3), "has no resolution of 508 x 508"));
  BOOST_TEST(breaks(with_field(fax_tiff(Coding::mh), 292, 6), "uncompressed mode"));
  BOOST_TEST(breaks(with_field(fax_tiff(Coding::t85), 257, 5), "its fields say 1728 x 5"));
  BOOST_TEST(breaks(with_field(fax_tiff(Coding::jpeg), 531, 2), "RFC 3949 6.2: ChromaPositioning"));
  const Octets profile_l =
      file_of("a.tif", {fax_page(rgb8)}, {.tiff_coding = Coding::t43, .t43 = PlanOptions{PageType::grey}});
  BOOST_TEST(breaks(with_field(profile_l, 346, 1), "RFC 3949 7.1.1: Indexed is 1, and must be 0"));
  BOOST_TEST(breaks(with_field(profile_l, 258, 4), "BitsPerSample"));
  BOOST_TEST(breaks(replaced(profile_l, "\x9C\x63\0\0\xFF"sv, "\x9C\x33\0\0\xFF"sv), "Decode differs"));
  BOOST_TEST(breaks(replaced(profile_l, "\x07\xCD\0\xC8"sv, "\x07\xCD\0\x96"sv), "T.43 7.2.2.2"));
  BOOST_TEST(breaks(Octets(mmr.begin(), mmr.end() - 1), "cut short"));
}

BOOST_AUTO_TEST_CASE(inspect_explains_an_entity) {
  const Octets entity = require(converted(sample_file({7, 4, 4}), "a.t43",
                                          {.samples = true, .t43 = PlanOptions{PageType::lab, {{7, 4, 4}}}}));
  const auto page = report_on(entity)["pages"][0];
  BOOST_TEST((page["width"] == 19 && page["height"] == 7 && page["type_code"] == 48));
  BOOST_TEST((page["bits"].dump() == "[7,4,4]" && page["jbig"]["plane_octets"].size() == 15));
  BOOST_TEST(breaks(Octets(entity.begin(), entity.end() - 2), "FF A9"));
  BOOST_TEST(fails_with(inspect(as_octets("Dear all"), "input"), ErrorKind::unsupported, "input: not a"));
}

BOOST_AUTO_TEST_CASE(no_text_of_a_file_reaches_the_terminal_raw) {
  const Octets tiff = tiff_by_libtiff({8, 1, {}, {{0}}, false, [](TIFF* made) {
                                         TIFFSetField(made, TIFFTAG_SOFTWARE, "\x1b]0;x\x07\n\x9b");
                                       }});
  const Inspection inspection = require(inspect(tiff, "\x1b[2J"));
  BOOST_TEST(inspection.text.find("\\x1b]0;x\\x07\\x0a\\x9b") != std::string::npos);
  BOOST_TEST(std::ranges::all_of(inspection.text + inspection.json,
                                 [](char c) { return c == '\n' || (c >= ' ' && c <= '~'); }));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace huefax::document
