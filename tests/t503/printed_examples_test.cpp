#include <sstream>

#include "t503/document/describe.hpp"
#include "tests/support/files.hpp"
#include "tests/t503/annex_c_fixtures.hpp"

// The five coded examples of C.7, taken from the text beside the corpus, and as C.7.1's types would have
// them.
namespace huefax::t503::annex_c_test {
namespace {

bool is_hex(const std::string& word) {
  return word.size() % 2 == 0 && word.find_first_not_of("0123456789ABCDEF") == std::string::npos;
}

// The octets that begin each line. A length LL is left as 00, but an OCTET STRING's takes the next of
// `strings`.
Octets octets_in(const std::string& passage, std::vector<std::string> strings = {}) {
  Octets octets;
  std::istringstream lines(passage);
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words(line.find(" is the ") == std::string::npos ? line : "");
    std::string word;
    while (words >> word && is_hex(word)) {
      append(octets, hex(word));
    }
    if (word == "LL" && octets.back() == 0x04) {
      append(octets, hex(strings.at(0)));
      strings.erase(strings.begin());
    } else if (word == "LL") {
      octets.push_back(0);
    }
  }
  return octets;
}

// 0 is the capabilities. DE AD BE EF stands for the T.43 data.
Octets printed(int example) {
  const Octets annex = test::read_file(test::corpus_path("../standards/T.503-amd3-annex-C.md"));
  const std::string text(annex.begin(), annex.end());
  const std::size_t start = text.find("Coded example " + (example == 0 ? "[" : std::to_string(example)));
  const std::string passage = text.substr(start, text.find("Coded example ", start + 1) - start);
  Octets octets = octets_in(passage, example == 1 ? std::vector<std::string>{"02DEAD", "02BEEF"}
                                                  : std::vector<std::string>{"04DEADBEEF"});
  if (example > 0) {
    octets.at(1) = static_cast<std::uint8_t>(octets.size() - 2);
  }
  return octets;
}

// As printed() numbers them.
Octets corrected(int example) {
  constexpr const char* twelve_bits =
      "A320 3118 860400142B00 A210 A40B 3009 02010C 02010C 02010C 850103 0404DEADBEEF";
  return octets_in(std::array{
      "A48181 80020208 810100 A23A A214 3008 80022E23 81024125 3008 800236CE 81024D80 A312 A40B 3009 020108 "
      "020108 020108 8A03111111 A406 8B0103 8B0104 BD06 860400142B00 A93C A13A 3138 800101 810104 A430 A00C "
      "A006 "
      "0904A0FD2AF2 A102 0900 A10F A006 0904A0FD1800 A105 0903A00080 A20F A006 0904A0FD1466 A105 0903A00060",
      "A380 3124 860400142B00 A21C 80020980 83012F A40B 3009 020108 020108 020108 850102 8A03111111 2480 "
      "0402DEAD 0402BEEF 0000 0000",
      twelve_bits, "A31D 3115 860400142B00 A20D A40B 3009 020108 020108 020108 0404DEADBEEF", twelve_bits}
                       .at(example));
}

ContentPortion portion_in(const Octets& octets) {
  return require(decode_content_portion(require(ber::parse(octets))));
}

std::string notes_in(const NamedElement& element) {
  std::string notes = element.note.empty() ? "" : element.name + ";";
  BOOST_TEST(element.name != "unknown");
  for (const NamedElement& member : element.members) {
    notes += notes_in(member);
  }
  return notes;
}

std::string misprints_in(const Octets& octets) { return notes_in(describe(require(ber::parse(octets)))); }

}  // namespace

BOOST_AUTO_TEST_SUITE(printed_examples, *test::needs_corpus())

BOOST_AUTO_TEST_CASE(the_capabilities_give_what_their_comments_say_and_we_emit_them_corrected) {
  const Scaling commented{{{255.0 / 95, 0}, {255.0 / 170, 128}, {255.0 / 200, 96}}};
  const Characteristics values{.page_sizes = {{11811, 16677, true}, {14030, 19840, true}},
                               .bits = {{8, 8, 8}},
                               .dpis = {300, 400},
                               .scalings = {commented}};
  const Octets right = corrected(0);
  BOOST_TEST((right.size() == 132U && printed(0).size() == 132U && printed(0) != right));
  for (const Octets& apdu : {printed(0), right}) {
    const Capabilities read = require(decode_capabilities(apdu));
    BOOST_TEST(
        (to_hex(read.profile) == "0208" && to_hex(read.architecture_class) == "00" && read.t43_coding));
    BOOST_TEST((read.values.page_sizes == values.page_sizes && read.values.bits == values.bits));
    BOOST_TEST((read.values.dpis == values.dpis && !read.values.plane_interleave));
    BOOST_TEST((read.values.scalings.size() == 1U && same_scaling(read.values.scalings.at(0), commented)));
  }
  BOOST_TEST(to_hex(encode_capabilities({.values = values})) == to_hex(right));
  BOOST_TEST(misprints_in(printed(0)) == "ApplicationCapabilities;");
  BOOST_TEST(misprints_in(right) == "");
}

BOOST_AUTO_TEST_CASE(the_content_portions_give_what_their_comments_say_and_we_emit_them_corrected) {
  struct Example {
    ContentAttributes commented;
    const char* misprints;
  };
  const ComponentBits eight{8, 8, 8};
  const ContentAttributes twelve{.bits = ComponentBits{12, 12, 12}, .interleave = t43::Interleave::stripe};
  const std::array<Example, 4> examples{
      {{{{}, 2432, {}, 47, eight, t43::Interleave::plane, true}, "content-portion;interleaving-format;"},
       {twelve, "interleaving-format;"},
       {{.bits = eight}, ""},
       {twelve, "content-portion-attributes;interleaving-format;"}}};
  const Octets data = hex("DEADBEEF");
  for (int number = 1; number <= 4; ++number) {
    BOOST_TEST_CONTEXT("example " << number) {
      const Example& example = examples.at(number - 1);
      const Octets right = corrected(number);
      for (const Octets& octets : {printed(number), right}) {
        const ContentPortion portion = portion_in(octets);
        BOOST_TEST((portion.attributes == example.commented && portion.content == data));
      }
      BOOST_TEST(to_hex(encode_content_portion(example.commented, data, number == 1 ? 2 : 0)) ==
                 to_hex(right));
      BOOST_TEST(misprints_in(printed(number)) == example.misprints);
      BOOST_TEST(misprints_in(right) == "");
    }
  }
}

BOOST_AUTO_TEST_CASE(example_1_is_read_whatever_its_outer_length_counts) {
  Octets octets = printed(1);
  for (const std::size_t length : {std::size_t{0x80}, octets.size() - 2, octets.size() - 4}) {
    octets[1] = static_cast<std::uint8_t>(length);
    BOOST_TEST(to_hex(portion_in(octets).content) == "deadbeef");
  }
}

BOOST_AUTO_TEST_CASE(a_real_a3_page_gets_the_attributes_of_example_1) {
  const Octets entity =
      entity_of(header_for(SubMode::colour8), 2432, 2, {.interleave = t43::Interleave::plane});
  BOOST_TEST(
      (require(pages_of(document_of({entity}))).at(0).attributes == portion_in(printed(1)).attributes));
  BOOST_TEST((encode_layout_root() == hex("A203020100")));
  BOOST_TEST((encode_layout_page({iso_paper(t4::Width::a3).size(true), 300}) ==
              hex("A2160201023111A408800236CE81024D80A605A103820103")));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace huefax::t503::annex_c_test
