#include <fmt/format.h>

#include <algorithm>
#include <future>
#include <set>
#include <sstream>

#include "bench/program.hpp"
#include "document/reader.hpp"
#include "tests/document/forgeries.hpp"
#include "tests/server/rig/rig.hpp"
#include "tests/server/rig/trials.hpp"

// What bad files and long calls cost the command, and what a killed receiver leaves.
namespace huefax::bench {
namespace {

using Path = std::filesystem::path;
using test::Arguments;

struct Cost {
  int exit_status = 0;
  double seconds = 0;  // of processor time
  double megabytes = 0;
};

Cost cost_of(const Arguments& arguments) {
  Arguments command{"/usr/bin/time", "-f", "\ncost %U %S %M", HUEFAX_COMMAND};
  command.insert(command.end(), arguments.begin(), arguments.end());
  const test::ProcessResult result = test::run_process(command);
  std::istringstream figures(result.errors.substr(result.errors.rfind("\ncost ") + 6));
  double user = 0;
  double system = 0;
  double kibibytes = 0;
  figures >> user >> system >> kibibytes;
  return {result.exit_status, user + system, kibibytes * 1024 / 1e6};
}

bool verdict(bool met, const std::string& words) {
  fmt::print("{}{}\n", words, met ? "" : "  MISSED");
  std::fflush(stdout);
  return met;
}

// The worst of many refusals.
struct Refusals {
  void add(const std::string& name, const Cost& cost) {
    ++count;
    seconds = std::max(seconds, cost.seconds);
    megabytes = std::max(megabytes, cost.megabytes);
    if (cost.exit_status != 2 || cost.seconds > 1 || cost.megabytes > 256) {
      met = verdict(false, fmt::format("  {}: status {}, {:.2f} s, {:.0f} MB", name, cost.exit_status,
                                       cost.seconds, cost.megabytes));
    }
  }
  std::string text() const {
    return fmt::format("{} refusals, in at most {:.2f} s and {:.0f} MB", count, seconds, megabytes);
  }

