#include <cmath>
#include <set>
#include <sstream>

#include "tests/support/files.hpp"
#include "tests/support/process.hpp"
#include "tests/t503/annex_c_fixtures.hpp"

namespace huefax::t503::annex_c_test {
namespace {

constexpr std::size_t peer_style_count = 4;

std::vector<std::string> ask_pyasn1(const std::string& verb, OctetView input) {
  const test::ScratchFolder folder;
  test::write_file(folder / "input", input);
  const test::ProcessResult result = test::run_process(
      {"/usr/bin/python3", test::source_path("tests/t503/annex_c_peer.py"), verb, folder / "input"});
  BOOST_REQUIRE_MESSAGE(result.exit_status == 0, result.errors);
  std::vector<std::string> lines;
  std::istringstream text(result.output);
  for (std::string line; std::getline(text, line);) {
    lines.push_back(line);
  }
  return lines;
}

std::string json_list(const auto& values, const auto& show) {
  std::string text;
  for (const auto& value : values) {
    text += (text.empty() ? "" : ",") + show(value);
  }
  return "[" + text + "]";
}

std::string json_numbers(const std::vector<int>& numbers) {
  return json_list(numbers, [](int number) { return std::to_string(number); });
}

// As the peer's values_of() gives them.
std::string peer_line(const Characteristics& values) {
  const auto size = [](PageSize each) {
    return json_numbers({each.width, each.height, each.variable ? 1 : 0});
  };
  const auto density = [](int dpi) { return std::to_string(dpi / 100); };
  const auto steps = [](double number) { return std::to_string(std::lround(number * 4096)); };
  const auto scaling = [&](const Scaling& axes) {
    return json_list(axes, [&](ScaleAndOffset axis) { return steps(axis.scale) + "," + steps(axis.offset); });
  };
  return "[" + json_list(values.page_sizes, size) + "," + json_list(values.bits, json_numbers) +
         (values.plane_interleave ? ",[2]," : ",[],") + json_list(values.dpis, density) + "," +
         json_list(values.scalings, scaling) + "]";
}

}  // namespace

BOOST_AUTO_TEST_SUITE(pyasn1)

BOOST_AUTO_TEST_CASE(each_reads_the_capabilities_that_the_other_writes) {
  std::minstd_rand random(7);
  std::vector<std::string> expected;
  Octets ours;
  Octets values_text;
  for (int round = 0; round < 25; ++round) {
    const Capabilities capabilities{.values = round == 0 ? Characteristics{} : random_values(random)};
    append(ours, encode_capabilities(capabilities));
    expected.push_back(peer_line(capabilities.values));
    values_text.insert(values_text.end(), expected.back().begin(), expected.back().end());
    values_text.push_back('\n');
  }
  BOOST_TEST(ask_pyasn1("read", ours) == expected, boost::test_tools::per_element());

  const std::vector<std::string> theirs = ask_pyasn1("write", values_text);
  BOOST_REQUIRE(theirs.size() == peer_style_count * expected.size());
  BOOST_TEST(std::set(theirs.begin(), theirs.end()).size() > 3 * expected.size());
  for (std::size_t i = 0; i < theirs.size(); ++i) {
    const Capabilities read = require(decode_capabilities(hex(theirs[i])));
    BOOST_TEST(peer_line(read.values) == expected[i / peer_style_count]);
    BOOST_TEST((to_hex(read.profile) == "020508" && check_annex_c(read).ok()));
  }
}

BOOST_AUTO_TEST_CASE(it_reads_our_document_and_we_read_it_back_in_each_style) {
  t43::Header wide = header_for(SubMode::colour12);
  wide.dpi = 300;
  wide.gamut = t42::srgb_gamut;
  const Octets document = document_of({entity_of(), entity_of(header_for(SubMode::basic_palette), 2432),
                                       entity_of(wide, 3072, 2, {.interleave = t43::Interleave::plane})});
  const auto ours = require(pages_of(document));
  const std::vector<std::string> recoded = ask_pyasn1("recode", document);
  BOOST_REQUIRE(recoded.size() == peer_style_count);
  BOOST_TEST(recoded[2].find("24800402ffa8") != std::string::npos);
  for (const std::string& text : recoded) {
    BOOST_TEST(std::ranges::equal(require(pages_of(hex(text))), ours, [](const auto& one, const auto& other) {
      return one.entity == other.entity && one.attributes == other.attributes && one.layout == other.layout;
    }));
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace huefax::t503::annex_c_test
