#include "cli/class1_line.hpp"

namespace huefax::cli {

void add_class1_flags(const Flags& /*flags*/, Options& /*options*/, Verb /*verb*/) {}

Result<std::unique_ptr<net::Line<t30::Endpoint>>> open_class1_line(net::EventLoop& /*loop*/,
                                                                   const Options& /*options*/,
                                                                   t30::Settings& /*protocol*/) {
  return Error{ErrorKind::unsupported, "Class 1 is not built yet"};
}

}  // namespace huefax::cli
