// The input is a pcap or pcapng file, whose calls are all replayed.
#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <numeric>

#include "analysis/capture/recording.hpp"
#include "net/capture.hpp"
#include "net/media/rtp.hpp"
#include "os/descriptor.hpp"
#include "os/input_file.hpp"
#include "sim/call.hpp"
#include "tests/fuzz/party.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

// A recording is opened by name.
struct FileInMemory {
  os::Descriptor descriptor{memfd_create("capture", MFD_CLOEXEC)};
  std::string path = fmt::format("/proc/self/fd/{}", descriptor.number());
};

std::string sip_message(std::string_view first_line, std::string_view sequence, std::string_view media) {
  const std::string sdp = fmt::format("v=0\r\nc=IN IP4 192.0.2.1\r\n{}\r\n", media);
  return fmt::format(
      "{}\r\nFrom: <sip:a@b>;tag=1\r\nTo: <sip:c@d>\r\nCall-ID: e\r\nCSeq: {}\r\n"
      "Content-Type: application/sdp\r\nContent-Length: {}\r\n\r\n{}",
      first_line, sequence, sdp.size(), sdp);
}

// SIP, a little RTP, and then a whole call on T.38.
Octets captured_call(std::uint8_t caller_bits, int version, const std::string& answering_host) {
  const FileInMemory file;
  const auto capture = must(net::Capture::create(file.path));
  const std::array addresses{must(net::SocketAddress::parse("192.0.2.1:4000")),
                             must(net::SocketAddress::parse(answering_host, 4002))};
  const auto signal = [&](Instant at, const std::string& message) {
    capture->add_datagram(net::Capture::Time(at.time_since_epoch()), addresses[0].with_port(5060),
                          addresses[1].with_port(5060), as_octets(message));
  };
  signal({}, sip_message("INVITE sip:c@d SIP/2.0", "1 INVITE",
                         "m=audio 4000 RTP/AVP 96\r\na=rtpmap:96 PCMA/8000"));
  signal({}, sip_message("SIP/2.0 200 OK", "1 INVITE", "m=image 4000 udptl t38"));
  net::RtpWriter rtp(1, 0, 0);
  const std::array<std::int16_t, net::RtpWriter::block_samples> silence{};
  for (std::int64_t block = 0; block < 10; ++block) {
    capture->add_datagram({}, addresses[0], addresses[1],
                          rtp.write({net::Law::a, 96}, block * std::ssize(silence), silence));
  }

  Party calling(caller_bits);
  const Party answering(setup::far_end_of(caller_bits));
  calling.document.page_count = std::min(calling.document.page_count, version == 0 ? 1 : 2);
  calling.settings.pages.coding = t4::Coding::mr;
  calling.settings.protocol.modems.max_bits_per_second = version == 0 ? 2400 : 14400;
  Instant last;
  std::array<Octets, 2> previous;
  const auto tap = [&](Instant at, Role from, Octets datagram) {
    const auto index = static_cast<std::size_t>(from);
    last = at;
    if (std::exchange(previous.at(index), datagram) != datagram) {  // repeats only lengthen a seed
      capture->add_datagram(net::Capture::Time(at.time_since_epoch()), addresses.at(index),
                            addresses.at(1 - index), datagram);
    }
    return std::vector<Octets>{std::move(datagram)};
  };
  sim::run_call(
      *calling.make_terminal(), *answering.make_terminal(),
      {sim::T38LineSettings{.caller = t38::between_equals({.version = version, .depth = 0}), .tap = tap}});
  signal(last, sip_message("BYE sip:c@d SIP/2.0", "2 BYE", ""));
  must(capture->flush());
  return must(os::load_file(file.path, {}));
}

}  // namespace

void run_capture(OctetView input) {
  const FileInMemory file;
  check(write(file.descriptor.number(), input.data(), input.size()) == std::ssize(input),
        "the input is written");
  const auto opened = analysis::open_capture(file.path);
  if (!opened) {
    return;
  }
  const std::vector<std::string> lines = (*opened)->calls();
  std::ranges::for_each(lines, check_printable);
  std::vector<std::size_t> calls(lines.size());
  std::iota(calls.begin(), calls.end(), 0);
  std::vector<std::size_t> stored(calls.size());
  std::size_t ended = 0;
  const auto begin = [&stored](std::size_t call) -> Result<terminal::PageStore> {
    return terminal::PageStore([&stored, call](const page::Page&) {
      ++stored.at(call);
      return Status();
    });
  };
  const auto end = [&](std::size_t call, const analysis::Replayed& replayed) {
    const CallRecord& record = replayed.record;
    ++ended;
    check(record.pages.size() == stored.at(call), "the record lists the pages that were stored");
    check(record.result() != CallResult::ok || record.pages_confirmed() > 0, "a good call has a page");
    check_printable(record.message());
    check(!to_json(record).empty(), "the record can be written");
  };
  must((*opened)->replay(calls, {.settings = {.limits = small_limits(1 << 18)}, .begin = begin, .end = end}));
  check(ended == calls.size(), "every call ends");
}

Seeds capture_seeds() {
  constexpr std::uint8_t sending_caller = setup::calls | setup::sends;
  return {captured_call(sending_caller, 3, "192.0.2.2"), captured_call(setup::calls, 3, "2001:db8::2"),
          captured_call(sending_caller | setup::without_ecm, 0, "192.0.2.2"),
          // pcapng: a section, an interface with if_tsresol, and an empty datagram in each kind of block.
          must(from_hex("0a0d0d0a 0000001c 1a2b3c4d 00010000 ffffffffffffffff 0000001c"
                        "00000001 0000001c 00650000 0000ffff 00090001 09000000 0000001c"
                        "00000006 0000003c 00000000 00000000 00000001 0000001c 0000001c"
                        "4500001c 00004000 40110000 c0000201 c0000202 0fa00fa2 00080000 0000003c"
                        "00000003 0000002c 0000001c"
                        "4500001c 00004000 40110000 c0000201 c0000202 0fa00fa2 00080000 0000002c"))};
}

}  // namespace huefax::fuzz
