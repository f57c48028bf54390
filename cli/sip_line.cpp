#include "cli/sip_line.hpp"

namespace huefax::cli {

void add_sip_flags(const Flags& /*flags*/, Options& /*options*/, Verb /*verb*/) {}

Result<std::unique_ptr<net::Line<t30::Endpoint>>> open_sip_line(net::EventLoop& /*loop*/,
                                                                const Options& /*options*/) {
  return Error{ErrorKind::unsupported, "SIP is not built yet"};
}

}  // namespace huefax::cli
