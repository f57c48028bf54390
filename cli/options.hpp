#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "analysis/report/options.hpp"
#include "cli/address.hpp"
#include "cli/class1_options.hpp"
#include "cli/file_options.hpp"
#include "cli/gateway/options.hpp"
#include "cli/group4_options.hpp"
#include "cli/serve_verbs.hpp"
#include "cli/sip_options.hpp"
#include "cli/t38_options.hpp"
#include "cli/testing/options.hpp"
#include "document/reader.hpp"
#include "server/settings.hpp"
#include "sim/audio_line.hpp"
#include "terminal/offer.hpp"
#include "terminal/settings.hpp"

namespace huefax::cli {

enum class ExitStatus { success = 0, call_failed = 1, bad_input = 2 };

enum class Verb {
  loopback,
  send,
  receive,
  convert,
  inspect,
  script,
  modem,
  gateway,
  replay,
  serve,
  jobs,
  conform,
  line,
  vectors
};

enum class Via { audio, frames, t38, group4, gateway };

// The command line, parsed. Each verb reads the fields that its flags fill.
struct Options {
  Verb verb = Verb::loopback;
  std::vector<std::string> inputs;
  std::string output;
  analysis::Reports reports;
  std::string recording;
  std::string script;
  Address address;
  std::vector<std::string> allowed_sources;
  std::string capture;  // to replay
  std::optional<int> call;
  bool list_calls = false;

  document::ReadOptions reading;
  terminal::Settings terminal;
  std::string password_file;
  bool header = false;
  bool poll = false;
  bool t503 = false;
  bool jbig2 = false;

  std::optional<EnumSet<t4::Coding>> offered_codings;
  EnumSet<terminal::Ability> lacks;
  bool offer_twelve_bits = false;

  Via via = Via::audio;
  sim::AudioLineSettings line;

  FileOptions files;
  T38Options t38;
  SipOptions sip;
  Group4Options group4;
  Class1Options class1;
  GatewayOptions gateway;
  server::Settings service;
  JobsOptions jobs;
  TestingOptions testing;

  bool transcript = false;
  bool quiet = false;
  int threads = 1;

  bool uses_group4() const { return via == Via::group4 || address.kind == Address::Kind::group4; }
};

// An exit status means that help, the version or a usage error has been printed. A usage error removes the
// earlier reports.
std::variant<Options, ExitStatus> parse_options(int argc, const char* const* argv);

}  // namespace huefax::cli
