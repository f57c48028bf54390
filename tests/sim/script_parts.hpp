#pragma once

#include "tests/sim/calls.hpp"

// Pieces of scripts, and the playing of a whole one.
namespace huefax::test::parts {

// V.17 at 14,400 bit/s, fine resolution, any length, no row time.
inline const std::string dis = "send DIS bits 10 11 12 14 15 20 21 22 23";
inline const std::string dcs = "send DCS bits 10 14 15 20 21 22 23";
inline const std::string dcs_for_resend = "send DCS bits 10 14 15 20 21";  // rows of 5 ms

inline const std::string calls = "call \n expect DIS \n";
inline const std::string tcf_passes = "\n send TCF \n expect CFR \n";
inline const std::string calls_plain = calls + dcs + tcf_passes;
// The test page then takes frames 0 to 5.
inline const std::string calls_with_ecm = calls + dcs + " 27" + tcf_passes;
inline const std::string last_page = "send IMAGE \n send EOP \n expect MCF \n send DCN \n";
inline const std::string confirmed_and_done = "expect MCF \n send DCN \n";

inline const std::string trains = "\n expect DCS \n expect TCF \n send CFR \n";
inline const std::string answers_plain = "answer \n send CED \n" + dis + trains;
inline const std::string answers_with_ecm = "answer \n send CED \n" + dis + " 27" + trains;
inline const std::string takes_last_page = "expect IMAGE \n expect EOP \n send MCF \n expect DCN \n";

// What a receiver made of a script.
inline Station received(const std::string& script, std::string_view pages = "1",
                        std::string_view cause = "none") {
  Station receiver;
  receiver.play(script);
  BOOST_TEST(receiver.stored_pages() == pages);
  BOOST_TEST(receiver.cause() == cause);
  return receiver;
}

inline Station sent(const std::string& script, int pages = 1, std::string_view cause = "none") {
  Station sender = sender_of(pages);
  sender.play(script);
  BOOST_TEST(sender.cause() == cause);
  return sender;
}

}  // namespace huefax::test::parts
