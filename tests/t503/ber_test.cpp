#include "tests/t503/annex_c_fixtures.hpp"

namespace huefax::t503::annex_c_test {
namespace {

ber::Element element_of(std::string_view text) { return require(ber::parse(hex(text))); }

// One tree in two forms: `plain` has the shortest definite lengths, and `fancy` any that X.690 allows.
struct TwoForms {
  Octets plain;
  Octets fancy;
};

Octets with_any_length(ber::Tag tag, bool constructed, const Octets& contents, std::minstd_rand& random) {
  const auto form = random() % 3;
  Octets octets;
  ber::append_head(octets, tag, constructed, form == 0 ? std::optional(contents.size()) : std::nullopt);
  const bool indefinite = form == 1 && constructed;
  if (form != 0 && !indefinite) {
    octets.back() = 0x84;
    append_big_endian(octets, static_cast<std::uint32_t>(contents.size()), 4);
  }
  return joined({octets, contents, Octets(indefinite ? 2 : 0)});
}

Octets in_segments(const Octets& value, int depth, std::minstd_rand& random) {
  if (depth == 0 || random() % 2 == 0) {
    return with_any_length(ber::octet_string_tag, false, value, random);
  }
  const auto middle = value.begin() + static_cast<std::ptrdiff_t>(random() % (value.size() + 1));
  return with_any_length(ber::octet_string_tag, true,
                         joined({in_segments({value.begin(), middle}, depth - 1, random),
                                 in_segments({middle, value.end()}, depth - 1, random)}),
                         random);
}

TwoForms random_tree(int depth, std::minstd_rand& random) {
  const ber::Tag tag{static_cast<ber::TagClass>(1 + random() % 3),
                     static_cast<std::uint32_t>(6 + random() % (1U << random() % 28))};
  if (depth == 0 || random() % 4 == 0) {
    const Octets value(random() % 200, static_cast<std::uint8_t>(random() % 3));
    if (random() % 2 == 0) {
      return {ber::primitive(ber::octet_string_tag, value), in_segments(value, 3, random)};
    }
    return {ber::primitive(tag, value), with_any_length(tag, false, value, random)};
  }
  TwoForms contents;
  for (auto count = random() % 4; count > 0; --count) {
    const TwoForms member = random_tree(depth - 1, random);
    append(contents.plain, member.plain);
    append(contents.fancy, member.fancy);
  }
  return {ber::constructed(tag, {contents.plain}), with_any_length(tag, true, contents.fancy, random)};
}

Octets plain_form(const ber::Element& element) {
  if (!element.constructed || element.tag == ber::octet_string_tag) {
    return ber::primitive(element.tag, element.value);
  }
  std::vector<Octets> members(element.members.size());
  std::ranges::transform(element.members, members.begin(), plain_form);
  return ber::constructed(element.tag, members);
}

// The error that endless repeats of `body` after `start` meet, and how far they got.
std::pair<Error, std::uint64_t> flood(std::string_view start, std::string_view body) {
  ber::Reader reader;
  const Octets first = hex(start);
  const Octets more = hex(body);
  for (OctetView input = first; reader.offset() < 1'000'000; input = more) {
    if (const auto element = reader.next(input); !element) {
      return {element.error(), reader.offset()};
    }
  }
  return {{ErrorKind::io, "never refused"}, reader.offset()};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(basic_encoding_rules)

BOOST_AUTO_TEST_CASE(integers_have_the_fewest_octets_of_twos_complement) {
  const std::vector<std::pair<std::int32_t, std::string>> cases{
      {0, "020100"},      {127, "02017f"},    {128, "02020080"},           {-128, "020180"},
      {-129, "0202ff7f"}, {2432, "02020980"}, {INT32_MIN, "020480000000"}, {INT32_MAX, "02047fffffff"}};
  for (const auto& [value, text] : cases) {
    BOOST_TEST(to_hex(ber::integer(ber::integer_tag, value)) == text);
    BOOST_TEST(require(ber::to_integer(element_of(text))) == value);
  }
  BOOST_TEST(fails_with(ber::to_integer(element_of("02050080000000")), ErrorKind::over_limit, "32 bits"));
  BOOST_TEST(fails_with(ber::to_integer(element_of("0200")), ErrorKind::corrupt, "not an INTEGER"));
}

BOOST_AUTO_TEST_CASE(a_real_is_read_in_every_base_and_in_decimal) {
  const std::vector<std::pair<std::string, double>> cases{
      {"0900", 0},           {"090143", 0},        {"090380ff03", 1.5},     {"090390ff0c", 1.5},
      {"0903a0ff18", 1.5},   {"0903a8ff06", 1.5},  {"0903c00103", -6},      {"090481ffff03", 1.5},
      {"09048301ff03", 1.5}, {"090401203432", 42}, {"0905022b312c35", 1.5}, {"0906033135452d31", 1.5}};
  for (const auto& [text, value] : cases) {
    BOOST_TEST(require(ber::to_real(element_of(text))) == value, text);
  }
  for (const char* text :
       {"090140", "090142", "0903b00001", "09028000", "0904817fff01", "0904026e616e", "090102"}) {
    BOOST_TEST(fails_with(ber::to_real(element_of(text)), ErrorKind::corrupt, "at octet 0: a REAL"));
  }
  std::minstd_rand random(1);
  for (int round = 0; round < 200; ++round) {
    const double value = (static_cast<double>(random() % 2'000'000) - 1e6) / 97;
    BOOST_TEST(std::abs(require(ber::to_real(require(ber::parse(ber::real(value))))) - value) <
               ber::real_step);
  }
}

BOOST_AUTO_TEST_CASE(object_identifiers_join_their_first_two_arcs) {
  const ber::ObjectId id{2, 999, 3};
  BOOST_TEST(to_hex(ber::object_id(ber::object_id_tag, id)) == "0603883703");
  BOOST_TEST(require(ber::to_object_id(element_of("0603883703"))) == id);
  BOOST_TEST(fails_with(ber::to_object_id(element_of("06020088")), ErrorKind::corrupt, "OBJECT IDENTIFIER"));
  BOOST_TEST(
      fails_with(ber::to_object_id(element_of("06069080808080 00")), ErrorKind::over_limit, "32 bits"));
}

BOOST_AUTO_TEST_CASE(any_conforming_form_split_anywhere_gives_the_same_tree) {
  std::minstd_rand random(2);
  for (int round = 0; round < 300; ++round) {
    const TwoForms tree = random_tree(4, random);
    ber::Reader reader;
    std::optional<ber::Element> element;
    for (OctetView rest = tree.fancy; !rest.empty();) {
      OctetView chunk = rest.first(std::min<std::size_t>(1 + random() % 40, rest.size()));
      rest = rest.subspan(chunk.size());
      element = require(reader.next(chunk));
      BOOST_REQUIRE(chunk.empty() && element.has_value() == rest.empty());
    }
    BOOST_TEST((plain_form(*element) == tree.plain && element->size == tree.fancy.size()));

    const std::size_t cut = random() % tree.fancy.size();
    BOOST_TEST(fails_with(ber::parse(OctetView(tree.fancy).first(cut)), ErrorKind::truncated,
                          "at octet " + std::to_string(cut) + ":"));
  }
}

BOOST_AUTO_TEST_CASE(each_fault_is_named_with_its_offset) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"3003 020201 00", "at octet 2: INTEGER runs to octet 6, but what holds it ends at octet 5"},
      {"3004 3080 0500 0000", "at octet 6: [UNIVERSAL 0] runs to octet 8"},
      {"3080 0480", "at octet 2: a primitive has an indefinite length"},
      {"3080 04ff", "at octet 2: a length begins with FF"},
      {"3002 0000", "at octet 2: an end-of-contents closes nothing"},
      {"3080 000100", "at octet 2: tag 0"},
      {"2480 0400 020100", "at octet 4: a segment of an OCTET STRING is INTEGER"},
      {"0500 0500", "at octet 2: more data follows"}};
  for (const auto& [text, words] : cases) {
    BOOST_TEST(fails_with(ber::parse(hex(text)), ErrorKind::corrupt, words));
  }
}

BOOST_AUTO_TEST_CASE(input_without_end_is_refused_as_soon_as_it_passes_a_bound) {
  struct Case {
    const char* start;
    const char* body;
    const char* words;
    std::uint64_t taken;
  };
  for (const Case& each : {Case{"", "3080", "at octet 32: elements are nested more than 16 deep", 34},
                           Case{"", "2480", "at octet 32: elements are nested more than 16 deep", 34},
                           Case{"3080", "0500", "at octet 8192: an element holds more than 4096", 8194},
                           Case{"2480", "0400", "at octet 65536: an element of 65538 octets", 65'538},
                           Case{"04847fffffff", "00", "at octet 0: an element of 2147483653 octets", 6},
                           Case{"0488", "ff", "at octet 0: a length has more than 56 bits", 10},
                           Case{"1f", "ff", "at octet 0: a tag has more than 28 bits", 6}}) {
    const auto [error, taken] = flood(each.start, each.body);
    BOOST_TEST(fails_with(Status(error), ErrorKind::over_limit, each.words));
    BOOST_TEST(taken == each.taken);
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace huefax::t503::annex_c_test
