#pragma once

#include <array>
#include <memory>
#include <stdexcept>

#include "tests/interop/stations/trial.hpp"

namespace huefax::test {

// Whatever sends and takes samples and datagrams.
class Device {
 public:
  virtual ~Device() = default;

  virtual void transmit(sim::AudioLine::Block block) = 0;
  virtual void receive(sim::AudioLine::Block block) = 0;
  virtual void receive_datagram(OctetView /*datagram*/) {}
  virtual std::vector<Octets> take_datagrams() { return {}; }
};

// A fax terminal. On T.38 it sends silence, and the blocks that it receives are only its clock.
class Station : public Device {
 public:
  virtual void lose_line() = 0;
  virtual bool hung_up() const = 0;

  // Once, when it has hung up.
  virtual StationReport report() = 0;
};

// Carries datagrams between two that send and take them, a block of time at each exchange.
class Network {
 public:
  explicit Network(const sim::NetworkSettings& settings) : paths_{{{settings, 0}, {settings, 1}}} {}

  void exchange(Device& one, Device& other) {
    carry(one, paths_[0], other);
    carry(other, paths_[1], one);
    now_ += SampleCount(sim::block_samples);
  }

 private:
  void carry(Device& from, sim::PacketPath& path, Device& to) {
    for (Octets& datagram : from.take_datagrams()) {
      path.send(now_, std::move(datagram));
    }
    while (const std::optional<Octets> datagram = path.take(now_)) {
      to.receive_datagram(*datagram);
    }
  }

  std::array<sim::PacketPath, 2> paths_;
  Instant now_;
};

std::unique_ptr<Station> huefax_station(const Trial& trial, bool sends);
std::unique_ptr<Station> spandsp_station(const Trial& trial, bool sends);

// Joins them by the trial's line or network. Returns the time until both have hung up.
Duration connect(const std::array<Station*, 2>& caller_then_answerer, const Trial& trial);

// A station on T.38, as the telephone line sees it through spandsp's gateway.
std::unique_ptr<Station> behind_gateway(std::unique_ptr<Station> station, const Trial& trial);

std::unique_ptr<Device> make_gateway(const Trial& trial, Stack stack);

// A station on audio, as the network sees it through the gateway of its plan.
std::unique_ptr<Station> before_gateway(std::unique_ptr<Station> station, const Trial& trial, bool sends);

// The benchmark uses these too, and has no test case for require() to end.
template <typename T>
T value_or_throw(Result<T> result) {
  if (!result) {
    throw std::runtime_error(result.error().message);
  }
  return std::move(*result);
}

}  // namespace huefax::test
