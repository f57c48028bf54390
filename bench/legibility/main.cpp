// Usage: bench/run legibility [PAGES_OF_EACH_KIND [FOLDER]]
// How much tesseract reads of hard pages that were faxed to a plain machine, beside Ghostscript's tiffg4.
// The pages are left in the folder, if one is given.

#include <fmt/format.h>

#include <algorithm>
#include <future>
#include <stdexcept>

#include "bench/program.hpp"
#include "tests/support/files.hpp"
#include "tests/support/hard_pages.hpp"
#include "tests/support/process.hpp"

namespace {

using namespace huefax::test;
using Path = std::filesystem::path;

struct Score {
  std::size_t words = 0;
  std::size_t also_in_original = 0;
  std::size_t bar_codes = 0;
  std::size_t octets = 0;

  void add(const Score& more) {
    *this = {words + more.words, also_in_original + more.also_in_original, bar_codes + more.bar_codes,
             octets + more.octets};
  }
};

struct Scores {
  Score original;
  Score huefax;
  Score ghostscript;

  void add(const Scores& more) {
    original.add(more.original);
    huefax.add(more.huefax);
    ghostscript.add(more.ghostscript);
  }
};

void run(const std::vector<std::string>& arguments) {
  if (const ProcessResult result = run_process(arguments); result.exit_status != 0) {
    throw std::runtime_error(arguments[0] + ": " + result.errors);
  }
}

Scores score_page(HardKind kind, unsigned seed, const Path& folder) {
  const std::string stem = folder / fmt::format("{}-{}", static_cast<int>(kind), seed);
  const HardPage page = make_hard_page(kind, seed, stem + ".pdf");
  run({"pdftoppm", "-r", "200", "-singlefile", stem + ".pdf", stem});
  run({HUEFAX_COMMAND, "loopback", stem + ".pdf", "--via", "frames", "--peer-codings", "mh,mr,mmr",
       "--peer-lacks", "large-paper,high-resolution", "-o", stem + "-huefax.tif"});
  run({"gs", "-q", "-sDEVICE=tiffg4", "-r204x196", "-o", stem + "-gs.tif", stem + ".pdf"});

  const Tokens in_original = words_read(stem + ".ppm", page.words);
  const auto score = [&](const Path& fax) {
    const Tokens read = words_read(fax, page.words);
    std::vector<std::string> both;
    std::ranges::set_intersection(read, in_original, std::back_inserter(both));
    return Score{read.size(), both.size(), bar_codes_read(fax).count(page.bar_code),
                 std::filesystem::file_size(fax)};
  };
  return {{in_original.size(), in_original.size(), bar_codes_read(stem + ".ppm").count(page.bar_code)},
          score(stem + "-huefax.tif"),
          score(stem + "-gs.tif")};
}

void print_row(std::string_view name, const Scores& scores) {
  const auto share = [&](const Score& score) {
    return 100.0 * static_cast<double>(score.also_in_original) /
           std::max(static_cast<double>(scores.original.words), 1.0);
  };
  fmt::print("| {} | {} | {} ({:.1f}%) | {} ({:.1f}%) | {}, {}, {} | {} | {} |\n", name,
             scores.original.words, scores.huefax.words, share(scores.huefax), scores.ghostscript.words,
             share(scores.ghostscript), scores.original.bar_codes, scores.huefax.bar_codes,
             scores.ghostscript.bar_codes, scores.huefax.octets, scores.ghostscript.octets);
}

int compare(const std::vector<std::string>& arguments) {
  const unsigned pages = arguments.empty() ? 8 : static_cast<unsigned>(std::stoul(arguments[0]));
  const ScratchFolder scratch;
  const Path folder = arguments.size() > 1 ? Path(arguments[1]) : scratch.path();
  fmt::print(
      "| Kind | Words: original | Huefax | Ghostscript | Bar codes | Octets: Huefax | Ghostscript |\n");
  Scores all;
  bool each_kind_holds = true;
  for (std::size_t kind = 0; kind < hard_kind_names.size(); ++kind) {
    const auto every_other = [&](unsigned first) {
      Scores sum;
      for (unsigned seed = first; seed < pages; seed += 2) {
        sum.add(score_page(static_cast<HardKind>(kind), seed, folder));
      }
      return sum;
    };
    std::future<Scores> odd = std::async(std::launch::async, every_other, 1);
    Scores scores = every_other(0);
    scores.add(odd.get());
    print_row(hard_kind_names.at(kind), scores);
    each_kind_holds = each_kind_holds && scores.huefax.words >= scores.ghostscript.words;
    all.add(scores);
  }
  print_row("All", all);
  const bool met = each_kind_holds && 100 * all.huefax.also_in_original >= 95 * all.original.words &&
                   all.huefax.bar_codes >= all.original.bar_codes &&
                   all.huefax.octets <= all.ghostscript.octets;
  fmt::print("{}\n", met ? "Every target is met." : "A target is missed.");
  return met ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) { return huefax::bench::run_program(compare, argc, argv); }
