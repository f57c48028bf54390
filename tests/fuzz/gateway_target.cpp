// The input is a tape for both sides of one gateway: packets and datagrams, and signals and noise.
#include <algorithm>
#include <array>

#include "modem/soft_modem.hpp"
#include "t30/capabilities.hpp"
#include "t30/frame.hpp"
#include "t38/ifp.hpp"
#include "t38/udptl.hpp"
#include "terminal/gateway/gateway.hpp"
#include "tests/fuzz/kit.hpp"
#include "tests/fuzz/tape.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

enum GatewayEntry : std::uint8_t {
  network_packet,
  network_packet_after_loss,
  network_datagram,
  line_frame,
  line_data,  // this and the next begin with an octet for the carrier
  line_image_frame,
  line_samples,
  line_loss,
  gateway_entry_count
};

constexpr std::uint8_t tcf_is_local = 0x01;
constexpr std::uint8_t small_datagrams = 0x02;
constexpr std::uint8_t limited_modems = 0x04;
constexpr std::uint8_t long_training_bit = 0x08;

terminal::GatewaySettings gateway_settings_of(std::uint8_t bits) {
  terminal::GatewaySettings settings{.ecm = (bits & limited_modems) == 0};
  t38::Agreement& agreement = settings.t38.agreement;
  if ((bits & tcf_is_local) != 0) {
    agreement.rate_management = t38::RateManagement::local_tcf;
  }
  agreement.max_datagram = (bits & small_datagrams) != 0 ? 40 : 400;
  agreement.max_bit_rate = (bits & limited_modems) != 0 ? 4800 : 14400;
  return settings;
}

class GatewayBench {
 public:
  explicit GatewayBench(const terminal::GatewaySettings& settings)
      : settings_(settings), gateway_(settings) {}

  void play(const TapeEntry& entry) {
    pass(entry.delay % std::chrono::seconds(3));
    OctetView payload = entry.payload;
    const auto kind = static_cast<GatewayEntry>(entry.kind % gateway_entry_count);
    const std::uint8_t bits = kind == line_data || kind == line_image_frame ? take_octet(payload) : 0;
    const t30::ImageCarrier carrier{t30::rate_ladder.at(bits % 8), (bits & long_training_bit) != 0};
    const Octets octets(payload.begin(), payload.end());
    const auto lead = std::chrono::milliseconds(200);
    if (kind == network_packet || kind == network_packet_after_loss) {
      sequence_ += kind == network_packet ? 1 : 9;
      gateway_.receive_datagram(
          t38::write_datagram({.sequence = static_cast<std::uint16_t>(sequence_),
                               .primary = payload.first(std::min<std::size_t>(payload.size(), 1400))}));
    } else if (kind == network_datagram) {
      gateway_.receive_datagram(payload);
    } else if (kind == line_frame) {
      terminal_.submit(t30::SendFrames{{octets}, lead});
    } else if (kind == line_data) {
      terminal_.submit(t30::SendImageData{carrier, octets});
    } else if (kind == line_image_frame) {
      terminal_.submit(t30::SendImageFrames{carrier, {octets, octets}, lead});
    } else if (kind == line_samples) {
      std::vector<std::int16_t> samples(octets.size());
      std::ranges::transform(octets, samples.begin(),
                             [](int octet) { return static_cast<std::int16_t>(octet << 8); });
      gateway_.receive(samples);
    } else {
      gateway_.conceal(16 * octets.size());
    }
  }

  // No signal outlasts its octets at V.21's rate, and each has a preamble or a training.
  void check_it_falls_idle(std::size_t octets) {
    terminal_ = {};
    const Instant limit = now_ + std::chrono::seconds(30) + 40 * t30::time_for(octets, 300);
    while (!gateway_.idle()) {
      check(now_ < limit, "a gateway falls idle after silence");
      pass(std::chrono::milliseconds(100));
    }
  }
  Instant now() const { return now_; }

