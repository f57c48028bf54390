#include "net/recording/recorder.hpp"

#include <fmt/format.h>
#include <sndfile.h>

#include <deque>
#include <filesystem>

#include "net/capture.hpp"
#include "net/media/rtp.hpp"
#include "net/sip/text.hpp"
#include "os/private_file.hpp"

namespace huefax::net {
namespace {

class PacketRecorder final : public Recorder {
 public:
  explicit PacketRecorder(std::unique_ptr<Capture> capture) : capture_(std::move(capture)) {}

  void add_audio(Instant at, Role from, std::span<const std::int16_t> samples) override {
    const std::int64_t position = std::chrono::floor<SampleCount>(at.time_since_epoch()).count();
    add_datagram(at, from,
                 streams_.at(static_cast<std::size_t>(from))
                     .write(G711Format::fixed(Law::mu), position, samples.first<RtpWriter::block_samples>()));
  }

  void add_datagram(Instant at, Role from, OctetView datagram) override {
    const auto index = static_cast<std::size_t>(from);
    capture_->add_datagram(Capture::Time(start_ + at.time_since_epoch()), addresses_.at(index),
                           addresses_.at(1 - index), datagram);
  }

  // Other ports tell it from the call before.
  void begin_call(Duration start) override {
    constexpr int calls_before_reuse = 10'000;
    start_ = start;
    const int first_port = 4000 + 4 * (calls_++ % calls_before_reuse);
    addresses_ = {addresses_[0].with_port(static_cast<std::uint16_t>(first_port)),
                  addresses_[1].with_port(static_cast<std::uint16_t>(first_port + 2))};
  }

  Status flush() override { return capture_->flush(); }

 private:
  std::unique_ptr<Capture> capture_;
  // RFC 5737.
  std::array<SocketAddress, 2> addresses_{*SocketAddress::parse("192.0.2.1:4000"),
                                          *SocketAddress::parse("192.0.2.2:4002")};
  std::array<RtpWriter, 2> streams_{{{0x48554531, 0, 0}, {0x48554532, 0, 0}}};
  Duration start_{};
  int calls_ = 0;
};

class SoundRecorder final : public Recorder {
 public:
  explicit SoundRecorder(std::string path) : path_(std::move(path)) {}

  Status open() {
    Result<os::Descriptor> created = os::create_private_file(path_);
    if (!created) {
      return created.error();
    }
    descriptor_ = std::move(*created);
    SF_INFO info{.samplerate = samples_per_second, .channels = 2, .format = SF_FORMAT_WAV | SF_FORMAT_PCM_16};
    file_.reset(sf_open_fd(descriptor_.number(), SFM_WRITE, &info, SF_FALSE));
    if (!file_) {
      return failure();
    }
    // The file is then whole after each write, whatever becomes of the process.
    sf_command(file_.get(), SFC_SET_UPDATE_HEADER_AUTO, nullptr, SF_TRUE);
    return {};
  }

  void add_audio(Instant /*at*/, Role from, std::span<const std::int16_t> samples) override {
    constexpr std::size_t chunk = samples_per_second;
    std::deque<std::int16_t>& channel = channels_.at(static_cast<std::size_t>(from));
    channel.insert(channel.end(), samples.begin(), samples.end());
    while (channel.size() >= 2 * chunk) {  // the other end has had a second to catch up
      write(chunk);
    }
  }

  Status flush() override {
    write(std::max(channels_[0].size(), channels_[1].size()));
    return status_;
  }

 private:
  Error failure() const {
    return {ErrorKind::io, fmt::format("{}: cannot write: {}", path_, sf_strerror(file_.get()))};
  }

  void write(std::size_t frames) {
    std::vector<std::int16_t> both(2 * frames);
    for (std::size_t side = 0; side < channels_.size(); ++side) {
      std::deque<std::int16_t>& channel = channels_.at(side);
      for (std::size_t n = 0; n < frames && !channel.empty(); ++n, channel.pop_front()) {
        both[2 * n + side] = channel.front();
      }
    }
    if (status_ && sf_write_short(file_.get(), both.data(), std::ssize(both)) != std::ssize(both)) {
      status_ = failure();
    }
  }

  std::string path_;
  os::Descriptor descriptor_;
  std::unique_ptr<SNDFILE, int (*)(SNDFILE*)> file_{nullptr, sf_close};
  std::array<std::deque<std::int16_t>, 2> channels_;
  Status status_;
};

}  // namespace

Result<RecordingFormat> recording_format_of(const std::string& path) {
  const std::string extension = net::sip_text::lower(std::filesystem::path(path).extension().string());
  if (extension != ".pcap" && extension != ".wav") {
    return Error{ErrorKind::invalid_argument, path + ": a recording's name must end in .pcap or .wav"};
  }
  return extension == ".wav" ? RecordingFormat::wav : RecordingFormat::pcap;
}

Result<std::unique_ptr<Recorder>> Recorder::create(const std::string& path, CaptureFileUse use) {
  const Result<RecordingFormat> format = recording_format_of(path);
  if (!format) {
    return format.error();
  }
  if (*format == RecordingFormat::wav) {
    auto sound = std::make_unique<SoundRecorder>(path);
    if (const Status opened = sound->open(); !opened) {
      return opened.error();
    }
    return std::unique_ptr<Recorder>(std::move(sound));
  }
  Result<std::unique_ptr<Capture>> capture = Capture::create(path, use);
  if (!capture) {
    return capture.error();
  }
  return std::unique_ptr<Recorder>(std::make_unique<PacketRecorder>(std::move(*capture)));
}

}  // namespace huefax::net
