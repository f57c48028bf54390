#pragma once

#include "sim/script/script.hpp"

namespace huefax::sim {

// Does to T.38's datagrams what a script's `line t38` asks.
class DatagramFaults {
 public:
  explicit DatagramFaults(const T38Wanted& wanted) : wanted_(wanted) {}

  // What is to go, or to be heard, in place of this one.
  std::vector<Octets> pass(bool ours, Octets datagram);

  // Why the script cannot be played under this agreement, if it cannot.
  std::optional<std::string> lack_in(const t38::Agreement& agreement) const;

 private:
  T38Wanted wanted_;
  int sent_ = 0;
  int heard_ = 0;
  std::optional<Octets> held_;
};

}  // namespace huefax::sim
