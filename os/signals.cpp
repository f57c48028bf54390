#include "os/signals.hpp"

#include <atomic>
#include <csignal>
#include <initializer_list>

namespace huefax::os {
namespace {

std::atomic<int> interruption_count = 0;
std::atomic<int> hangup_count = 0;

void count_interruption(int /*signal*/) { ++interruption_count; }

}  // namespace

void catch_signals() {
  std::signal(SIGINT, count_interruption);
  std::signal(SIGTERM, count_interruption);
  std::signal(SIGHUP, [](int /*signal*/) { ++hangup_count; });
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

int interruptions() { return interruption_count; }

int hangups() { return hangup_count; }

void block_signals_on_this_thread() {
  sigset_t blocked;
  sigfillset(&blocked);
  for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL}) {
    sigdelset(&blocked, fault);
  }
  pthread_sigmask(SIG_BLOCK, &blocked, nullptr);
}

}  // namespace huefax::os
