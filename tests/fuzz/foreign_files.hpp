#pragma once

#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {

// Small files of kinds that we read but do not write, made by each format's own library.
Seeds foreign_files();

}  // namespace huefax::fuzz
