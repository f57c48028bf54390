// Whole calls of the eight ITU pages, files included, beside spandsp's in the same run. With the argument
// `audio` or `t38`, only Huefax's, for a profiler.
#include <fmt/format.h>

#include <algorithm>
#include <ctime>

#include "bench/capacity/ends.hpp"
#include "bench/capacity/heap.hpp"
#include "bench/program.hpp"
#include "bench/vectors.hpp"
#include "tests/support/files.hpp"
#include "tests/support/process.hpp"

namespace huefax::bench {
namespace {

namespace fs = std::filesystem;
using MakeEnd = std::unique_ptr<test::Station> (*)(const EndPlan&);

constexpr int rounds = 21;

struct Call {
  double line_seconds = 0;
  double cpu_seconds = 0;
};

void pass_datagrams(test::Station& from, test::Station& to) {
  for (const Octets& datagram : from.take_datagrams()) {
    to.receive_datagram(datagram);
  }
}

// Both ends in this thread, 20 ms at a time, on a line that costs nothing.
Call run_call(MakeEnd make_end, bool on_t38, const fs::path& document, const fs::path& output) {
  constexpr std::size_t longest_call = 600 * samples_per_second;
  fs::remove(output);
  const std::clock_t start = std::clock();
  std::size_t samples = 0;
  {
    const auto sender = make_end({.sends = true, .on_t38 = on_t38, .file = document});
    const auto receiver = make_end({.on_t38 = on_t38, .file = output});
    std::array<std::int16_t, sim::block_samples> forth{};
    std::array<std::int16_t, sim::block_samples> back{};
    for (; !(sender->hung_up() && receiver->hung_up()) && samples < longest_call; samples += forth.size()) {
      if (on_t38) {
        pass_datagrams(*sender, *receiver);
        pass_datagrams(*receiver, *sender);
      } else {
        sender->transmit(forth);
        receiver->transmit(back);
      }
      receiver->receive(forth);
      sender->receive(back);
    }
    if (!sender->report().succeeded || !receiver->report().succeeded) {
      throw std::runtime_error("a call failed, or was not in MMR with ECM at the rate planned");
    }
  }
  return {static_cast<double>(samples) / samples_per_second,
          static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC};
}

struct Stack {
  const char* name;
  MakeEnd make_end;
  std::vector<Call> calls;
  std::size_t peak_heap = 0;

  Call median() {
    std::ranges::sort(calls, {}, &Call::cpu_seconds);
    return calls.at(calls.size() / 2);
  }
};

bool compare(const char* title, MakeEnd ours_made_by, bool on_t38, double target, const fs::path& document) {
  const fs::path output = document.parent_path() / "received.tif";
  const std::vector<page::Page> sent = test::read_pages(document);
  std::array<Stack, 2> stacks{{{"Huefax", ours_made_by}, {"spandsp", spandsp_end}}};
  for (Stack& stack : stacks) {
    start_counting_heap();
    run_call(stack.make_end, on_t38, document, output);
    stack.peak_heap = stop_counting_heap();
    if (!std::ranges::equal(test::read_pages(output), sent, [](const auto& got, const auto& page) {
          return got.pixels().same_pixels(page.pixels());
        })) {
      throw std::runtime_error(fmt::format("{} did not deliver the pages exactly", stack.name));
    }
  }
  // Of calls made one after the other, as the machine's speed drifts.
  std::vector<double> ratios(rounds);
  for (double& ratio : ratios) {
    for (Stack& stack : stacks) {
      stack.calls.push_back(run_call(stack.make_end, on_t38, document, output));
    }
    ratio = stacks[1].calls.back().cpu_seconds / stacks[0].calls.back().cpu_seconds;
  }
  fmt::print("\n{:<10}{:>8}{:>8}{:>16}{:>14}\n", title, "Line s", "CPU ms", "Calls at once", "Peak heap kB");
  for (Stack& stack : stacks) {
    const Call call = stack.median();
    fmt::print("{:<10}{:>8.1f}{:>8.1f}{:>16.0f}{:>14}\n", stack.name, call.line_seconds,
               call.cpu_seconds * 1000, call.line_seconds / call.cpu_seconds, stack.peak_heap / 1000);
  }
  const Call ours = stacks[0].median();
  const Call theirs = stacks[1].median();
  std::ranges::sort(ratios);
  const double in_turn = ratios[rounds / 2];
  // A shorter call counts against us here, as it fills less of the line for its work.
  const double at_once = in_turn * ours.line_seconds / theirs.line_seconds;
  const double memory = static_cast<double>(stacks[0].peak_heap) / static_cast<double>(stacks[1].peak_heap);
  const bool met = std::min(in_turn, at_once) >= target && memory <= 1;
  fmt::print(
      "Times spandsp's: {:.2f} calls an hour, {:.2f} calls at once (target {}), {:.2f} heap (target 1): {}\n",
      in_turn, at_once, target, memory, met ? "met" : "MISSED");
  return met;
}

void repeat_for_profiler(bool on_t38, const fs::path& document) {
  for (int round = 0; round < rounds; ++round) {
    run_call(huefax_end, on_t38, document, document.parent_path() / "received.tif");
  }
}

// libtiff joins the pages, so the file owes nothing to either stack.
void write_itu_document(const fs::path& path) {
  std::vector<std::string> command{"tiffcp"};
  for (int page = 1; page <= 8; ++page) {
    command.push_back(test::corpus_path(fmt::format("itu/itu{}.tif", page)));
  }
  command.push_back(path);
  if (const test::ProcessResult joined = test::run_process(command); joined.exit_status != 0) {
    throw std::runtime_error("tiffcp failed: " + joined.errors);
  }
}

int run(const std::vector<std::string>& typed) {
  std::vector<std::string> arguments = typed;
  choose_vectors(arguments);
  const bool profiled = arguments.size() == 1 && (arguments[0] == "audio" || arguments[0] == "t38");
  if (!profiled && !arguments.empty()) {
    throw std::runtime_error("Usage: bench/run capacity [--vectors NAME] [audio|t38]");
  }
  const test::ScratchFolder folder;
  const fs::path document = folder / "itu.tif";
  write_itu_document(document);
  if (profiled) {
    repeat_for_profiler(arguments[0] == "t38", document);
    return 0;
  }
  fmt::print("Both ends of a call on one core; the median of {} calls\n", rounds);
  const bool audio = compare("Audio", huefax_end, false, 2.5, document);
  const bool t38 = compare("T.38", huefax_end, true, 2.5, document);
  const bool v34 = compare("V.34, V.17", huefax_v34_end, false, 0.4, document);
  return audio && t38 && v34 ? 0 : 1;
}

}  // namespace
}  // namespace huefax::bench

int main(int argc, char** argv) { return huefax::bench::run_program(huefax::bench::run, argc, argv); }
