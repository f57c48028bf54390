// Seeded calls on unkind lines, each judged by what was stored.
// Usage: sweep [CALLS [KIND...]]   Makes that many calls, 300,000 by default, or those kinds' share of them.
//        sweep KIND SEED           Explains one call.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "bench/program.hpp"
#include "tests/sweep/calls/mix.hpp"
#include "tests/sweep/calls/oracle.hpp"

namespace {

using namespace huefax::sweep;

constexpr int calls_in_mix = 300;

// Prints how many calls had each finding, and the first seeds of any that is amiss.
bool sweep(const Kind& kind, int calls) {
  constexpr std::size_t most_seeds_shown = 12;
  std::array<std::vector<int>, finding_count> seeds;
  for (int seed = 0; seed < calls; ++seed) {
    const Finding finding = judge(make_call(kind.medium, kind.ends, seed));
    seeds.at(static_cast<std::size_t>(finding)).push_back(seed);
    if (is_huefax_fault(finding)) {
      fmt::print(stderr, "{} {}: {}\n", kind.name, seed, name(finding));
    }
  }
  fmt::print("{}: {} calls\n", kind.name, calls);
  bool truthful = true;
  for (std::size_t index = 0; index < seeds.size(); ++index) {
    const auto finding = static_cast<Finding>(index);
    const std::span<const int> found = seeds.at(index);
    if (found.empty()) {
      continue;
    }
    const std::size_t shown = finding < Finding::exact ? std::min(found.size(), most_seeds_shown) : 0;
    fmt::print("  {:26} {:7}  {}\n", name(finding), found.size(), fmt::join(found.first(shown), " "));
    truthful = truthful && !is_huefax_fault(finding);
  }
  std::fflush(stdout);
  return truthful;
}

int run(const std::vector<std::string>& arguments) {
  const auto* named = arguments.size() == 2 ? std::ranges::find(mix, arguments[0], &Kind::name) : mix.end();
  if (named != mix.end()) {
    const Call call = make_call(named->medium, named->ends, std::stoull(arguments[1]));
    fmt::print("{}\n{}", name(judge(call)), explain(call));
    return 0;
  }
  const int calls = arguments.empty() ? 300'000 : std::stoi(arguments[0]);
  bool truthful = true;
  for (const Kind& kind : mix) {
    if (arguments.size() < 2 || std::ranges::find(arguments, kind.name) != arguments.end()) {
      truthful = sweep(kind, calls / calls_in_mix * kind.calls) && truthful;
    }
  }
  return truthful ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) { return huefax::bench::run_program(run, argc, argv); }
