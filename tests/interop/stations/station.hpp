#pragma once

#include <memory>
#include <stdexcept>

#include "tests/interop/stations/trial.hpp"

namespace huefax::test {

// A fax terminal on an audio line.
class Station {
 public:
  virtual ~Station() = default;

  virtual void transmit(sim::AudioLine::Block block) = 0;
  virtual void receive(sim::AudioLine::Block block) = 0;
  virtual void lose_line() = 0;
  virtual bool hung_up() const = 0;

  // Once, when it has hung up.
  virtual StationReport report() = 0;
};

std::unique_ptr<Station> huefax_station(const Trial& trial, bool sends);
std::unique_ptr<Station> spandsp_station(const Trial& trial, bool sends);

// The benchmark uses these too, and has no test case for require() to end.
template <typename T>
T value_or_throw(Result<T> result) {
  if (!result) {
    throw std::runtime_error(result.error().message);
  }
  return std::move(*result);
}

}  // namespace huefax::test
