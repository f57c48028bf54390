#pragma once

#include <cstddef>

// The program has its own malloc(), which counts what C and C++ libraries alike hold. One thread only.
namespace huefax::bench {

void start_counting_heap();

// The most that was held since then, beyond what was held then.
std::size_t stop_counting_heap();

}  // namespace huefax::bench
