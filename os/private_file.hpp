#pragma once

#include <string>

#include "os/descriptor.hpp"

namespace huefax::os {

// An empty file to write, that only its owner can read, in place of any of that name. A symbolic link is
// followed, and a pipe or a device is taken as it is. Errors name the file.
Result<Descriptor> create_private_file(const std::string& path);

}  // namespace huefax::os
