#include "os/private_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>

namespace huefax::os {

Result<Descriptor> create_private_file(const std::string& path) {
  constexpr int flags = O_WRONLY | O_CREAT | O_CLOEXEC;
  constexpr mode_t owner_only = S_IRUSR | S_IWUSR;
  Descriptor file(open(path.c_str(), flags, owner_only));
  struct stat facts {};
  bool ready = file.is_open() && fstat(file.number(), &facts) == 0;
  if (ready && S_ISREG(facts.st_mode)) {
    // Others may hold an earlier file open, so its mode is changed only where it cannot be replaced.
    std::error_code failure;
    const std::filesystem::path target = std::filesystem::canonical(path, failure);
    if (!failure && unlink(target.c_str()) == 0) {
      file.reset(open(target.c_str(), flags | O_EXCL, owner_only));
      ready = file.is_open();
    } else {
      ready = fchmod(file.number(), owner_only) == 0 && ftruncate(file.number(), 0) == 0;
    }
  }
  if (!ready) {
    return last_error(path + ": cannot create");
  }
  return file;
}

}  // namespace huefax::os
