#pragma once

#include <huefax/huefax.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/limits.hpp"
#include "base/octets.hpp"
#include "base/time.hpp"
#include "t4/page_format.hpp"

// What every function of the C interface does at its edge: errors, sized structures and constants.
namespace huefax::capi {

using Warnings = std::vector<std::string>;

Error bad_argument(const std::string& message);
Error null_argument(const std::string& name);

huefax_status report(huefax_error* error, const Status& status, const Warnings& warnings);
// Only within a catch block.
huefax_status report_exception(huefax_error* error) noexcept;

// Puts into words a status of Call::drive. Success leaves the message as it is.
huefax_status report_fault(huefax_error* error, huefax_status status) noexcept;

// Runs `Status work(Warnings&)` for a C caller.
template <typename Work>
huefax_status guarded(huefax_error* error, Work work) noexcept {
  try {
    Warnings warnings;
    const Status status = work(warnings);
    return report(error, status, warnings);
  } catch (...) {
    return report_exception(error);
  }
}

// The same for `Result<Handle> make(Warnings&)`. After a failure the caller's pointer is null.
template <typename Handle, typename Make>
huefax_status created(Handle** handle, huefax_error* error, Make make) noexcept {
  return guarded(error, [&](Warnings& warnings) -> Status {
    if (handle == nullptr) {
      return null_argument("place for the result");
    }
    *handle = nullptr;
    Result<Handle> made = make(warnings);
    if (!made) {
      return made.error();
    }
    *handle = std::make_unique<Handle>(std::move(*made)).release();
    return {};
  });
}

// The size that a caller's structure states, if one with this alignment could have it.
std::optional<std::size_t> stated_size(const void* structure, std::size_t alignment);
Status read_sized(void* ours, std::size_t our_size, std::size_t alignment, const void* theirs);
bool write_sized(void* theirs, const void* ours, std::size_t our_size, std::size_t alignment);

// A caller's structure, of whatever version, as ours. Null gives the defaults.
template <typename Structure>
Result<Structure> read_sized(const Structure* theirs) {
  Structure ours{};
  if (Status read = read_sized(&ours, sizeof ours, alignof(Structure), theirs); !read) {
    return read.error();
  }
  return ours;
}

template <typename Structure>
bool write_sized(Structure* theirs, const Structure& ours) {
  return write_sized(theirs, &ours, sizeof ours, alignof(Structure));
}

// Each of these lets 0 pass, as the default.
Status check_range(std::string_view field, std::int64_t value, std::int64_t least, std::int64_t most);
Status check_bits(std::string_view field, std::uint32_t bits, std::uint32_t highest_known);
Status check_one_coding(std::string_view field, std::uint32_t coding);
Status first_failure(std::initializer_list<Status> checks);

std::uint32_t coding_bit(t4::Coding coding);
std::optional<t4::Coding> coding_of(std::uint32_t bit);
Limits limits_with(std::uint64_t max_page_memory);

// Hands octets to the caller, who frees them with huefax_data_free. `make` gives a Result<Octets>.
template <typename Make>
huefax_status handed_over(std::uint8_t** data, std::size_t* size, huefax_error* error, Make make) noexcept {
  return guarded(error, [&](Warnings& warnings) -> Status {
    if (data == nullptr || size == nullptr) {
      return null_argument("place for the result");
    }
    *data = nullptr;
    *size = 0;
    const Result<Octets> octets = make(warnings);
    if (!octets) {
      return octets.error();
    }
    *data = std::make_unique<std::uint8_t[]>(octets->size()).release();
    *size = octets->size();
    std::ranges::copy(*octets, *data);
    return {};
  });
}

// Runs `void work()` for a C caller that takes no message.
template <typename Work>
huefax_status attempt(bool arguments_sound, Work work) noexcept {
  try {
    if (arguments_sound) {
      work();
    }
    return arguments_sound ? HUEFAX_OK : HUEFAX_ERROR_ARGUMENT;
  } catch (...) {
    return report_exception(nullptr);
  }
}

inline constexpr std::size_t longest_block = 60 * samples_per_second;
// Far past every timer of T.30, and far from overflowing the clock.
inline constexpr Duration longest_step = std::chrono::hours(24);

inline bool is_block(const void* samples, std::size_t count) {
  return (samples != nullptr || count == 0) && count <= longest_block;
}
inline std::string text_of(const char* or_null) { return or_null == nullptr ? "" : or_null; }
constexpr std::uint32_t bit_if(bool condition, std::uint32_t bit) { return condition ? bit : 0; }

inline OctetView view_of(const void* data, std::size_t size) {
  return {static_cast<const std::uint8_t*>(data), size};
}

}  // namespace huefax::capi
