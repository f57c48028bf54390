#include "sim/script/datagram_faults.hpp"

#include <fmt/format.h>

#include <utility>

namespace huefax::sim {

std::vector<Octets> DatagramFaults::pass(bool ours, Octets datagram) {
  const int count = ++(ours ? sent_ : heard_);
  const auto strikes = [count](int every) { return every > 0 && count % every == 0; };
  if (strikes(ours ? wanted_.lose : wanted_.miss)) {
    return {};
  }
  if (ours && strikes(wanted_.reorder) && !held_) {
    held_ = std::move(datagram);
    return {};
  }
  std::vector<Octets> passed(ours && strikes(wanted_.duplicate) ? 2 : 1, datagram);
  if (ours && held_) {
    passed.push_back(*std::exchange(held_, std::nullopt));
  }
  return passed;
}

std::optional<std::string> DatagramFaults::lack_in(const t38::Agreement& agreement) const {
  if (wanted_.version.value_or(agreement.version) != agreement.version) {
    return fmt::format("the terminal agreed to T.38 version {}", agreement.version);
  }
  if (wanted_.recovery.value_or(agreement.recovery) != agreement.recovery) {
    return fmt::format("the recovery that the terminal agreed to is {}", name(agreement.recovery));
  }
  return std::nullopt;
}

}  // namespace huefax::sim
