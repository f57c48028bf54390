// The vectors as tiffdump, pyasn1 and JBIG-KIT read them, with none of our own decoders.
#include "tests/support/jbigkit.hpp"
#include "tests/support/require.hpp"
#include "tests/support/trials.hpp"
#include "tests/testers/bench.hpp"

namespace huefax::test {
namespace {

std::vector<std::uint16_t> numbers_of_pnm(const std::filesystem::path& path) {
  const std::string file = text_of(path);
  std::istringstream header(file.substr(2, 30));
  int size = 0;
  int most = 0;
  header >> size >> size >> most;
  const std::size_t step = most > 255 ? 2 : 1;
  std::vector<std::uint16_t> numbers;
  const auto* const octets = reinterpret_cast<const std::uint8_t*>(file.data());
  for (std::size_t at = 3 + static_cast<std::size_t>(header.tellg()); at < file.size(); at += step) {
    numbers.push_back(static_cast<std::uint16_t>(step == 2 ? octets[at] << 8 | octets[at + 1] : octets[at]));
  }
  return numbers;
}

struct EntityParts {
  Octets format;  // G3FAX0's data
  std::vector<std::uint16_t> palette;
  Octets bie;
};

// T.43 7.2.
EntityParts parts_of(OctetView entity) {
  BOOST_TEST_REQUIRE(
      (read_big_endian(entity.first(2)) == 0xFFA8 && read_big_endian(entity.last(2)) == 0xFFA9));
  EntityParts parts;
  OctetView rest = entity.subspan(2, entity.size() - 4);
  for (int number = 0; number != 255;) {
    const std::size_t length_size = rest[1] == 0xE3 ? 4 : 2;
    const std::size_t length = read_big_endian(rest.subspan(2, length_size));
    number = rest[2 + length_size + 5];
    const OctetView data = rest.subspan(2 + length_size + 6, length - length_size - 6);
    if (number == 0) {
      parts.format.assign(data.begin(), data.end());
    }
    const std::size_t step = number == 3 && data[1] == 4 ? 2 : 1;
    for (std::size_t at = 6; number == 3 && at < data.size(); at += step) {
      parts.palette.push_back(static_cast<std::uint16_t>(read_big_endian(data.subspan(at, step))));
    }
    rest = rest.subspan(2 + length);
  }
  parts.bie.assign(rest.begin(), rest.end());
  return parts;
}

// T.43 7.3.1: the most significant plane comes first, and grey and CIELAB are Gray-coded.
std::vector<std::uint16_t> samples_of(const jbigkit::Planes& planes, const std::vector<int>& depths,
                                      bool gray_coded) {
  std::vector<std::uint16_t> samples(std::size_t{planes.width} * planes.height * depths.size());
  const Octets* plane = planes.rows.data();
  for (std::size_t component = 0; component < depths.size(); ++component) {
    for (int depth = 0; depth < depths[component]; ++depth, ++plane) {
      // Each width is a whole number of octets.
      const std::uint8_t* const bits = plane->data();
      std::uint16_t* sample = &samples[component];
      for (std::size_t pel = 0, pels = 8 * plane->size(), step = depths.size(); pel < pels;
           ++pel, sample += pel < pels ? step : 0) {
        *sample = static_cast<std::uint16_t>(
            *sample << 1 | ((bits[pel / 8] >> (7 - pel % 8) ^ (gray_coded ? *sample : 0)) & 1));
      }
    }
  }
  return samples;
}

// libtiff opens no page whose components differ in depth, but its tiffdump lists any directory.
std::vector<Octets> strips_of(const std::filesystem::path& path) {
  const Octets file = read_file(path);
  const std::string listing = run_process({"tiffdump", path}).output;
  const auto number_after = [&listing](std::size_t at) {
    return std::stol(listing.substr(listing.find('<', at) + 1));
  };
  std::vector<Octets> strips;
  for (std::size_t at = listing.find("StripOffsets"); at != std::string::npos;
       at = listing.find("StripOffsets", at + 1)) {
    const OctetView strip =
        OctetView(file).subspan(number_after(at), number_after(listing.find("StripByteCounts", at)));
    strips.emplace_back(strip.begin(), strip.end());
  }
  return strips;
}

struct Vectors : Shell {
  Vectors() {
    succeeds("huefax vectors set");
    manifest = record("set/vectors.json");
  }