  int count = 0;
  double seconds = 0;
  double megabytes = 0;
  bool met = true;
};

bool refuse_forgeries() {
  const test::ScratchFolder folder;
  Refusals refusals;
  for (const test::Forgery& forgery : test::forgeries()) {
    const Path path = folder / forgery.name;
    test::write_file(path, forgery.content);
    refusals.add(forgery.name, cost_of({"convert", path, "-o", folder / "out.pnm"}));
    refusals.add(forgery.name, cost_of({"loopback", path, "--via", "frames", "-o", folder / "out.tif"}));
  }
  return verdict(refusals.met, "Headers that claim a huge page: " + refusals.text());
}

bool refuse_cut_files(int cuts_each) {
  const test::ScratchFolder folder;
  std::set<Path> samples;
  for (const char* part : {"tiff", "colour", "itu", "t43"}) {
    for (const test::ExpectedPage& page : test::expected_pages(part)) {
      samples.insert(page.file);
    }
  }
  Refusals refusals;
  int whole = 0;
  for (const Path& sample : samples) {
    const Octets content = test::read_file(sample);
    for (int cut = 1; cut <= cuts_each; ++cut) {
      test::write_file(folder / "cut", OctetView(content).first(content.size() * cut / cuts_each - 1));
      const Cost cost = cost_of({"convert", folder / "cut", "-o", folder / "cut.pnm"});
      // Some files end with octets that nothing uses.
      if (cost.exit_status == 0 &&
          cost_of({"convert", sample, "-o", folder / "whole.pnm"}).exit_status == 0 &&
          test::read_file(folder / "cut.pnm") == test::read_file(folder / "whole.pnm")) {
        ++whole;
      } else {
        refusals.add(fmt::format("{}, cut {}", sample.string(), cut), cost);
      }
    }
  }
  return verdict(refusals.met, fmt::format("{} samples cut short: {}; {} whole pictures", samples.size(),
                                           refusals.text(), whole));
}

// The least of several runs, which other work on the machine has disturbed the least.
Cost cost_of_call(const Path& document, int pages, const Arguments& flags, const Path& output) {
  const Path report = output.parent_path() / "call.json";
  Arguments arguments{"loopback", document, "-o", output, "--report", report, "--threads", "1"};
  arguments.insert(arguments.end(), flags.begin(), flags.end());
  Cost least = cost_of(arguments);
  for (int run = 1; run < 3; ++run) {
    const Cost cost = cost_of(arguments);
    least = {std::max(least.exit_status, cost.exit_status), std::min(least.seconds, cost.seconds),
             std::min(least.megabytes, cost.megabytes)};
  }
  if (least.exit_status != 0 || test::read_json(report).at("pages_confirmed") != pages ||
      test::or_throw(document::open_reader(output))->page_count() != pages) {
    throw std::runtime_error(fmt::format("a call of {} pages did not complete", pages));
  }
  return least;
}

// Short pages are the hard case, as their buffers hide nothing that grows with the call.
bool scale_to_a_thousand_pages() {
  const test::ScratchFolder folder;
  for (const std::string ending : {".tif", ".pdf"}) {
    test::write_pages(folder / ("100" + ending), test::seeded_pages(1, 100, 1500));
    test::write_pages(folder / ("1000" + ending), test::seeded_pages(1, 1000, 1500));
  }
  struct Call {
    std::string input;
    std::string output;
    Arguments flags;
  };
  const std::array<Call, 5> calls{{{".tif", ".tif", {"--via=frames"}},
                                   {".tif", ".tif", {"--via=frames", "--no-ecm"}},
                                   {".tif", ".pdf", {"--via=frames", "--no-ecm"}},
                                   {".tif", ".pdf", {"--via=t38"}},
                                   {".pdf", ".tif", {"--via=frames"}}}};
  bool met = true;
  for (const Call& call : calls) {
    const Path output = folder / ("out" + call.output);
    const Cost few = cost_of_call(folder / ("100" + call.input), 100, call.flags, output);
    const Cost many = cost_of_call(folder / ("1000" + call.input), 1000, call.flags, output);
    met &= verdict(
        many.megabytes <= 1.2 * few.megabytes && many.seconds <= 11 * few.seconds,
        fmt::format("100 and 1,000 pages, {} to {}, {}: {:.1f} and {:.1f} MB, {:.2f} times; "
                    "{:.2f} and {:.2f} s, {:.1f} times",
                    call.input, call.output, fmt::join(call.flags, " "), few.megabytes, many.megabytes,
                    many.megabytes / few.megabytes, few.seconds, many.seconds, many.seconds / few.seconds));
  }
  return met;
}

// The calls mostly wait, so ten receivers share the kills.
bool survive_a_hundred_kills(const std::string& what,
                             const std::function<test::KillTrial(int kills, unsigned receiver)>& run_trial) {
  std::vector<std::future<test::KillTrial>> trials;
  trials.reserve(10);
  for (unsigned receiver = 0; receiver < 10; ++receiver) {
    trials.push_back(std::async(std::launch::async, run_trial, 10, receiver));
  }
  test::KillTrial sum;
  for (std::future<test::KillTrial>& pending : trials) {
    const test::KillTrial trial = pending.get();
    sum.pages_confirmed += trial.pages_confirmed;
    sum.pages_lost += trial.pages_lost;
    sum.faxes_recovered += trial.faxes_recovered;
    sum.faults.insert(sum.faults.end(), trial.faults.begin(), trial.faults.end());
  }
  for (const std::string& fault : sum.faults) {
    fmt::print("  {}\n", fault);
  }
  return verdict(
      sum.pages_lost == 0 && sum.faults.empty() && sum.faxes_recovered > 0,
      fmt::format("{}, killed 100 times: {} pages confirmed, {} lost; {} faxes partial; {} files unreadable",
                  what, sum.pages_confirmed, sum.pages_lost, sum.faxes_recovered, sum.faults.size()));
}

bool survive_kills() {
  const Arguments formats{"pdf", "tif", "pnm", "ppm", "t503", "jb2", "png", "jpg", "t43", "jbg"};
  bool met = survive_a_hundred_kills("sip --dir", [](int kills, unsigned receiver) {
    return test::kill_at_random_moments(kills, receiver, "sip");
  });
  for (const std::string scheme : {"sip", "group4"}) {
    met &= survive_a_hundred_kills(scheme + " -o", [&](int kills, unsigned receiver) {
      return test::kill_single_receivers(kills, receiver, scheme, formats.at(receiver));
    });
  }
  return met;
}

int run(const Arguments& wanted) {
  const std::map<std::string, std::function<bool()>> parts{{"headers", refuse_forgeries},
                                                           {"cuts", [] { return refuse_cut_files(16); }},
                                                           {"pages", scale_to_a_thousand_pages},
                                                           {"kills", survive_kills}};
  if (!std::ranges::all_of(wanted, [&](const std::string& name) { return parts.contains(name); })) {
    fmt::print(stderr, "Usage: bench/run limits [headers|cuts|pages|kills]...\n");
    return 2;
  }
  bool met = true;
  for (const auto& [name, part] : parts) {
    met &= (!wanted.empty() && std::ranges::count(wanted, name) == 0) || part();
  }
  return met ? 0 : 1;
}

}  // namespace
}  // namespace huefax::bench

int main(int argc, char** argv) { return huefax::bench::run_program(huefax::bench::run, argc, argv); }
