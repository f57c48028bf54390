#include "cli/t38_flags.hpp"

namespace huefax::cli {

void add_t38_flags(const Flags& /*flags*/, Options& /*options*/, Verb /*verb*/) {}

Result<sim::CallRecords> run_t38_call(terminal::Terminal& /*caller*/, terminal::Terminal& /*answerer*/,
                                      const Options& /*options*/, const sim::Watcher& /*watcher*/) {
  return Error{ErrorKind::unsupported, "T.38 is not built yet"};
}

}  // namespace huefax::cli
