#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <numeric>

#include "base/proportion.hpp"
#include "document/picture/pnm.hpp"
#include "t4/jpeg.hpp"
#include "t43/codec.hpp"
#include "t82/codec.hpp"
#include "tests/document/fixtures.hpp"
#include "tests/document/forgeries.hpp"

namespace huefax::document {
namespace {

// Adds pages until a write passes this size, which ends the process there and then. Gives how many were
// added.
int die_in_mid_write(const Path& path, const std::vector<Page>& pages, rlim_t size) {
  std::array<int, 2> ends{};
  BOOST_REQUIRE(pipe(ends.data()) == 0);
  const pid_t child = fork();
  BOOST_REQUIRE(child >= 0);
  if (child == 0) {
    const rlimit room{size, size};
    setrlimit(RLIMIT_FSIZE, &room);
    std::signal(SIGXFSZ, [](int) { std::raise(SIGKILL); });
    const auto writer = open_writer(path);
    for (const Page& page : pages) {
      if (!writer || !(*writer)->add(page) || write(ends[1], "+", 1) != 1) {
        break;
      }
    }
    _exit(1);
  }
  close(ends[1]);
  int added = 0;
  for (char mark = 0; read(ends[0], &mark, 1) == 1;) {
    ++added;
  }
  close(ends[0]);
  int status = 0;
  waitpid(child, &status, 0);
  BOOST_REQUIRE(WIFSIGNALED(status));
  return added;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(limits)

BOOST_AUTO_TEST_CASE(a_header_that_claims_a_huge_page_is_refused_by_name) {
  const test::ScratchFolder folder;
  for (const test::Forgery& forgery : test::forgeries()) {
    test::write_file(folder / forgery.name, forgery.content);
    const Result<Converted> converted = convert({{folder / forgery.name}, folder / "out.pnm"});
    BOOST_TEST((!converted && mentions({converted.error().message}, forgery.name + ": ")), forgery.name);
  }
}

BOOST_AUTO_TEST_CASE(real_paper_needs_no_data_and_a_larger_page_needs_data_to_match) {
  BOOST_TEST(admit_for_data(14'592, 20'400, PixelKind::bilevel, 0).ok());
  BOOST_TEST(admit_for_data(4'864, 6'800, PixelKind::tone, 0).ok());
  BOOST_TEST(fails_with(admit_for_data(4'864, 13'600, PixelKind::tone, 1'000), ErrorKind::over_limit,
                        "4864 x 13600 pixels is over the limit of 35200000 pixels for 1000 octets"));
  BOOST_TEST(admit_for_data(4'864, 13'600, PixelKind::tone, 160'000).ok());

  const Raster blank_a3 = require(Raster::create(PixelFormat::bilevel, 14'592, 19'843));
  const Raster decoded = require(t82::decode(require(t82::encode(blank_a3))));
  BOOST_TEST((as_text(decoded.octets()) == as_text(blank_a3.octets())));
}

BOOST_AUTO_TEST_CASE(jbig_that_has_lost_its_final_zeros_is_not_taken_for_damaged) {
  const test::ScratchFolder folder;
  std::minstd_rand random(82);
  for (int trial = 0; trial < 12; ++trial) {
    Raster page = require(Raster::create(PixelFormat::bilevel, 4000, 2000));
    for (int row = 0; row < trial; ++row) {
      std::ranges::generate(page.row(row), [&] { return static_cast<std::uint8_t>(random()); });
    }
    test::write_file(folder / "a.pbm", encode_pnm(page));
    // One stripe, with no typical prediction: its blank end codes as a long run of zeros.
    run({"pbmtojbg", "-q", "-s", "2000", "-p", "0", "-m", "0", folder / "a.pbm", folder / "a.jbg"});
    BOOST_TEST(pages_in(folder / "a.jbg").at(0).pixels().same_pixels(page));
  }
}

BOOST_AUTO_TEST_CASE(huge_paper_is_drawn_smaller_only_when_it_is_to_be_fitted) {
  const Octets photograph = test::blank_pdf(3060, 4080);
  Notes notes;
  const Raster fitted =
      require(read_all(photograph, {.pdf_dpi = 30, .pdf_for_fitting = true}, &notes)).at(0).pixels();
  BOOST_TEST((fitted.width() == 510 && fitted.height() == 680));
  BOOST_TEST(mentions(notes, "scaled down"));
  BOOST_TEST(require(read_all(photograph, {.pdf_dpi = 30})).at(0).width() == 1275U);
  const auto a3 = require(read_all(test::blank_pdf(840, 1188), {.pdf_dpi = 30, .pdf_for_fitting = true}));
  BOOST_TEST(a3.at(0).width() == 350U);
}

BOOST_AUTO_TEST_CASE(a_long_pdf_gives_each_page_in_any_order_and_a_fault_is_laid_on_its_own_page) {
  std::vector<Page> pages;
  pages.reserve(20);
  for (std::uint32_t index = 0; index < 20; ++index) {
    pages.push_back(noise(PixelFormat::rgb8, 1 + index * index, 1 + index % 5 * 40));
  }
  const test::ScratchFolder folder;
  Octets file = file_of("a.pdf", pages);
  constexpr int damaged_page = 7;
  std::size_t at = 0;
  for (int index = 0; index <= damaged_page; ++index) {
    at = as_text(file).find("/Page Do", at) + 6;
  }
  file[at] = 'z';
  test::write_file(folder / "a.pdf", file);
  std::vector<int> order(pages.size());
  std::iota(order.begin(), order.end(), 0);
  order.insert(order.end(), {3, 4, 4, 18, 19});
  const auto reader = require(open_reader(folder / "a.pdf"));
  for (const int index : order) {
    const Result<Page> page = reader->read(index);
    BOOST_TEST_INFO_SCOPE(index);
    if (index == damaged_page) {
      BOOST_TEST(fails_with(page, ErrorKind::corrupt, "page 8: the PDF is damaged"));
    } else {
      BOOST_TEST(require(page).pixels().same_pixels(pages[index].pixels()));
    }
  }
}

BOOST_AUTO_TEST_CASE(an_unknown_illuminant_is_shown_as_d50_with_a_note_and_its_stream_is_kept) {
  const Octets d50_entry{'X', 2, 0, 'D', '5', '0'};
  const Octets unknown_entry{'X', 2, 0, 'Q', '5', '0'};
  const t43::Image image{{.type = t43::ImageType::lab, .bits = {8, 8, 8}, .illuminant = t42::Illuminant{}},
                         2,
                         1,
                         {100, 170, 60, 255, 128, 96}};
  const auto jpeg = require(
      t4::encode_jpeg(noise(PixelFormat::rgb8).pixels(), {.header = {.illuminant = t42::Illuminant{}}}));
  for (const Octets& known : {require(t43::encode(image)), jpeg.octets}) {
    const Octets unknown = replaced(known, as_text(d50_entry), as_text(unknown_entry));
    Notes notes;
    const Page page = require(read_all(unknown, {}, &notes)).at(0);
    BOOST_TEST(page.pixels().same_pixels(raster_in(known)));
    BOOST_TEST((page.original && page.original->octets == unknown));
    BOOST_TEST(mentions(notes, "the illuminant 0x00513530 is not known"));
  }
}

BOOST_AUTO_TEST_CASE(a_writer_that_dies_in_mid_page_leaves_just_the_pages_that_it_added) {
  std::vector<Page> pages;
  pages.reserve(5);
  for (std::uint32_t index = 0; index < 5; ++index) {
    pages.push_back(noise(PixelFormat::bilevel, 200, 60 + index));
  }
  pages[2].edit_pixels().set_density({300, 300});  // which lengthens a T.503 profile
  for (const std::string name : {"a.pdf", "a.tif", "a.pbm", "a.jb2", "a.t503"}) {
    const test::ScratchFolder folder;
    const std::size_t first_size = file_of(name, {pages[0]}).size();
    const std::size_t page_size = (file_of(name, pages).size() - first_size) / 4;
    for (int whole = 1; whole < 5; ++whole) {
      BOOST_TEST_INFO_SCOPE(name << " after " << whole);
      BOOST_TEST(die_in_mid_write(folder / name, pages, first_size + page_size * whole - page_size / 2) ==
                 whole);
      const std::vector<Page> added(pages.begin(), pages.begin() + whole);
      if (name == "a.pdf") {
        run({"qpdf", "--check", folder / name});
        BOOST_TEST(require(open_reader(folder / name))->page_count() == whole);
      } else {
        BOOST_TEST((file_of("a.pbm", pages_in(folder / name)) == file_of("a.pbm", added)));
      }
    }
    // The next run clears away the twin of the dead ones, but not their copies behind a longer T.503 profile.
    write_all(folder / name, pages);
    BOOST_TEST(
        (std::distance(std::filesystem::directory_iterator(folder.path()), {}) == 1 || name == "a.t503"),
        name);
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace huefax::document
