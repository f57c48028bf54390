// A WAV file as a recording of one call.
#include <fcntl.h>
#include <fmt/format.h>
#include <sndfile.h>
#include <soxr.h>

#include <algorithm>
#include <cmath>

#include "analysis/capture/recording.hpp"
#include "os/descriptor.hpp"

namespace huefax::analysis {
namespace {

constexpr int highest_sound_rate = 384'000;
constexpr std::size_t sound_block = samples_per_second / 50;

// Gives a file's samples at 8 kHz, with the channels interleaved.
class SoundReader {
 public:
  Status open(const std::string& path) {
    descriptor_.reset(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!descriptor_.is_open()) {
      return os::last_error("cannot open");
    }
    file_.reset(sf_open_fd(descriptor_.number(), SFM_READ, &info_, SF_FALSE));
    if (!file_) {
      return Error{ErrorKind::corrupt, fmt::format("it cannot be read as WAV: {}", sf_strerror(nullptr))};
    }
    if (info_.channels > 2) {
      return Error{ErrorKind::unsupported,
                   fmt::format("it has {} channels, and a call has two at most", info_.channels)};
    }
    if (info_.samplerate < samples_per_second || info_.samplerate > highest_sound_rate) {
      return Error{ErrorKind::unsupported,
                   fmt::format("its rate of {} Hz is outside {} to {} Hz", info_.samplerate,
                               samples_per_second, highest_sound_rate)};
    }
    if (info_.frames == 0) {
      return Error{ErrorKind::truncated, "it holds no samples"};
    }
    if (info_.samplerate != samples_per_second) {
      soxr_error_t error = nullptr;
      resampler_.reset(soxr_create(info_.samplerate, samples_per_second, static_cast<unsigned>(channels()),
                                   &error, nullptr, nullptr, nullptr));
      if (error != nullptr) {
        return Error{ErrorKind::unsupported, fmt::format("it cannot be resampled: {}", error)};
      }
    }
    return {};
  }

  const SF_INFO& info() const { return info_; }
  std::size_t channels() const { return static_cast<std::size_t>(info_.channels); }

  // At most a block. Nothing at the end of the file.
  std::span<const float> read() {
    if (!resampler_) {
      return read_file(sound_block);
    }
    output_.resize(sound_block * channels());
    std::size_t made = 0;
    for (bool ended = false; made == 0 && !ended;) {
      constexpr std::size_t frames_at_once = 4096;
      waiting_ = waiting_.empty() ? read_file(frames_at_once) : waiting_;
      ended = waiting_.empty();
      std::size_t used = 0;
      // Null input asks for the samples that the filter still holds.
      if (soxr_process(resampler_.get(), ended ? nullptr : waiting_.data(), waiting_.size() / channels(),
                       &used, output_.data(), sound_block, &made) != nullptr) {
        return {};
      }
      waiting_ = waiting_.subspan(used * channels());
    }
    return std::span(output_).first(made * channels());
  }

 private:
  std::span<const float> read_file(std::size_t frames) {
    input_.resize(frames * channels());
    const sf_count_t count = sf_readf_float(file_.get(), input_.data(), static_cast<sf_count_t>(frames));
    input_.resize(static_cast<std::size_t>(std::max<sf_count_t>(count, 0)) * channels());
    for (float& sample : input_) {
      sample = std::isnan(sample) ? 0 : std::clamp(sample, -1.0F, 1.0F);
    }
    return input_;
  }

  os::Descriptor descriptor_;
  SF_INFO info_{};
  std::unique_ptr<SNDFILE, int (*)(SNDFILE*)> file_{nullptr, sf_close};
  std::unique_ptr<soxr, void (*)(soxr_t)> resampler_{nullptr, soxr_delete};
  std::vector<float> input_;
  std::span<const float> waiting_;  // the part of it that the resampler has yet to take
  std::vector<float> output_;
};

class SoundRecording final : public Recording {
 public:
  SoundRecording(std::string path, const SF_INFO& info) : path_(std::move(path)), info_(info) {}

  std::vector<std::string> calls() const override {
    return {fmt::format("{:.1f} s of {} sound at {} Hz", static_cast<double>(info_.frames) / info_.samplerate,
                        info_.channels == 1 ? "mono" : "stereo", info_.samplerate)};
  }

  Status replay(const std::vector<std::size_t>& /*calls*/, const ReplayHost& host) override {
    SoundReader reader;
    if (Status opened = reader.open(path_); !opened) {
      return opened;
    }
    Result<terminal::PageStore> sink = host.begin(0);
    if (!sink) {
      return sink.error();
    }
    Monitor monitor(host.settings, std::move(*sink));
    SampleCount played{};
    std::vector<std::int16_t> block;
    for (auto samples = reader.read(); !samples.empty() && !host.cancelled(); samples = reader.read()) {
      block.resize(samples.size() / reader.channels());
      played += SampleCount(block.size());
      monitor.advance_to(Instant(played));
      for (Side side = 0; side < reader.channels(); ++side) {
        for (std::size_t n = 0; n < block.size(); ++n) {
          const float sample = samples[n * reader.channels() + side] * 32768;
          block[n] = static_cast<std::int16_t>(std::lrint(std::clamp(sample, -32768.0F, 32767.0F)));
        }
        monitor.hear_audio(side, block);
      }
    }
    host.end(0, conclude(monitor, {.at = Instant(played)}, host.cancelled()));
    return {};
  }

 private:
  std::string path_;
  SF_INFO info_;
};

}  // namespace

Result<std::unique_ptr<Recording>> open_sound(const std::string& path) {
  SoundReader reader;
  if (const Status opened = reader.open(path); !opened) {
    return opened.error();
  }
  return std::unique_ptr<Recording>(std::make_unique<SoundRecording>(path, reader.info()));
}

}  // namespace huefax::analysis
