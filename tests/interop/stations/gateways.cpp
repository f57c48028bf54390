#include <algorithm>

#include "modem/spandsp.hpp"
#include "terminal/gateway/gateway.hpp"
#include "tests/interop/spandsp_modems/modems.hpp"
#include "tests/interop/stations/spandsp_udptl.hpp"
#include "tests/interop/stations/station.hpp"

namespace huefax::test {
namespace {

class SpandspGateway : public Device {
 public:
  SpandspGateway(const Trial& trial, Stack stack)
      : udptl_(trial.t38.preferences),
        gateway_(t38_gateway_init(nullptr, SpandspUdptl::send, &udptl_), t38_gateway_free) {
    udptl_.attach(t38_gateway_get_t38_core_state(gateway_.get()));
    t38_gateway_set_transmit_on_idle(gateway_.get(), 1);
    t38_gateway_set_ecm_capability(gateway_.get(), 1);
    t38_gateway_set_supported_modems(gateway_.get(), T30_SUPPORT_V27TER | T30_SUPPORT_V29 | T30_SUPPORT_V17);
    if (stack == Stack::spandsp_with_workarounds) {
      auto& modems = gateway_->audio.modems.fast_modems;
      work_around_defects(modems.v17_rx, modems.v27ter_rx);
    }
  }

  void transmit(sim::AudioLine::Block block) override {
    const int count = t38_gateway_tx(gateway_.get(), block.data(), static_cast<int>(block.size()));
    std::ranges::fill(block.subspan(count), 0);
  }
  void receive(sim::AudioLine::Block block) override {
    t38_gateway_rx(gateway_.get(), block.data(), static_cast<int>(block.size()));
  }
  void receive_datagram(OctetView datagram) override { udptl_.receive(datagram); }
  std::vector<Octets> take_datagrams() override { return udptl_.take_datagrams(); }

 private:
  SpandspUdptl udptl_;
  std::unique_ptr<t38_gateway_state_t, decltype(&t38_gateway_free)> gateway_;
};

class HuefaxGateway : public Device {
 public:
  explicit HuefaxGateway(const Trial& trial) : gateway_({t38::between_equals(trial.t38.preferences)}) {}

  void transmit(sim::AudioLine::Block block) override { gateway_.transmit(block); }
  void receive(sim::AudioLine::Block block) override { gateway_.receive(block); }
  void receive_datagram(OctetView datagram) override { gateway_.receive_datagram(datagram); }
  std::vector<Octets> take_datagrams() override { return gateway_.take_datagrams(); }

 private:
  terminal::Gateway gateway_;
};

class BehindGateway : public Station {
 public:
  BehindGateway(std::unique_ptr<Station> station, const Trial& trial)
      : station_(std::move(station)),
        network_(trial.t38.network),
        gateway_(trial, Stack::spandsp_with_workarounds) {}

  void transmit(sim::AudioLine::Block block) override { gateway_.transmit(block); }
  void receive(sim::AudioLine::Block block) override {
    gateway_.receive(block);
    network_.exchange(gateway_, *station_);
    station_->receive(block);
  }
  void lose_line() override { station_->lose_line(); }
  bool hung_up() const override { return station_->hung_up(); }
  StationReport report() override { return station_->report(); }

 private:
  std::unique_ptr<Station> station_;
  Network network_;
  SpandspGateway gateway_;
};

class BeforeGateway : public Station {
 public:
  BeforeGateway(std::unique_ptr<Station> station, std::unique_ptr<Device> gateway,
                const sim::AudioLineSettings& line, bool keeps_inputs)
      : station_(std::move(station)),
        gateway_(std::move(gateway)),
        line_(line),
        keeps_inputs_(keeps_inputs) {}

  void transmit(sim::AudioLine::Block block) override { std::ranges::fill(block, 0); }
  void receive(sim::AudioLine::Block block) override {
    std::array<std::int16_t, sim::block_samples> stations{};
    const bool on_line = !station_->hung_up();
    if (on_line) {
      station_->transmit(stations);
    }
    gateway_->transmit(block);
    line_.exchange(stations, block);
    if (keeps_inputs_) {
      std::ranges::copy(block, input_.block.begin());
      inputs_.push_back(std::exchange(input_, {}));
    }
    gateway_->receive(block);
    if (on_line) {
      station_->receive(stations);
    }
    blocks_to_drain_ -= on_line ? 0 : 1;
  }
  void receive_datagram(OctetView datagram) override {
    if (keeps_inputs_) {
      input_.datagrams.emplace_back(datagram.begin(), datagram.end());
    }
    gateway_->receive_datagram(datagram);
  }
  std::vector<Octets> take_datagrams() override { return gateway_->take_datagrams(); }
  void lose_line() override {
    blocks_to_drain_ = 0;
    if (!station_->hung_up()) {
      station_->lose_line();
    }
  }
  bool hung_up() const override { return blocks_to_drain_ <= 0; }
  StationReport report() override {
    StationReport report = station_->report();
    report.gateway_inputs = std::move(inputs_);
    return report;
  }

 private:
  std::unique_ptr<Station> station_;
  std::unique_ptr<Device> gateway_;
  sim::AudioLine line_;
  int blocks_to_drain_ = 25;  // for the end of DCN
  bool keeps_inputs_;
  GatewayInput input_;
  std::vector<GatewayInput> inputs_;
};

}  // namespace

std::unique_ptr<Station> behind_gateway(std::unique_ptr<Station> station, const Trial& trial) {
  return std::make_unique<BehindGateway>(std::move(station), trial);
}

std::unique_ptr<Device> make_gateway(const Trial& trial, Stack stack) {
  if (stack == Stack::huefax) {
    return std::make_unique<HuefaxGateway>(trial);
  }
  return std::make_unique<SpandspGateway>(trial, stack);
}

std::unique_ptr<Station> before_gateway(std::unique_ptr<Station> station, const Trial& trial, bool sends) {
  const Stack stack = (sends ? trial.sender : trial.receiver).gateway.value_or(Stack::huefax);
  sim::AudioLineSettings line = trial.line;
  line.seed = sends ? line.seed : ~line.seed;
  return std::make_unique<BeforeGateway>(std::move(station), make_gateway(trial, stack), line,
                                         trial.t38.keeps_gateway_inputs);
}

}  // namespace huefax::test
