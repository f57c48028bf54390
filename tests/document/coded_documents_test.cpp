#include "document/file_copy.hpp"
#include "document/inspect/inspect.hpp"
#include "t43/codec.hpp"
#include "t503/document/document.hpp"
#include "tests/document/fixtures.hpp"

namespace huefax::document {
namespace {

Page page_in_t43(const t43::Header& header, std::uint32_t width = 8) {
  t43::Image image{header, width, 2};
  image.samples.resize(std::size_t{2} * width * header.samples_per_pixel(), 1);
  return require(read_all(require(t43::encode(image)))).at(0);
}

std::string profile_in(OctetView document) {
  t503::DocumentReader reader;
  require(reader.next(document));
  return summary(reader.profile()->values);
}

t43::Header lab_with_range(int range) {
  t42::Gamut gamut;
  gamut.axes[0].range = static_cast<std::int16_t>(range);
  return {.service = t43::Service::group4, .type = t43::ImageType::lab, .bits = {2, 2, 2}, .gamut = gamut};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(coded_documents)

BOOST_AUTO_TEST_CASE(a_t503_profile_lists_just_what_the_pages_so_far_use) {
  const test::ScratchFolder folder;
  const auto writer = require(open_writer(folder / "a.t503"));
  const std::vector<std::pair<Page, std::string>> steps{
      {page_in_t43({.service = t43::Service::group4}, 1728), "basic values only"},
      {page_in_t43({.service = t43::Service::group4, .dpi = 400}, 3456), "400 pels/25.4 mm"},
      {page_in_t43(lab_with_range(100), 2048),
       "bits per colour component (8,8,8); 400 pels/25.4 mm; page dimensions ISO B4 variable"}};
  for (const auto& [page, profile] : steps) {
    require(writer->add(page));
    BOOST_TEST(profile_in(test::read_file(folder / "a.t503")) == profile);
    BOOST_TEST((pages_in(folder / "a.t503").back().original->octets == page.original->octets));
  }
  BOOST_TEST(writer->take_notes().empty());
  BOOST_TEST((pages_in(folder / "a.t503").at(0).original->octets == steps[0].first.original->octets));
}

BOOST_AUTO_TEST_CASE(a_t503_file_keeps_a_page_that_no_terminal_takes_and_says_so) {
  const test::ScratchFolder folder;
  const std::vector<Page> pages{page_in_t43({}, 5000),
                                page_in_t43({.illuminant = require(t42::parse_illuminant("D65"))}, 1728)};
  const Notes notes = write_all(folder / "a.t503", pages);
  BOOST_TEST((mentions(notes, "pels a line, not 5000") && mentions(notes, "illuminant D65")));
  BOOST_TEST((file_of("a.pnm", pages_in(folder / "a.t503")) == file_of("a.pnm", pages)));
}

BOOST_AUTO_TEST_CASE(a_resolution_that_annex_c_lacks_is_restated_with_the_samples_kept) {
  const test::ScratchFolder folder;
  using namespace std::string_view_literals;
  const Octets entity =
      replaced(page_in_t43({}).original->octets, "\x07\xCD\x00\xC8"sv, "\x07\xCD\x02\x58"sv);
  const std::vector<Page> pages = require(read_all(entity));
  BOOST_TEST(mentions(write_all(folder / "a.t503", pages), "600 x 600 dpi is recorded as 400"));
  BOOST_TEST(pages_in(folder / "a.t503").at(0).pixels().same_pixels(pages[0].pixels()));
}

BOOST_AUTO_TEST_CASE(pages_with_a_gamut_range_each_are_all_stored) {
  const test::ScratchFolder folder;
  std::vector<Page> pages;
  for (int range = 101; range <= 166; ++range) {
    pages.push_back(page_in_t43(lab_with_range(range)));
  }
  BOOST_TEST(mentions(write_all(folder / "a.t503", pages), "page 65: the document has 64 gamut ranges"));
  const std::vector<Page> read = pages_in(folder / "a.t503");
  BOOST_TEST((read.size() == 66U && read.at(63).original->octets == pages[63].original->octets));
}

BOOST_AUTO_TEST_CASE(each_page_of_a_t503_file_is_found_after_an_end_of_contents_too_many) {
  const Octets entity = page_in_t43({}, 1728).original->octets;
  Octets portion = t503::encode_content_portion({}, entity, 100);
  BOOST_REQUIRE(portion.size() - 4 < 0x80);
  portion[1] = static_cast<std::uint8_t>(portion.size() - 4);
  Octets document = t503::encode_opening({});
  for (int page = 0; page < 2; ++page) {
    append(document, t503::encode_layout_page({}));
    append(document, portion);
  }
  BOOST_TEST(require(read_all(document)).size() == 2U);
}

BOOST_AUTO_TEST_CASE(a_jbig2_file_that_is_cut_anywhere_loses_no_page_unseen) {
  const std::vector<Page> pages{noise(PixelFormat::bilevel), noise(PixelFormat::bilevel, 9, 30)};
  const Octets file = file_of("a.jb2", pages, {.jbig2 = {.profile = 3}});
  constexpr std::size_t end_of_file_size = 11;  // which the sequential organisation need not have
  for (std::size_t size = 0; size <= file.size(); ++size) {
    const auto read = read_all(Octets(file.data(), file.data() + size));
    BOOST_TEST(read.ok() == (size + end_of_file_size >= file.size()), "cut to " << size);
    BOOST_TEST((!read || (read->size() == 2 && read->back().pixels().same_pixels(pages[1].pixels()))));
  }
}

BOOST_AUTO_TEST_CASE(inspect_finds_fault_with_each_mutant_that_cannot_be_read_and_prints_only_ascii) {
  const ReadOptions options{.limits = {.max_width = 512, .max_height = 512, .max_page_memory = 1 << 20}};
  std::minstd_rand random(8);
  for (const char* name : {"a.t503", "a.jb2"}) {
    const Octets file = file_of(name, {noise(PixelFormat::bilevel, 9, 4), noise(PixelFormat::rgb8, 2, 2)});
    BOOST_TEST(!require(inspect(file, name)).breaks_rules);
    for (int round = 0; round < 250; ++round) {
      Octets mutant = file;
      mutant[1 + random() % (mutant.size() - 1)] = static_cast<std::uint8_t>(random());
      if (const auto report = inspect(mutant, name, options)) {
        BOOST_TEST((report->breaks_rules || read_all(mutant, options).ok()), report->text);
        BOOST_TEST(
            std::ranges::all_of(report->text, [](char c) { return c == '\n' || (c >= ' ' && c <= '~'); }));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_large_input_is_copied_whole_and_meets_the_limit) {
  const test::ScratchFolder folder;
  for (const std::size_t size : {(1U << 16) - 1, 1U << 16, (1U << 20) + 70'001}) {
    Octets content(size);
    for (std::size_t at = 0; at < size; at += 997) {
      content[at] = static_cast<std::uint8_t>(at >> 10);
    }
    test::write_file(folder / "large", content);
    const FileCopy copy = require(FileCopy::read(require(os::open_input(folder / "large")), {}, {}));
    test::write_file(folder / "large", Octets(size));
    copy.view().release();
    BOOST_TEST(as_text(copy.view().octets).compare(as_text(content)) == 0);
  }
  BOOST_TEST(
      fails_with(FileCopy::read(require(os::open_input("/dev/zero")), {}, {.max_file_size = 3'000'000}),
                 ErrorKind::over_limit, "limit of 3000000 octets"));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace huefax::document
