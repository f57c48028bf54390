#pragma once

// The one way in to spandsp. Its structures are exposed so that states can be members, and can be copied.
// In the library, only demodulator.cpp looks inside them.
#define SPANDSP_EXPOSE_INTERNAL_STRUCTURES
#include <spandsp.h>

// In C++ spandsp turns these into macros that truncate.
#undef lrint
#undef lrintf
