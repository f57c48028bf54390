#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/octets.hpp"

namespace huefax::document {

// A sound file with one fault put into it.
struct BrokenVector {
  std::string name;    // with its extension
  std::string clause;  // as `inspect` gives it
  std::string about;
  Octets octets;
};

// It is given the files of the sound vectors, by name.
std::vector<BrokenVector> broken_vectors(const std::function<Octets(const std::string& name)>& sound);

}  // namespace huefax::document
