#include "document/vectors/vectors.hpp"

#include <fmt/format.h>

#include "cli/console.hpp"
#include "cli/testing/verbs.hpp"

namespace huefax::cli {

void add_vectors_flags(const Flags& flags, Options& options) {
  flags.text("DIR", "", options.output, "A new or empty folder");
  flags.require("DIR");
  flags.flag("-q,--quiet", options.quiet, "Print only errors");
}

Result<ExitStatus> run_vectors(const Options& options) {
  const Result<document::VectorCounts> counts = document::write_vectors(options.output);
  if (!counts) {
    return counts.error();
  }
  if (!options.quiet) {
    say(fmt::format("wrote {} sound and {} broken files to {}, where README.md and vectors.json list them",
                    counts->sound, counts->broken, options.output));
  }
  return ExitStatus::success;
}

}  // namespace huefax::cli
