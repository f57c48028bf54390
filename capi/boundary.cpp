#include "capi/boundary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <new>

namespace huefax::capi {
namespace {

// Anything larger is a size that was never set.
constexpr std::size_t largest_structure = 4096;

huefax_status status_of(ErrorKind kind) {
  switch (kind) {
    case ErrorKind::corrupt:
      return HUEFAX_ERROR_CORRUPT;
    case ErrorKind::truncated:
      return HUEFAX_ERROR_TRUNCATED;
    case ErrorKind::unsupported:
      return HUEFAX_ERROR_UNSUPPORTED;
    case ErrorKind::over_limit:
      return HUEFAX_ERROR_LIMIT;
    case ErrorKind::invalid_argument:
      return HUEFAX_ERROR_ARGUMENT;
    case ErrorKind::io:
      return HUEFAX_ERROR_IO;
  }
  return HUEFAX_ERROR_INTERNAL;
}

// Returns the message's new length. A text that does not fit loses its middle, since its end names the cause.
std::size_t put_text(huefax_error* error, std::size_t at, std::string_view text) noexcept {
  if (error == nullptr) {
    return 0;
  }
  const auto put = [&](std::string_view part) {
    at += part.copy(&error->message[at], sizeof error->message - 1 - at);
  };
  const auto character_start = [text](std::size_t index) {
    while (index < text.size() && (text[index] & 0xC0) == 0x80) {
      ++index;
    }
    return index;
  };
  constexpr std::size_t kept_at_each_end = sizeof error->message / 2 - 8;
  if (text.size() < sizeof error->message) {
    put(text);
  } else {
    put(text.substr(0, character_start(kept_at_each_end)));
    put("...");
    text.remove_prefix(character_start(text.size() - kept_at_each_end));
    put(text);
  }
  error->message[at] = '\0';
  return at;
}

}  // namespace

Error bad_argument(const std::string& message) { return {ErrorKind::invalid_argument, message}; }

Error null_argument(const std::string& name) { return bad_argument("the " + name + " is null"); }

huefax_status report(huefax_error* error, const Status& status, const Warnings& warnings) {
  if (!status) {
    put_text(error, 0, status.error().message);
    return status_of(status.error().kind);
  }
  // Nothing here may throw, as the work has been done.
  std::size_t length = put_text(error, 0, "");
  for (const std::string& warning : warnings) {
    if (length == 0) {
      length = put_text(error, 0, warning);
    } else if (length + 1 + warning.size() < sizeof error->message) {
      length = put_text(error, put_text(error, length, "\n"), warning);
    }
  }
  return HUEFAX_OK;
}

huefax_status report_exception(huefax_error* error) noexcept {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    put_text(error, 0, "out of memory");
    return HUEFAX_ERROR_MEMORY;
  } catch (const std::exception& thrown) {
    put_text(error, put_text(error, 0, "internal error: "), thrown.what());
  } catch (...) {
    put_text(error, 0, "internal error");
  }
  return HUEFAX_ERROR_INTERNAL;
}

huefax_status report_fault(huefax_error* error, huefax_status status) noexcept {
  if (status == HUEFAX_ERROR_ARGUMENT) {
    put_text(error, 0, "a store's callback may not use its terminal");
  } else if (status != HUEFAX_OK) {
    put_text(error, 0, status == HUEFAX_ERROR_MEMORY ? "out of memory" : "internal error");
  }
  return status;
}

std::optional<std::size_t> stated_size(const void* structure, std::size_t alignment) {
  std::uint32_t size = 0;
  if (structure != nullptr) {
    std::memcpy(&size, structure, sizeof size);
  }
  return size > 0 && size <= largest_structure && size % alignment == 0 ? std::optional(size) : std::nullopt;
}

Status read_sized(void* ours, std::size_t our_size, std::size_t alignment, const void* theirs) {
  if (theirs == nullptr) {
    return {};
  }
  const std::optional<std::size_t> size = stated_size(theirs, alignment);
  if (!size) {
    return bad_argument("a structure's size must be set to its sizeof");
  }
  const std::size_t known = std::min(*size, our_size);
  if (std::ranges::any_of(view_of(theirs, *size).subspan(known), [](int octet) { return octet != 0; })) {
    return Error{ErrorKind::unsupported,
                 fmt::format("a field is set that version {} does not know", huefax_version())};
  }
  std::memcpy(ours, theirs, known);
  return {};
}

bool write_sized(void* theirs, const void* ours, std::size_t our_size, std::size_t alignment) {
  const std::optional<std::size_t> size = stated_size(theirs, alignment);
  if (size) {
    constexpr std::size_t first_field = sizeof(std::uint32_t);
    const std::span fields = std::span(static_cast<std::uint8_t*>(theirs), *size).subspan(first_field);
    std::ranges::fill(fields, 0);
    std::ranges::copy(view_of(ours, std::min(*size, our_size)).subspan(first_field), fields.begin());
  }
  return size.has_value();
}

Status check_range(std::string_view field, std::int64_t value, std::int64_t least, std::int64_t most) {
  if (value != 0 && (value < least || value > most)) {
    return bad_argument(fmt::format("{} is {}, which is not from {} to {}", field, value, least, most));
  }
  return {};
}

Status check_bits(std::string_view field, std::uint32_t bits, std::uint32_t highest_known) {
  if (const std::uint32_t unknown = bits & ~(2 * highest_known - 1); unknown != 0) {
    return Error{ErrorKind::unsupported, fmt::format("{} has bits that version {} does not know: {:#x}",
                                                     field, huefax_version(), unknown)};
  }
  return {};
}

Status check_one_coding(std::string_view field, std::uint32_t coding) {
  return std::popcount(coding) > 1 ? bad_argument(fmt::format("{} names more than one coding", field))
                                   : check_bits(field, coding, HUEFAX_CODING_JBIG2);
}

Status first_failure(std::initializer_list<Status> checks) {
  const auto* failed = std::ranges::find(checks, false, &Status::ok);
  return failed == checks.end() ? Status() : *failed;
}

std::uint32_t coding_bit(t4::Coding coding) { return 1U << static_cast<unsigned>(coding); }

// With countr_zero, clang 14 on x86-64 lets a register's old bits decide whether 0 gives a value.
std::optional<t4::Coding> coding_of(std::uint32_t bit) {
  return bit == 0 ? std::nullopt : std::optional(static_cast<t4::Coding>(std::popcount(bit - 1)));
}

Limits limits_with(std::uint64_t max_page_memory) {
  Limits limits;
  if (max_page_memory != 0) {
    limits.max_page_memory = std::min<std::uint64_t>(max_page_memory, SIZE_MAX);
  }
  return limits;
}

}  // namespace huefax::capi

// The header's codings are one bit each, in this order.
static_assert([] {
  using enum huefax::t4::Coding;
  constexpr std::array codings{mh, mr, mmr, t85, jpeg, t43, jbig2};
  return std::ranges::is_sorted(codings) && 1 << static_cast<int>(jbig2) == HUEFAX_CODING_JBIG2;
}());

const char* huefax_version() { return HUEFAX_PROJECT_VERSION; }
