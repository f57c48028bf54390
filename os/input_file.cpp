#include "os/input_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <system_error>

namespace huefax::os {
namespace {

std::size_t size_if_known(const Descriptor& input) {
  struct stat facts {};
  return fstat(input.number(), &facts) == 0 && S_ISREG(facts.st_mode) ? facts.st_size : 0;
}

}  // namespace

std::string input_name(const std::filesystem::path& path) {
  return path == "-" ? "standard input" : path.string();
}

Result<Descriptor> open_input(const std::filesystem::path& path) {
  Descriptor input(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                               : open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!input.is_open()) {
    return last_error("cannot open");
  }
  return input;
}

Result<std::size_t> read_more(const Descriptor& input, std::size_t count, Octets& to) {
  const std::size_t start = to.size();
  to.resize(start + count);
  std::size_t filled = 0;
  while (filled < count) {
    const ssize_t got = read(input.number(), &to[start + filled], count - filled);
    if (got == 0) {
      break;
    }
    if (got > 0) {
      filled += got;
    } else if (errno != EINTR) {
      return last_error("cannot read");
    }
  }
  to.resize(start + filled);
  return filled;
}

Status check_file_size(const Descriptor& input, std::size_t read_so_far, const Limits& limits) {
  if (std::max(read_so_far, size_if_known(input)) > limits.max_file_size) {
    return Error{ErrorKind::over_limit,
                 fmt::format("the file is over the limit of {} octets", limits.max_file_size)};
  }
  return {};
}

Result<Octets> read_to_end(const Descriptor& input, Octets content, const Limits& limits) {
  constexpr std::size_t step = std::size_t{1} << 16;
  if (const Status fits = check_file_size(input, content.size(), limits); !fits) {
    return fits.error();
  }
  content.reserve(size_if_known(input) + step);
  while (true) {
    const auto count = read_more(input, step, content);
    if (const Status fits = count ? check_file_size(input, content.size(), limits) : count.error(); !fits) {
      return fits.error();
    }
    if (*count < step) {
      return content;
    }
  }
}

Result<Octets> load_file(const std::filesystem::path& path, const Limits& limits) {
  const auto input = open_input(path);
  auto content = input ? read_to_end(*input, {}, limits) : input.error();
  if (!content) {
    return content.error().within(input_name(path));
  }
  return content;
}

}  // namespace huefax::os
