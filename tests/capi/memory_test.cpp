#include <cstdlib>
#include <new>

#include "tests/capi/allocations.hpp"
#include "tests/capi/hosting.hpp"

[[gnu::noinline]] void* operator new(std::size_t size) {
  using namespace huefax::test;
  allocations_of_watched_size += size == watched_size ? 1 : 0;
  void* memory = allocations_left-- == 0 ? nullptr : std::malloc(std::max<std::size_t>(size, 1));
  if (memory == nullptr) {
    throw std::bad_alloc();
  }
  return memory;
}
[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t& /*unused*/) noexcept {
  return std::malloc(std::max<std::size_t>(size, 1));
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

namespace huefax::test {
namespace {

struct Starved {
  long allocations = 0;
  huefax_status creation = HUEFAX_OK;
  int pages_stored = 0;
  bool ended = true;
  std::array<huefax_summary, 2> summaries{};
};

// A whole call by the C functions alone, in which the allocation with this index fails.
Starved starved_call(const Document& document, bool on_t38, std::uint32_t flags, long failing) {
  Starved result;
  const auto count_page = [](void* count, const huefax_page*, huefax_error*) {
    ++*static_cast<int*>(count);
    return 0;
  };
  const huefax_options sending{.size = sizeof sending, .flags = flags, .coding = HUEFAX_CODING_MMR};
  const huefax_options receiving{.size = sizeof receiving, .role = HUEFAX_ANSWERER, .flags = flags};
  huefax_store* store = nullptr;
  std::array<huefax_terminal*, 2> ends{};
  const auto ended = [](huefax_terminal* end) { return huefax_terminal_state(end) == HUEFAX_STATE_ENDED; };

  allocations_left = failing;
  huefax_status& status = result.creation;
  status = huefax_store_create(count_page, &result.pages_stored, &store, nullptr);
  status = status != HUEFAX_OK
               ? status
               : huefax_terminal_create(&sending, document.get(), nullptr, ends.data(), nullptr);
  status =
      status != HUEFAX_OK ? status : huefax_terminal_create(&receiving, nullptr, store, &ends[1], nullptr);
  for (int ticks = 0; status == HUEFAX_OK && ticks < 5000 && !std::ranges::all_of(ends, ended); ++ticks) {
    for (huefax_terminal* end : ends) {
      if (on_t38 && ticks == 0) {
        huefax_terminal_use_t38(end, nullptr, nullptr);
      }
      huefax_job_run(huefax_terminal_take_job(end));
    }
    tick(ends[0], ends[1]);
    if (ticks == 1000) {
      std::ranges::for_each(ends, huefax_terminal_lose_line);
    }
  }
  result.allocations = failing - std::exchange(allocations_left, -1);

  for (std::size_t end = 0; end < ends.size(); ++end) {
    result.ended = result.ended && (status != HUEFAX_OK || ended(ends[end]));
    result.summaries[end].size = sizeof(huefax_summary);
    huefax_terminal_summary(ends[end], &result.summaries[end]);
    huefax_terminal_free(ends[end]);
  }
  huefax_store_free(store);
  return result;
}

BOOST_AUTO_TEST_SUITE(memory)

BOOST_AUTO_TEST_CASE(a_failed_allocation_ends_the_call_and_never_the_process) {
  const Document document = document_of(1);
  for (const bool on_t38 : {true, false}) {
    const Starved whole = starved_call(document, on_t38, 0, LONG_MAX);
    BOOST_REQUIRE(whole.summaries[0].result == HUEFAX_RESULT_OK);
    int refusals = 0;
    int failures = 0;
    const long step = whole.allocations / (on_t38 ? 200 : 20) + 1;
    for (long failing = 0, run = 0; failing < whole.allocations; failing += failing < 30 ? 1 : step, ++run) {
      const Starved call = starved_call(document, on_t38, run % 2 == 0 ? 0 : HUEFAX_HOST_RUNS_JOBS, failing);
      BOOST_TEST((call.ended && (call.creation == HUEFAX_OK || call.creation == HUEFAX_ERROR_MEMORY)),
                 failing);
      BOOST_TEST(call.summaries[0].pages_confirmed <= call.pages_stored, failing);
      refusals += call.creation == HUEFAX_OK ? 0 : 1;
      failures += call.summaries[0].result == HUEFAX_RESULT_FAILED ? 1 : 0;
    }
    BOOST_TEST((refusals > 0 && failures > 0));
  }
}

BOOST_AUTO_TEST_CASE(a_call_that_runs_out_of_memory_is_overloaded_and_worth_a_retry) {
  Terminal sender({}, document_of(1));
  std::array<std::int16_t, 160> samples{};
  allocations_left = 0;
  const huefax_status status = huefax_terminal_transmit_audio(sender.get(), samples.data(), samples.size());
  allocations_left = -1;
  BOOST_TEST(status == HUEFAX_ERROR_MEMORY);
  const huefax_summary summary = sender.summary();
  BOOST_TEST(std::string(summary.cause) == "overloaded");
  BOOST_TEST((summary.flags & HUEFAX_CALL_RETRYABLE) != 0);
}

BOOST_AUTO_TEST_CASE(a_job_that_runs_out_of_memory_blames_neither_the_document_nor_the_store) {
  constexpr std::uint32_t by_host = HUEFAX_HOST_RUNS_JOBS;
  for (const bool sending : {true, false}) {
    Pair pair(document_of(1), {.flags = sending ? by_host : 0},
              {.role = HUEFAX_ANSWERER, .flags = sending ? 0 : by_host});
    pair.use_t38();
    Terminal& starved = sending ? pair.sender : pair.receiver;
    pair.run([&] {
      while (huefax_job* job = huefax_terminal_take_job(starved.get())) {
        allocations_left = 0;
        huefax_job_run(job);
        allocations_left = -1;
      }
      return false;
    });
    BOOST_TEST(pair.received.empty());
    BOOST_TEST(std::string(starved.summary().cause) == "overloaded");
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::test
