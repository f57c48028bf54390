#pragma once

#include <coroutine>
#include <exception>
#include <optional>
#include <type_traits>
#include <utility>

namespace huefax::t30 {

template <typename T>
struct TaskValue {
  void return_value(T result) { value = std::move(result); }
  T take() { return std::move(*value); }

  std::optional<T> value;
};

template <>
struct TaskValue<void> {
  void return_void() {}
  void take() {}
};

// A procedure that starts when awaited. Destroying it destroys the procedures that it is awaiting.
//
// g++ 12 miscompiles co_await in a condition, and with a braced operand. So it stands only as a statement,
// a local's initialiser or the operand of co_return, which CI checks.
template <typename T = void>
class [[nodiscard]] Task {
 public:
  struct promise_type;  // NOLINT(readability-identifier-naming): the language fixes the name
  using Handle = std::coroutine_handle<promise_type>;

  struct ResumeCaller : std::suspend_always {
    std::coroutine_handle<> await_suspend(Handle ended) noexcept { return ended.promise().caller; }
  };

  struct promise_type : TaskValue<T> {  // NOLINT(readability-identifier-naming)
    Task get_return_object() { return Task(Handle::from_promise(*this)); }
    std::suspend_always initial_suspend() { return {}; }
    ResumeCaller final_suspend() noexcept { return ResumeCaller(); }
    // Only bad_alloc. If it left the coroutine from here, clang 14 would later destroy its locals twice.
    void unhandled_exception() { thrown = std::current_exception(); }

    std::exception_ptr thrown;
    std::coroutine_handle<> caller = std::noop_coroutine();
  };

  Task(Task&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Task& operator=(Task&&) = delete;
  ~Task() {
    if (handle_) {
      handle_.destroy();
    }
  }

  // For the outermost procedure. Its owner calls the second whenever any procedure has been resumed.
  void start() {
    handle_.resume();
    rethrow_if_failed();
  }
  void rethrow_if_failed() const {
    if (handle_.promise().thrown) {
      std::rethrow_exception(handle_.promise().thrown);
    }
  }

  bool await_ready() const { return false; }
  std::coroutine_handle<> await_suspend(std::coroutine_handle<> caller) {
    handle_.promise().caller = caller;
    return handle_;
  }
  T await_resume() {
    rethrow_if_failed();
    return handle_.promise().take();
  }

 private:
  explicit Task(Handle handle) : handle_(handle) {}

  Handle handle_;
};

}  // namespace huefax::t30
