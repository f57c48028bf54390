#include "net/workers.hpp"

namespace huefax::net {

void Workers::run(std::function<void()> work, std::function<void()> done) {
  pool_.post(
      [this, task = std::move(work), report = std::move(done), count = std::weak_ptr(unfinished_)]() mutable {
        try {
          task();
        } catch (...) {
          report = [thrown = std::current_exception()] { std::rethrow_exception(thrown); };
        }
        loop_.post([spent = std::move(task), due = std::move(report), count]() mutable {
          if (const auto unfinished = count.lock()) {
            --*unfinished;
            spent = nullptr;
            due();
          }
        });
      });
  ++*unfinished_;
}

}  // namespace huefax::net
