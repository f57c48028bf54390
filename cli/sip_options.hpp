#pragma once

#include <memory>
#include <string>

namespace huefax::net {
struct SipSettings;
}

namespace huefax::cli {

struct SipOptions {
  std::shared_ptr<net::SipSettings> settings;  // as far as the flags fill them
  std::string password_file;
};

}  // namespace huefax::cli
