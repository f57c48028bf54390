#pragma once

#include <filesystem>
#include <string>
#include <utility>

#include "base/limits.hpp"
#include "base/octets.hpp"
#include "os/descriptor.hpp"

namespace huefax::os {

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

}  // namespace huefax::os
