#pragma once

#include <cstddef>
#include <functional>

namespace huefax::inline base {

// How a host lends its threads to the codecs, which start none. An empty executor works on the calling
// thread.
class Executor {
 public:
  using Work = std::function<void(std::size_t index)>;
  // Must call work(0) to work(count - 1), in any order and on any threads, and return when all have ended.
  using Runner = std::function<void(std::size_t count, const Work& work)>;

  Executor() = default;
  Executor(Runner runner, int thread_count) : runner_(std::move(runner)), thread_count_(thread_count) {}

  int thread_count() const { return thread_count_; }

  // The work must not use the executor in turn.
  void for_each(std::size_t count, const Work& work) const {
    if (runner_ && count > 1) {
      runner_(count, work);
      return;
    }
    for (std::size_t index = 0; index < count; ++index) {
      work(index);
    }
  }

 private:
  Runner runner_;
  int thread_count_ = 1;
};

}  // namespace huefax::inline base
