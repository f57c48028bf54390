// The input is a tape of datagrams: UDPTL for a whole terminal or for the parsers alone, or RTP.
#include "net/media/jitter_buffer.hpp"
#include "net/media/rtp.hpp"
#include "sim/call.hpp"
#include "sim/virtual_host.hpp"
#include "t38/ifp.hpp"
#include "t38/udptl.hpp"
#include "terminal/media_front_end.hpp"
#include "tests/fuzz/party.hpp"
#include "tests/fuzz/tape.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

constexpr std::uint8_t of_version_3 = 0x10;
constexpr std::uint8_t with_fec = 0x20;
constexpr std::uint8_t at_modem_pace = 0x40;
constexpr std::uint8_t packets_alone = 0x80;

t38::Settings t38_settings_of(std::uint8_t bits) {
  return t38::between_equals(
      {.version = (bits & of_version_3) != 0 ? 3 : 0,
       .recovery = (bits & with_fec) != 0 ? t38::Recovery::fec : t38::Recovery::redundancy,
       .depth = 1,
       .internet_aware = (bits & at_modem_pace) == 0,
       .max_internet_rate = 32'000});
}

void parse_udptl(OctetView octets) {
  const std::optional<t38::Datagram> datagram = t38::read_datagram(octets);
  check(datagram || !t38::is_udptl(octets), "what is UDPTL can be read");
  if (!datagram) {
    return;
  }
  const Octets again = t38::write_datagram(*datagram);
  check(as_text(t38::read_datagram(again).value().primary) == as_text(datagram->primary),
        "a datagram survives being coded again");
  for (const t38::Syntax syntax : {t38::Syntax::of_1998, t38::Syntax::of_2002}) {
    if (const std::optional<t38::Ifp> packet = t38::read_ifp(datagram->primary, syntax)) {
      check(t38::read_ifp(t38::write_ifp(*packet, syntax), syntax) == packet,
            "a packet survives being coded again");
    }
  }
}

void parse_packets(const Tape& tape) {
  net::JitterBuffer buffer(480, 0);
  std::int64_t now = 0;
  std::int64_t given = 0;
  for (const TapeEntry& entry : tape.entries) {
    parse_udptl(entry.payload);
    now += std::chrono::floor<SampleCount>(entry.delay % std::chrono::seconds(2)).count();
    if (const std::optional<net::RtpPacket> packet = net::parse_rtp(entry.payload)) {
      std::vector<std::int16_t> samples(packet->payload.size());
      net::decode_g711(net::Law::a, packet->payload, samples);
      buffer.put(now, packet->source, packet->timestamp, samples);
    }
    while (const std::optional<net::JitterBuffer::Run> run = buffer.take(now)) {
      given += static_cast<std::int64_t>(run->samples.size() + run->missing);
      check(given <= now, "no more samples come out than time has passed");
    }
  }
}

void record_t38_call(Seeds& seeds, std::uint8_t caller_bits) {
  Party calling(caller_bits);
  const Party answering(setup::far_end_of(caller_bits));
  calling.settings.pages.coding = t4::Coding::mh;
  if ((caller_bits & at_modem_pace) != 0) {
    calling.settings.protocol.modems.max_bits_per_second = 2400;  // which keeps TCF short
  }
  std::array<TapeRecorder, 2> recorders{TapeRecorder(setup::far_end_of(caller_bits)),
                                        TapeRecorder(caller_bits)};
  const auto tap = [&](Instant at, Role from, Octets datagram) {
    recorders.at(static_cast<std::size_t>(from)).add(at + sim::NetworkSettings().delay, 0, datagram);
    return std::vector<Octets>{std::move(datagram)};
  };
  sim::run_call(*calling.make_terminal(), *answering.make_terminal(),
                {sim::T38LineSettings{.caller = t38_settings_of(caller_bits), .tap = tap}});
  seeds.push_back(recorders[0].octets());
  seeds.push_back(recorders[1].octets());
}

}  // namespace

void run_t38(OctetView input) {
  const Tape tape = read_tape(input);
  if ((tape.setup & packets_alone) != 0) {
    parse_packets(tape);
    return;
  }
  Party party(tape.setup);
  party.settings.pages.coding = t4::Coding::mh;
  const auto terminal = party.make_terminal();
  sim::VirtualHost host(*terminal);
  terminal::MediaFrontEnd media(host);
  const t38::Settings settings = t38_settings_of(tape.setup);
  Instant now;
  media.use_t38(now, settings);
  for (const TapeEntry& entry : tape.entries) {
    run_timers(
        now, now + entry.delay, [&] { return media.deadline(); }, [&] { media.advance_to(now); });
    media.receive_datagram(now, entry.payload);
    for (const Octets& datagram : media.take_datagrams()) {
      check(datagram.size() <= settings.datagram_limit(), "our datagrams keep to the agreed size");
    }
  }
  media.lose_line();
  host.drain();
  party.check_record(*terminal);
}

Seeds t38_seeds() {
  using namespace setup;
  Seeds seeds;
  record_t38_call(seeds, calls | sends);
  record_t38_call(seeds, calls | sends | of_version_3 | with_fec);
  record_t38_call(seeds, calls | sends | without_ecm | at_modem_pace);
  for (const std::size_t call : {0, 2}) {
    seeds.push_back(joined({packets_alone}, OctetView(seeds[call]).subspan(1, 200)));
  }
  TapeRecorder audio(packets_alone);
  net::RtpWriter writer(1, 65'534, 0xFFFF'FF00);
  std::array<std::int16_t, net::RtpWriter::block_samples> block{1000, -1000};
  for (const std::int64_t position : {0, 320, 160, 1600}) {
    audio.add(Instant(SampleCount(position)), 0, writer.write({}, position, block));
  }
  seeds.push_back(audio.octets());
  return seeds;
}

}  // namespace huefax::fuzz
