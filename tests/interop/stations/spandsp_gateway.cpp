#include <algorithm>

#include "modem/spandsp.hpp"
#include "tests/interop/spandsp_modems/modems.hpp"
#include "tests/interop/stations/spandsp_udptl.hpp"
#include "tests/interop/stations/station.hpp"

namespace huefax::test {
namespace {

// Samples on one side, and datagrams on the other. All else is the business of the station behind it.
class SpandspGateway : public Station {
 public:
  SpandspGateway(std::unique_ptr<Station> station, const Trial& trial)
      : station_(std::move(station)),
        network_(trial.t38.network),
        udptl_(trial.t38.preferences),
        gateway_(t38_gateway_init(nullptr, SpandspUdptl::send, &udptl_), t38_gateway_free) {
    udptl_.attach(t38_gateway_get_t38_core_state(gateway_.get()));
    t38_gateway_set_transmit_on_idle(gateway_.get(), 1);
    t38_gateway_set_ecm_capability(gateway_.get(), 1);
    t38_gateway_set_supported_modems(gateway_.get(), T30_SUPPORT_V27TER | T30_SUPPORT_V29 | T30_SUPPORT_V17);
    auto& modems = gateway_->audio.modems.fast_modems;
    work_around_defects(modems.v17_rx, modems.v27ter_rx);
  }

  void transmit(sim::AudioLine::Block block) override {
    const int count = t38_gateway_tx(gateway_.get(), block.data(), static_cast<int>(block.size()));
    std::ranges::fill(block.subspan(count), 0);
  }

  void receive(sim::AudioLine::Block block) override {
    t38_gateway_rx(gateway_.get(), block.data(), static_cast<int>(block.size()));
    network_.exchange(*this, *station_);
    station_->receive(block);
  }

  void receive_datagram(OctetView datagram) override { udptl_.receive(datagram); }
  std::vector<Octets> take_datagrams() override { return udptl_.take_datagrams(); }
  void lose_line() override { station_->lose_line(); }
  bool hung_up() const override { return station_->hung_up(); }
  StationReport report() override { return station_->report(); }

 private:
  std::unique_ptr<Station> station_;
  Network network_;
  SpandspUdptl udptl_;
  std::unique_ptr<t38_gateway_state_t, decltype(&t38_gateway_free)> gateway_;
};

}  // namespace

std::unique_ptr<Station> behind_gateway(std::unique_ptr<Station> station, const Trial& trial) {
  return std::make_unique<SpandspGateway>(std::move(station), trial);
}

}  // namespace huefax::test
