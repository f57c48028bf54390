// T.42, T.43, T.503 and Group 4 through the C interface.
#include <map>

#include "tests/capi/hosting.hpp"

namespace huefax::test {
namespace {

constexpr huefax_gamut wide_gamut{{0, 120, 130}, {100, 240, 250}};

huefax_t43_header header_in(const Page& page) {
  T43Decoder decoder;
  decoder.feed(page.image().coded, page.image().coded_size);
  huefax_t43_header header = decoder.header().value_or(huefax_t43_header{});
  header.palette = nullptr;
  return header;
}

Document colour_pages(std::uint32_t count) {
  Document document;
  for (std::uint32_t index = 0; index < count; ++index) {
    document.add(two_colours(fax_width, 8 + index));
  }
  return document;
}

// A receiver's pages and journal, which outlast its calls.
struct Group4Office {
  Terminal answer(const huefax_t503_capabilities* capabilities = nullptr) {
    const huefax_group4_options group4{
        .capabilities = capabilities,
        .secret = {++calls},
        .pages_held = [](void* self,
                         const char* key) { return static_cast<Group4Office*>(self)->journal[key]; },
        .note_pages = [](void* self, const char* key,
                         int count) { return static_cast<Group4Office*>(self)->journal[key] = count; },
        .context = this};
    return {{}, group4, Store::to_function([this](Page page) { pages.push_back(std::move(page)); })};
  }

  // The line is cut as soon as so many pages are stored, before the last of them is confirmed.
  void run(Terminal& sender, Terminal& receiver, std::size_t cut_at = SIZE_MAX) const {
    for (int left = 10'000; left > 0 && !(sender.ended() && receiver.ended()); --left) {
      for (const auto& [from, to] : {std::pair(&sender, &receiver), std::pair(&receiver, &sender)}) {
        std::array<std::uint8_t, 61> octets{};
        from->advance(std::chrono::milliseconds(10));
        if (pages.size() >= cut_at || (from->hung_up() && !to->hung_up())) {
          to->lose_line();
        } else if (to->wants_stream()) {
          to->receive_stream(octets.data(), from->transmit_stream(octets.data(), octets.size()));
        }
      }
    }
  }

