#pragma once

#include <filesystem>

#include "base/result.hpp"

// Test material for other implementations of T.43, TIFF-FX Profile L and T.503 Annex C.
namespace huefax::document {

struct VectorCounts {
  int sound = 0;
  int broken = 0;
};

// The folder must be new or empty. docs/vectors.md describes what it then holds.
Result<VectorCounts> write_vectors(const std::filesystem::path& folder);

}  // namespace huefax::document
