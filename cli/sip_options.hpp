#pragma once

#include <memory>
#include <string>
#include <vector>

namespace huefax::net {
struct SipSettings;
}

namespace huefax::cli {

inline constexpr const char* sip_password_variable = "HUEFAX_SIP_PASSWORD";

struct SipOptions {
  std::shared_ptr<net::SipSettings> settings;  // as far as the flags fill them
  std::vector<std::string> headers;
  int spare_connections = 256;
  std::string password_file;
  std::string inherited_password;
};

}  // namespace huefax::cli
