#pragma once

#include <optional>
#include <string>
#include <utility>
#include <variant>

namespace huefax::inline base {

enum class ErrorKind {
  corrupt,           // the input breaks its format
  truncated,         // the input is sound so far, but ends early
  unsupported,       // the input is valid, but uses something that we or the far end lack
  over_limit,        // a size exceeds Limits
  invalid_argument,  // the caller asked for something impossible
  io,                // the operating system refused
};

struct Error {
  ErrorKind kind;
  std::string message;  // names the cause, in lower case and without a full stop

  // The same error as "context: message".
  Error within(const std::string& context) const { return {kind, context + ": " + message}; }
};

template <typename T>
class [[nodiscard]] Result {
 public:
  Result(T value) : state_(std::move(value)) {}
  Result(Error error) : state_(std::move(error)) {}

  bool ok() const { return state_.index() == 0; }
  explicit operator bool() const { return ok(); }
  const Error& error() const { return std::get<1>(state_); }

  T& operator*() { return std::get<0>(state_); }
  const T& operator*() const { return std::get<0>(state_); }
  T* operator->() { return &**this; }
  const T* operator->() const { return &**this; }

 private:
  std::variant<T, Error> state_;
};

template <>
class [[nodiscard]] Result<void> {
 public:
  Result() = default;
  Result(Error error) : error_(std::move(error)) {}

  bool ok() const { return !error_; }
  explicit operator bool() const { return ok(); }
  const Error& error() const { return error_.value(); }

 private:
  std::optional<Error> error_;
};

using Status = Result<void>;

}  // namespace huefax::inline base
