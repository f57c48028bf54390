#pragma once

#include <string>
#include <vector>

// Whole trials of the service, which the tests run small and the benchmark large.
namespace huefax::test {

struct KillTrial {
  int pages_confirmed = 0;  // by the senders' records
  int pages_lost = 0;
  int faxes_recovered = 0;
  std::vector<std::string> faults;
};

// Kills a service at a random moment of each call, and starts it again. The formats take turns.
KillTrial kill_at_random_moments(int kills, unsigned seed, const std::string& scheme = "group4");

// The same for `receive -o` to a name with this ending, where nothing comes after to tidy up.
KillTrial kill_single_receivers(int kills, unsigned seed, const std::string& scheme,
                                const std::string& format);

struct FailoverTrial {
  int calls_cut_off = 0;
  int pages_confirmed = 0;  // in those calls, by the senders' records
  int pages_on_disk = 0;    // of those, and exact
  int earlier_calls_exact = 0;
  int later_calls_exact = 0;  // at the receiver that was left
  bool rejoined = false;
};

// Shares twice this many calls between two receivers behind Kamailio, kills one of them once each of its
// calls has had a page confirmed, and at once places as many calls again.
FailoverTrial kill_one_of_two(int calls_each);

}  // namespace huefax::test
