// Which flows of a capture are one call.
#include <algorithm>

#include "analysis/capture/survey.hpp"

namespace huefax::analysis {
namespace {

// About a change of media, the old may run on and the new be slow to start.
constexpr Duration time_to_switch = std::chrono::seconds(5);
constexpr Duration longest_hold = std::chrono::minutes(10);
constexpr std::size_t most_flows_in_call = 16;
constexpr std::size_t most_calls_compared = 2000;

struct Kinship {
  bool certain = false;
  bool crossed = false;
};

// Whether the later flow's addresses fit the earlier's, and if so, whether that is with the two exchanged.
template <typename Fits>
std::optional<bool> crossing(const Flow& earlier, const Flow& later, const Fits& fits) {
  if (fits(earlier.addresses, later.addresses)) {
    return false;
  }
  return fits(earlier.addresses, AddressPair{later.addresses[1], later.addresses[0]}) ? std::optional(true)
                                                                                      : std::nullopt;
}

bool share_an_address(const AddressPair& one, const AddressPair& other) {
  return one[0] == other[0] || one[1] == other[1];
}

bool share_both_hosts(const AddressPair& one, const AddressPair& other) {
  return one[0].same_host(other[0]) && one[1].same_host(other[1]);
}

// Whether the later flow goes on from the earlier, and if so, which way round it lies.
std::optional<Kinship> kinship(const Flow& earlier, const Flow& later) {
  const bool signalled = earlier.dialog && earlier.dialog == later.dialog;
  const Duration gap = later.began - earlier.ended;
  const bool overlaps = gap < -time_to_switch;
  const bool changes_medium = (earlier.t38_steps == 0) != (later.t38_steps == 0);
  // Audio may come back to its old ports after T.38; two whole flows of one kind at once are two calls.
  if ((earlier.dialog && later.dialog && !signalled) || earlier.epoch != later.epoch ||
      gap > (signalled ? longest_hold : time_to_switch) ||
      (earlier.two_way() && later.two_way() && !changes_medium && overlaps)) {
    return std::nullopt;
  }
  if (const std::optional<bool> crossed = crossing(earlier, later, share_an_address)) {
    return Kinship{.certain = true, .crossed = *crossed != earlier.crossed};
  }
  const bool takes_over = signalled ? changes_medium || !overlaps : changes_medium && !overlaps;
  const bool other_direction = signalled && !takes_over && !earlier.two_way() && !later.two_way();
  std::optional<bool> crossed = crossing(earlier, later, share_both_hosts);
  if (!crossed || (!takes_over && !other_direction)) {
    return std::nullopt;
  }
  if (other_direction) {
    crossed = (earlier.from[0].packets > 0) == (later.from[0].packets > 0);
  }
  return Kinship{.certain = false, .crossed = *crossed != earlier.crossed};
}

struct Home {
  CapturedCall* call = nullptr;
  bool crossed = false;
};

// Where the addresses do not settle it, only a sole candidate will do.
std::optional<Home> find_home(std::span<CapturedCall> calls, const Flow& flow) {
  std::vector<Home> likely;
  for (CapturedCall& call : calls) {
    for (const Flow& earlier : call.flows) {
      const std::optional<Kinship> kin =
          call.flows.size() < most_flows_in_call ? kinship(earlier, flow) : std::nullopt;
      if (kin && kin->certain) {
        return Home{&call, kin->crossed};
      }
      if (kin && (likely.empty() || likely.back().call != &call)) {
        likely.push_back({&call, kin->crossed});
      }
    }
  }
  return likely.size() == 1 ? std::optional(likely.front()) : std::nullopt;
}

}  // namespace

std::vector<CapturedCall> join_flows(std::vector<Flow> flows) {
  std::vector<CapturedCall> calls;
  for (Flow& flow : flows) {
    std::optional<Home> home =
        find_home(std::span(calls).last(std::min(calls.size(), most_calls_compared)), flow);
    if (!home) {
      calls.push_back({.first_packet = flow.first_packet, .began = flow.began});
      home = Home{&calls.back()};
    }
    CapturedCall& call = *home->call;
    flow.crossed = home->crossed;
    call.last_packet = std::max(call.last_packet, flow.last_packet);
    call.ended = std::max(call.ended, flow.ended);
    call.flows.push_back(flow);
  }
  return calls;
}

}  // namespace huefax::analysis
