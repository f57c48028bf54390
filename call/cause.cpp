#include "call/cause.hpp"

#include <fmt/format.h>

#include <new>
#include <system_error>

namespace huefax::inline call {

Outcome own_fault(std::string_view failed) {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return {Cause::overloaded, fmt::format("{}: out of memory", failed)};
  } catch (const std::system_error& thrown) {
    using enum std::errc;
    const auto code =
        static_cast<std::errc>(thrown.code().value());  // Asio has a category of its own for errno
    const bool exhausted = code == not_enough_memory || code == resource_unavailable_try_again ||
                           code == too_many_files_open || code == too_many_files_open_in_system;
    return {exhausted ? Cause::overloaded : Cause::internal_error,
            fmt::format("{}: {}", failed, thrown.what())};
  } catch (const std::exception& thrown) {
    return {Cause::internal_error, fmt::format("{}: {}", failed, thrown.what())};
  } catch (...) {
    return {Cause::internal_error, fmt::format("{}: an unknown exception", failed)};
  }
}

}  // namespace huefax::inline call
