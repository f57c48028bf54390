#include "os/background_writer.hpp"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "os/signals.hpp"

namespace huefax::os {

struct BackgroundWriter::State {
  void serve() {
    block_signals_on_this_thread();
    std::unique_lock lock(mutex);
    for (;;) {
      changed.wait(lock, [this] { return closed || !waiting.empty(); });
      if (closed) {
        return;
      }
      const Octets& first = waiting.front();
      lock.unlock();
      const Status written = sink(first);
      lock.lock();
      status = status ? written : status;
      waiting_octets -= first.size();
      waiting.pop_front();
      ++writes_done;
      changed.notify_all();
    }
  }

  Sink sink;
  std::size_t most_waiting_octets = 0;
  std::mutex mutex;
  std::condition_variable changed;
  std::deque<Octets> waiting;  // the first is being written
  std::size_t waiting_octets = 0;
  std::size_t writes_done = 0;
  Status status;
  bool closed = false;
};

BackgroundWriter::BackgroundWriter(Sink sink, std::size_t most_waiting_octets)
    : state_(std::make_shared<State>()) {
  state_->sink = std::move(sink);
  state_->most_waiting_octets = most_waiting_octets;
  // A write cannot be interrupted, so nobody may wait for this thread.
  std::thread([state = state_] { state->serve(); }).detach();
}

BackgroundWriter::~BackgroundWriter() {
  const std::lock_guard lock(state_->mutex);
  state_->closed = true;
  state_->changed.notify_all();
}

bool BackgroundWriter::write(OctetView octets) {
  const std::lock_guard lock(state_->mutex);
  if (state_->waiting_octets + octets.size() > state_->most_waiting_octets) {
    return false;
  }
  state_->waiting.emplace_back(octets.begin(), octets.end());
  state_->waiting_octets += octets.size();
  state_->changed.notify_all();
  return true;
}

bool BackgroundWriter::drain(Duration timeout) {
  std::unique_lock lock(state_->mutex);
  while (!state_->waiting.empty()) {
    const std::size_t before = state_->writes_done;
    if (!state_->changed.wait_for(lock, timeout, [&] { return state_->writes_done != before; })) {
      return false;
    }
  }
  return true;
}

Status BackgroundWriter::first_error() const {
  const std::lock_guard lock(state_->mutex);
  return state_->status;
}

}  // namespace huefax::os
