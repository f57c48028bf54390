#pragma once

#include "sim/conformance/suite.hpp"

namespace huefax::sim {

// The cases of the files in suite/, which are built in. The reader is left with their definitions.
Result<std::vector<TestCase>> read_installed_suite(SuiteReader& reader);

}  // namespace huefax::sim
