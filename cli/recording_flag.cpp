#include "cli/line_flags.hpp"
#include "net/recording/recorder.hpp"
#include "net/sip/settings.hpp"

namespace huefax::cli {
namespace {

// Why this line has no sound to put in a WAV; empty if it has.
std::string_view why_soundless(const Options& options) {
  if (options.uses_group4()) {
    return "Group 4 has no sound";
  }
  if (options.verb == Verb::loopback) {
    return options.via == Via::audio ? "" : "only --via audio has sound";
  }
  if (options.address.kind == Address::Kind::class1) {
    return "a Class 1 modem keeps the sound to itself";
  }
  if (options.verb == Verb::modem || options.verb == Verb::gateway || !options.service.folder.empty()) {
    return "a WAV holds one call, and this line takes many";
  }
  const bool may_use_t38 =
      options.address.kind == Address::Kind::sip && options.sip.settings->t38_use != net::T38Use::off;
  return may_use_t38 ? "without --t38 off the call may go by T.38, which has no sound" : "";
}

Status check_recording(const Options& options) {
  if (options.recording.empty()) {
    return {};
  }
  const Result<net::RecordingFormat> format = net::recording_format_of(options.recording);
  if (!format) {
    return format.error();
  }
  if (const std::string_view why = why_soundless(options);
      *format == net::RecordingFormat::wav && !why.empty()) {
    return Error{ErrorKind::invalid_argument, "--record needs a .pcap here: " + std::string(why)};
  }
  return {};
}

}  // namespace

void add_recording_flag(const Flags& flags, Options& options) {
  flags.text("--record", "FILE", options.recording, "Record the call for replay, as .pcap or as stereo .wav");
  flags.check([&options] { return check_recording(options); });
}

}  // namespace huefax::cli
