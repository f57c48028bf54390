#pragma once

#include <variant>

#include "sim/audio_line.hpp"
#include "sim/frame_line.hpp"
#include "sim/t38_line.hpp"
#include "terminal/terminal.hpp"

namespace huefax::sim {

struct CallSettings {
  std::variant<AudioLineSettings, FrameLineSettings, T38LineSettings> line;
  Duration job_time{};  // that coding or storing a page is taken to need
  Watcher watcher;
};

struct CallRecords {
  terminal::CallRecord caller;
  terminal::CallRecord answerer;
};

// Joins two terminals in virtual time, and runs until both have finished.
CallRecords run_call(terminal::Terminal& caller, terminal::Terminal& answerer, const CallSettings& settings);

}  // namespace huefax::sim
