#pragma once

#include <memory>
#include <span>
#include <string>

#include "net/capture.hpp"
#include "t30/settings.hpp"

namespace huefax::net {

enum class RecordingFormat { pcap, wav };

// By extension, in either case.
Result<RecordingFormat> recording_format_of(const std::string& path);

// Writes a call that is not on a real network to a file that can be replayed. A WAV has the caller on the
// left and the answerer on the right. A pcap has RTP and UDPTL between addresses that are kept for examples.
class Recorder {
 public:
  // Only its owner can read the file. Errors name it.
  static Result<std::unique_ptr<Recorder>> create(const std::string& path, CaptureFileUse use = {});
  virtual ~Recorder() = default;

  // A WAV takes any number of samples, and puts them after the last from that end. A pcap takes 20 ms.
  virtual void add_audio(Instant at, Role from, std::span<const std::int16_t> samples) = 0;
  // A WAV has no place for it.
  virtual void add_datagram(Instant /*at*/, Role /*from*/, OctetView /*datagram*/) {}
  // What follows is another call, whose Instant zero is this long after the file's.
  virtual void begin_call(Duration /*start*/) {}
  // Writes out what is buffered, and gives the first error since the file was made.
  virtual Status flush() = 0;
};

}  // namespace huefax::net
