#pragma once

#include <set>

#include "server/queue/retry.hpp"
#include "server/receiver.hpp"
#include "server/store/store.hpp"

namespace huefax::server {

inline constexpr Milliseconds destination_memory = Milliseconds{30} * 86'400'000;

// One node's turn at the store: all that it has to tell, and then what it is to do next.
struct Round {
  std::string node;
  std::function<bool(const std::string& node)> is_surely_dead;  // before its lease shows it
  bool renews_lease = false;
  std::map<std::string, int> confirmed;  // by fax, for each that it has in hand
  std::vector<CallEnd> ended;
  std::vector<ArrivingFax> arriving;
  int wanted = 0;  // faxes to send
  std::map<std::string, int> calls_by_tenant;
  std::string last_tenant;  // to have had a turn
};

struct RoundResult {
  std::vector<Fax> claimed;
  std::vector<Fax> settled;
  std::set<std::string> to_cancel;
  std::set<std::string> lost;  // to a node that took us for dead
  std::vector<std::string> tenants_with_webhooks;
  std::int64_t queued = 0;
  std::int64_t webhooks = 0;
  Milliseconds longest_wait = 0;
};

// Within a transaction. It may be run again if it is not known to have been committed.
RoundResult run_round(FaxTable& table, const Config& config, const Round& round, Milliseconds now);

// The same. The fax may hold that page, so it must be noted before the page goes. False if the fax is not
// that node's.
bool note_page_begun(FaxTable& table, const std::string& fax, const std::string& node, int page,
                     int confirmed);

// The user of a SIP address, if it has one.
std::string number_in_address(const std::string& address);

}  // namespace huefax::server
