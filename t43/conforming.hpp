#pragma once

#include "base/executor.hpp"
#include "base/limits.hpp"
#include "base/octets.hpp"
#include "base/result.hpp"

// An entity that was read is written again with the same colours, but not with the same faults.
namespace huefax::t43 {

// With the fields that Table 7 fixes at their values, and grey in at least two planes (T.503 Table C.1).
// The entity must be sound.
Result<Octets> made_conforming(OctetView entity, const Limits& limits, const Executor& executor);

// A palette image as CIELAB, for where so many colours may not be indexed.
Result<Octets> without_palette(OctetView entity, const Limits& limits, const Executor& executor);

}  // namespace huefax::t43
