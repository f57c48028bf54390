#include "cli/group4_line.hpp"

namespace huefax::cli {

void add_group4_flags(const Flags& /*flags*/, Options& /*options*/, Verb /*verb*/) {}

Result<std::unique_ptr<net::Line<t503::Endpoint>>> open_group4_line(net::EventLoop& /*loop*/,
                                                                    const Options& /*options*/) {
  return Error{ErrorKind::unsupported, "Group 4 is not built yet"};
}

Result<Group4End> make_group4_terminal(const Options& /*options*/, terminal::Settings /*settings*/,
                                       terminal::Document /*document*/, terminal::PageStore /*store*/) {
  return Error{ErrorKind::unsupported, "Group 4 is not built yet"};
}

Result<ExitStatus> run_group4_loopback(const Options& /*options*/) {
  return Error{ErrorKind::unsupported, "Group 4 is not built yet"};
}

}  // namespace huefax::cli
