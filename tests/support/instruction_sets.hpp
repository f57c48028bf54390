#pragma once

#include <hwy/targets.h>

#include <cstdint>

namespace huefax::test {

// Calls check(name) with Highway held to each instruction set that this processor has. Link hwy::hwy.
template <typename Check>
void for_each_instruction_set(Check check) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    check(hwy::TargetName(target));
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace huefax::test
