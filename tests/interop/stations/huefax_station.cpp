#include <fmt/format.h>

#include "sim/virtual_host.hpp"
#include "terminal/media_front_end.hpp"
#include "tests/interop/stations/station.hpp"

namespace huefax::test {
namespace {

terminal::Settings settings_for(const Trial& trial, bool sends) {
  const StationPlan& plan = sends ? trial.sender : trial.receiver;
  terminal::Settings settings{.pages = trial.page_options};
  t30::Settings& protocol = settings.protocol;
  protocol.role = sends != trial.polled ? Role::caller : Role::answerer;
  protocol.ident = plan.ident;
  protocol.subaddress = plan.subaddress;
  protocol.offer = t30::with_private(protocol.offer, plan.asks_private_options
                                                         ? t30::PrivateOptions{true, t30::all_t89_profiles}
                                                         : t30::PrivateOptions());
  protocol.modems.max_bits_per_second = trial.best_rate;
  protocol.v34 = plan.v34.has_value();
  protocol.v34_options = plan.v34.value_or(t30::V34Options());
  if (sends) {
    return settings;
  }
  protocol.ecm = trial.ecm;
  for (const Modulation modulation : {Modulation::v29, Modulation::v17}) {
    protocol.modems.modulations.set(modulation, modulation <= trial.best_modem);
  }
  for (const t4::Coding coding : t4::standard_codings) {
    if (trial.best_coding && coding > *trial.best_coding) {
      protocol.offer.codings.set(coding, false);
    }
  }
  return settings;
}

class HuefaxStation : public Station {
 public:
  HuefaxStation(const Trial& trial, bool sends)
      : terminal_(make_terminal(trial, sends)), host_(*terminal_), media_(host_) {
    if ((sends ? trial.sender : trial.receiver).on_t38) {
      media_.use_t38(Instant(), t38::between_equals(trial.t38.preferences));
    }
  }

  void transmit(sim::AudioLine::Block block) override { media_.transmit(block); }
  void receive(sim::AudioLine::Block block) override {
    media_.on_t38() ? media_.advance_to(media_.now() + SampleCount(block.size())) : media_.receive(block);
  }
  void receive_datagram(OctetView datagram) override { media_.receive_datagram(media_.now(), datagram); }
  std::vector<Octets> take_datagrams() override { return media_.take_datagrams(); }
  void lose_line() override { media_.lose_line(); }
  bool hung_up() const override { return media_.hung_up(); }

  StationReport report() override {
    host_.drain();
    CallRecord record = terminal_->record(Transport::audio);
    std::ranges::copy(media_.events(), std::back_inserter(record.log.events));
    return report_of(record, std::move(received_));
  }

 private:
  std::unique_ptr<terminal::Terminal> make_terminal(const Trial& trial, bool sends) {
    terminal::Document document;
    terminal::PageStore store;
    if (sends) {
      document = {static_cast<int>(trial.pages.size()),
                  [pages = trial.pages](int index) -> Result<page::Page> { return pages[index]; }};
    } else {
      store = [this](const page::Page& page) {
        received_.push_back(page);
        return Status();
      };
    }
    return value_or_throw(terminal::Terminal::create(settings_for(trial, sends), document, store));
  }

  std::vector<page::Page> received_;
  std::unique_ptr<terminal::Terminal> terminal_;
  sim::VirtualHost host_;
  terminal::MediaFrontEnd media_;
};

}  // namespace

StationReport report_of(const CallRecord& record, std::vector<page::Page> received) {
  StationReport report{.succeeded = record.result() == CallResult::ok,
                       .message = record.message(),
                       .remote_ident = record.log.remote.ident,
                       .remote_subaddress = record.log.remote.subaddress,
                       .received = std::move(received),
                       .pages = record.pages,
                       .signals = record.log.transcript};
  if (const std::optional<Mode>& mode = record.log.mode) {
    report.bits_per_second = mode->bits_per_second;
    report.ecm = mode->ecm;
    report.coding = mode->format.coding;
  }
  for (const TranscriptEntry& entry : record.log.transcript) {
    report.transcript += fmt::format("{:8.2f} {:8} {} {}\n", to_seconds(entry.at.time_since_epoch()),
                                     call::name(entry.from), entry.signal, entry.detail);
  }
  for (const CallEvent& event : record.log.events) {
    report.events += event.name + " ";
  }
  return report;
}

std::unique_ptr<Station> huefax_station(const Trial& trial, bool sends) {
  return std::make_unique<HuefaxStation>(trial, sends);
}

}  // namespace huefax::test