  std::map<std::string, int> journal;
  std::vector<Page> pages;
  std::uint8_t calls = 0;
};

}  // namespace

BOOST_AUTO_TEST_SUITE(colour_and_group4)

BOOST_AUTO_TEST_CASE(samples_and_a_palette_cross_a_stripe_at_a_time) {
  constexpr std::uint32_t width = 40;
  constexpr std::size_t stripe = std::size_t{128} * width;
  const std::vector<std::uint16_t> palette{255, 128, 96, 0, 128, 96, 100, 200, 10};
  std::vector<std::uint16_t> indices(3 * stripe + width);
  std::ranges::generate(
      indices, [random = std::mt19937(1)]() mutable { return static_cast<std::uint16_t>(random() % 3); });
  T43Encoder encoder({.type = HUEFAX_T43_PALETTE8,
                      .width = width,
                      .gamut = wide_gamut,
                      .palette = palette.data(),
                      .palette_size = 3});
  T43Decoder decoder;
  BOOST_TEST(!decoder.header().has_value());
  std::vector<std::uint16_t> read;
  const auto pass = [&] {
    const Octets octets = encoder.take();
    decoder.feed(octets.data(), octets.size());
    const std::size_t count = std::size_t{decoder.rows_ready()} * width;
    read.resize(read.size() + count);
    decoder.read(read.data() + read.size() - count, count);
  };
  for (std::size_t at = 0; at < indices.size(); at += stripe) {
    encoder.put(&indices[at], std::min(stripe, indices.size() - at));
    pass();
  }
  BOOST_TEST(read.size() >= stripe);
  BOOST_TEST(refused([&] { encoder.put(indices.data(), 7); }, HUEFAX_ERROR_ARGUMENT, "whole rows"));
  encoder.finish();
  pass();
  decoder.finish();
  BOOST_TEST(read == indices);
  const huefax_t43_header header = decoder.header().value_or(huefax_t43_header{});
  BOOST_TEST((header.height == 385 && header.bits[0] == 2 && header.gamut.range[2] == 250));
  BOOST_TEST(std::vector(header.palette, header.palette + 3 * header.palette_size) == palette);
  BOOST_TEST(refused([] { const T43Encoder bad({.type = 7, .width = 8}); }, HUEFAX_ERROR_ARGUMENT, "type"));
}

BOOST_AUTO_TEST_CASE(colours_convert_as_t42_says) {
  const auto near = [](Colour one, Colour other) {
    return std::ranges::equal(one, other, [](double a, double b) { return std::abs(a - b) < 0.1; });
  };
  BOOST_TEST(near(convert_colour({1, 1, 1}, HUEFAX_COLOURS_SRGB, HUEFAX_COLOURS_CODES), {255, 128, 96}));
  BOOST_TEST(near(convert_colour({1, 0, 0}, HUEFAX_COLOURS_SRGB, HUEFAX_COLOURS_LAB), {54.29, 80.81, 69.89}));
  const huefax_colour_space d65{
      .illuminant = parse_illuminant("D65"), .bits = {12, 12, 12}, .gamut = wide_gamut};
  BOOST_TEST(near(convert_colour({4095, 1920, 2080}, HUEFAX_COLOURS_CODES, HUEFAX_COLOURS_XYZ, d65),
                  {95.05, 100, 108.88}));
  BOOST_TEST(near(colour_from_spectrum(std::vector(31, 0.5), 400, 10), {48.21, 50, 41.26}));
  const huefax_reproduction printer{{94, 0, 2},   {12, 0, 0},   {55, -37, -50}, {48, 74, -3},
                                    {89, -5, 93}, {47, 68, 48}, {50, -65, 27},  {24, 22, -46}};
  BOOST_TEST(
      near(map_colour(convert_colour({1, 0, 0}, HUEFAX_COLOURS_SRGB, HUEFAX_COLOURS_LAB), nullptr, &printer),
           {47, 68, 48}));
  BOOST_TEST(refused([] { convert_colour({NAN, 0, 0}, 0, 3); }, HUEFAX_ERROR_ARGUMENT, "not a number"));
}

BOOST_AUTO_TEST_CASE(a_chosen_gamut_range_is_used_in_a_file_and_in_both_kinds_of_call) {
  const Octets entity = two_colours().encode({.coding = HUEFAX_CODING_T43, .gamut = &wide_gamut});
  Pair pair(colour_pages(1), {.coding = HUEFAX_CODING_T43, .gamut = &wide_gamut});
  pair.use_t38();
  pair.run();
  Group4Office office;
  Terminal sender({.gamut = &wide_gamut}, huefax_group4_options{}, colour_pages(1));
  Terminal receiver = office.answer();
  office.run(sender, receiver);
  Page decoded = Page::decode(entity.data(), entity.size(), {.coding = HUEFAX_CODING_T43});
  for (const Page* page : {&decoded, &pair.received.at(0), &office.pages.at(0)}) {
    BOOST_TEST(header_in(*page).gamut.range[1] == 240);
    BOOST_TEST(std::abs(pixels_of(*page).at(0) - 200) <= 2);
  }
}

BOOST_AUTO_TEST_CASE(a_t503_document_reads_back_and_inspect_finds_damage) {
  Octets octets = colour_pages(2).encode_t503();
  const Document document = Document::decode_t503(octets.data(), octets.size());
  BOOST_TEST_REQUIRE(document.page_count() == 2);
  BOOST_TEST(document.read(1).image().height == 9U);
  BOOST_TEST((document.encode_t503() == octets));
  const Inspection sound = inspect_data(octets.data(), octets.size(), HUEFAX_INSPECT_JSON);
  BOOST_TEST(!sound.breaks_rules, sound.report);
  BOOST_TEST(nlohmann::json::parse(sound.report)["pages"].size() == 2U);
  octets.resize(octets.size() - 20);
  BOOST_TEST(inspect_data(octets.data(), octets.size()).breaks_rules);
  BOOST_TEST(
      refused([&] { Document::decode_t503(octets.data(), octets.size()); }, HUEFAX_ERROR_TRUNCATED, ""));
  const Octets jbig2 = bars(1).encode({.coding = HUEFAX_CODING_JBIG2, .t89_profile = 1});
  BOOST_TEST(has_words(inspect_data(jbig2.data(), jbig2.size()).report, "profiles met"));
}

BOOST_AUTO_TEST_CASE(capabilities_read_back_are_agreed_and_bind_a_call) {
  const huefax_t503_capabilities ours{.modes = HUEFAX_T503_COLOUR8,
                                      .resolutions = HUEFAX_T503_300_DPI | HUEFAX_T503_400_DPI,
                                      .variable_papers = HUEFAX_PAPER_B4,
                                      .scaling_count = 1,
                                      .scalings = {{2.55, 0, 1, 128, 1, 128}}};
  const Octets apdu = encode_capabilities(ours);
  const huefax_t503_capabilities read = decode_capabilities(apdu.data(), apdu.size());
  BOOST_TEST((read.modes == ours.modes && read.resolutions == ours.resolutions && read.lacks_t43 == 0));
  BOOST_TEST(((read.variable_papers & HUEFAX_PAPER_B4) != 0 && read.scalings[0][3] == 128));
  const huefax_t503_capabilities grey = agree_capabilities(read, {.resolutions = HUEFAX_T503_300_DPI});
  BOOST_TEST((grey.modes == 0 && grey.resolutions == HUEFAX_T503_300_DPI && grey.scaling_count == 0));

  Group4Office office;
  Terminal sender({}, huefax_group4_options{}, colour_pages(1));
  Terminal receiver = office.answer(&grey);
  office.run(sender, receiver);
  BOOST_TEST(header_in(office.pages.at(0)).type == HUEFAX_T43_GREY);
}

BOOST_AUTO_TEST_CASE(a_group4_document_resumes_with_each_page_stored_once) {
  const Document document = colour_pages(4);
  Group4Office office;
  Terminal first({}, {.fingerprint = "abc1"}, document);
  Terminal receiver = office.answer();
  office.run(first, receiver, 2);
  BOOST_TEST(first.summary().result != HUEFAX_RESULT_OK);
  const std::string ticket = first.summary().resume_ticket;
  BOOST_TEST(refused(
      [&] { const Terminal other({}, {.resume_ticket = ticket.c_str(), .fingerprint = "x"}, document); },
      HUEFAX_ERROR_ARGUMENT, "another document"));

  Terminal second({}, {.resume_ticket = ticket.c_str(), .fingerprint = "abc1"}, document);
  receiver = office.answer();
  office.run(second, receiver);
  BOOST_TEST(second.summary().result == HUEFAX_RESULT_OK, second.record());
  BOOST_TEST(receiver.summary().pages_before == 2);
  BOOST_TEST(record_of(receiver)["transport"] == "group4");
  BOOST_TEST_REQUIRE(office.pages.size() == 4U);
  for (std::uint32_t index = 0; index < 4; ++index) {
    BOOST_TEST(office.pages[index].image().height == 8 + index);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
