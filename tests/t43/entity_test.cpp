#include <boost/test/unit_test.hpp>

#include "os/thread_pool.hpp"
#include "t43/codec.hpp"
#include "t43/encoder.hpp"
#include "t43/rules.hpp"
#include "tests/support/bit_planes.hpp"
#include "tests/support/files.hpp"
#include "tests/support/instruction_sets.hpp"
#include "tests/support/jbigkit.hpp"
#include "tests/support/require.hpp"

namespace huefax::t43 {
namespace {

using test::fails_with;
using test::pick;
using test::require;
using Samples = std::vector<std::uint16_t>;

constexpr std::array all_types{ImageType::rgb,       ImageType::cmy,  ImageType::cmyk, ImageType::palette8,
                               ImageType::palette12, ImageType::grey, ImageType::lab};

// The coded samples as a PNM, which is what the corpus gives the hash of.
Octets samples_as_pnm(const Image& image) {
  const Header& header = image.header;
  const int table_bits = header.type == ImageType::palette8 ? 8 : 12;
  const int bits = header.has_palette() ? table_bits : std::ranges::max(header.bits);
  const std::string start = (header.has_palette() || header.type == ImageType::lab ? "P6\n" : "P5\n") +
                            std::to_string(image.width) + " " + std::to_string(image.height) + "\n" +
                            std::to_string((1 << bits) - 1) + "\n";
  const std::size_t count = header.has_palette() ? 3 : 1;
  Octets pnm(start.begin(), start.end());
  pnm.resize(start.size() + image.samples.size() * count * (bits > 8 ? 2 : 1));
  std::uint8_t* next = &pnm[start.size()];
  for (const std::uint16_t& sample : image.samples) {
    const std::uint16_t* codes = count == 3 ? header.palette[sample].data() : &sample;
    for (std::size_t index = 0; index < count; ++index) {
      if (bits > 8) {
        *next++ = static_cast<std::uint8_t>(codes[index] >> 8);
      }
      *next++ = static_cast<std::uint8_t>(codes[index]);
    }
  }
  return pnm;
}

Header random_header(std::mt19937& random, ImageType type) {
  const auto octet = [&](int least, int most) {
    return static_cast<std::uint8_t>(pick(random, least, most));
  };
  Header header{.service = pick(random, 0, 1) == 0 ? Service::group3 : Service::group4,
                .dpi = static_cast<std::uint16_t>(100 * pick(random, 2, 4)),
                .type = type,
                .bits = {static_cast<std::uint8_t>(type == ImageType::cmyk ? 4 : 3), 0, 0}};
  if (header.gray_coded()) {
    for (int sample = 0; sample < header.samples_per_pixel(); ++sample) {
      header.bits.at(sample) = octet(2, 12);
    }
  } else if (header.has_palette()) {
    header.bits[0] = octet(1, 16);
    header.palette.resize(pick(random, (1 << (header.bits[0] - 1)) + 1, 1 << header.bits[0]));
    for (PaletteEntry& entry : header.palette) {
      for (std::uint16_t& code : entry) {
        code = static_cast<std::uint16_t>(random() % (type == ImageType::palette8 ? 256 : 4096));
      }
    }
  }
  if (pick(random, 0, 2) == 0) {
    header.gamut = t42::Gamut{{{{-3, 100}, {128, 255}, {120, 300}}}};
  }
  if (pick(random, 0, 2) == 0) {
    header.illuminant = t42::Illuminant{0x00443635};
  }
  return header;
}

Image random_image(std::mt19937& random, ImageType type) {
  const bool tall = pick(random, 0, 2) == 0;
  Image image{random_header(random, type), pick(random, 1, tall ? 40 : 140),
              pick(random, 1, tall ? 300 : 30)};
  const std::size_t count = image.header.samples_per_pixel();
  image.samples.resize(count * image.width * image.height);
  for (std::size_t at = 0; at < image.samples.size(); ++at) {
    const std::size_t values =
        image.header.has_palette() ? image.header.palette.size() : 1U << image.header.bits.at(at % count);
    image.samples[at] = at >= count && random() % 4 != 0 ? image.samples[at - count]
                                                         : static_cast<std::uint16_t>(random() % values);
  }
  return image;
}

CodingOptions random_options(std::mt19937& random) {
  const bool by_plane = pick(random, 0, 2) == 0;
  return {.interleave = by_plane ? Interleave::plane : Interleave::stripe,
          .stripe_rows = by_plane ? pick(random, 2, 200) : 128,
          .two_line_template = pick(random, 0, 1) == 0,
          .typical_prediction = pick(random, 0, 1) == 0,
          .at_offsets = {static_cast<std::uint8_t>(pick(random, 0, 1) * pick(random, 5, 127))}};
}

// The header as clause 7.2 lays it out, written without the product's code.
std::string expected_header_hex(const Header& header) {
  const auto hex = [](std::size_t value, int octets) {
    std::string digits;
    for (int shift = 8 * octets - 4; shift >= 0; shift -= 4) {
      digits += "0123456789abcdef"[value >> shift & 15];
    }
    return digits;
  };
  const std::string fax = header.service == Service::group3 ? "4733464158" : "4734464158";
  std::string text = "ffa8ffe10012" + fax + "0007cd" + hex(header.dpi, 2) + "00" +
                     hex(static_cast<int>(header.type), 1) + to_hex(header.bits) + "00";
  if (header.gamut) {
    text += "ffe10014" + fax + "01fffd0064008000ff0078012c";
  }
  if (header.illuminant) {
    text += "ffe1000c" + fax + "0200443635";
  }
  if (const std::size_t count = header.palette.size(); count > 0) {
    const int size = header.type == ImageType::palette8 ? 1 : 2;
    text += "ffe3" + hex(16 + 3 * count * size, 4) + fax + (size == 1 ? "030000" : "030004") + hex(count, 4);
    for (const PaletteEntry& entry : header.palette) {
      text += hex(entry[0], size) + hex(entry[1], size) + hex(entry[2], size);
    }
  }
  return text + "ffe10008" + fax + "ff";
}

// 7.3.1.1 and 7.3.2.2, a bit at a time.
Samples samples_of(const test::jbigkit::Planes& planes, const Header& header) {
  const bool gray = static_cast<int>(header.type) >= 32;
  const std::vector<OctetView> rows = planes.views();
  Samples samples;
  for (std::size_t pixel = 0; pixel < std::size_t{planes.width} * planes.height; ++pixel) {
    const std::size_t x = pixel % planes.width;
    const std::size_t at = pixel / planes.width * ((planes.width + 7) / 8) + x / 8;
    const OctetView* plane = rows.data();
    for (const int bits : header.bits) {
      int value = 0;
      for (int bit = 0; bit < bits; ++bit) {
        value = 2 * value + (((*plane++)[at] >> (7 - x % 8) ^ (gray ? value : 0)) & 1);
      }
      if (bits > 0) {
        samples.push_back(static_cast<std::uint16_t>(value));
      }
    }
  }
  return samples;
}

std::string header_hex(const Header& header) {
  Octets octets;
  append_header(octets, header);
  return to_hex(octets);
}

void read_ready_rows(Decoder& decoder, Samples& samples) {
  if (decoder.rows_ready() > 0) {
    const std::size_t count = std::size_t{decoder.rows_ready()} * decoder.outline()->width *
                              decoder.outline()->header.samples_per_pixel();
    samples.resize(samples.size() + count);
    require(decoder.read(std::span(samples).last(count)));
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(entity)

BOOST_AUTO_TEST_CASE(the_g4fax0_entry_is_the_string_printed_in_7_2_2_2) {
  BOOST_TEST(
      header_hex({.service = Service::group4, .dpi = 200, .type = ImageType::grey, .bits = {12, 0, 0}}) ==
      "ffa8ffe1001247344641580007cd00c800200c000000ffe100084734464158ff");
}

BOOST_AUTO_TEST_CASE(the_palettes_of_tables_4_and_5_are_the_strings_printed_in_7_2_2_4_1) {
  Header header{.type = ImageType::palette8, .palette = {{255, 128, 96}, {0, 128, 96}, {128, 128, 96}}};
  header.palette.resize(235);
  header.palette.push_back({220, 128, 220});
  BOOST_TEST(header_hex(header).substr(44) == "ffe3000002d44733464158030000000000ecff8060008060808060" +
                                                  std::string(232 * 6, '0') + "dc80dcffe100084733464158ff");

  header = {.service = Service::group4,
            .type = ImageType::palette12,
            .bits = {7, 0, 0},
            .palette = {{4095, 2048, 1536}, {0, 2048, 1536}, {2048, 2048, 1536}}};
  header.palette.resize(127);
  header.palette.push_back({3520, 2048, 3520});
  BOOST_TEST(header_hex(header).substr(44) ==
             "ffe3000003104734464158030004000000800fff08000600000008000600080008000600" +
                 std::string(124 * 12, '0') + "0dc008000dc0ffe100084734464158ff");
}

BOOST_AUTO_TEST_CASE(grey_samples_take_the_gray_codes_of_table_6) {
  const std::array<std::string, 16> table6{"0000", "0001", "0011", "0010", "0110", "0111", "0101", "0100",
                                           "1100", "1101", "1111", "1110", "1010", "1011", "1001", "1000"};
  Image image{{.bits = {4, 0, 0}}, 32 + 16, 1};  // whole vectors and a remainder
  for (std::uint32_t x = 0; x < image.width; ++x) {
    image.samples.push_back(x % 16);
  }
  const std::vector<Octets> planes = require(split_planes(image));
  for (std::size_t x = 0; x < image.width; ++x) {
    std::string code;
    for (const Octets& plane : planes) {
      code += (plane[x / 8] & 0x80 >> x % 8) != 0 ? '1' : '0';
    }
    BOOST_TEST(code == table6.at(x % 16));
  }
}

BOOST_AUTO_TEST_CASE(every_corpus_entity_decodes_to_its_hash_and_breaks_no_rule, *test::needs_corpus()) {
  const std::vector<test::ExpectedPage> pages = test::expected_pages("t43");
  BOOST_TEST(pages.size() == 27);
  for (const test::ExpectedPage& page : pages) {
    BOOST_TEST_CONTEXT(page.file.filename()) {
      const Octets entity = test::read_file(page.file);
      BOOST_TEST(test::sha256(samples_as_pnm(require(decode(entity)))) == page.sha256);
      const Description description = describe(entity);
      BOOST_TEST(description.size == entity.size());
      for (const Breach& breach : description.breaches) {
        BOOST_ERROR(breach.message);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(jbigkit_and_an_independent_header_check_read_each_type_that_we_write) {
  for (unsigned seed = 0; seed < 70; ++seed) {
    std::mt19937 random(seed);
    const Image image = random_image(random, all_types.at(seed % 7));
    const CodingOptions options = random_options(random);
    const Octets entity = require(encode(image, options));
    BOOST_TEST_CONTEXT("seed " << seed) {
      const std::string header = expected_header_hex(image.header);
      BOOST_REQUIRE(to_hex(OctetView(entity).first(header.size() / 2)) == header);
      BOOST_TEST(to_hex(OctetView(entity).last(2)) == "ffa9");

      const Octets bie(entity.begin() + std::ssize(header) / 2, entity.end() - 2);
      BOOST_TEST(read_big_endian(OctetView(bie).first(4)) == 256U * image.header.plane_count());  // DL, D, P
      BOOST_TEST(bie[17] == 0);
      BOOST_TEST(bie[18] == (options.interleave == Interleave::stripe ? 3 : 2));
      BOOST_TEST((bie[19] & 0x97) == 0);
      BOOST_TEST((samples_of(require(test::jbigkit::decode(bie)), image.header) == image.samples));
      BOOST_TEST((require(decode(entity)) == image));
    }
  }
}

BOOST_AUTO_TEST_CASE(rows_and_chunks_of_any_size_give_the_same_page_and_padding_is_ignored) {
  for (unsigned seed = 100; seed < 170; ++seed) {
    std::mt19937 random(seed);
    const Image image = random_image(random, all_types.at(seed % 7));
    const CodingOptions options = random_options(random);
    const auto height = seed % 2 == 0 ? std::optional(image.height) : std::nullopt;
    Encoder encoder = require(Encoder::create(image.header, image.width, height, options));
    const std::size_t row_samples = image.samples.size() / image.height;
    Octets entity;
    for (std::span rest(image.samples); !rest.empty();) {
      const std::size_t count = std::min(rest.size(), pick(random, 0, 90) * row_samples);
      require(encoder.put(rest.first(count)));
      append(entity, encoder.take());
      rest = rest.subspan(count);
    }
    require(encoder.finish());
    append(entity, encoder.take());
    const std::size_t size = entity.size();
    BOOST_TEST((!height || entity == require(encode(image, options))), "seed " << seed);
    entity.resize(size + pick(random, 0, 9), seed % 3 == 0 ? 0xFF : 0);

    Decoder decoder;
    Samples samples;
    for (OctetView rest = entity; !rest.empty();) {
      const std::size_t count = std::min<std::size_t>(rest.size(), pick(random, 0, size < 2000 ? 3 : 1000));
      require(decoder.feed(rest.first(count)));
      read_ready_rows(decoder, samples);
      rest = rest.subspan(count);
    }
    require(decoder.finish());
    const Outline& found = *decoder.outline();
    BOOST_TEST((Image{found.header, found.width, found.height, samples} == image), "seed " << seed);
    BOOST_TEST(found.size == size);
    BOOST_TEST((found.interleave == options.interleave));
  }
}

BOOST_AUTO_TEST_CASE(threads_and_instruction_sets_change_no_octet_and_no_sample) {
  os::ThreadPool pool(3);
  for (unsigned seed = 200; seed < 214; ++seed) {
    std::mt19937 random(seed);
    const Image image = random_image(random, all_types.at(seed % 7));
    const Octets entity = require(encode(image));
    test::for_each_instruction_set([&](const char* name) {
      BOOST_TEST((require(encode(image, {}, pool.executor())) == entity), name << ", seed " << seed);
      BOOST_TEST((require(decode(entity, {}, pool.executor())) == image), name << ", seed " << seed);
    });
  }
}

BOOST_AUTO_TEST_CASE(under_stripe_interleave_a_stripe_comes_out_before_the_next_goes_in) {
  Encoder encoder = require(Encoder::create({}, 40, 1000));
  Decoder decoder;
  for (std::uint16_t level = 0; level < 7; ++level) {
    const Samples stripe(40 * 128, level);
    require(encoder.put(stripe));
    require(decoder.feed(encoder.take()));
    Samples decoded;
    read_ready_rows(decoder, decoded);
    BOOST_TEST((decoded == stripe));
  }
}

BOOST_AUTO_TEST_CASE(a_page_that_cannot_be_written_is_refused_with_the_cause) {
  const auto refused = [](const Image& image, std::string_view words, const CodingOptions& options = {}) {
    return fails_with(encode(image, options), ErrorKind::invalid_argument, words);
  };
  const Header lab{.type = ImageType::lab, .bits = {8, 4, 4}};
  const Header palette{.type = ImageType::palette8, .bits = {2, 0, 0}, .palette = {{}, {}, {}}};
  for (const std::size_t at : {5, 3 * 33 + 2}) {  // in a vector, and in the remainder
    Image image{lab, 34, 1, Samples(3 * 34)};
    image.samples[at] = 16;
    BOOST_TEST(refused(image, "sample 16 does not fit in 4 bits"));
  }
  BOOST_TEST(refused({palette, 1, 1, {3}}, "index 3 is beyond the palette's 3 entries"));
  BOOST_TEST(
      refused({{.type = ImageType::palette8, .palette = {{}}}, 1, 1, {0}}, "8 planes need 129 to 256"));
  BOOST_TEST(refused({{.bits = {13, 0, 0}}, 1, 1, {0}}, "1 to 12 planes, not 13"));
  BOOST_TEST(refused({{}, 2, 2, {0, 0}}, "only 1 of 2 rows"));
  BOOST_TEST(refused({{}, 2, 1, {0, 0, 0}}, "not whole rows"));
  BOOST_TEST(refused({{}, 1, 1, {0, 0}}, "at most 1"));
  BOOST_TEST(refused({{}, 0, 0, {}}, "empty image"));
  BOOST_TEST(refused({{}, 1, 1, {0}}, "need plane interleave", {.stripe_rows = 64}));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::t43
