#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "base/result.hpp"

namespace huefax::t38 {

// The two codings of an IFP packet (T.38 Annex A). Nothing in a packet says which it uses.
enum class Syntax { of_1998, of_2002 };

// How a datagram makes up for the loss of earlier ones (T38FaxUdpEC).
enum class Recovery { none, redundancy, fec };

// Whether TCF crosses the network, or each end judges a training for itself (T38FaxRateManagement).
enum class RateManagement { transferred_tcf, local_tcf };

// The largest datagram that we take, to declare as T38FaxMaxDatagram; and our T38FaxMaxBuffer.
inline constexpr std::size_t largest_datagram = 1400;
inline constexpr std::size_t buffer_octets = 65536;
inline constexpr int highest_version = 3;
inline constexpr int deepest_recovery = 8;
inline constexpr int fastest_internet_rate = 8'000'000;

// What the user sets.
struct Preferences {
  int version = 0;                           // to offer: 0, 2 or 3, since the syntax of 1 is disputed
  std::optional<Syntax> syntax;              // for a far end that does not use its version's
  Recovery recovery = Recovery::redundancy;  // to offer
  int depth = 3;                             // the earlier packets that each datagram covers
  bool internet_aware = true;                // go faster than a modem, if the far end can
  int max_internet_rate = 1'000'000;         // in bits of page data a second

  bool operator==(const Preferences&) const = default;
};

// What SDP has agreed. Give the far end's numbers as it wrote them, however absurd: they are clamped here.
struct Agreement {
  int version = 0;
  Recovery recovery = Recovery::redundancy;
  RateManagement rate_management = RateManagement::transferred_tcf;
  std::optional<std::int64_t> max_datagram;  // the far end's T38FaxMaxDatagram
  std::optional<std::int64_t> max_ifp;       // its T38FaxMaxIFP
  std::optional<std::int64_t> max_bit_rate;  // its T38MaxBitRate

  bool operator==(const Agreement&) const = default;
};

struct Settings {
  Preferences preferences;
  Agreement agreement;

  Syntax syntax() const;
  std::size_t datagram_limit() const;  // on all that we send
  int modem_rate_limit() const;

  bool operator==(const Settings&) const = default;
};

Status check(const Preferences& preferences);

// What two ends with these same preferences agree.
Settings between_equals(const Preferences& preferences);

std::string_view name(Syntax syntax);      // "1998" or "2002"
std::string_view name(Recovery recovery);  // "none", "redundancy" or "fec"

}  // namespace huefax::t38
