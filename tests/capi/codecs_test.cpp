#include "tests/capi/hosting.hpp"
#include "tests/support/files.hpp"
#include "tests/support/process.hpp"

namespace huefax::test {
namespace {

constexpr std::array<std::uint32_t, 5> bilevel_codings{HUEFAX_CODING_MH, HUEFAX_CODING_MR, HUEFAX_CODING_MMR,
                                                       HUEFAX_CODING_T85, HUEFAX_CODING_JBIG2};

Page decoded(const Octets& data, const huefax_codec_options& options) {
  return Page::decode(data.data(), data.size(), options);
}

BOOST_AUTO_TEST_SUITE(codecs)

BOOST_AUTO_TEST_CASE(any_width_and_stride_come_back_without_their_padding) {
  std::mt19937 random(9);
  for (int round = 0; round < 20; ++round) {
    const auto width = static_cast<std::uint32_t>(1 + random() % 200);
    const auto rows = static_cast<std::uint32_t>(2 + random() % 20);
    const std::size_t row_octets = (width + 7) / 8;
    const std::size_t stride = row_octets + random() % 5;
    Octets given(stride * (rows - 1) + row_octets);
    std::ranges::generate(given, std::ref(random));
    Octets expected(row_octets * rows);
    for (std::size_t at = 0; at < std::size_t{width} * rows; ++at) {
      const std::size_t x = at % width;
      const auto pixel = static_cast<std::uint8_t>(given[at / width * stride + x / 8] & (0x80 >> x % 8));
      expected[at / width * row_octets + x / 8] |= pixel;
    }
    const Page page =
        Page::create({.width = width, .height = rows, .pixels = given.data(), .stride = stride});
    const huefax_codec_options options{.coding = bilevel_codings[round % 5],
                                       .flags = static_cast<std::uint32_t>(random() % 8),
                                       .width = width,
                                       .height = rows};
    BOOST_TEST((pixels_of(decoded(page.encode(options), options)) == expected), "round " << round);
  }
}

BOOST_AUTO_TEST_CASE(other_decoders_read_what_is_coded) {
  const ScratchFolder folder;
  const Page page = bars(3);
  const Octets pixels = pixels_of(page);
  const std::vector<std::pair<huefax_codec_options, std::string>> peers{
      {{.coding = HUEFAX_CODING_MH}, "fax2tiff -1 -L -u -o out in"},
      {{.coding = HUEFAX_CODING_MR, .flags = HUEFAX_CODEC_MSB_FIRST}, "fax2tiff -2 -M -u -o out in"},
      {{.coding = HUEFAX_CODING_MMR, .flags = HUEFAX_CODEC_MSB_FIRST}, "fax2tiff -4 -M -u -o out in"},
      {{.coding = HUEFAX_CODING_T85}, "jbgtopbm85 in out"},
      {{.coding = HUEFAX_CODING_JBIG2, .t89_profile = 3}, "jbig2dec -t pbm -o out in"}};
  for (const auto& [options, command] : peers) {
    write_file(folder / "in", page.encode(options));
    BOOST_REQUIRE(
        run_process({"bash", "-c", R"(cd "$0"; rm -f out; )" + command, folder.path()}).exit_status == 0);
    Document out;
    out.add_file(folder / "out");
    Octets theirs = pixels_of(out.read(0));
    theirs.resize(pixels.size());  // fax2tiff takes an end marker for rows
    BOOST_TEST((theirs == pixels), command);
  }
}

BOOST_AUTO_TEST_CASE(colour_comes_back_near_and_its_stream_passes_on_unchanged) {
  const Page page = two_colours();
  const Octets sent = pixels_of(page);
  for (const std::uint32_t coding : {HUEFAX_CODING_T43, HUEFAX_CODING_JPEG}) {
    const Octets stream = page.encode({.coding = coding, .jpeg_quality = 95});
    const Page back = decoded(stream, {.coding = coding});
    const huefax_image image = back.image();
    BOOST_REQUIRE((image.format == HUEFAX_RGB8 && image.width == 64 && image.x_dpi == 200));
    const Octets got = pixels_of(back);
    for (const std::size_t at : {0, 1, 2, 189, 190, 191}) {
      BOOST_TEST(std::abs(got[at] - sent[at]) <= 4);
    }
    BOOST_TEST((image.coding == coding && image.coded_size == stream.size()));
    BOOST_TEST((back.encode({.coding = coding}) == stream));
  }
  BOOST_TEST(page.encode({.coding = HUEFAX_CODING_JPEG, .jpeg_quality = 5}) !=
             page.encode({.coding = HUEFAX_CODING_JPEG}));
}

BOOST_AUTO_TEST_CASE(damage_is_told_and_limits_hold) {
  const Page page = bars(4, 300);
  for (const std::uint32_t coding : bilevel_codings) {
    const Octets whole = page.encode({.coding = coding});
    BOOST_TEST(refused([&] { decoded(whole, {.coding = coding, .max_page_memory = 1000}); },
                       HUEFAX_ERROR_LIMIT, "limit"));
    const huefax_codec_options options{.size = sizeof options, .coding = coding};
    for (const std::size_t size : {std::size_t{0}, std::size_t{1}, whole.size() / 2}) {
      huefax_error error{};
      huefax_page* cut = nullptr;
      const huefax_status status = huefax_decode(whole.data(), size, &options, &cut, &error);
      BOOST_TEST((error.message[0] != '\0' && (status == HUEFAX_OK) == (cut != nullptr)),
                 coding << " at " << size);
      huefax_page_free(cut);
    }
  }
  const Octets file = page.encode({.coding = HUEFAX_CODING_JBIG2});
  BOOST_TEST(refused([&] { decoded(file, {.coding = HUEFAX_CODING_JBIG2, .page_index = 1}); },
                     HUEFAX_ERROR_ARGUMENT, "page"));
  BOOST_TEST(refused([&] { page.encode({}); }, HUEFAX_ERROR_ARGUMENT, "no coding"));
  BOOST_TEST(refused([&] { page.encode({.coding = 3}); }, HUEFAX_ERROR_ARGUMENT, "more than one"));
  BOOST_TEST(
      refused([] { two_colours().encode({.coding = HUEFAX_CODING_T85}); }, HUEFAX_ERROR_ARGUMENT, "bilevel"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::test
