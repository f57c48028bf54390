#pragma once

#include <cstddef>

// What the test program's operator new does for this thread. The shared library allocates through it too.
namespace huefax::test {

inline thread_local long allocations_left = -1;  // when it reaches zero, one fails

inline thread_local std::size_t watched_size = 0;
inline thread_local int allocations_of_watched_size = 0;

}  // namespace huefax::test
