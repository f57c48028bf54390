#pragma once

#include <variant>

#include "sim/audio_line.hpp"
#include "sim/frame_line.hpp"
#include "sim/gateway_line.hpp"
#include "sim/t38_line.hpp"
#include "terminal/terminal.hpp"

namespace huefax::sim {

struct CallSettings {
  std::variant<AudioLineSettings, FrameLineSettings, T38LineSettings, GatewayLineSettings> line;
  Duration job_time{};  // that coding or storing a page is taken to need
  Watcher watcher;
  // On a frame line, which has nothing else to record: gives what is to stand in for the answerer.
  std::function<t30::Endpoint&(t30::Endpoint& answerer)> wrap_answerer;
};

struct CallRecords {
  CallRecord caller;
  CallRecord answerer;
};

// Joins two terminals in virtual time, and runs until both have finished.
CallRecords run_call(terminal::Terminal& caller, terminal::Terminal& answerer, const CallSettings& settings);

}  // namespace huefax::sim
