#pragma once

#include "sim/audio_line.hpp"
#include "sim/packet_path.hpp"
#include "sim/t38_line.hpp"
#include "terminal/gateway/gateway.hpp"

namespace huefax::sim {

struct GatewayLineSettings {
  AudioLineSettings audio;  // between each end and its gateway; the tap is on the caller's
  NetworkSettings network;
  terminal::GatewaySettings gateway;
  DatagramTap tap;
};

// Audio, a gateway, a packet network, a gateway, and audio again. It is used as an AudioLine is.
class GatewayLine {
 public:
  explicit GatewayLine(const GatewayLineSettings& settings);

  void exchange(AudioLine::Block caller, AudioLine::Block answerer);
  // The longest that the end of a signal takes to cross, unless packets are late.
  Duration delay() const { return delay_; }

 private:
  struct Half {
    AudioLine line;
    terminal::Gateway gateway;
    PacketPath outgoing;
  };

  void carry(Role from, Half& near, Half& far);

  Half calling_;
  Half answering_;
  DatagramTap tap_;
  Duration delay_;
  Instant now_;
};

}  // namespace huefax::sim
