// Lines on which a page is easily cut, lost or spliced.
#include <boost/test/unit_test.hpp>

#include "tests/support/files.hpp"
#include "tests/support/trials.hpp"
#include "tests/sweep/calls/documents.hpp"
#include "tests/sweep/calls/oracle.hpp"

BOOST_AUTO_TEST_SUITE(hard_lines)

using namespace huefax;
using namespace huefax::sweep;
using namespace std::chrono_literals;

namespace {

std::vector<page::Page> itu(std::initializer_list<int> numbers) {
  const std::vector<page::Page> all = test::itu_pages();
  std::vector<page::Page> pages;
  std::ranges::transform(numbers, std::back_inserter(pages), [&](int number) { return all.at(number - 1); });
  return pages;
}

// No call may claim too much.
int exact_calls(const std::vector<page::Page>& pages, sim::NetworkSettings network, int calls) {
  int exact = 0;
  for (network.seed = 1; std::cmp_less_equal(network.seed, calls); ++network.seed) {
    const Call call = make_call(pages, {sim::T38LineSettings{network, t38::between_equals({})}}, true);
    const Finding finding = judge(call);
    BOOST_TEST(!is_huefax_fault(finding), "seed " << network.seed << ": " << name(finding));
    exact += finding == Finding::exact ? 1 : 0;
  }
  return exact;
}

}  // namespace

BOOST_AUTO_TEST_CASE(without_ecm_a_page_that_a_dropout_cuts_goes_again, *test::needs_corpus()) {
  const std::vector<page::Page> page = itu({1});
  for (const Duration at : {12s, 15s, 18s}) {
    for (const Duration length : {100ms, 200ms, 400ms, 700ms, 1000ms}) {
      sim::AudioLineSettings line;
      line.interruptions[0] = {{sim::Interruption::Kind::dropout, Instant(at), length}};
      const Call call = make_call(page, {line}, false);
      const Finding finding = judge(call);
      BOOST_TEST((finding == Finding::exact || finding == Finding::delivered), explain(call));
    }
  }
}

BOOST_AUTO_TEST_CASE(with_ecm_a_slow_lossy_path_delivers, *test::needs_corpus()) {
  constexpr int calls = test::unless_sanitized(90, 9);
  BOOST_TEST(exact_calls(itu({1, 2, 5, 6}), {.delay = 1s, .loss_percent = 20, .burst = 2}, calls) >=
             calls * 17 / 18);
}

BOOST_AUTO_TEST_CASE(with_ecm_a_slow_jittery_path_delivers) {
  Dice dice(1);
  std::vector<page::Page> pages;
  std::generate_n(std::back_inserter(pages), 12, [&] { return text_page(64, dice); });
  const sim::NetworkSettings network{.delay = 1s, .jitter = 1s};
  constexpr int calls = test::unless_sanitized(60, 10);
  BOOST_TEST(exact_calls(pages, network, calls) >= calls * 29 / 30);
  pages.resize(4);
  BOOST_TEST(exact_calls(pages, network, calls) >= calls * 29 / 30);
}

// Seeds of the long sweep, each with a fault of its own kind.
BOOST_AUTO_TEST_CASE(rare_coincidences_mislead_no_end) {
  struct Seed {
    Medium medium;
    Ends ends;
    int seed;
  };
  for (const Seed& each : {
           Seed{Medium::frames, Ends::huefax, 5423},      // a cut page that is late, so its command is prompt
           Seed{Medium::audio, Ends::huefax, 621},        // a gap in the short training takes the first rows
           Seed{Medium::audio, Ends::huefax, 1065},       // one burst of errors merges three rows
           Seed{Medium::t38, Ends::from_spandsp, 8266},   // a whole page comes while we send MCF
           Seed{Medium::t38, Ends::from_spandsp, 19971},  // a dropout takes a short page and its command
           Seed{Medium::t38, Ends::huefax, 40742},  // responses run one behind for longer than a doubt lasts
           Seed{Medium::t38, Ends::huefax, 43851},
           Seed{Medium::frames, Ends::huefax, 79739},  // a long silence before a repeated MPS
       }) {
    const Call call = make_call(each.medium, each.ends, each.seed);
    BOOST_TEST(!is_huefax_fault(judge(call)), explain(call));
  }
}

BOOST_AUTO_TEST_SUITE_END()
