#include "sim/frame_signal.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <random>

#include "t30/rates.hpp"

namespace huefax::sim {
namespace {

using namespace std::chrono_literals;
using Kind = Moment::Kind;

constexpr int control_bits_per_second = 300;
constexpr Duration flag_recognition = 150ms;
constexpr Duration tone_recognition = 450ms;
constexpr Duration carrier_tail = 30ms;
constexpr std::size_t data_chunk_octets = 256;
constexpr std::size_t octets_between_hits = 40;

// With FCS, a flag and the average stuffing.
Duration frame_time(OctetView frame, int bits_per_second) {
  return t30::time_for(frame.size() + 3, bits_per_second) * 63 / 62;
}

class Layout {
 public:
  Layout(Role from, Instant start, const FaultPlan& faults) : from_(from), start_(start), faults_(faults) {}

  Signal take() { return std::move(signal_); }

  void add(const t30::SendTone& send) {
    const Fault::Kind fault = pass(Passing::Kind::tone, send.length, {});
    if (fault != Fault::Kind::drop && fault != Fault::Kind::damage) {
      signal_.moments.push_back({.kind = Kind::tone, .offset = tone_recognition, .tone = send.tone});
    }
  }

  void add(const t30::SendFrames& send) {
    add_flags(signal_.moments, {}, send.preamble);
    signal_.length = send.preamble;
    bool audible = send.frames.empty();
    for (const Octets& frame : send.frames) {
      const Duration length = frame_time(frame, control_bits_per_second);
      const Fault::Kind fault = add_frame(Passing::Kind::control_frame, length, frame);
      audible = audible || fault != Fault::Kind::drop;
      if (fault == Fault::Kind::echo) {
        add_flags(signal_.echo, signal_.length, send.preamble);
        const Duration end = signal_.length + send.preamble + length;
        signal_.echo.push_back({.kind = Kind::control_frame, .offset = end, .octets = frame});
        signal_.echo.push_back({.kind = Kind::control_end, .offset = end + carrier_tail});
      }
    }
    end(Kind::control_end, audible);
  }

  void add(const t30::SendImageData& send) {
    const bool audible = add_training({t30::Listen::For::image_data, send.carrier});
    const int bits_per_second = send.carrier.rate.bits_per_second;
    const Duration data_start = signal_.length;
    const Fault::Kind fault =
        pass(Passing::Kind::image_data, t30::time_for(send.data.size(), bits_per_second), send.data);
    Octets data = send.data;
    for (std::size_t at = octets_between_hits; fault == Fault::Kind::damage && at < data.size();
         at += octets_between_hits) {
      data[at] ^= 0x5A;
    }
    data.resize(fault == Fault::Kind::drop ? data.size() / 2 : data.size());
    for (std::size_t at = 0; at < data.size(); at += data_chunk_octets) {
      const OctetView chunk = OctetView(data).subspan(at, std::min(data_chunk_octets, data.size() - at));
      signal_.moments.push_back({.kind = Kind::image_payload,
                                 .offset = data_start + t30::time_for(at + chunk.size(), bits_per_second),
                                 .octets = Octets(chunk.begin(), chunk.end())});
    }
    lost_tail_ = t30::time_for(send.data.size() - data.size(), bits_per_second);
    end(Kind::image_end, audible);
  }

  void add(const t30::SendImageFrames& send) {
    const bool audible = add_training({t30::Listen::For::image_frames, send.carrier});
    signal_.length += send.preamble;
    for (const Octets& frame : send.frames) {
      add_frame(Passing::Kind::image_frame, frame_time(frame, send.carrier.rate.bits_per_second), frame);
    }
    end(Kind::image_end, audible);
  }

  template <typename Other>
  void add(const Other& /*not_a_send*/) {}

 private:
  // Gives a part of the signal its time on the line, and meets its fate.
  Fault::Kind pass(Passing::Kind kind, Duration length, OctetView octets) {
    const Fault fault = faults_ ? faults_({kind, from_, start_ + signal_.length, length, octets}) : Fault{};
    if (fault.kind == Fault::Kind::hang_up && !signal_.hang_up_at) {
      signal_.hang_up_at = signal_.length + length / 2;
    }
    signal_.lateness += fault.delay;
    signal_.length += length;
    return fault.kind;
  }

  // A listener that comes late still catches what is left of the preamble.
  static void add_flags(std::vector<Moment>& moments, Duration start, Duration preamble) {
    for (Duration heard = flag_recognition; heard <= preamble; heard += flag_recognition) {
      moments.push_back({.kind = Kind::flags, .offset = start + heard});
    }
  }

  Fault::Kind add_frame(Passing::Kind kind, Duration length, const Octets& frame) {
    const Fault::Kind fault = pass(kind, length, frame);
    Moment moment{.kind = kind == Passing::Kind::control_frame ? Kind::control_frame : Kind::image_payload,
                  .offset = signal_.length,
                  .damaged = fault == Fault::Kind::damage,
                  .octets = frame};
    if (fault == Fault::Kind::repeat) {
      signal_.moments.push_back(moment);
      moment.offset += length;
      signal_.length += length;
    }
    if (fault != Fault::Kind::drop) {
      signal_.moments.push_back(std::move(moment));
    }
    return fault;
  }

  bool add_training(const t30::Listen& image) {
    const Fault::Kind fault = pass(Passing::Kind::training, t30::training_time(image.carrier), {});
    signal_.moments.push_back({.kind = Kind::training_start, .offset = carrier_tail, .image = image});
    signal_.moments.push_back({.kind = Kind::training_end,
                               .offset = signal_.length,
                               .damaged = fault == Fault::Kind::damage,
                               .image = image});
    return fault != Fault::Kind::drop;
  }

  void end(Kind kind, bool audible) {
    signal_.length += carrier_tail;
    signal_.moments.push_back({.kind = kind, .offset = signal_.length - lost_tail_});
    if (!audible) {
      signal_.moments.clear();
    }
  }

  Role from_;
  Instant start_;
  const FaultPlan& faults_;
  Signal signal_;
  Duration lost_tail_{};
};

}  // namespace

Signal lay_out(const t30::Command& command, Role from, Instant start, const FaultPlan& faults) {
  Layout layout(from, start, faults);
  std::visit([&](const auto& send) { layout.add(send); }, command);
  return layout.take();
}

FaultPlan packet_loss(double percent, std::uint64_t seed) {
  return [percent, random = std::make_shared<std::mt19937_64>(seed)](const Passing& passing) {
    const double packets = passing.length / std::chrono::duration<double, std::milli>(20);
    const double draw = static_cast<double>((*random)() >> 11) * 0x1p-53;
    return Fault{draw < std::pow(1 - percent / 100, packets) ? Fault::Kind::none : Fault::Kind::damage};
  };
}

}  // namespace huefax::sim
