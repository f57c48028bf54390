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
  bool v34 = false;  // at 33,600 bit/s instead; only Huefax can
};

// Their reports say only whether the call succeeded as planned.
std::unique_ptr<test::Station> huefax_end(const EndPlan& plan);
inline std::unique_ptr<test::Station> huefax_v34_end(const EndPlan& plan) {
  return huefax_end({.sends = plan.sends, .file = plan.file, .v34 = true});
}
std::unique_ptr<test::Station> spandsp_end(const EndPlan& plan);

}  // namespace huefax::bench
