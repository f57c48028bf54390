#pragma once

#include <memory>
#include <optional>

#include "host/observer.hpp"
#include "os/descriptor.hpp"
#include "os/process.hpp"
#include "sim/audio_line.hpp"

namespace huefax::host {

// A terminal under test, in a process group of its own, which is killed with it. No wait on it outlasts the
// timeout, or a request to stop.
class TerminalProcess {
 public:
  using Block = std::array<std::int16_t, sim::block_samples>;

  struct Ending {
    std::optional<int> exit_status;
    std::string misconduct;  // it crashed, hung or babbled; empty if not
    std::string said;        // the end of its standard error, safe to print
  };

  // With audio, it must speak as `audio:-` does.
  static Result<std::unique_ptr<TerminalProcess>> start(std::vector<std::string> words, bool with_audio,
                                                        Duration timeout, const Observer& observer);
  ~TerminalProcess();
  TerminalProcess(const TerminalProcess&) = delete;
  TerminalProcess& operator=(const TerminalProcess&) = delete;

  // It hears the block, and what it sends takes its place. False, with silence, once it has left the line.
  bool exchange(Block& block);

  bool running();
  Ending finish();  // hangs up, and waits for it to end

 private:
  TerminalProcess(Duration timeout, const Observer& observer) : timeout_(timeout), observer_(observer) {}
  bool transfer(os::Descriptor& stream, std::span<std::uint8_t> octets);
  void read_errors();
  void kill_group() const;

  Duration timeout_;
  const Observer& observer_;
  os::Process process_;
  bool with_audio_ = false;
  os::Descriptor input_;
  os::Descriptor output_;
  os::Descriptor errors_;
  std::string said_;
  std::string misconduct_;
  std::uint64_t blocks_ = 0;
};

// While it lives, processes that leave their terminal's group come to us when orphaned. It ends them all, so
// no other child of ours may outlive it.
class OrphanReaper {
 public:
  OrphanReaper();
  ~OrphanReaper();
  OrphanReaper(const OrphanReaper&) = delete;
  OrphanReaper& operator=(const OrphanReaper&) = delete;
};

}  // namespace huefax::host
