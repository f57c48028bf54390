#include "net/capture_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <pcap/pcap.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>

#include "os/background_writer.hpp"
#include "os/private_file.hpp"

namespace huefax::net {
namespace {

constexpr std::size_t most_unwritten_capture = 16 << 20;
constexpr std::chrono::seconds longest_wait_for_capture{10};

// Of our kind, and not torn by a crash.
bool is_whole_capture(const std::string& path) {
  std::array<char, PCAP_ERRBUF_SIZE> words{};
  const std::unique_ptr<pcap_t, void (*)(pcap_t*)> file(pcap_open_offline(path.c_str(), words.data()),
                                                        pcap_close);
  return file && pcap_datalink(file.get()) == DLT_RAW && pcap_is_swapped(file.get()) == 0 &&
         pcap_major_version(file.get()) == PCAP_VERSION_MAJOR &&
         pcap_loop(
             file.get(), 0, [](u_char*, const pcap_pkthdr*, const u_char*) {}, nullptr) == 0;
}

// Closed if others could read it, or a process that is draining still writes it.
os::Descriptor open_to_continue(const std::string& path) {
  os::Descriptor file(open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
  struct stat facts {};
  const bool sound = fstat(file.number(), &facts) == 0 && facts.st_uid == geteuid() &&
                     (facts.st_mode & 077) == 0 && flock(file.number(), LOCK_EX | LOCK_NB) == 0 &&
                     is_whole_capture(path);
  return sound ? std::move(file) : os::Descriptor();
}

Status move_aside(const std::filesystem::path& path) {
  for (int number = 1;; ++number) {
    std::filesystem::path aside = path;
    aside.replace_extension(fmt::format("{}{}", number, path.extension().string()));
    if (access(aside.c_str(), F_OK) != 0) {
      return rename(path.c_str(), aside.c_str()) == 0
                 ? Status()
                 : os::last_error(path.string() + ": cannot move it aside");
    }
  }
}

Capture::Sink sink_to(os::Descriptor descriptor, const std::string& path) {
  return [file = std::make_shared<os::Descriptor>(std::move(descriptor)), path](OctetView octets) {
    return os::write_all(file->number(), octets) ? Status() : os::last_error(path + ": cannot write");
  };
}

}  // namespace

Result<CaptureFile> open_capture_file(const std::string& path, bool continued) {
  std::error_code absent;
  const std::filesystem::path earlier = std::filesystem::canonical(path, absent);
  if (continued && is_regular_file(earlier, absent) && !is_empty(earlier, absent)) {
    if (os::Descriptor file = open_to_continue(earlier); file.is_open()) {
      return CaptureFile{sink_to(std::move(file), path), true};
    }
    if (const Status moved = move_aside(earlier); !moved) {
      return moved.error();
    }
  }
  Result<os::Descriptor> file = os::create_private_file(path);
  if (!file) {
    return file.error();
  }
  flock(file->number(), LOCK_EX | LOCK_NB);
  return CaptureFile{sink_to(std::move(*file), path)};
}

Capture::Sink in_background(Capture::Sink sink, const std::string& path) {
  const std::shared_ptr<os::BackgroundWriter> writer(
      new os::BackgroundWriter(std::move(sink), most_unwritten_capture), [](os::BackgroundWriter* finished) {
        const std::unique_ptr<os::BackgroundWriter> owned(finished);
        owned->drain(longest_wait_for_capture);
      });
  return [writer, path](OctetView octets) {
    return writer->write(octets) ? writer->first_error()
                                 : Error{ErrorKind::io, path + ": cannot write: the disk does not keep up"};
  };
}

}  // namespace huefax::net
