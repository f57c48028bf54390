#include "analysis/capture/recording.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>

#include "os/descriptor.hpp"

namespace huefax::analysis {

Result<std::unique_ptr<Recording>> Recording::open(const std::string& path) {
  const os::Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  struct stat facts {};
  if (!file.is_open() || fstat(file.number(), &facts) != 0) {
    return os::last_error("cannot open");
  }
  if (!S_ISREG(facts.st_mode)) {
    return Error{ErrorKind::invalid_argument, "a recording is read twice, so it must be an ordinary file"};
  }
  std::array<std::uint8_t, 4> opening{};
  if (read(file.number(), opening.data(), opening.size()) < 0) {
    return os::last_error("cannot read");
  }
  switch (read_big_endian(opening)) {
    case 0xA1B2C3D4:  // pcap, in microseconds or nanoseconds, in either order of octets
    case 0xD4C3B2A1:
    case 0xA1B23C4D:
    case 0x4D3CB2A1:
    case 0x0A0D0D0A:  // pcapng
      return open_capture(path);
    case 0x52494646:  // RIFF
    case 0x52494658:  // RIFX
    case 0x52463634:  // RF64
      return open_sound(path);
    default:
      break;
  }
  const bool gzip = opening[0] == 0x1F && opening[1] == 0x8B;
  return Error{ErrorKind::unsupported, facts.st_size == 0 ? "it is empty"
                                       : gzip             ? "it is compressed: unpack it with gunzip first"
                                                          : "it is not a pcap, pcapng or WAV file"};
}

Replayed conclude(Monitor& monitor, const Ending& ending, bool cancelled) {
  Replayed replayed{.record = monitor.finish(ending)};
  replayed.is_fax = monitor.heard_fax() || ending.refusal || cancelled;
  if (cancelled) {
    replayed.record.outcome = {Cause::cancelled, "the replay was cancelled"};
  }
  return replayed;
}

}  // namespace huefax::analysis
