#include "cli/recording.hpp"

#include "cli/call_ends.hpp"
#include "cli/console.hpp"
#include "net/sip_settings.hpp"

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
  if (options.verb == Verb::modem || !options.service.folder.empty()) {
    return "a WAV holds one call, and this line takes many";
  }
  const bool may_use_t38 =
      options.address.kind == Address::Kind::sip && options.sip.settings->t38_use != net::T38Use::off;
  return may_use_t38 ? "without --t38 off the call may go by T.38, which has no sound" : "";
}

}  // namespace

Status check_recording(const Options& options) {
  if (options.recording.empty()) {
    return {};
  }
  const Result<recording::Format> format = recording::format_of(options.recording);
  if (!format) {
    return format.error();
  }
  if (const std::string_view why = why_soundless(options);
      *format == recording::Format::wav && !why.empty()) {
    return Error{ErrorKind::invalid_argument, "--record needs a .pcap here: " + std::string(why)};
  }
  return {};
}

Result<std::unique_ptr<recording::Recorder>> open_recorder(const Options& options) {
  if (options.recording.empty()) {
    return std::unique_ptr<recording::Recorder>();
  }
  return recording::Recorder::create(options.recording);
}

void finish_recording(recording::Recorder* recorder, terminal::CallRecord& record) {
  if (const Status written = recorder != nullptr ? recorder->flush() : Status(); !written) {
    say(written.error().message);
    record.log.events.push_back({Instant(record.line_time), "capture_failed", written.error().message});
  }
}

Status record_sip_line(const Options& options, net::SipSettings& settings) {
  if (options.recording.empty() || *recording::format_of(options.recording) == recording::Format::pcap) {
    settings.capture_path = options.recording;
    return {};
  }
  Result<std::unique_ptr<recording::Recorder>> opened = open_recorder(options);
  if (!opened) {
    return opened.error();
  }
  // The line keeps the tap for as long as it is open.
  const std::shared_ptr<recording::Recorder> recorder(opened->release(), [](recording::Recorder* finished) {
    const std::unique_ptr<recording::Recorder> owned(finished);
    if (const Status written = owned->flush(); !written) {
      say(written.error().message);
    }
  });
  const bool calling = role_of(options) == t30::Role::caller;
  settings.audio_tap = [recorder, calling](bool sent, std::span<const std::int16_t> samples) {
    recorder->add_audio(Instant(), sent == calling ? t30::Role::caller : t30::Role::answerer, samples);
  };
  return {};
}

}  // namespace huefax::cli
