#include "os/signals.hpp"

#include <atomic>
#include <csignal>

namespace huefax::os {
namespace {

std::atomic<int> interruption_count = 0;

void count_interruption(int /*signal*/) { ++interruption_count; }

}  // namespace

void catch_signals() {
  std::signal(SIGINT, count_interruption);
  std::signal(SIGTERM, count_interruption);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

int interruptions() { return interruption_count; }

}  // namespace huefax::os
