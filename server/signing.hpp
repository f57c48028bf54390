#pragma once

#include <string>

namespace huefax::server {

std::string sha256_hex(std::string_view text);
std::string hmac_sha256_hex(std::string_view key, std::string_view text);

}  // namespace huefax::server
