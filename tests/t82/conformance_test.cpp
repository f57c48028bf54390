#include <bit>
#include <boost/test/unit_test.hpp>

#include "t82/codec.hpp"
#include "t82/decoder.hpp"
#include "t82/encoder.hpp"
#include "tests/support/bit_planes.hpp"
#include "tests/support/jbigkit.hpp"
#include "tests/support/require.hpp"

namespace huefax::t82 {
namespace {

using test::pick;
using test::require;
using test::jbigkit::Planes;

Planes random_planes(std::mt19937& random) {
  const std::uint32_t widest = std::array{100, 100, 700, 4500}.at(pick(random, 0, 3));
  Planes planes{pick(random, 1, widest), pick(random, 1, widest > 700 ? 25 : 150)};
  planes.rows.resize(pick(random, 0, 7) == 0 ? pick(random, 5, max_planes) : pick(random, 1, 4));
  for (Octets& plane : planes.rows) {
    plane = test::random_plane(random, planes.width, planes.height);
  }
  return planes;
}

// No stripes of one row: of some, jbigkit 2.1 makes data that it cannot decode itself.
Options random_options(std::mt19937& random) {
  return {.order = pick(random, 0, 1) == 0 ? Order::stripe_interleave : Order::plane_interleave,
          .stripe_rows = pick(random, 0, 2) == 0 ? 128 : pick(random, 2, 70),
          .two_line_template = pick(random, 0, 1) == 0,
          .typical_prediction = pick(random, 0, 2) != 0,
          .reset_stripes = pick(random, 0, 3) == 0};
}

test::jbigkit::Settings settings_like(const Options& options) {
  return {.order = static_cast<int>(options.order),
          .options = (options.two_line_template ? 0x40 : 0) | (options.typical_prediction ? 0x08 : 0),
          .stripe_rows = options.stripe_rows,
          .reset_stripes = options.reset_stripes};
}

std::uint8_t random_at_offset(std::mt19937& random, const Options& options) {
  const std::uint32_t most = pick(random, 0, 1) == 0 ? 12 : max_at_offset;
  return static_cast<std::uint8_t>(
      pick(random, 0, 4) == 0 ? 0 : pick(random, min_at_offset(options.two_line_template), most));
}

// Puts rows in random numbers at a time, and moves AT pixels between them if the options allow it.
Octets encode_in_pieces(const Planes& planes, std::uint32_t stated_height, const Options& options,
                        std::mt19937& random) {
  const auto count = static_cast<int>(planes.rows.size());
  Encoder encoder = require(Encoder::create(planes.width, stated_height, count, options));
  const std::size_t row_size = row_octets(planes.width);
  Octets bie;
  for (std::uint32_t y = 0; y < planes.height;) {
    const std::uint32_t rows = pick(random, 0, std::min(planes.height - y, 60U));
    std::vector<OctetView> piece = planes.views();
    for (OctetView& plane : piece) {
      plane = plane.subspan(y * row_size, rows * row_size);
    }
    if (options.max_at_offset == max_at_offset) {
      require(
          encoder.move_at(static_cast<int>(pick(random, 0, count - 1)), random_at_offset(random, options)));
    }
    require(encoder.put(piece));
    append(bie, encoder.take());
    y += rows;
  }
  require(encoder.finish());
  append(bie, encoder.take());
  return bie;
}

Planes decode_in_pieces(OctetView bie, std::mt19937& random) {
  Decoder decoder;
  Planes planes;
  const auto drain = [&] {
    while (decoder.rows_ready() > 0) {
      const std::uint32_t rows = pick(random, 1, decoder.rows_ready());
      planes.width = decoder.parser().header()->width;
      planes.height += rows;
      planes.rows.resize(decoder.parser().header()->planes);
      std::vector<std::span<std::uint8_t>> piece;
      for (Octets& plane : planes.rows) {
        plane.resize(planes.height * row_octets(planes.width), 0xAA);
        piece.push_back(std::span(plane).last(rows * row_octets(planes.width)));
      }
      require(decoder.read(piece));
    }
  };
  const std::uint32_t largest_chunk = bie.size() < 2000 ? pick(random, 1, 4) : 900;
  while (!bie.empty()) {
    const std::size_t size = std::min<std::size_t>(pick(random, 0, largest_chunk), bie.size());
    BOOST_REQUIRE(require(decoder.feed(bie.first(size))) == size);
    bie = bie.subspan(size);
    drain();
  }
  require(decoder.finish());
  drain();
  return planes;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(conformance)

BOOST_AUTO_TEST_CASE(the_test_sequence_of_clause_7_1_gives_the_printed_octets_and_back) {
  const Octets pixels =
      require(from_hex("05e00000 8b0001c4 17000034 7fff1a3f 951b05d8 1d17e770 00000000 06560e6a"));
  Octets contexts = require(from_hex("0fe00000 0f0000f0 ff00"));
  contexts.resize(pixels.size());
  const auto bit = [](const Octets& bits, int index) { return bits[index / 8] >> (7 - index % 8) & 1U; };

  std::array states{ArithmeticEncoder::first_context(0), ArithmeticEncoder::first_context(0)};
  std::vector<std::uint32_t> words(ArithmeticEncoder::max_words(256));
  ArithmeticEncoder encoder;
  encoder.write_at(words.data());
  for (int index = 0; index < 256; ++index) {
    encoder.put(states.at(bit(contexts, index)), 0, bit(pixels, index));
  }
  Octets stuffed;
  encoder.finish(words.data(), stuffed);
  BOOST_TEST(to_hex(stuffed) == "6989995c32eafaa0d5ff00527fff00ff00ff00c00000003fff002d208291");

  const Octets plain = require(from_hex("6989995c32eafaa0d5ff527fffffffc00000003fff2d208291"));
  std::array estimates{first_estimate, first_estimate};
  ArithmeticDecoder decoder(plain);
  for (int index = 0; index < 256; ++index) {
    BOOST_REQUIRE(decoder.get(estimates.at(bit(contexts, index))) == bit(pixels, index));
  }
}

BOOST_AUTO_TEST_CASE(the_artificial_image_of_clause_7_2_gives_the_printed_sizes_and_back) {
  const Planes image{test::t82_image_width, test::t82_image_height, {test::t82_test_image()}};
  int black = 0;
  for (const std::uint8_t octet : image.rows[0]) {
    black += std::popcount(octet);
  }
  BOOST_TEST(black == 861'965);
  const auto check = [&](const Octets& bie, std::size_t size) {
    BOOST_TEST(bie.size() == size);
    BOOST_TEST(std::ranges::equal(require(decode(bie)).octets(), image.rows[0]));
  };

  Options options{.stripe_rows = image.height, .typical_prediction = false};
  check(require(encode_planes(image.views(), image.width, options)), 317'384);
  options.two_line_template = true;
  check(require(encode_planes(image.views(), image.width, options)), 317'132);

  // In the third test the AT pixel moves 8 to the left, at the start of stripe 9.
  Encoder encoder = require(Encoder::create(image.width, image.height, 1, {.max_at_offset = 8}));
  const OctetView rows = image.rows[0];
  const std::size_t top = 9 * 128 * row_octets(image.width);
  require(encoder.put(std::array{rows.first(top)}));
  require(encoder.move_at(0, 8));
  require(encoder.put(std::array{rows.subspan(top)}));
  require(encoder.finish());
  check(encoder.take(), 253'653);
}

BOOST_AUTO_TEST_CASE(with_the_same_options_we_write_the_same_octets_as_jbigkit) {
  for (unsigned seed = 0; seed < 200; ++seed) {
    std::mt19937 random(seed);
    Planes planes = random_planes(random);
    const Options options = random_options(random);
    BOOST_TEST((encode_in_pieces(planes, planes.height, options, random) ==
                test::jbigkit::encode(planes, settings_like(options))),
               "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(jbigkit_and_we_decode_our_moves_comments_and_new_lengths) {
  for (unsigned seed = 1000; seed < 1200; ++seed) {
    std::mt19937 random(seed);
    const Planes planes = random_planes(random);
    Options options = random_options(random);
    options.max_at_offset = pick(random, 0, 1) == 0 ? max_at_offset : 0;
    for (std::size_t count = pick(random, 0, 1) * planes.rows.size(); count > 0; --count) {
      options.at_offsets.push_back(random_at_offset(random, options));
    }
    options.comment.assign(pick(random, 0, 3), 0xFF);
    options.variable_length = pick(random, 0, 1) == 0;
    const std::uint32_t stated = std::array{planes.height, planes.height + 9, 0xFFFF'FFFFU}.at(
        options.variable_length ? pick(random, 0, 2) : 0);
    const Octets bie = encode_in_pieces(planes, stated, options, random);
    BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_TEST((require(test::jbigkit::decode(bie)) == planes));
      BOOST_TEST((decode_in_pieces(bie, random) == planes));
    }
  }
}

BOOST_AUTO_TEST_CASE(we_decode_whatever_jbigkit_writes_in_one_layer) {
  for (unsigned seed = 2000; seed < 2300; ++seed) {
    std::mt19937 random(seed);
    Planes planes = random_planes(random);
    test::jbigkit::Settings settings = settings_like(random_options(random));
    settings.order = std::array{0, 2, 3, 4, 5, 6, 11}.at(pick(random, 0, 6));
    settings.options |= std::array{0, 0, 0x14, 0x06}.at(pick(random, 0, 3));  // idle with one layer
    settings.max_at_offset = std::array{0, 8, 127}.at(pick(random, 0, 2));
    // With several planes it writes a delayed move before another plane's stripe.
    settings.delay_at_moves = pick(random, 0, 1) == 0 && !settings.reset_stripes && planes.rows.size() == 1;
    settings.comment.assign(pick(random, 0, 3), 0xFF);
    settings.stated_height = std::array{0U, 0U, planes.height + 200, 0xFFFF'FFFFU}.at(pick(random, 0, 3));
    BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_TEST((decode_in_pieces(test::jbigkit::encode(planes, settings), random) == planes));
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::t82
