#include "t42/gamut_ladder.hpp"
#include "t503/document/describe.hpp"
#include "tests/t503/annex_c_fixtures.hpp"

namespace huefax::t503::annex_c_test {
namespace {

using t4::Feature;

Capabilities of_class(ModeClass mode) { return {.values = {.bits = {bits_of(mode)}}}; }

// With the members of each SET in another order, and one that Annex C does not know among them.
Octets shuffled(const ber::Element& element, std::minstd_rand& random) {
  if (!element.constructed) {
    return ber::primitive(element.tag, element.value);
  }
  std::vector<Octets> members;
  members.reserve(element.members.size() + 1);
  for (const ber::Element& member : element.members) {
    members.push_back(shuffled(member, random));
  }
  if (element.tag != ber::sequence_tag) {
    members.push_back(ber::constructed(ber::context(77), {ber::integer(ber::context(0), 5)}));
    std::shuffle(members.begin(), members.end(), random);
  }
  return ber::constructed(element.tag, members);
}

bool same_values(const Characteristics& one, const Characteristics& other) {
  return !first_missing(one, other) && !first_missing(other, one);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(application_capabilities)

BOOST_AUTO_TEST_CASE(any_values_return_in_any_order_and_among_unknown_members) {
  std::minstd_rand random(3);
  for (int round = 0; round < 200; ++round) {
    const Capabilities sent{.values = random_values(random)};
    const Octets apdu = encode_capabilities(sent);
    BOOST_TEST((encode_capabilities(require(decode_capabilities(apdu))) == apdu));
    const Capabilities read = require(decode_capabilities(shuffled(require(ber::parse(apdu)), random)));
    BOOST_TEST((same_values(read.values, sent.values) && check_annex_c(read).ok()), summary(sent.values));
  }
}

BOOST_AUTO_TEST_CASE(each_pair_of_mode_classes_agrees_on_the_sub_modes_of_table_c2) {
  using enum SubMode;
  constexpr std::array order{grey8, grey12, one_bit, basic_palette, colour8, extended_palette, colour12};
  // A row for each sender and a word for each receiver; a digit for each sub-mode above.
  const std::array<std::string, 4> expected{
      "1000000 1000000 1000000 1000000 ", "1000000 1100000 1000000 1100000 ",
      "1000000 1000000 1011100 1011100 ", "1000000 1100000 1011100 1111111 "};
  for (const ModeClass sender : all_mode_classes) {
    std::string row;
    for (const ModeClass receiver : all_mode_classes) {
      const Characteristics agreed = require(agree(of_class(sender), of_class(receiver))).values;
      for (const SubMode mode : order) {
        row += agreed.has(mode) ? '1' : '0';
        BOOST_TEST(encode_page(entity_of(header_for(mode)), agreed).ok() == agreed.has(mode));
      }
      row += ' ';
      const t4::PageCapabilities pages = page_capabilities(agreed);
      BOOST_TEST(pages.features.has(Feature::full_colour) == agreed.has(colour8));
      BOOST_TEST(pages.features.has(Feature::twelve_bits) == agreed.has(grey12));
    }
    BOOST_TEST(row == expected.at(static_cast<std::size_t>(sender)));
  }
}

BOOST_AUTO_TEST_CASE(nothing_is_agreed_or_planned_that_either_end_lacks) {
  std::minstd_rand random(4);
  for (int round = 0; round < 300; ++round) {
    const Capabilities ours{.values = random_values(random)};
    const Capabilities theirs{.values = random_values(random)};
    const Characteristics agreed = require(agree(ours, theirs)).values;
    BOOST_TEST((!first_missing(agreed, ours.values) && !first_missing(agreed, theirs.values)));
    BOOST_TEST(same_values(agreed, require(agree(theirs, ours)).values));
    BOOST_TEST(same_values(ours.values, require(agree(ours, ours)).values));

    const t4::PageCapabilities pages = page_capabilities(agreed);
    Characteristics planned = offer(pages).values;
    planned.page_sizes = {iso_paper(pages.max_width).size(true)};
    BOOST_TEST(first_missing(planned, agreed).value_or("") == "");
  }
}

BOOST_AUTO_TEST_CASE(our_whole_offer_names_only_t43_fits_a_session_unit_and_maps_back) {
  const Octets apdu = encode_capabilities(offer(all_page_capabilities()));
  BOOST_TEST(apdu.size() <= 512U);
  const Capabilities read = require(decode_capabilities(apdu));
  BOOST_TEST(to_hex(read.profile) == "0208");
  BOOST_TEST((page_capabilities(read.values) == all_page_capabilities()));
  BOOST_TEST(to_hex(encode_capabilities({})) == "a41180020208810100a208bd06860400142b00");
}

BOOST_AUTO_TEST_CASE(a_profile_with_jpeg_too_is_taken_and_one_without_t43_is_named) {
  const auto agreed_with = [](const Capabilities& theirs) {
    return agree({}, require(decode_capabilities(encode_capabilities(theirs))));
  };
  BOOST_TEST(to_hex(require(agreed_with({.profile = hex("020508")})).profile) == "0208");
  BOOST_TEST(fails_with(agreed_with({.profile = hex("0205")}), ErrorKind::unsupported, "profile is 0205"));
  BOOST_TEST(fails_with(agreed_with({.architecture_class = {1}}), ErrorKind::unsupported, "class is 01"));
  BOOST_TEST(fails_with(agreed_with({.t43_coding = false}), ErrorKind::unsupported, "types of coding"));
  BOOST_TEST(fails_with(decode_capabilities(hex("a403810100")), ErrorKind::corrupt,
                        "documentApplicationProfile is missing"));
}

BOOST_AUTO_TEST_CASE(a_gamut_range_goes_only_if_its_scaling_was_answered) {
  const t42::Gamut odd{{{{0, 95}, {128, 170}, {96, 200}}}};
  const Octets entity = entity_of({.type = t43::ImageType::lab, .bits = {2, 2, 2}, .gamut = odd});
  Capabilities asked = offer(all_page_capabilities());
  BOOST_TEST(!page_capabilities(asked.values, entity).features.has(Feature::custom_gamut));
  asked.values.add(require(values_needed(entity)));
  asked = require(decode_capabilities(encode_capabilities(asked)));

  t4::PageCapabilities receiver = all_page_capabilities();
  const Capabilities answered = require(answer(receiver, asked));
  BOOST_TEST(encode_capabilities(answered).size() <= 512U);
  BOOST_TEST(page_capabilities(answered.values, entity).features.has(Feature::custom_gamut));
  receiver.features.set(Feature::custom_gamut, false);
  BOOST_TEST(fails_with(encode_page(entity, require(answer(receiver, asked)).values), ErrorKind::unsupported,
                        "colour data scaling (2.684, 0)"));
}

BOOST_AUTO_TEST_CASE(mutants_are_read_or_refused_with_an_offset) {
  std::minstd_rand random(5);
  const Octets apdu = encode_capabilities(offer(all_page_capabilities()));
  int read = 0;
  for (int round = 0; round < 3000; ++round) {
    const auto element = ber::parse(mutated(apdu, random));
    const auto theirs = element ? decode_capabilities(*element) : element.error();
    BOOST_REQUIRE(!element || describe(*element).size == element->size);
    BOOST_REQUIRE(theirs || theirs.error().message.starts_with("at octet "));
    if (const auto answered = theirs ? answer(all_page_capabilities(), *theirs) : theirs) {
      BOOST_REQUIRE(decode_capabilities(encode_capabilities(*answered)).ok());
      ++read;
    }
  }
  BOOST_TEST((read > 100 && read < 2900));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace huefax::t503::annex_c_test
