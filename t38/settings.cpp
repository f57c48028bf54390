#include "t38/settings.hpp"

#include <algorithm>
#include <array>

#include "t30/rates.hpp"

namespace huefax::t38 {
namespace {

// Room for a few octets of data beside the headers, and for a short packet of redundancy.
constexpr std::int64_t smallest_datagram = 40;
constexpr std::int64_t unstated_datagram = 400;
constexpr int fastest_modem = t30::rate_ladder.front().bits_per_second;
constexpr int slowest_modem = t30::rate_ladder.back().bits_per_second;

}  // namespace

// Version 1 is read as the deployed stacks that we know of read it.
Syntax Settings::syntax() const {
  return preferences.syntax.value_or(agreement.version <= 0 ? Syntax::of_1998 : Syntax::of_2002);
}

// Some far ends mean the size of an IFP packet. Keeping the whole datagram within it suits both meanings.
std::size_t Settings::datagram_limit() const {
  const std::int64_t stated = agreement.max_datagram.value_or(0);
  return std::clamp<std::int64_t>(stated > 0 ? stated : unstated_datagram, smallest_datagram,
                                  largest_datagram);
}

int Settings::modem_rate_limit() const {
  const std::int64_t stated = agreement.max_bit_rate.value_or(0);
  // H.245 counts in hundreds, and some carry that into SDP.
  const bool in_hundreds = stated > 0 && stated < 400 && stated % 24 == 0;
  const std::int64_t rate = in_hundreds ? 100 * stated : stated;
  return rate < slowest_modem || rate > fastest_modem ? fastest_modem : static_cast<int>(rate);
}

Status check(const Preferences& preferences) {
  const auto refuse = [](std::string message) {
    return Error{ErrorKind::invalid_argument, std::move(message)};
  };
  if (preferences.version < 0 || preferences.version == 1 || preferences.version > highest_version) {
    return refuse("the T.38 version must be 0, 2 or 3 (the syntax of version 1 is disputed)");
  }
  if (preferences.depth < 0 || preferences.depth > deepest_recovery) {
    return refuse("the depth of T.38 recovery must be from 0 to " + std::to_string(deepest_recovery));
  }
  constexpr int slowest_internet = t30::slowest_internet_rate.bits_per_second;
  if (preferences.max_internet_rate < slowest_internet ||
      preferences.max_internet_rate > fastest_internet_rate) {
    return refuse("the internet-aware rate must be from " + std::to_string(slowest_internet) + " to " +
                  std::to_string(fastest_internet_rate) + " bit/s");
  }
  return {};
}

Settings between_equals(const Preferences& preferences) {
  return {.preferences = preferences,
          .agreement = {.version = preferences.version,
                        .recovery = preferences.recovery,
                        .max_datagram = largest_datagram,
                        .max_bit_rate = fastest_modem}};
}

std::string_view name(Syntax syntax) { return syntax == Syntax::of_1998 ? "1998" : "2002"; }

std::string_view name(Recovery recovery) {
  constexpr std::array<std::string_view, 3> names{"none", "redundancy", "fec"};
  return names.at(static_cast<std::size_t>(recovery));
}

}  // namespace huefax::t38
