#include "os/descriptor.hpp"

#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <system_error>

namespace huefax::os {

void Descriptor::reset(int number) {
  const int cause = errno;
  if (const int old = std::exchange(number_, number); old >= 0) {
    close(old);
  }
  errno = cause;
}

bool write_all(int descriptor, OctetView octets) {
  while (!octets.empty()) {
    const ssize_t written = write(descriptor, octets.data(), octets.size());
    if (written < 0 && errno != EINTR) {
      return false;
    }
    octets = octets.subspan(std::max<ssize_t>(written, 0));
  }
  return true;
}

Error last_error(const std::string& action) {
  const int cause = errno;
  Error error{ErrorKind::io, action + ": " + std::generic_category().message(cause)};
  char& initial = error.message[action.size() + 2];
  initial = static_cast<char>(std::tolower(initial));
  errno = cause;
  return error;
}

bool is_shortage(int error_number) {
  return error_number == EMFILE || error_number == ENFILE || error_number == ENOMEM ||
         error_number == ENOBUFS;
}

}  // namespace huefax::os
