#include "cli/network_call.hpp"

namespace huefax::cli {

Result<ExitStatus> run_network_call(const Options& /*options*/) {
  return Error{ErrorKind::unsupported, "that line is not built yet"};
}

}  // namespace huefax::cli
