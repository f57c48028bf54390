// Calls with default settings on unkind lines. A seed fixes the document, the line and the two ends.
#pragma once

#include "sim/call.hpp"
#include "tests/interop/stations/trial.hpp"

namespace huefax::sweep {

enum class Medium { frames, t38, audio, v34, gateway };
enum class Ends { huefax, from_spandsp, to_spandsp };

struct Call {
  Ends ends = Ends::huefax;
  bool ecm = true;
  bool has_bit_errors = false;  // of which the line gives no sign
  std::string conditions;
  std::vector<page::Page> sent;
  test::TrialResult result;
};

// spandsp has no frame-level line.
Call make_call(Medium medium, Ends ends, std::uint64_t seed);

// Between two Huefax terminals. The receiver's offer decides on ECM.
Call make_call(std::vector<page::Page> pages, const sim::CallSettings& line, bool ecm);

}  // namespace huefax::sweep
