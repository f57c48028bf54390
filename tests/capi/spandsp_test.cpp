#include "tests/capi/hosting.hpp"
#include "tests/interop/stations/station.hpp"

namespace huefax::test {
namespace {

// A terminal of the C interface, as the stations' line and network see it.
class HostedStation : public Station {
 public:
  explicit HostedStation(Terminal& terminal) : terminal_(terminal) {}

  void transmit(sim::AudioLine::Block block) override {
    terminal_.transmit_audio(block.data(), block.size());
  }
  void receive(sim::AudioLine::Block block) override {
    terminal_.receive_audio(block.data(), block.size());
    terminal_.advance(SampleCount(block.size()));
  }
  void receive_datagram(OctetView datagram) override {
    terminal_.receive_udptl(datagram.data(), datagram.size());
  }
  std::vector<Octets> take_datagrams() override {
    std::vector<Octets> datagrams;
    while (std::optional<Octets> datagram = terminal_.transmit_udptl()) {
      datagrams.push_back(std::move(*datagram));
    }
    return datagrams;
  }
  void lose_line() override { terminal_.lose_line(); }
  bool hung_up() const override { return terminal_.hung_up(); }
  StationReport report() override { return {}; }

 private:
  Terminal& terminal_;
};

BOOST_AUTO_TEST_SUITE(with_spandsp)

BOOST_AUTO_TEST_CASE(a_page_crosses_each_way_on_audio_and_t38_with_and_without_ecm) {
  const Octets pixels = pixels_of(bars(0));
  page::Page page{value_or_throw(Raster::create(PixelFormat::bilevel, fax_width, 40))};
  std::ranges::copy(pixels, page.edit_pixels().octets().begin());
  page.edit_pixels().set_density({204, 196});

  for (int variant = 0; variant < 8; ++variant) {
    const bool we_send = (variant & 1) != 0;
    const bool on_t38 = (variant & 2) != 0;
    const bool ecm = (variant & 4) != 0;
    const StationPlan plan{.stack = Stack::spandsp_with_workarounds, .ident = "555 0199", .on_t38 = on_t38};
    const Trial trial{.sender = plan, .receiver = plan, .pages = {&page, 1}};
    const std::uint32_t flags = ecm ? 0 : HUEFAX_NO_ECM;
    Pair ends(document_of(1), {.flags = flags}, {.role = HUEFAX_ANSWERER, .flags = flags});
    if (on_t38) {
      ends.use_t38();
    }
    Terminal& ours = we_send ? ends.sender : ends.receiver;
    HostedStation hosted(ours);
    const std::unique_ptr<Station> spandsp = spandsp_station(trial, !we_send);
    we_send ? connect({&hosted, spandsp.get()}, trial) : connect({spandsp.get(), &hosted}, trial);

    BOOST_TEST_CONTEXT(ours.record()) {
      const StationReport report = spandsp->report();
      const huefax_summary summary = ours.summary();
      BOOST_TEST((report.succeeded && report.ecm == ecm && summary.result == HUEFAX_RESULT_OK));
      BOOST_TEST(std::string(summary.remote_ident) == "555 0199");
      BOOST_TEST(((summary.flags & HUEFAX_CALL_T38) != 0) == on_t38);
      BOOST_TEST((we_send ? report.received.at(0).pixels().same_pixels(page.pixels())
                          : pixels_of(ends.received.at(0)) == pixels));
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::test
