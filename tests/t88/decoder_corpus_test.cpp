#include <fmt/format.h>

#include <boost/test/unit_test.hpp>
#include <cstdlib>
#include <map>
#include <random>

#include "t88/decode/decoder.hpp"
#include "t88/profile/checker.hpp"
#include "tests/support/files.hpp"
#include "tests/support/require.hpp"
#include "tests/support/trials.hpp"

namespace huefax::test::jbig2 {

BOOST_AUTO_TEST_SUITE(t88_corpus, *needs_corpus())
using namespace t88;

namespace {

Octets corpus_file(const std::string& name) { return read_file(corpus_path("jbig2/" + name)); }

std::string hash_of(const Raster& page) {
  const std::string header = fmt::format("P4\n{} {}\n", page.width(), page.height());
  Octets file(header.begin(), header.end());
  append(file, page.octets());
  return sha256(file);
}

// The pages that T.88 gives no picture for, or only a coloured one. docs/jbig2.md says why.
const std::map<std::string, std::string> refusals{
    {"codeStreamTest1_TT1.jb2 1",
     "segment 3 (immediate lossless text region): the Huffman-coded data ends early"},
    {"codeStreamTest1_TT2.jb2 1", "segment 1 (symbol dictionary): symbol 1: the MMR data ends in row 1 of 8"},
    {"codeStreamTest1_TT5.jb2 1",
     "segment 2 (symbol dictionary): an AT pixel lies among those yet to be decoded"},
    {"codeStreamTest3_TT8.jb2 1", "segment 0 (page information): JBIG2's colour extension is not supported"},
    {"042_13.jb2 1", "segment 3 (symbol dictionary): symbol 1: OOB stands where a number must"},
    {"042_14.jb2 1",
     "segment 3 (symbol dictionary): symbol 2: a symbol is used that no dictionary has given"},
};

std::vector<Octets> small_files() {
  std::vector<Octets> files;
  for (const ExpectedPage& expected : expected_pages("jbig2")) {
    if (expected.page == 1 && std::filesystem::file_size(expected.file) < 2000) {
      files.push_back(read_file(expected.file));
    }
  }
  return files;
}

void mutate(Octets& file, std::mt19937& random) {
  for (auto count = 1 + random() % 3; count > 0; --count) {
    const std::size_t at = file_id.size() + random() % (file.size() - file_id.size());
    const auto value = static_cast<std::uint8_t>(random());
    const auto flipped = static_cast<std::uint8_t>(file[at] ^ 1 << value % 8);
    file[at] = std::array<std::uint8_t, 5>{flipped, flipped, value, 0, 0xFF}.at(random() % 5);
  }
}

// Whether every page decodes.
bool decodes_whole(OctetView file, const Limits& limits) {
  Result<FileDecoder> decoder = FileDecoder::open(file, limits);
  bool whole = decoder.ok();
  for (std::size_t index = 0; decoder && index < decoder->page_count(); ++index) {
    whole = decoder->decode_page(index).ok() && whole;
  }
  return whole;
}

}  // namespace

BOOST_AUTO_TEST_CASE(every_page_gives_its_hash_or_is_refused_for_a_known_fault) {
  std::size_t matched = 0;
  for (const ExpectedPage& expected : expected_pages("jbig2")) {
    const std::string name = fmt::format("{} {}", expected.file.filename().string(), expected.page);
    const Octets file = read_file(expected.file);
    const Result<DecodedPage> page = require(FileDecoder::open(file)).decode_page(expected.page - 1);
    const std::string outcome = page ? hash_of(page->raster) : page.error().message;
    BOOST_TEST(outcome == (refusals.contains(name) ? refusals.at(name) : expected.sha256),
               name << ": " << outcome);
    matched += outcome == expected.sha256 ? 1 : 0;
  }
  BOOST_TEST(matched >= 141U);
}

BOOST_AUTO_TEST_CASE(the_sample_with_12_at_pixels_decodes_and_its_departures_are_told) {
  const Octets file = corpus_file("itu-t88/codeStreamTest1_TT7.jb2");
  const StreamReport report = check_stream(file);
  BOOST_TEST(report.damage.empty());
  BOOST_TEST(report.segments.at(3).detail == "64 x 56 at (0, 0), OR, template 0, 12 AT pixels");
  BOOST_REQUIRE(report.tolerated.size() == 3U);
  BOOST_TEST(report.tolerated[0].starts_with("segment 1: the export runs are empty"));
  BOOST_TEST(report.tolerated[1].starts_with("segment 2: it needs symbols but refers to no dictionary"));
  BOOST_TEST(report.tolerated[2].starts_with("segment 3: the file's flags deny that it uses 12 AT pixels"));
}

// The file is the datastream printed in H.1.
BOOST_AUTO_TEST_CASE(annex_h_decodes_as_its_text_describes_in_each_organisation) {
  const Octets file = corpus_file("serenity/annex-h.jbig2");
  const StreamReport report = check_stream(file);
  BOOST_TEST(report.damage.empty());
  BOOST_TEST(report.tolerated.empty());
  BOOST_REQUIRE(report.segments.size() == 21U);
  BOOST_TEST(report.segments[3].offset == 0x75U);
  BOOST_TEST(report.segments[3].detail ==
             "37 x 8 at (4, 1), OR, 5 instances, Huffman, strips of 4, bottom left corner");
  BOOST_TEST(report.segments[11].detail == "54 x 44 at (4, 11), OR, template 0, TPGD");
  BOOST_TEST(report.segments[12].detail == "16 patterns of 4 x 4, template 3");
  BOOST_TEST(report.segments[20].offset == 0x351U);

  FileDecoder decoder = require(FileDecoder::open(file));
  BOOST_REQUIRE(decoder.page_count() == 3U);
  StreamDecoder stream;
  OctetView rest = OctetView(file).subspan(report.segments[0].offset);
  std::vector<Raster> pages;
  for (std::size_t index = 0; index < 3; ++index) {
    const DecodedPage page = require(stream.decode_page(rest));
    rest = rest.subspan(page.coded_octets);
    BOOST_TEST(page.raster.same_pixels(require(decoder.decode_page(index)).raster));
    pages.push_back(page.raster);
  }
  BOOST_TEST(pages[0].same_pixels(pages[1]));
  const auto segments = [&](std::size_t first, std::size_t end) {
    return OctetView(file).first(report.segments[end].offset).subspan(report.segments[first].offset);
  };
  BOOST_TEST(require(decode_embedded(segments(0, 1), segments(8, 14))).raster.same_pixels(pages[1]));
}

BOOST_AUTO_TEST_CASE(a_cut_file_never_decodes_whole) {
  std::mt19937 random(1);
  for (const Octets& file : small_files()) {
    const StreamReport report = check_stream(file);
    const auto last_end =
        std::find_if(report.segments.rbegin(), report.segments.rend(),
                     [](const auto& segment) { return segment.header.type == SegmentType::end_of_page; });
    BOOST_REQUIRE((last_end != report.segments.rend()));
    for (int round = 0; round < 6; ++round) {
      const Octets cut(file.data(), file.data() + random() % last_end->data_offset);
      BOOST_TEST(!decodes_whole(cut, {}));
      BOOST_TEST(!check_stream(cut).damage.empty());
    }
  }
}

// HUEFAX_MUTATIONS sets the rounds for each file.
BOOST_AUTO_TEST_CASE(the_checker_reports_damage_in_whatever_mutant_the_decoder_refuses) {
  const char* const wanted = std::getenv("HUEFAX_MUTATIONS");
  const long rounds = wanted != nullptr ? std::strtol(wanted, nullptr, 10) : unless_sanitized(16, 6);
  const Limits limits{.max_page_memory = 128 << 10};
  std::mt19937 random(2);
  std::map<bool, int> outcomes;
  for (const Octets& original : small_files()) {
    for (long round = 0; round < rounds; ++round) {
      Octets file = original;
      mutate(file, random);
      const bool whole = decodes_whole(file, limits);
      ++outcomes[whole];
      const StreamReport report = check_stream(file, limits);
      BOOST_TEST((whole || !report.damage.empty()), to_hex(file));
      StreamDecoder stream(limits);
      if (!stream.decode_page(OctetView(file).subspan(13))) {
        BOOST_TEST(stream.retained_memory() == 0U);
      }
    }
  }
  BOOST_TEST(outcomes[true] > rounds);
  BOOST_TEST(outcomes[false] > rounds);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test::jbig2
