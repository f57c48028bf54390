#include "cli/verbs.hpp"

namespace huefax::cli {

Result<ExitStatus> run_modem(const Options& /*options*/) {
  return Error{ErrorKind::unsupported, "the modem is not built yet"};
}

}  // namespace huefax::cli
