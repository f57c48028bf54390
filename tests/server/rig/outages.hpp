#pragma once

#include <map>
#include <string>
#include <vector>

// A queue whose nodes are killed, judged by what the far ends hold. The tests run these small, and the
// benchmark large.
namespace huefax::test {

struct OutageTrial {
  std::map<std::string, int> endings;  // by status and cause
  int kills = 0;
  int calls = 0;
  int calls_interrupted = 0;
  int pages_twice = 0;  // each of which a record had put in doubt
  std::vector<std::string> faults;
};

// Faxes of three pages go to far ends that are busy, cut calls off or are sound, and perhaps to some that
// never answer or are silent. The node is killed at random moments, and started again, while they are
// submitted and sent.
OutageTrial send_through_kills(int faxes, int kills, bool with_slow_far_ends);

struct TwoNodeTrial : OutageTrial {
  int first_calls_by_the_killed = 0;
  int first_calls_by_the_other = 0;
};

// Two nodes share PostgreSQL, and the one that took the faxes is killed in mid-call for good. It is a fault
// if both dial a fax, unless the kill cut its call and the lease has run out.
TwoNodeTrial kill_one_of_two_nodes(int faxes, int channels);

}  // namespace huefax::test
