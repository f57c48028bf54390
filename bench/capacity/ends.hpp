#pragma once

#include <filesystem>
#include <memory>

#include "tests/interop/stations/station.hpp"

// The ends of a call as a server hosts them: from a TIFF file to a TIFF file, in MMR with ECM at 14,400
// bit/s.
namespace huefax::bench {

struct EndPlan {
  bool sends = false;  // and calls
  bool on_t38 = false;
  std::filesystem::path file;
};

// Their reports say only whether the call succeeded as planned.
std::unique_ptr<test::Station> huefax_end(const EndPlan& plan);
std::unique_ptr<test::Station> spandsp_end(const EndPlan& plan);

}  // namespace huefax::bench
