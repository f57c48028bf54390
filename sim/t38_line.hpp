#pragma once

#include <array>
#include <functional>
#include <vector>

#include "sim/audio_line.hpp"
#include "sim/frame_line.hpp"
#include "sim/packet_path.hpp"
#include "t38/settings.hpp"

// Two ends joined by T.38 over a simulated network.
namespace huefax::sim {

// Is shown each datagram as it is sent, before the network has its way. What it returns goes in its place.
using DatagramTap = std::function<std::vector<Octets>(Instant at, Role from, Octets datagram)>;

struct T38LineSettings {
  NetworkSettings network;
  t38::Settings caller = t38::between_equals({});
  t38::Settings answerer = caller;
  // When the answerer switches: to T.38, back to a clean audio line, and so on. The caller follows one delay
  // later, as it would after a re-INVITE. If there are none, the call is T.38 from its start.
  std::vector<Duration> switches;
  DatagramTap tap;
  AudioTap audio_tap;  // of an end that is on audio
};

struct T38LineReport {
  std::vector<CallEvent> events;
  bool ended_on_t38 = true;
};

// Runs until both ends have hung up or lost the line. The caller's report comes first.
std::array<T38LineReport, 2> run_t38_line(t30::Endpoint& caller, t30::Endpoint& answerer,
                                          const T38LineSettings& settings, const Watcher& watcher = {});

}  // namespace huefax::sim
