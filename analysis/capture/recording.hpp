#pragma once

#include <memory>
#include <string>
#include <vector>

#include "analysis/replay/monitor.hpp"

namespace huefax::analysis {

struct Replayed {
  CallRecord record;
  bool is_fax = false;  // as far as it shows: a call with nothing but speech is not
};

// Calls may overlap, so several may have begun before one ends. They count from 0.
struct ReplayHost {
  ReplaySettings settings;
  std::function<Result<terminal::PageStore>(std::size_t call)> begin;
  std::function<void(std::size_t call, Replayed replayed)> end;
  // If it says yes, the calls that have begun end as `cancelled`, and no others begin.
  std::function<bool()> cancelled = [] { return false; };
};

// A pcap, pcapng or WAV file of calls. It is read as a stream, more than once, and never held whole.
class Recording {
 public:
  // Knows the format by the content. A file with no call in it is an error. Errors do not name the file.
  static Result<std::unique_ptr<Recording>> open(const std::string& path);
  virtual ~Recording() = default;

  // A line on each call, in the order in which they began. All are safe to print.
  virtual std::vector<std::string> calls() const = 0;
  // What is wrong with the file, short of an error.
  virtual std::vector<std::string> warnings() const { return {}; }
  // The calls are in rising order.
  virtual Status replay(const std::vector<std::size_t>& calls, const ReplayHost& host) = 0;
};

Result<std::unique_ptr<Recording>> open_capture(const std::string& path);
Result<std::unique_ptr<Recording>> open_sound(const std::string& path);

// What a monitor has heard, once its part of the recording has been played or the host has cancelled it.
Replayed conclude(Monitor& monitor, const Ending& ending, bool cancelled);

}  // namespace huefax::analysis
