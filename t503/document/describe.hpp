#pragma once

#include <string>
#include <vector>

#include "t503/ber/ber.hpp"

namespace huefax::t503 {

// An element by the names of T.503 C.7.1 and T.415, for people.
struct NamedElement {
  std::string name;  // "unknown" for one that we skip
  std::string tag;
  std::uint64_t offset = 0;
  std::uint64_t size = 0;
  std::string value;  // printable ASCII; empty for one that has members
  std::string note;   // a misprint that was put up with, or why the value cannot be read
  std::vector<NamedElement> members;
};

// An outermost element: ApplicationCapabilities, a document profile, a layout object or a content portion.
NamedElement describe(const ber::Element& element);

}  // namespace huefax::t503
