#include "cli/line_flags.hpp"

namespace huefax::cli {

void add_v34_flags(const Flags& flags, Options& options) {
  t30::Settings& protocol = options.terminal.protocol;
  flags.flag("--v34", protocol.v34, "Offer V.8 and V.34, up to 33,600 bit/s; it has met no real V.34 fax");
  flags.check([&options, &protocol, flags]() -> Status {
    if (flags.given("--max-rate")) {
      protocol.v34_options.max_bits_per_second = protocol.modems.max_bits_per_second;
    }
    if (protocol.v34 && !protocol.ecm) {
      return Error{ErrorKind::invalid_argument, "--v34 needs ECM, and so cannot go with --no-ecm"};
    }
    const bool soundless =
        options.via == Via::frames || (options.via == Via::t38 && !flags.given("--switch-after"));
    if (protocol.v34 && (soundless || options.address.kind == Address::Kind::class1)) {
      return Error{ErrorKind::invalid_argument,
                   "--v34 needs Huefax's own modem, and so a line that has sound"};
    }
    return {};
  });
}

}  // namespace huefax::cli
