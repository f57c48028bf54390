// What a writer says that it would lose, against what the file gives back.
#include "document/pixels.hpp"
#include "t4/jpeg.hpp"
#include "tests/document/fixtures.hpp"

namespace huefax::document {
namespace {

Page as_t43_page(const Raster& raster, t43::PageType type = t43::PageType::automatic) {
  const auto plan = require(t43::plan_page(raster, 200, {.type = type}, t43::all_features));
  return require(page::decode_page(plan.entity, {t4::Coding::t43}));
}

Page as_jpeg_page(const Raster& raster) {
  return require(page::decode_page(require(t4::encode_jpeg(raster, {})).octets, {t4::Coding::jpeg}));
}

bool shows_the_same(const Raster& one, const Raster& other) {
  Notes notes;
  return require(in_format(one, PixelFormat::rgb16, {}, notes))
      .same_pixels(require(in_format(other, PixelFormat::rgb16, {}, notes)));
}

bool says_it_loses(const std::string& name, const Page& page, const WriteOptions& options = {}) {
  const test::ScratchFolder folder;
  const auto loss = require(open_writer(folder / name, options))->loss_in_storing(page);
  BOOST_TEST((!loss || loss->name == "stored_with_loss"));
  return loss.has_value();
}

BOOST_AUTO_TEST_SUITE(storing_loss)

BOOST_AUTO_TEST_CASE(a_writer_names_a_loss_just_where_the_file_gives_back_another_picture) {
  std::vector<std::pair<std::string, WriteOptions>> outputs;
  for (const std::string ending :
       {"tif", "png", "jpg", "pbm", "pgm", "ppm", "pnm", "t43", "t503", "jbg", "jb2"}) {
    outputs.emplace_back("page." + ending, WriteOptions{});
  }
  for (const t4::Coding coding : t4::standard_codings) {
    outputs.emplace_back("page.tif", WriteOptions{.tiff_coding = coding});
  }
  const Raster colour = noise(PixelFormat::rgb8).pixels();
  std::vector<Page> pages{noise(PixelFormat::bilevel), as_t43_page(noise(PixelFormat::grey8).pixels()),
                          as_t43_page(colour), as_t43_page(colour, t43::PageType::lab), as_jpeg_page(colour)};
  pages.front().edit_pixels().set_density({200, 200});
  for (const auto& [name, options] : outputs) {
    for (std::size_t at = 0; at < pages.size(); ++at) {
      const bool kept = shows_the_same(raster_in(file_of(name, {pages[at]}, options)), pages[at].pixels());
      BOOST_TEST(says_it_loses(name, pages[at], options) == !kept, name << ", page " << at);
      if (at == 0) {
        BOOST_TEST((require(what_it_holds(name, options)) == Holds::jpeg) == !kept, name);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(colours_outside_srgb_are_lost_unless_the_samples_are_kept) {
  Raster vivid = require(Raster::create(PixelFormat::lab16, 8, 2));
  std::ranges::copy(std::array<std::uint16_t, 3>{40'000, 2'000, 32'896}, vivid.row16(0).begin());
  for (const t43::PageType type : {t43::PageType::palette, t43::PageType::lab}) {
    const Page page = as_t43_page(vivid, type);
    BOOST_TEST(says_it_loses("page.pdf", page));
    BOOST_TEST(!says_it_loses("page.t43", page));
    BOOST_TEST(!says_it_loses("page.pnm", page, {.samples = true}));
  }
}

BOOST_AUTO_TEST_CASE(a_resolution_that_t43_cannot_state_is_a_loss) {
  Page page = noise(PixelFormat::bilevel);
  page.edit_pixels().set_density({204, 98});
  BOOST_TEST(!says_it_loses("page.t43", page));
  page.edit_pixels().set_density({600, 600});
  BOOST_TEST(raster_in(file_of("page.t43", {page})).density().x == 400);
  BOOST_TEST(says_it_loses("page.t43", page));
}

BOOST_AUTO_TEST_CASE(a_page_is_not_stored_where_it_could_not_be_read_back) {
  const Page poster{require(Raster::create(PixelFormat::bilevel, 14'592, 21'800))};
  const Page long_grey{require(Raster::create(PixelFormat::grey8, 1728, 20'500))};
  const std::vector<std::tuple<std::string, WriteOptions, const Page*>> outputs{
      {"page.jbg", {}, &poster},
      {"page.jb2", {.jbig2 = {.profile = 1}}, &poster},
      {"page.tif", {.tiff_coding = t4::Coding::t85}, &poster},
      {"page.t43", {}, &long_grey}};
  for (const auto& [name, options, page] : outputs) {
    const test::ScratchFolder folder;
    const Status added = require(open_writer(folder / name, options))->add(*page);
    if (added) {
      BOOST_TEST(require(open_reader(folder / name))->read(0).ok(), name);
    } else {
      BOOST_TEST((added.error().kind == ErrorKind::over_limit && !exists(folder / name)), name);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::document
