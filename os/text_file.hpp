#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "base/result.hpp"

// Scripts, passwords and call records. Errors name the file.
namespace huefax::os {

// Without a UTF-8 byte order mark.
Result<std::string> read_text_file(const std::string& path);

Status check_writable(const std::string& path);
Status write_text_file(const std::string& path, std::string_view text,
                       std::optional<std::filesystem::perms> mode = std::nullopt);

}  // namespace huefax::os
