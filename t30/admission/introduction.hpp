#pragma once

#include <string>

#include "t30/frame.hpp"

namespace huefax::t30 {

// What the far end has said of itself, for the host to decide on.
struct Introduction {
  int number = 0;  // from 1, in this call
  Frame command;   // DIS, DTC or DCS
  std::string ident;
  std::string subaddress;
  std::string polling_address;
  std::string password;
  bool decided = false;
};

}  // namespace huefax::t30
