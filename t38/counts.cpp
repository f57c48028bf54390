#include "t38/counts.hpp"

#include <fmt/format.h>

namespace huefax::t38 {

CallEvent Counts::event(Instant at, std::string_view direction) const {
  return {at,
          "t38_counts",
          fmt::format("{}datagrams: {} sent, {} received, {} duplicate, {} malformed; packets: {} reordered, "
                      "{} recovered, {} lost",
                      direction, datagrams_sent, datagrams_received, duplicates, malformed, reordered,
                      recovered, lost),
          {{"sent", datagrams_sent},
           {"received", datagrams_received},
           {"duplicate", duplicates},
           {"malformed", malformed},
           {"reordered", reordered},
           {"recovered", recovered},
           {"lost", lost}}};
}

}  // namespace huefax::t38
