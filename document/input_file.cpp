#include "document/input_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cctype>
#include <cerrno>
#include <system_error>

namespace huefax::document {
void Descriptor::close() {
  if (is_open()) {
    ::close(std::exchange(number_, -1));
  }
}

Error os_error(const std::string& action) {
  std::string reason = std::generic_category().message(errno);
  reason[0] = static_cast<char>(std::tolower(reason[0]));
  return {ErrorKind::io, action + ": " + reason};
}

std::string input_name(const std::filesystem::path& path) {
  return path == "-" ? "standard input" : path.string();
}

Result<Descriptor> open_input(const std::filesystem::path& path) {
  Descriptor input(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                               : open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!input.is_open()) {
    return os_error("cannot open");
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
      return os_error("cannot read");
    }
  }
  to.resize(start + filled);
  return filled;
}

Result<Octets> read_to_end(const Descriptor& input, Octets content, const Limits& limits) {
  constexpr std::size_t step = std::size_t{1} << 16;
  const Error too_large{ErrorKind::over_limit,
                        fmt::format("the file is over the limit of {} octets", limits.max_file_size)};
  if (struct stat facts{}; fstat(input.number(), &facts) == 0 && S_ISREG(facts.st_mode)) {
    if (static_cast<std::size_t>(facts.st_size) > limits.max_file_size) {
      return too_large;
    }
    content.reserve(facts.st_size + step);
  }
  while (true) {
    const auto count = read_more(input, step, content);
    if (!count) {
      return count.error();
    }
    if (content.size() > limits.max_file_size) {
      return too_large;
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

}  // namespace huefax::document
