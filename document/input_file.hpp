#pragma once

#include <filesystem>
#include <string>
#include <utility>

#include "base/limits.hpp"
#include "base/octets.hpp"

namespace huefax::document {

// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() { close(); }

  int number() const { return number_; }
  bool is_open() const { return number_ >= 0; }
  void close();

 private:
  int number_;
};

// "action: " and the system's words for errno.
Error os_error(const std::string& action);

// How messages name an input: "-" is standard input.
std::string input_name(const std::filesystem::path& path);

Result<Descriptor> open_input(const std::filesystem::path& path);

// Adds up to `count` octets, and gives their number: fewer only at the end of the input.
Result<std::size_t> read_more(const Descriptor& input, std::size_t count, Octets& to);

// Fails if the input is over the limit, by its own size or by what it has given.
Status check_file_size(const Descriptor& input, std::size_t read_so_far, const Limits& limits);

// What has been read so far, with all the rest after it.
Result<Octets> read_to_end(const Descriptor& input, Octets content, const Limits& limits);

// The whole of a file or of standard input. The error names it.
Result<Octets> load_file(const std::filesystem::path& path, const Limits& limits);

}  // namespace huefax::document
