#include "tests/support/files.hpp"

#include <openssl/sha.h>

#include <array>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <sstream>
#include <stdexcept>

namespace huefax::test {

std::filesystem::path source_path(const std::string& relative) {
  return std::filesystem::path(HUEFAX_SOURCE_DIR) / relative;
}

std::filesystem::path corpus_path(const std::string& relative) {
  return source_path("../shared/corpus") / relative;
}

namespace {

boost::test_tools::assertion_result corpus_test_runs(boost::unit_test::test_unit_id id) {
  if (std::filesystem::exists(corpus_path("")) || std::getenv("CI") != nullptr) {
    return true;
  }
  std::cerr << "skipped, as it needs ../shared/corpus: "
            << boost::unit_test::framework::get(id, boost::unit_test::TUT_ANY).full_name() << '\n';
  return false;
}

}  // namespace

boost::unit_test::precondition needs_corpus() { return boost::unit_test::precondition(&corpus_test_runs); }

std::vector<ExpectedPage> expected_pages(const std::string& corpus_folder) {
  const Octets table = read_file(corpus_path(corpus_folder) / "expected.tsv");
  std::istringstream lines(std::string(table.begin(), table.end()));
  std::vector<ExpectedPage> pages;
  std::string line;
  std::getline(lines, line);
  while (std::getline(lines, line)) {
    std::istringstream cells(line);
    std::array<std::string, 5> fields;
    for (auto& field : fields) {
      std::getline(cells, field, '\t');
    }
    const auto number = [](const std::string& text) {
      return static_cast<std::uint32_t>(std::strtoul(text.c_str(), nullptr, 10));
    };
    pages.push_back({.file = corpus_path(corpus_folder) / fields[0],
                     .page = static_cast<int>(number(fields[1])),
                     .width = number(fields[2]),
                     .height = number(fields[3]),
                     .sha256 = fields[4] == "-" ? "" : fields[4]});
  }
  return pages;
}

Octets read_file(const std::filesystem::path& path) {
  Octets content(std::filesystem::file_size(path));
  std::ifstream file(path, std::ios::binary);
  if (!file.read(reinterpret_cast<char*>(content.data()), static_cast<std::streamsize>(content.size()))) {
    throw std::runtime_error("cannot read " + path.string());
  }
  return content;
}

void write_file(const std::filesystem::path& path, OctetView content) {
  std::ofstream file(path, std::ios::binary);
  if (!file.write(reinterpret_cast<const char*>(content.data()),
                  static_cast<std::streamsize>(content.size()))) {
    throw std::runtime_error("cannot write " + path.string());
  }
}

std::string sha256(OctetView content) {
  std::array<std::uint8_t, SHA256_DIGEST_LENGTH> digest{};
  SHA256(content.data(), content.size(), digest.data());
  return to_hex(digest);
}

ScratchFolder::ScratchFolder() {
  std::string name = std::filesystem::temp_directory_path() / "huefax-test-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) {
    throw std::runtime_error("cannot make " + name);
  }
  path_ = name;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

}  // namespace huefax::test
