// The input is a tape that makes a sound of signals, damages it, and plays it to the software modem.
#include <algorithm>
#include <cmath>

#include "base/overloaded.hpp"
#include "modem/hdlc.hpp"
#include "modem/soft_modem.hpp"
#include "modem/v21/damaged_copies.hpp"
#include "t30/line_meter.hpp"
#include "t30/rates.hpp"
#include "tests/fuzz/kit.hpp"
#include "tests/fuzz/tape.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

// An entry's delay is the length of what it adds, or how far from the sound's end its damage begins. The
// first octet of its payload is a setting.
enum class Sound : std::uint8_t {
  listen,
  tone,
  control_frame,
  image_data,
  image_frame,
  silence,
  concealed,
  overwritten,
  zeroed,
  amplified,
  slipped,
  bare_bits,
  count,
};

constexpr std::uint8_t short_training = 8;
constexpr std::uint8_t under_ecm = 16;
constexpr std::size_t most_samples = 5 * samples_per_second;

t30::ImageCarrier carrier_of(std::uint8_t setting) {
  return {t30::rate_ladder.at(setting % t30::rate_ladder.size()), (setting & short_training) == 0};
}

void check_deframers(OctetView octets) {
  modem::Deframer by_octets(1);
  modem::Deframer by_bits(1);
  std::vector<modem::SoftBit> soft;
  by_octets.put(octets);
  for (std::size_t at = 0; at < 8 * octets.size(); ++at) {
    const int bit = octets[at / 8] >> at % 8 & 1;
    by_bits.put(bit);
    soft.push_back(at % 101 == 100 ? modem::SoftBit::lost : static_cast<modem::SoftBit>(bit));
  }
  check(by_octets.take_frames() == by_bits.take_frames(), "octets give the frames that their bits do");
  soft.resize(std::min<std::size_t>(soft.size(), 400));
  modem::recover_frames(soft);
  modem::DamagedCopies copies;
  copies.combine(std::span(soft).first(soft.size() / 2));
  copies.combine(std::span(soft).subspan(soft.size() / 8));
}

class SoundStage {
 public:
  SoundStage() {
    modem_.measure_into(&meter_);
    modem_.submit(t30::Listen{});
  }

  void play(const TapeEntry& entry) {
    OctetView payload = entry.payload;
    const std::uint8_t setting = take_octet(payload);
    const auto length = static_cast<std::size_t>(std::chrono::ceil<SampleCount>(entry.delay).count());
    const Octets octets(payload.begin(), payload.end());
    switch (const auto kind = static_cast<Sound>(entry.kind % static_cast<int>(Sound::count))) {
      case Sound::listen:
        hear();
        return modem_.submit(t30::Listen{
            (setting & under_ecm) != 0 ? t30::Listen::For::image_frames : t30::Listen::For::image_data,
            carrier_of(setting)});
      case Sound::tone:
        return add(t30::SendTone{setting % 2 == 0 ? t30::Tone::cng : t30::Tone::ced, entry.delay});
      case Sound::control_frame:
        return add(t30::SendFrames{{octets}, entry.delay});
      case Sound::image_data:
        return add(t30::SendImageData{carrier_of(setting), octets});
      case Sound::image_frame:
        return add(t30::SendImageFrames{carrier_of(setting), {octets, octets}, entry.delay});
      case Sound::silence:
        return sound_.resize(sound_.size() + std::min(length, room()));
      case Sound::concealed:
        hear();
        modem_.conceal(std::min(length, room()));
        heard_ += std::min(length, room());
        return;
      case Sound::bare_bits:
        return check_deframers(payload);
      default:
        return damage(kind, std::min(length, sound_.size()), setting, payload);
    }
  }

  // How many frames and bursts of data were heard.
  int finish() {
    sound_.resize(sound_.size() + 5 * samples_per_second / 4);  // outlasts the longest dropout
    hear();
    check(!control_up_ && !image_up_ && !untrained_, "every carrier drops in silence");
    const LineMeasures measures = meter_.measures().value_or(LineMeasures());
    for (const Constellation& constellation : measures.constellations) {
      check(std::isfinite(constellation.mer_db.value_or(0)), "the line's measures are numbers");
    }
    return payloads_;
  }

 private:
  std::size_t room() const { return most_samples - std::min(most_samples, heard_ + sound_.size()); }

  void add(t30::Command signal) {
    constexpr std::size_t block = 160;
    modem::SoftModem far_end;
    far_end.submit(std::move(signal));
    while (room() >= block && far_end.take_events().empty()) {
      sound_.resize(sound_.size() + block);
      far_end.transmit(std::span(sound_).last(block));
    }
  }

