#include "server/store/fax.hpp"

#include <fmt/chrono.h>

#include "net/random.hpp"

namespace huefax::server {

Milliseconds milliseconds_now() {
  return std::chrono::system_clock::now().time_since_epoch() / std::chrono::milliseconds(1);
}

std::string time_text(Milliseconds time) {
  return record_time(std::chrono::sys_seconds(std::chrono::seconds(time / 1000)));
}

std::string new_fax_id(std::chrono::sys_seconds now) {
  return fmt::format("{:%Y%m%dT%H%M%SZ}-{}", fmt::gmtime(std::time_t{now.time_since_epoch().count()}),
                     net::random_token(6));
}

}  // namespace huefax::server
