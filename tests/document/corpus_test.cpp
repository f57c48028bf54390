#include <bit>

#include "document/inspect/inspect.hpp"
#include "document/picture/pnm.hpp"
#include "t30/settings.hpp"
#include "tests/document/fixtures.hpp"

namespace huefax::document {
namespace {

using t4::Coding;

Raster read_expected(const test::ExpectedPage& expected) {
  return require(require(open_reader(expected.file))->read(expected.page - 1)).pixels();
}

void for_each_bilevel_page(const std::function<void(const Raster&)>& check) {
  int count = 0;
  for (const char* folder : {"tiff", "itu"}) {
    for (const test::ExpectedPage& expected : test::expected_pages(folder)) {
      // The JBIG files hold the same eight pages as the TIFFs beside them.
      if (!expected.sha256.empty() && expected.file.extension() != ".jbg") {
        BOOST_TEST_CONTEXT(expected.file << " page " << expected.page) { check(read_expected(expected)); }
        ++count;
      }
    }
  }
  BOOST_TEST(count == 49);
}

// The width of the box round the black pixels, over its height, in inches.
double ink_aspect(const Raster& raster) {
  std::size_t left = SIZE_MAX;
  std::size_t right = 0;
  std::uint32_t top = UINT32_MAX;
  std::uint32_t bottom = 0;
  for (std::uint32_t y = 0; y < raster.height(); ++y) {
    const std::string_view row = as_text(raster.row(y));
    if (const std::size_t first = row.find_first_not_of('\0'); first != std::string_view::npos) {
      const std::size_t last = row.find_last_not_of('\0');
      left = std::min(left, 8 * first + std::countl_zero(raster.row(y)[first]));
      right = std::max(right, 8 * last + 8 - std::countr_zero(raster.row(y)[last]));
      top = std::min(top, y);
      bottom = y + 1;
    }
  }
  return static_cast<double>(right - left) / raster.density().x / ((bottom - top) / raster.density().y);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(corpus, *test::needs_corpus())

BOOST_AUTO_TEST_CASE(every_page_reads_to_its_size_and_hash) {
  for (const char* folder : {"tiff", "colour", "itu"}) {
    for (const test::ExpectedPage& expected : test::expected_pages(folder)) {
      BOOST_TEST_CONTEXT(expected.file << " page " << expected.page) {
        const Raster raster = read_expected(expected);
        BOOST_TEST((expected.width == 0 ||
                    (raster.width() == expected.width && raster.height() == expected.height)));
        BOOST_TEST((expected.sha256.empty() || test::sha256(encode_pnm(raster)) == expected.sha256));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(every_t43_entity_gives_its_samples_and_is_kept_in_profile_l) {
  const test::ScratchFolder folder;
  const auto entities = test::expected_pages("t43");
  BOOST_TEST(entities.size() == 27U);
  for (const test::ExpectedPage& expected : entities) {
    BOOST_TEST_CONTEXT(expected.file) {
      require(convert({{expected.file}, folder / "streamed.pnm", {}, {.samples = true}}));
      BOOST_TEST(test::sha256(test::read_file(folder / "streamed.pnm")) == expected.sha256);

      require(convert({{expected.file}, folder / "l.tif", {}, {.tiff_coding = Coding::t43}}));
      const Inspection inspection = require(inspect(folder / "l.tif"));
      BOOST_TEST(!inspection.breaks_rules, inspection.text);
      const Page page = pages_in(folder / "l.tif").at(0);
      BOOST_TEST(test::sha256(file_of("whole.pnm", {page}, {.samples = true})) == expected.sha256);

      require(convert({{expected.file}, folder / "shown.pnm"}));
      BOOST_TEST((test::read_file(folder / "shown.pnm") == encode_pnm(page.pixels())));
    }
  }
}

BOOST_AUTO_TEST_CASE(libtiff_and_we_read_each_other_in_mh_mr_and_mmr) {
  const test::ScratchFolder folder;
  for_each_bilevel_page([&](const Raster& raster) {
    for (const Coding coding : {Coding::mh, Coding::mr, Coding::mmr}) {
      write_all(folder / "ours.tif", {{raster}}, {.tiff_coding = coding});
      BOOST_TEST(as_text(strip_by_libtiff(folder / "ours.tif", true)).compare(as_text(raster.octets())) == 0,
                 name(coding));

      TiffRecipe recipe{raster.width(),
                        raster.height(),
                        {{TIFFTAG_PHOTOMETRIC, 0}, {TIFFTAG_COMPRESSION, coding == Coding::mmr ? 4 : 3}},
                        {samples_of(raster)}};
      if (coding == Coding::mr) {
        recipe.fields.emplace_back(TIFFTAG_GROUP3OPTIONS, GROUP3OPT_2DENCODING);
      }
      BOOST_TEST(raster_in(tiff_by_libtiff(recipe)).same_pixels(raster), name(coding));
    }
  });
}

BOOST_AUTO_TEST_CASE(jbigkit_and_we_read_each_other_bare_and_in_profile_j) {
  const test::ScratchFolder folder;
  for_each_bilevel_page([&](const Raster& raster) {
    write_all(folder / "ours.tif", {{raster}}, {.tiff_coding = Coding::t85});
    const Octets bie = strip_by_libtiff(folder / "ours.tif", false);
    test::write_file(folder / "ours.jbg", bie);
    run({"jbgtopbm", folder / "ours.jbg", folder / "theirs.pbm"});
    BOOST_TEST(pages_in(folder / "theirs.pbm").at(0).pixels().same_pixels(raster));

    run({"pbmtojbg85", folder / "theirs.pbm", folder / "theirs.jbg"});
    const TiffRecipe recipe{raster.width(),
                            raster.height(),
                            {{TIFFTAG_PHOTOMETRIC, 0}, {TIFFTAG_FILLORDER, 2}, {TIFFTAG_COMPRESSION, 9}},
                            {test::read_file(folder / "theirs.jbg")},
                            true};
    BOOST_TEST(raster_in(tiff_by_libtiff(recipe)).same_pixels(raster));
  });
}

BOOST_AUTO_TEST_CASE(a_fax_page_goes_pixel_for_pixel_and_any_other_keeps_the_shape_of_its_ink) {
  page::PageContext context{.peer = t30::default_offer()};
  int unchanged = 0;
  for_each_bilevel_page([&](const Raster& raster) {
    const auto coded = require(page::code_page({raster}, {.coding = Coding::mmr}, context));
    const Raster arrived = require(page::decode_page(coded.octets, coded.format)).pixels();
    if (raster.width() == 1728) {
      BOOST_TEST(arrived.same_pixels(raster));
      ++unchanged;
    } else if (raster.density().known() && raster.width() > 100) {
      const bool turned = std::ranges::count(coded.changes, "rotated", &PageChange::name) > 0;
      const double sent = turned ? 1 / ink_aspect(raster) : ink_aspect(raster);
      BOOST_TEST(std::abs(ink_aspect(arrived) / sent - 1) < 0.05);  // 204 x 196 may stand for 200 x 200
    }
  });
  BOOST_TEST(unchanged > 8);
}

BOOST_AUTO_TEST_CASE(no_file_that_is_cut_short_reads_as_a_different_document) {
  for (const char* folder : {"tiff", "colour"}) {
    for (const test::ExpectedPage& expected : test::expected_pages(folder)) {
      const Octets file = test::read_file(expected.file);
      if (expected.page > 1 || expected.file.extension() == ".pdf" || file.size() > 150'000) {
        continue;
      }
      for (const std::size_t size : {file.size() / 3, file.size() * 9 / 10, file.size() - 1}) {
        // Some files end with octets that nothing uses.
        if (const auto pages = read_all(Octets(file.data(), file.data() + size))) {
          const auto whole = require(read_all(file));
          BOOST_TEST(
              (pages->size() == whole.size() && pages->back().pixels().same_pixels(whole.back().pixels())),
              expected.file << " cut to " << size);
        }
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(cielab_tiff_keeps_the_colour_checkers_values) {
  const Raster chart =
      pages_in(test::corpus_path("colour/twelvemonkeys/ColorCheckerCalculator.tif")).at(0).pixels();
  BOOST_REQUIRE(chart.format() == PixelFormat::lab16);
  // The blue patch, at about L* 30, a* 20, b* -52 in every published table.
  const auto blue = chart.row16(335).subspan(3 * 80, 3);
  BOOST_TEST(std::abs(blue[0] / 655.35 - 30) < 4);
  BOOST_TEST(std::abs(blue[1] / 257.0 - 128 - 20) < 8);
  BOOST_TEST(std::abs(blue[2] / 257.0 - 128 + 52) < 6);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace huefax::document
