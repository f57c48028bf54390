#pragma once

#include <string>
#include <vector>

#include "base/octets.hpp"

// For the tests and the benchmark of limits. Whatever goes wrong here throws.
namespace huefax::test {

struct Forgery {
  std::string name;
  Octets content;
};

// Small files of every format, whose headers claim a huge page that is just within Limits.
std::vector<Forgery> forgeries();

// An empty PDF page of this many points.
Octets blank_pdf(int width, int height);

}  // namespace huefax::test
