#pragma once

#include <optional>
#include <span>
#include <vector>

#include "modem/dsp/detectors.hpp"
#include "modem/image_receiver.hpp"
#include "modem/v21/receiver.hpp"

namespace huefax::modem {

// All that listens to the line, side by side.
class Receivers {
 public:
  explicit Receivers(std::vector<t30::Event>& events)
      : events_(events), control_(noise_, events), image_(noise_, events) {}

  void listen(const t30::Listen& wanted) {
    listening_ = true;
    image_.listen(wanted);
  }

  void measure_into(t30::LineMeter* meter) { image_.measure_into(meter); }

  void disable_receiver() {
    listening_ = false;
    cutter_.restart();
    control_.reset();
    image_.reset();
    cng_ = ToneDetector(t30::Tone::cng);
    ced_ = ToneDetector(t30::Tone::ced);
  }

  bool hears_v21() const { return control_.carrier_up(); }
  bool hears_training() const { return image_.training(); }

  // The octets of the frame that is arriving, which may include its FCS, and have not been checked.
  Octets frame_so_far(t30::Channel channel) const {
    return channel == t30::Channel::control ? control_.frame_so_far() : image_.frame_so_far();
  }

  // The far end never sends the tone that we do, so whatever is heard of it is our echo.
  void ignore(t30::Tone tone) { own_tone_ = tone; }

  // After an image burst in either direction, the far end has something new to say.
  void forget_damaged_frames() { control_.forget_damaged_frames(); }

  void hear(std::span<const std::int16_t> samples, bool concealed) {
    while (listening_ && !samples.empty()) {
      if (const Slice* const slice = cutter_.cut(samples, concealed)) {
        hear_slice(*slice);
      }
    }
    image_.flush();
  }

 private:
  void hear_slice(const Slice& slice) {
    image_.hear(slice);
    control_.hear(slice);
    if (!image_.idle()) {
      forget_damaged_frames();
    }
    hear_tone(slice, cng_, t30::Tone::cng);
    hear_tone(slice, ced_, t30::Tone::ced);
    if (image_.idle() && !control_.carrier_up()) {
      noise_.hear_idle(slice);
    }
  }

  void hear_tone(const Slice& slice, ToneDetector& detector, t30::Tone tone) {
    if (detector.hear(slice) && own_tone_ != tone) {
      events_.emplace_back(t30::ToneHeard{tone});
    }
  }

  std::vector<t30::Event>& events_;
  bool listening_ = false;
  SliceCutter cutter_;
  NoiseMeter noise_;
  ControlReceiver control_;
  ImageReceiver image_;
  ToneDetector cng_{t30::Tone::cng};
  ToneDetector ced_{t30::Tone::ced};
  std::optional<t30::Tone> own_tone_;
};

}  // namespace huefax::modem
