#pragma once

#include "base/time.hpp"

// Where T.30 gives a tolerance, what we send lies at its short end, and what we wait for at its long end.
namespace huefax::t30::timers {

using namespace std::chrono_literals;

inline constexpr Duration t0 = 60s;     // for a fax to answer; 60 ± 5 s
inline constexpr Duration t1 = 35s;     // for the two ends to identify each other; 35 ± 5 s
inline constexpr Duration t2 = 6900ms;  // for a command; 6 ± 1 s
inline constexpr Duration t4 = 3s;      // for a response; 3 s ± 15 %
inline constexpr Duration t5 = 60s;     // for a busy receiver; 60 ± 5 s
// T3 times an operator's answer to a procedure interrupt. There is no operator, so we answer at once.

// After EOM a receiver lets T2 run out before it sends DIS, in case its response was lost.
inline constexpr Duration t2_after_eom = 5s;

inline constexpr Duration cng_on = 500ms;
inline constexpr Duration cng_off = 3s;
inline constexpr Duration silence_before_ced = 200ms;
inline constexpr Duration ced = 2620ms;              // 2.6 to 4 s
inline constexpr Duration gap = 60ms;                // 75 ± 20 ms; a front end's block adds up to 20
inline constexpr Duration control_preamble = 850ms;  // 1 s ± 15 %
inline constexpr Duration image_preamble = 200ms;    // 200 to 300 ms
inline constexpr Duration image_preamble_on_resend = 290ms;
inline constexpr Duration tcf = 1400ms;  // 1.5 s ± 10 %

// Between internet-aware terminals. No modem turns round, so the gap only keeps a loop of commands from
// racing.
inline constexpr Duration internet_gap = 10ms;
inline constexpr Duration internet_t2_after_eom = 200ms;
inline constexpr Duration internet_tcf_to_begin = 300ms;  // there may be none
// If gateways lie between the two after all, their modems take over 4 s for DCS, TCF and CFR.
inline constexpr Duration internet_cfr = 3s;

// What a change of format or frame size costs: T2 after EOM, then DIS, DCS, TCF and CFR.
inline constexpr Duration return_to_phase_b = 12s;

// Our own bounds, on waits that T.30 leaves open.

// A DCS that we could not use is followed by a training and TCF, which we must not talk over.
inline constexpr Duration tcf_to_pass = 3300ms;
// Late enough for a tardy TCF to begin, and early enough for FTT to beat the sender's T4.
inline constexpr Duration tcf_to_begin = 4500ms;
// For the host to store a page, before we say RNR; a response is due within 1.5 s.
inline constexpr Duration storage = 1s;
// For the host to admit the far end, whose T4 is running.
inline constexpr Duration decision = 2s;
// For the host to code the next page, before we send EOM to gain the time of phase B.
inline constexpr Duration next_page = 2s;
// A page without ECM is padded to outlast a response, so that no receiver can talk over all of it.
inline constexpr Duration shortest_page = 2s;
// After MCF it outlasts T2. A receiver that heard none of it would take its command for a repeat, and confirm
// it.
inline constexpr Duration shortest_page_after_mcf = 7s;
// The pause before a command, for responses that may still be on their way. It stays short of T2.
inline constexpr Duration stray_response = 3s;
// A T.38 receiver hears nothing of flags, and spandsp's gives a signal up after 15 s.
inline constexpr Duration longest_image_preamble = 12s;
// On a slow path T4 and T2 grow by the lag that was measured, up to this.
inline constexpr Duration longest_lag = 6s;
// By how much a response may be later than any before it.
inline constexpr Duration lag_margin = 1s;
// DIS and DCS are so long that a repeat can talk over the whole response, time after time. So a repeat is
// followed by a longer wait: T.30's T4 for manual operation.
inline constexpr Duration t4_after_repeat = 4500ms;
// Under V.34 flags never restart T2, and a damaged command cannot be told from damaged flags. So T2 lets a
// command be lost five times.
inline constexpr Duration t2_on_v34 = 20s;
// For flags on V.21, or for the carrier of a TCF, to end.
inline constexpr Duration longest_signal = 30s;
inline constexpr Duration longest_page = 60min;

}  // namespace huefax::t30::timers
