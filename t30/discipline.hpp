#pragma once

#include "t30/timers.hpp"

namespace huefax::t30 {

// How the two ends take turns and prove a rate. Link follows the one that suits the line and the last DCS, so
// the procedures need not know what carries them.
struct Discipline {
  enum class Tcf { judged, ignored, none };

  Tcf tcf = Tcf::judged;
  bool duplex = false;      // neither end waits for the other's control carrier to drop
  bool needs_flags = true;  // a receiver needs a preamble, so a burst too short for one is noise
  Duration gap = timers::gap;
  Duration control_preamble = timers::control_preamble;
  Duration t2_after_eom = timers::t2_after_eom;
  Duration t2 = timers::t2;
};

inline constexpr Discipline half_duplex_discipline;

// TCF still goes, for whoever overlooks bit 123.
inline constexpr Discipline internet_discipline{.tcf = Discipline::Tcf::ignored,
                                                .needs_flags = false,
                                                .gap = timers::internet_gap,
                                                .control_preamble = {},
                                                .t2_after_eom = timers::internet_t2_after_eom};

// As under T.30 Annex F, where the modems settle the rate themselves.
inline constexpr Discipline duplex_discipline{
    .tcf = Discipline::Tcf::none, .duplex = true, .gap = {}, .control_preamble = {}, .t2 = timers::t2_on_v34};

}  // namespace huefax::t30
