#include "host/fingerprint.hpp"

#include <fmt/format.h>

#include "os/input_file.hpp"

namespace huefax::host {
namespace {

// FNV-1a: a guard against a slip, not against an attack.
class Fingerprint {
 public:
  void add(OctetView octets) {
    for (const std::uint8_t octet : octets) {
      hash_ = (hash_ ^ octet) * 0x100000001B3;
    }
  }
  std::string text() const { return fmt::format("{:016x}", hash_); }

 private:
  std::uint64_t hash_ = 0xCBF29CE484222325;
};

}  // namespace

bool can_be_read_again(const std::string& input) {
  std::error_code failed;
  return input != "-" && std::filesystem::is_regular_file(input, failed);
}

Result<std::string> fingerprint_of_files(const std::vector<std::string>& inputs) {
  Fingerprint fingerprint;
  for (const std::string& input : inputs) {
    if (!can_be_read_again(input)) {
      continue;
    }
    const Result<os::Descriptor> file = os::open_input(input);
    for (Octets block{0}; !block.empty();) {
      block.clear();
      if (const auto read = file ? os::read_more(*file, 1 << 16, block) : file.error(); !read) {
        return read.error().within(input);
      }
      fingerprint.add(block);
    }
  }
  return fingerprint.text();
}

std::string fingerprint_of_pages(const terminal::Document& document) {
  Fingerprint fingerprint;
  for (int index = 0; index < document.page_count; ++index) {
    // One before --first-page need not be readable.
    if (const Result<page::Page> page = document.read(index)) {
      for (std::uint32_t y = 0; y < page->height(); ++y) {
        fingerprint.add(page->pixels().row(y));
      }
    }
  }
  return fingerprint.text();
}

}  // namespace huefax::host
