#include "bench/capacity/heap.hpp"

#include <malloc.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>

namespace {

struct HeapCount {
  bool counting = false;
  std::ptrdiff_t held = 0;
  std::ptrdiff_t peak = 0;
} heap;

void* note_taken(void* block) {
  if (heap.counting) {
    heap.held += static_cast<std::ptrdiff_t>(malloc_usable_size(block));
    heap.peak = std::max(heap.peak, heap.held);
  }
  return block;
}

void* note_returned(void* block) {
  if (heap.counting) {
    heap.held -= static_cast<std::ptrdiff_t>(malloc_usable_size(block));
  }
  return block;
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name): glibc's
// names
extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_realloc(void* block, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);
void __libc_free(void* block);

void* malloc(std::size_t size) noexcept { return note_taken(__libc_malloc(size)); }
void* calloc(std::size_t count, std::size_t size) noexcept { return note_taken(__libc_calloc(count, size)); }
void* realloc(void* block, std::size_t size) noexcept {
  return note_taken(__libc_realloc(note_returned(block), size));
}
void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  return note_taken(__libc_memalign(alignment, size));
}
int posix_memalign(void** block, std::size_t alignment, std::size_t size) noexcept {
  *block = aligned_alloc(alignment, size);
  return *block != nullptr ? 0 : ENOMEM;
}
void free(void* block) noexcept { __libc_free(note_returned(block)); }
}
// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

namespace huefax::bench {

void start_counting_heap() { heap = {.counting = true}; }

std::size_t stop_counting_heap() {
  heap.counting = false;
  return static_cast<std::size_t>(heap.peak);
}

}  // namespace huefax::bench
