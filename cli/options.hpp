#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "document/reader.hpp"
#include "sim/audio_line.hpp"
#include "terminal/terminal.hpp"

namespace huefax::cli {

enum class ExitStatus { success = 0, call_failed = 1, bad_input = 2 };

enum class Verb { loopback, send, receive, convert, inspect, script };

// What a receiver may be told not to offer.
enum class Ability { ecm, colour, twelve_bits, gamut, illuminant, plane_interleave };

// The command line, parsed. Each verb reads the fields that its flags fill.
struct Options {
  Verb verb = Verb::loopback;
  std::vector<std::string> inputs;
  std::string output;
  std::string report;
  std::string script;

  document::ReadOptions reading;
  terminal::Settings terminal;
  std::string password_file;
  bool header = false;
  bool poll = false;

  std::optional<EnumSet<t4::Coding>> offered_codings;
  EnumSet<Ability> lacks;
  bool offer_twelve_bits = false;

  bool via_frames = false;
  sim::AudioLineSettings line;

  bool samples = false;
  bool square_pixels = false;
  bool fit = false;
  bool json = false;
  bool transcript = false;
  bool quiet = false;
  int threads = 1;
};

// An exit status means that help, the version or a usage error has been printed.
std::variant<Options, ExitStatus> parse_options(int argc, const char* const* argv);

// Whether the user asked anything of T.43 in particular.
bool wishes_t43(const terminal::T43Wishes& wishes);

}  // namespace huefax::cli
