#include "host/testing/suite_run.hpp"

#include <atomic>
#include <mutex>
#include <thread>

#include "host/own_faults.hpp"
#include "os/input_file.hpp"
#include "os/private_file.hpp"

namespace huefax::host {
namespace {

class SuiteRun {
 public:
  SuiteRun(const std::vector<sim::TestCase>& all, const SuiteSettings& settings, const Observer& observer)
      : all_(all),
        settings_(settings),
        observer_(observer),
        once_(all.size()),
        results_(all.size(), Error{}) {}

  Result<sim::CaseResult>& result_of(const sim::TestCase& test) {
    const auto index = static_cast<std::size_t>(&test - all_.data());
    const std::lock_guard lock(once_[index].mutex);
    if (!std::exchange(once_[index].done, true)) {
      results_[index] = play(test);
    }
    return results_[index];
  }

  void report(sim::CaseResult& result) {
    const std::lock_guard lock(telling_);
    settings_.on_result(result);
  }

 private:
  struct Once {
    std::mutex mutex;
    bool done = false;
  };

  // Only an earlier case can be given, so none waits for itself.
  Result<sim::CaseResult> play(const sim::TestCase& test) {
    if (!test.given.empty()) {
      const auto* const given = std::ranges::find(all_.data(), &test, test.given, &sim::TestCase::name);
      if (given == &test || !settings_.terminals.contains(sim::subject_of(given->script))) {
        return Error{ErrorKind::invalid_argument, test.name + " is given on " + test.given +
                                                      ", which is no earlier case for these terminals"};
      }
      const Result<sim::CaseResult>& before = result_of(*given);
      if (!before) {
        return before;
      }
      if (before->verdict.kind != sim::Verdict::Kind::passed) {
        return sim::CaseResult{&test,
                               {.kind = sim::Verdict::Kind::skipped, .got = test.given + " did not pass"}};
      }
    }
    {
      const std::lock_guard lock(telling_);
      settings_.on_start(test);
    }
    const CallFolder folder;
    Result<sim::CaseResult> result =
        play_script(test.script, settings_.terminals.at(sim::subject_of(test.script)), folder, observer_);
    if (result) {
      result->test = &test;
      settle_recording(*result);
    }
    return result;
  }

  void settle_recording(sim::CaseResult& result) const {
    const std::string made = std::exchange(result.recording, "");
    std::string name = result.test->name;
    std::ranges::replace(name, '/', '-');
    if (result.verdict.kind != sim::Verdict::Kind::failed || made.empty()) {
      return;
    }
    const std::filesystem::path kept =
        settings_.recordings / (name + std::filesystem::path(made).extension().string());
    std::error_code ignored;
    create_directories(settings_.recordings, ignored);
    const Status copied = keep_recording(made, kept);
    copied ? void(result.recording = kept) : observer_.warn("huefax: " + copied.error().message);
  }

  const std::vector<sim::TestCase>& all_;
  const SuiteSettings& settings_;
  const Observer& observer_;
  std::vector<Once> once_;
  std::vector<Result<sim::CaseResult>> results_;
  std::mutex telling_;
};

}  // namespace

Status keep_recording(const std::string& from, const std::filesystem::path& to) {
  const Result<Octets> content = os::load_file(from, {});
  const Result<os::Descriptor> copy = content ? os::create_private_file(to) : content.error();
  if (!copy) {
    return copy.error();
  }
  return os::write_all(copy->number(), *content) ? Status() : os::last_error("cannot write " + to.string());
}

Status for_each_call(std::size_t count, int jobs, const Observer& observer,
                     const std::function<Status(std::size_t)>& make_call) {
  std::atomic<std::size_t> next = 0;
  std::mutex mutex;
  Status outcome;
  const auto work = [&] {
    for (std::size_t index = next++; index < count && observer.stop_requests() == 0; index = next++) {
      Status made;
      if (const std::optional<Outcome> fault = fault_in([&] { made = make_call(index); }); fault || !made) {
        const std::lock_guard lock(mutex);
        outcome = fault ? Error{ErrorKind::io, fault->message} : made;
        next = count;
      }
    }
  };
  {
    std::vector<std::jthread> threads;
    for (int job = 1; job < jobs; ++job) {
      threads.emplace_back(work);
    }
    work();
  }
  return outcome;
}

Result<std::vector<sim::CaseResult>> run_suite(const std::vector<sim::TestCase>& all,
                                               const std::vector<const sim::TestCase*>& chosen,
                                               const SuiteSettings& settings, const Observer& observer) {
  SuiteRun run(all, settings, observer);
  std::vector<sim::CaseResult> results;
  results.reserve(chosen.size());
  for (const sim::TestCase* const test : chosen) {
    results.push_back({test, {.kind = sim::Verdict::Kind::skipped, .got = "the run was stopped"}});
  }
  const Status ran = for_each_call(chosen.size(), settings.jobs, observer, [&](std::size_t index) -> Status {
    const Result<sim::CaseResult>& result = run.result_of(*chosen[index]);
    if (!result) {
      return result.error();
    }
    results[index] = *result;
    run.report(results[index]);
    return {};
  });
  return ran ? Result<std::vector<sim::CaseResult>>(std::move(results)) : ran.error();
}

}  // namespace huefax::host
