#pragma once

#include "tests/server/rig/callers.hpp"
#include "tests/server/rig/rig.hpp"

// A receiver that others try to wear down. The tests run these small, and the benchmark large.
namespace huefax::test {

// Places them at a modem's rate, and judges what was filed. The address may have parameters.
Filed ordinary_calls(const Service& service, int count, const std::string& parameters = "");

struct JunkTrial {
  int exact_during = 0;
  int exact_after = 0;
  double descriptors_before = 0;
  double most_descriptors = 0;
  double descriptors_after = 0;  // while the junk is still open at our end
  double cpu_seconds = 0;
};

// Under a limit of 1,024 descriptors. A third of the connections say "hello" and close, a third say nothing,
// and a third stop in mid-message. The calls during them are by TCP, and those after by UDP.
JunkTrial flood_with_junk(int connections, int calls);

enum class Costly { bilevel, damaged_bilevel, colour };

// Little data that decodes to about so many octets.
OutgoingPage costly_page(Costly kind, std::size_t decoded_octets);

struct CrowdTrial {
  std::map<std::string, int> causes;  // of the costly calls, at the receiver
  double peak_memory = 0;
  Filed ordinary;
};

CrowdTrial crowd(const Service& service, const OutgoingPage& page, int callers, int ordinary);

struct StallTrial {
  int exact = 0;
  int hangups = 0;
  int exit_status = 0;
};

// The receiver's log is a full pipe that nobody reads, and it gets SIGHUP each half second.
StallTrial stall_log_and_hang_up(int calls);

}  // namespace huefax::test
