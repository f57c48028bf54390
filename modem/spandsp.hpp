#pragma once

// The one way in to spandsp.
#include <spandsp.h>

#include <memory>

// In C++ spandsp turns these into macros that truncate.
#undef lrint
#undef lrintf

namespace huefax::modem {

template <auto free>
struct SpandspDeleter {
  void operator()(auto* state) const { free(state); }
};

// One of spandsp's states, which only spandsp can allocate.
template <typename State, auto free>
using SpandspState = std::unique_ptr<State, SpandspDeleter<free>>;

}  // namespace huefax::modem
