#pragma once

#include <string>

#include "base/octets.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {

// The 32 hex digits by which a Group 4 document is resumed, from the `resume` field of its sender's record.
inline std::string secret_in_ticket(const std::string& ticket) {
  const Octets link = require(from_hex(ticket.substr(ticket.rfind(':') + 1)));
  const std::string text(link.begin(), link.end());
  return text.substr(text.find('#') + 1, 32);
}

}  // namespace huefax::test
