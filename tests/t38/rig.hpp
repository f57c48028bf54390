#pragma once

#include <functional>

#include "t38/ifp.hpp"
#include "tests/sim/calls.hpp"

namespace huefax::test {

// A line on which both ends keep to a modem's rate.
sim::T38LineSettings modem_paced(t38::Preferences preferences = {});

// Gives one end the habits of another implementation: each of its packets becomes those that `habit` returns.
// They are numbered afresh, and go without recovery.
using Habit = std::function<std::vector<t38::Ifp>(Instant at, t38::Ifp packet)>;
sim::DatagramTap with_habit(Role role, Habit habit);

struct SentDatagram {
  Instant at;
  Role from;
  Octets octets;

  t38::Ifp packet() const;  // in the syntax of 1998
};
sim::DatagramTap keep_in(std::vector<SentDatagram>& sent);

struct T38Call {
  Station sender;
  Station receiver;

  // Both ends report success, and each page was stored once, unchanged.
  boost::test_tools::predicate_result exact() const;
};
T38Call t38_call(Station sender, const sim::T38LineSettings& line, Station receiver = {});

Station without_ecm(Station station);

}  // namespace huefax::test
