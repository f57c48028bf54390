#pragma once

#include <boost/test/unit_test.hpp>
#include <filesystem>
#include <string>
#include <vector>

#include "base/octets.hpp"

namespace huefax::test {

std::filesystem::path source_path(const std::string& relative);

// A file of the public corpus, which lies in ../shared and is not part of the project.
std::filesystem::path corpus_path(const std::string& relative);

// Decorates a test that reads the corpus. Without it the test says so and skips; under CI it runs and fails.
boost::unit_test::precondition needs_corpus();

// A row of a corpus folder's expected.tsv. Fields that the table leaves open are 0 or empty.
struct ExpectedPage {
  std::filesystem::path file;
  int page = 0;
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::string sha256;
};
std::vector<ExpectedPage> expected_pages(const std::string& corpus_folder);

Octets read_file(const std::filesystem::path& path);
void write_file(const std::filesystem::path& path, OctetView content);
std::string sha256(OctetView content);

// A new folder, removed with its contents on destruction.
class ScratchFolder {
 public:
  ScratchFolder();
  ~ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path operator/(const std::string& name) const { return path_ / name; }

 private:
  std::filesystem::path path_;
};

}  // namespace huefax::test