  void damage(Sound kind, std::size_t from_end, std::uint8_t setting, OctetView payload) {
    const std::span<std::int16_t> tail = std::span(sound_).last(from_end);
    const std::span<std::int16_t> stretch = tail.first(std::min(std::size_t{8} * setting, from_end));
    if (kind == Sound::slipped) {
      const auto first = sound_.end() - std::ssize(tail);
      sound_.erase(first, first + std::ssize(stretch) / 8);
    } else if (kind == Sound::amplified) {
      for (std::int16_t& sample : tail) {
        sample = static_cast<std::int16_t>(std::clamp(sample * setting * setting / 1024, -32768, 32767));
      }
    } else if (kind == Sound::overwritten && !payload.empty()) {
      for (std::size_t at = 0; at < stretch.size(); ++at) {
        stretch[at] = static_cast<std::int16_t>(payload[at % payload.size()] * 257);
      }
    } else {
      std::ranges::fill(stretch, 0);
    }
  }

  void hear() {
    meter_.hear(Instant(SampleCount(heard_)), sound_);
    modem_.receive(sound_);
    heard_ += sound_.size();
    sound_.clear();
    for (const t30::Event& event : modem_.take_events()) {
      check_order(event);
    }
  }

  bool& up(t30::Channel channel) { return channel == t30::Channel::control ? control_up_ : image_up_; }

  // The promises of t30/signals.hpp.
  void check_order(const t30::Event& event) {
    const bool data = std::holds_alternative<t30::ImageData>(event);
    const bool same_data = std::exchange(in_data_, data) && data;
    const auto carried = [&](t30::Channel channel) {
      check(up(channel), "frames and data come under a carrier");
      payloads_ += same_data ? 0 : 1;
    };
    std::visit(Overloaded{[&](t30::CarrierUp rise) {
                            check(!std::exchange(up(rise.channel), true), "a carrier rises once");
                          },
                          [&](t30::CarrierDown fall) {
                            const bool failed =
                                fall.channel == t30::Channel::image && std::exchange(untrained_, false);
                            check(std::exchange(up(fall.channel), false) != failed, "what falls had risen");
                          },
                          [&](t30::TrainingFailed) { untrained_ = true; },
                          [&](const t30::FrameReceived& frame) { carried(frame.channel); },
                          [&](const t30::ImageData&) { carried(t30::Channel::image); }, [](const auto&) {}},
               event);
  }

  t30::LineMeter meter_;
  modem::SoftModem modem_;
  std::vector<std::int16_t> sound_;
  std::size_t heard_ = 0;
  bool control_up_ = false;
  bool image_up_ = false;
  bool untrained_ = false;
  bool in_data_ = false;
  int payloads_ = 0;
};

int play_sound(OctetView input) {
  SoundStage stage;
  for (const TapeEntry& entry : read_tape(input).entries) {
    stage.play(entry);
  }
  return stage.finish();
}

class SoundScore {
 public:
  void add(Sound kind, int milliseconds, int setting = 0, OctetView payload = {}) {
    at_ += std::chrono::milliseconds(milliseconds);
    recorder_.add(at_, static_cast<std::uint8_t>(kind),
                  joined({static_cast<std::uint8_t>(setting)}, payload));
  }
  const Octets& octets() const { return recorder_.octets(); }

 private:
  TapeRecorder recorder_{0};
  Instant at_;
};

}  // namespace

void run_audio(OctetView input) { play_sound(input); }

Seeds audio_seeds() {
  const Octets frame{0xFF, 0x03, 0x06, 0x00, 0x7E, 0xFF, 0xFF, 0x55};
  Seeds seeds;
  for (int rate = 0; rate < std::ssize(t30::rate_ladder); ++rate) {
    SoundScore score;
    score.add(Sound::listen, 0, rate);
    score.add(Sound::image_data, 0, rate, Octets(60, 0x31));
    score.add(Sound::silence, 80);
    score.add(Sound::listen, 0, rate | short_training | under_ecm);
    score.add(Sound::image_frame, 100, rate | short_training, frame);
    check(play_sound(score.octets()) == 3, "a seed's data and both its frames are heard");
    score.add(static_cast<Sound>(static_cast<int>(Sound::overwritten) + rate % 4), 150, 30, frame);
    seeds.push_back(score.octets());
  }
  SoundScore control;
  control.add(Sound::tone, 400);
  control.add(Sound::concealed, 20);
  control.add(Sound::control_frame, 300, 0, frame);
  control.add(Sound::zeroed, 200, 20);
  control.add(Sound::bare_bits, 0, 0, modem::frame_burst({&frame, 1}, 2).octets);
  seeds.push_back(control.octets());
  return seeds;
}

}  // namespace huefax::fuzz