  // pyasn1 reads all the documents as one.
  std::istringstream contents_by_pyasn1() const {
    std::string documents;
    for (const nlohmann::json& vector : manifest.at("sound")) {
      const std::string last = vector.at("files").back();
      documents += last.ends_with(".t503") ? text_of(folder / "set" / last) : "";
    }
    write("all.t503", documents);
    const ProcessResult read = run("/usr/bin/python3 $source/tests/t503/annex_c_peer.py contents all.t503");
    BOOST_TEST_REQUIRE(read.exit_status == 0, read.errors);
    return std::istringstream(read.output);
  }

  void check_page(const Octets& entity, const nlohmann::json& page) {
    const EntityParts parts = parts_of(entity);
    const int type = page.at("image_type");
    const std::vector<int> depths = page.at("planes");
    BOOST_TEST((parts.format.at(5) == type && std::equal(depths.begin(), depths.end(), &parts.format.at(6))));
    BOOST_TEST(read_big_endian(OctetView(parts.format).subspan(2, 2)) == page.at("dpi"));
    BOOST_TEST((parts.palette == (page.contains("palette")
                                      ? numbers_of_pnm(folder / "set" / page.at("palette").get<std::string>())
                                      : std::vector<std::uint16_t>())));
    BOOST_TEST(parts.bie.at(18) == (page.at("interleave") == "plane" ? 2 : 3));
    // Each wrapping holds the same coded data, which need be decoded only once.
    if (decoded.emplace(page.at("samples"), parts.bie).second) {
      const jbigkit::Planes planes = require(jbigkit::decode(parts.bie));
      BOOST_TEST((planes.width == page.at("width") && planes.height == page.at("height")));
      BOOST_TEST((samples_of(planes, depths, type >= 32) ==
                  numbers_of_pnm(folder / "set" / page.at("samples").get<std::string>())));
    }
  }

  nlohmann::json manifest;
  std::set<std::pair<std::string, Octets>> decoded;
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(vectors, Vectors)

BOOST_AUTO_TEST_CASE(peers_read_each_sound_one_and_inspect_names_the_rule_of_each_broken_one) {
  std::istringstream contents = contents_by_pyasn1();
  int count = 0;
  for (const nlohmann::json& vector : manifest.at("sound")) {
    for (const std::string file : vector.at("files")) {
      BOOST_TEST_INFO_SCOPE(file);
      const nlohmann::json& pages = vector.at("pages");
      std::vector<Octets> entities =
          file.ends_with(".tif") ? strips_of(folder / "set" / file) : std::vector<Octets>();
      for (std::string line; entities.size() < pages.size();) {
        entities.push_back(file.ends_with(".t43") ? read_file(folder / "set" / file)
                                                  : require(from_hex((contents >> line, line))));
      }
      if (count++ % unless_sanitized(1, 29) == 0) {
        for (std::size_t page = 0; page < pages.size(); ++page) {
          check_page(entities.at(page), pages.at(page));
        }
        succeeds("huefax inspect set/" + file);
      }
    }
  }
  BOOST_TEST(count > 170);
  for (const nlohmann::json& vector : manifest.at("broken")) {
    const ProcessResult inspected = run("huefax inspect --json set/" + vector.at("file").get<std::string>());
    BOOST_TEST((inspected.exit_status == 2 &&
                nlohmann::json::parse(inspected.output).at("broken_rules").at(0).at("clause") ==
                    vector.at("clause")),
               vector.dump());
  }
  BOOST_TEST(manifest.at("broken").size() == 40);
  fails("huefax vectors set", 2, "new or empty folder");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
