#include "cli/service.hpp"

namespace huefax::cli {

void add_service_flags(const Flags& /*flags*/, Options& /*options*/) {}

Result<ExitStatus> run_service(const Options& /*options*/) {
  return Error{ErrorKind::unsupported, "--dir is not built yet"};
}

}  // namespace huefax::cli