 private:
  void pass(Duration length) {
    std::array<std::int16_t, 160> block{};
    for (const Instant end = now_ + length; now_ < end; now_ += SampleCount(block.size())) {
      gateway_.transmit(block);
      terminal_.transmit(block);
      gateway_.receive(block);
      for (const Octets& octets : gateway_.take_datagrams()) {
        check(octets.size() <= settings_.t38.datagram_limit(), "our datagrams keep to the agreed size");
        const OctetView packet = t38::read_datagram(octets).value().primary;
        check(t38::read_ifp(packet, t38::Syntax::of_1998) || t38::read_ifp(packet, t38::Syntax::of_2002),
              "our packets can be read");
      }
    }
  }

  terminal::GatewaySettings settings_;
  terminal::Gateway gateway_;
  modem::SoftModem terminal_;
  unsigned sequence_ = 0;
  Instant now_;
};

// DCS, a short TCF, CFR, a little of a page and its command, at V.29's 9,600 bit/s.
Octets gateway_seed(std::uint8_t setup_bits, bool line_sends, bool ecm) {
  using namespace std::chrono_literals;
  using t38::FieldType;
  constexpr std::uint8_t v29 = 3;
  TapeRecorder tape(setup_bits);
  Instant at;
  const auto packet = [&](const t38::Ifp& ifp) {
    tape.add(at, network_packet, write_ifp(ifp, t38::Syntax::of_1998));
  };
  const auto frame = [&](bool from_line, t30::Fcf fcf, const Octets& fif) {
    const Octets octets = t30::serialise(t30::Frame(fcf, fif), false, true);
    if (from_line) {
      tape.add(at, line_frame, octets);
    } else {
      packet({t38::Indicator::v21_preamble});
      packet({t38::DataType::v21, {{FieldType::hdlc_data, octets}, {FieldType::fcs_ok_sig_end}}});
    }
    at += from_line ? 700ms : 1300ms;
  };
  const auto image = [&](bool framed, const Octets& octets) {
    if (line_sends) {
      tape.add(at, framed ? line_image_frame : line_data, joined({v29}, octets));
    } else {
      packet({t38::Indicator::v29_9600});
      packet({t38::DataType::v29_9600,
              {{framed ? FieldType::hdlc_data : FieldType::t4_data, octets},
               {framed ? FieldType::fcs_ok_sig_end : FieldType::t4_sig_end}}});
    }
    at += 1000ms;
  };
  frame(!line_sends, t30::Fcf::dis, t30::write_dis({.ecm = true, .internet_aware = true}));
  frame(line_sends, t30::Fcf::dcs, t30::write_dcs({.rate = t30::rate_ladder.at(v29), .ecm = ecm}));
  image(false, Octets(100));
  frame(!line_sends, t30::Fcf::cfr, {});
  image(ecm, ecm ? joined({0xFF, 0x03, 0x06, 0x00}, Octets(64, 0x3E))
                 : Octets{0x00, 0x80, 0x4D, 0x00, 0x08, 0x80});
  frame(line_sends, ecm ? t30::Fcf::pps : t30::Fcf::eop, ecm ? Octets{0x2E, 0, 0, 0} : Octets());
  tape.add(at, line_loss, Octets(10));
  return tape.octets();
}

}  // namespace

void run_gateway(OctetView input) {
  const Tape tape = read_tape(input);
  GatewayBench bench(gateway_settings_of(tape.setup));
  for (const TapeEntry& entry : tape.entries) {
    if (bench.now() < Instant(std::chrono::seconds(20))) {
      bench.play(entry);
    }
  }
  bench.check_it_falls_idle(input.size());
}

Seeds gateway_seeds() {
  return {gateway_seed(0, true, true), gateway_seed(small_datagrams, false, true),
          gateway_seed(limited_modems, true, false), gateway_seed(tcf_is_local, false, false)};
}

}  // namespace huefax::fuzz
