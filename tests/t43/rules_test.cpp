#include "t43/rules.hpp"

#include <boost/test/unit_test.hpp>

#include "t43/codec.hpp"
#include "tests/support/bit_planes.hpp"
#include "tests/support/require.hpp"

namespace huefax::t43 {
namespace {

using test::fails_with;
using test::pick;
using test::require;

// A conforming entity: 1728 x 2 pixels and a palette of four.
constexpr std::string_view conforming =
    "ffa8 ffe1 0012 473346415800 07cd 00c8 00 10 02000000"
    " ffe3 0000001c 473346415803 0000 00000004 ff8060 008060 808060 dc80dc"
    " ffe1 0008 4733464158ff"
    " 00 00 02 00 000006c0 00000002 00000080 00 00 03 00"
    " ff02 ff02 ffa9";

// That entity with one part replaced.
Octets altered(std::string_view part, std::string_view replacement) {
  std::string hex(conforming);
  const std::size_t at = hex.find(part);
  BOOST_REQUIRE(at != std::string::npos);
  return require(from_hex(hex.replace(at, part.size(), replacement)));
}

std::string listed(const Description& description) {
  std::string text;
  for (const Breach& breach : description.breaches) {
    text += breach.clause + ": " + breach.message + "\n";
  }
  return text;
}

bool stops_reading(const Description& description) {
  return std::ranges::count(description.breaches, Breach::Effect::not_read, &Breach::effect) > 0;
}

struct Fault {
  const char* part;
  const char* replacement;
  const char* breach;
};

void check_faults(std::initializer_list<Fault> faults, bool decodes) {
  for (const Fault& fault : faults) {
    const Octets entity = altered(fault.part, fault.replacement);
    const Description description = describe(entity);
    BOOST_TEST_CONTEXT(fault.breach << " among:\n" << listed(description)) {
      BOOST_TEST(listed(description).find(fault.breach) != std::string::npos);
      BOOST_TEST(stops_reading(description) != decodes);
      BOOST_TEST(description.decodes.ok() == decodes);
      BOOST_TEST(decode(entity).ok() == decodes);
    }
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(rules)

BOOST_AUTO_TEST_CASE(a_conforming_entity_is_described_in_full_and_breaks_nothing) {
  const Octets entity = altered("00000002 00000080 00 00 03 00 ff02 ff02 ffa9",
                                "00000009 00000080 08 00 03 20 ff0700000002abcd ff0500000002"
                                " ff03 ff06000000010800 0000 ff02 ffa9 000000");
  const Description description = describe(entity);
  BOOST_TEST(listed(description) == "");
  BOOST_TEST(description.decodes.ok());
  BOOST_REQUIRE(description.entries.size() == 3);
  BOOST_TEST(description.entries[0].name() == "G3FAX0");
  BOOST_TEST(description.entries[1].position == 22);
  BOOST_TEST(description.entries[1].size == 30);
  BOOST_TEST(description.entries[2].name() == "ECIH");
  BOOST_TEST(description.version == 1997);
  BOOST_TEST(description.header.value().palette.size() == 4);
  BOOST_TEST(description.bih.value().height == 9);
  BOOST_TEST(description.height == 2);
  BOOST_REQUIRE(description.markers.size() == 3);
  BOOST_TEST(description.markers[0].text == "COMMENT of 2 octets");
  BOOST_TEST(description.markers[0].position == 82);
  BOOST_TEST(description.markers[1].text == "NEWLEN to 2 rows");
  BOOST_TEST(description.markers[2].text == "ATMOVE to offset 8 at row 1 of stripe 0 of plane 1");
  BOOST_TEST(description.sde_count == 2);
  BOOST_TEST(description.reset_count == 1);
  BOOST_TEST((description.plane_octets == std::vector<std::size_t>{2, 4}));
  BOOST_TEST(description.size == entity.size() - 3);
  BOOST_TEST(description.padding == 3);
  BOOST_TEST(require(outline(entity)).size == description.size);
}

BOOST_AUTO_TEST_CASE(reserved_entries_of_either_form_are_skipped) {
  const Octets entity = altered(" ffe3", " ffe1 000a 473346415809 ffa9 ffe3 0000000b 4733464158fe 00 ffe3");
  BOOST_TEST(listed(describe(entity)) == "");
  BOOST_TEST((require(decode(entity)) == require(decode(require(from_hex(conforming))))));
}

BOOST_AUTO_TEST_CASE(harmless_faults_are_named_and_the_page_is_still_read) {
  check_faults(
      {{"07cd", "07d0", "T.43 7.2.2.2: the version is 2000"},
       {"00c8", "0064", "T.43 7.2.2.2: the resolution is 100 dpi"},
       {"00c8", "012c", "Note 4: the width is 1728, where T.4 has 2592, 3072 or 3648"},
       {"0012 473346415800 07cd 00c8 00 10 02000000", "0013 473346415800 07cd 00c8 00 10 02000000 00",
        "G3FAX0 has 11 octets of data"},
       {"ffa8", "ffa8 ffe1 0008 473346415809", "T.43 7.2.1: G3FAX0 is not the first entry"},
       {" ffe3", " ffe1 0004 1234 ffe3", "T.43 7.2.2.1: the entry at octet 22 has no FAX identifier"},
       {" ffe3", " ffe1 0008 473346415800 ffe3", "G3FAX0 appears again"},
       {" ffe3", " ffe1 000c 473346415802 12345678 ffe3", "is not known"},
       {" ffe3", " ffe1 0014 473346415801 0000 0000 0080 00aa 0060 00c8 ffe3", "range that is not positive"},
       {"ffe3 0000001c", "ffe1 001a", "T.43 7.2.2.1: G3FAX3 has marker FF E1"},
       {"4733464158ff", "4734464158ff", "mixes G3FAX and G4FAX"},
       {"0008 4733464158ff", "0009 4733464158ff 00", "T.43 7.2.2.3: ECIH has 1 octets"},
       {"1c 473346415803 0000 00000004", "1f 473346415803 0000 00000005 000000",
        "T.43 7.2.2.4.1: the palette has 5 entries, where 2 planes need 3 to 4"},
       {"00 10 02", "00 20 02", "a grey image has a palette"},
       {"00000080", "00000002", "T.43 7.3.2.2: stripe interleave has stripes of 2 rows"},
       {"00000080 00 00 03", "00000100 00 00 02", "T.43 Table 7: L0 is 256"},
       {"00 00 03 00 ff", "00 01 03 00 ff", "T.43 Table 7: MY is 1"},
       {"03 00 ff", "00 00 ff", "ILEAVE is 0"},
       {"03 00 ff", "0b 00 ff", "HITOLO is 1"},
       {"03 00 ff", "06 00 ff", "SEQ is 1"},
       {"03 00 ff", "03 10 ff", "TPDON is 1"},
       {"03 00 ff", "03 07 ff",
        "DPON is 1, not 0\nT.43 Table 7: DPPRIV is 1, not 0\nT.43 Table 7: DPLAST is 1"}},
      true);
}

BOOST_AUTO_TEST_CASE(faults_that_stop_the_decoder_are_named) {
  check_faults(
      {{"ffa8", "ffd8", "T.43 7.2.1: the data does not start with T.43's magic number"},
       {"ffe3", "ffe2", "FFE2 at octet 22"},
       {"ffe1 0008", "ffe1 0001", "shorter than its length field"},
       {"0000001c", "7fffffff", "the data ends before the ECIH entry"},
       {"473346415800", "473346415809", "no G3FAX0 or G4FAX0 entry"},
       {"0012 473346415800 07cd", "0010 473346415800", "G3FAX0 has 8 octets"},
       {"00c8 00", "00c8 01", "the coding method is 1"},
       {"00 10 02", "00 03 02", "image type 3 is not defined"},
       {"00 10 02", "00 02 02", "T.43 6.2.1: a one-bit CMYK image needs 4 planes, not 2"},
       {"00 10 02", "00 30 02", "T.43 6.2.3: a CIELAB image needs 1 to 12 planes a component, not 0"},
       {"10 02000000", "10 11000000", "T.43 6.2.2: a palette (8-bit table) image needs 1 to 16"},
       {"10 02000000", "10 01010000", "planes for a second or third component"},
       {"10 02000000", "10 02000001", "a fourth component"},
       {"00 10 02", "00 11 02", "has table ID 0"},
       {"473346415803", "473346415804", "has no palette"},
       {"03 0000 00000004", "03 0001 00000004", "table ID is 1"},
       {"00000004", "ffffffff", "claims 4294967295 entries"},
       {" ffe3", " ffe1 0009 473346415801 00 ffe3", "T.43 7.2.2.4: G3FAX1 has 1 octets"},
       {"ff 00 00 02", "ff 00 01 02", "T.43 Table 7: D is 1"},
       {"ff 00 00 02", "ff 01 00 02", "T.43 Table 7: DL is 1"},
       {"ff 00 00 02", "ff 00 00 25", "P is 37, not 1 to 36"},
       {"ff 00 00 02", "ff 00 00 01", "Note 1: P is 1, but the header names 2 planes"},
       {"000006c0", "00000000", "the image is 0 x 2"},
       {"00000080", "00000000", "L0 is 0"},
       {"00000080 00", "00000080 80", "MX is 128"},
       {"03 00 ff", "01 00 ff", "name no order"},
       {"03 00 ff", "03 80 ff", "reserved bits"},
       {"ff02 ff02", "ff02 ff0500000001 ff02", "T.82 6.2.6: NEWLEN appears"},
       {"ff02 ff02", "ff02 ff04", "aborted"},
       {"ff02 ff02", "ff02", "marker FF A9 in stripe 0 of plane 1"},
       {"1c 473346415803 0000 00000004 ff8060", "19 473346415803 0000 00000003",
        "T.43 6.2.2: index 3 is beyond the palette's 3"},
       {"ffa9", "", "T.43 7.1: the ending marker"},
       {"ffa9", "00 ffa9", "T.43 7.1: the ending marker"}},
      false);
}

BOOST_AUTO_TEST_CASE(every_cut_of_an_entity_is_truncated_and_is_described_as_far_as_it_goes) {
  const Octets entity = require(from_hex(conforming));
  for (std::size_t size = 0; size < entity.size(); ++size) {
    const OctetView cut = OctetView(entity).first(size);
    BOOST_TEST(fails_with(decode(cut), ErrorKind::truncated, "ends"), size);
    const Description description = describe(cut);
    BOOST_TEST(description.breaches.size() == 1);
    BOOST_TEST(description.header.has_value() == (size >= 22));
    BOOST_TEST(description.bih.has_value() == (size >= 82));
  }
}

BOOST_AUTO_TEST_CASE(sizes_meet_the_limits_before_a_row_is_offered) {
  const Octets entity = require(from_hex(conforming));
  BOOST_TEST(fails_with(decode(entity, {.max_width = 1000}), ErrorKind::over_limit, "1728 x 2"));
  BOOST_TEST(fails_with(decode(entity, {.max_page_memory = 6911}), ErrorKind::over_limit, "of 16 bits"));
  BOOST_TEST(fails_with(decode(entity, {.max_coded_page = 50}), ErrorKind::over_limit, "T.43 header"));

  Decoder decoder({.max_page_memory = 500'000});
  const Octets open_ended = altered("00000002 00000080 00 00 03 00 ff02 ff02 ffa9",
                                    "ffffffff 00000080 00 00 03 20 ff02ff02 ff02ff02 ff02");
  BOOST_TEST(fails_with(decoder.feed(open_ended), ErrorKind::over_limit, "1728 x 256"));
  BOOST_TEST(decoder.rows_ready() <= 128);
}

BOOST_AUTO_TEST_CASE(the_stripes_before_a_fault_can_still_be_read) {
  Decoder decoder;
  const Octets entity =
      altered("00000002 00000080 00 00 03 00 ff02 ff02", "00000100 00000080 00 00 03 00 ff02 ff02 ff04");
  BOOST_TEST(fails_with(decoder.feed(entity), ErrorKind::corrupt, "aborted"));
  std::vector<std::uint16_t> samples(1728 * 128, 9);
  require(decoder.read(samples));
  BOOST_TEST(std::ranges::max(samples) < 4);
  BOOST_TEST(fails_with(decoder.read(samples), ErrorKind::invalid_argument, "only 0 are ready"));
  BOOST_TEST(fails_with(decoder.finish(), ErrorKind::corrupt, "aborted"));
}

BOOST_AUTO_TEST_CASE(after_any_damage_the_description_and_the_decoder_agree) {
  const Limits limits{.max_width = 2000, .max_height = 50};
  const Octets whole = altered("03 00 ff02 ff02", "03 28 1234 ff02 ff0500000002 ff02 ff0700000001ff 56 ff03");
  int decoded = 0;
  for (unsigned seed = 0; seed < 4000; ++seed) {
    std::mt19937 random(seed);
    Octets entity = whole;
    for (std::uint32_t count = pick(random, 1, 3); count > 0; --count) {
      entity[random() % entity.size()] = static_cast<std::uint8_t>(seed % 2 == 0 ? random() : random() % 8);
    }
    const Result<Image> image = decode(entity, limits);
    const Description description = describe(entity, limits);
    decoded += image ? 1 : 0;
    BOOST_REQUIRE_MESSAGE(description.decodes.ok() == image.ok(), "seed " << seed);
    if (image || image.error().kind != ErrorKind::over_limit) {
      BOOST_REQUIRE_MESSAGE(stops_reading(description) != image.ok(), "seed " << seed);
    }
  }
  BOOST_TEST(decoded > 200);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::t43
