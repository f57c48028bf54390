#pragma once

#include "tests/sweep/calls/seeded_call.hpp"

namespace huefax::sweep {

struct Kind {
  std::string_view name;
  Medium medium;
  Ends ends;
  int calls;  // for each 300 that are asked for
};

inline constexpr std::array<Kind, 11> mix{{
    {"frames", Medium::frames, Ends::huefax, 120},
    {"t38", Medium::t38, Ends::huefax, 130},
    {"t38-from-spandsp", Medium::t38, Ends::from_spandsp, 20},
    {"t38-to-spandsp", Medium::t38, Ends::to_spandsp, 20},
    {"audio", Medium::audio, Ends::huefax, 6},
    {"audio-from-spandsp", Medium::audio, Ends::from_spandsp, 2},
    {"audio-to-spandsp", Medium::audio, Ends::to_spandsp, 2},
    {"v34", Medium::v34, Ends::huefax, 1},
    {"gateway", Medium::gateway, Ends::huefax, 3},
    {"gateway-from-spandsp", Medium::gateway, Ends::from_spandsp, 1},
    {"gateway-to-spandsp", Medium::gateway, Ends::to_spandsp, 1},
}};

}  // namespace huefax::sweep
