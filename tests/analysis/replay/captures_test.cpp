// What a network, or the making of a capture, does to the packets of a call.
#include <fmt/format.h>

#include <random>

#include "net/capture.hpp"
#include "sim/script/frame_call.hpp"
#include "tests/analysis/replay/studio.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;

Packets under_header(Packets packets, std::string_view hex) {
  const Octets header = require(from_hex(hex));
  for (Captured& packet : packets) {
    packet.frame.insert(packet.frame.begin(), header.begin(), header.end());
  }
  return packets;
}

Packets kept_if(Packets packets, const std::function<bool(const Captured&)>& wanted) {
  std::erase_if(packets, [&](const Captured& packet) { return !wanted(packet); });
  return packets;
}

// Each in two, the second first.
Packets fragmented(const Packets& packets) {
  constexpr std::ptrdiff_t header = 20;
  constexpr std::ptrdiff_t cut = 8;
  Packets pieces;
  for (const Captured& packet : packets) {
    Captured first{packet.time, Octets(packet.frame.begin(), packet.frame.begin() + header + cut)};
    Captured second = packet;
    second.frame.erase(second.frame.begin() + header, second.frame.begin() + header + cut);
    first.frame[6] = 0x20;
    second.frame[6] = 0;
    second.frame[7] = 1;
    for (Captured* piece : {&second, &first}) {
      piece->frame[2] = static_cast<std::uint8_t>(piece->frame.size() >> 8);
      piece->frame[3] = static_cast<std::uint8_t>(piece->frame.size());
      pieces.push_back(*piece);
    }
  }
  return pieces;
}

Instant time_of(const Heard& heard, std::string_view signal, int skipped = 0) {
  for (const TranscriptEntry& entry : heard.record.log.transcript) {
    if (entry.signal == signal && skipped-- == 0) {
      return entry.at;
    }
  }
  BOOST_FAIL("no " << signal);
  return {};
}

// Builds a capture of calls between any addresses.
struct Exchange {
  void add_media(const Packets& packets, Duration start, const std::string& caller,
                 const std::string& answerer) {
    for (const Captured& packet : packets) {
      const bool calling = packet.from_caller();
      datagrams.emplace(start + packet.time,
                        Datagram{calling ? caller : answerer, calling ? answerer : caller,
                                 Octets(packet.payload().begin(), packet.payload().end())});
    }
  }

  void add_sip(Duration at, const std::string& first_line, const std::string& call_id,
               const std::string& cseq, const std::string& media = "") {
    const std::string sdp =
        media.empty()
            ? ""
            : "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\n" + media + "\r\n";
    const std::string text = fmt::format(
        "{}\r\nVia: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1\r\nFrom: <sip:a@192.0.2.1>;tag=1\r\nTo: "
        "<sip:b@192.0.2.2>\r\n"
        "Call-ID: {}\r\nCSeq: {}\r\nContent-Type: application/sdp\r\nContent-Length: {}\r\n\r\n{}",
        first_line, call_id, cseq, sdp.size(), sdp);
    datagrams.emplace(at, Datagram{"192.0.2.1:5060", "192.0.2.2:5060", Octets(text.begin(), text.end())});
  }

  void write(const std::filesystem::path& path) const {
    const auto capture = require(net::Capture::create(path));
    for (const auto& [at, datagram] : datagrams) {
      capture->add_datagram(net::Capture::Time(at), *net::SocketAddress::parse(datagram.source),
                            *net::SocketAddress::parse(datagram.destination), datagram.octets);
    }
    require(capture->flush());
  }

  struct Datagram {
    std::string source;
    std::string destination;
    Octets octets;
  };
  std::multimap<Duration, Datagram> datagrams;
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(captures, Studio)

BOOST_AUTO_TEST_CASE(each_link_layer_is_read) {
  call("call.pcap", t38_line({}));
  const Packets packets = packets_of("call.pcap");
  const std::string addresses = "020000000001 020000000002 ";
  const std::vector<std::pair<std::uint32_t, std::string>> links{
      {1, addresses + "0800"},
      {1, addresses + "88a8 0064 8100 00c8 0800"},
      {1, addresses + "8847 00001040 00002140"},
      {1, addresses + "8864 1100 0001 0000 0021"},
      {113, "0000 0001 0006 0200000000010000 0800"},
      {276, "0800 0000 00000001 0001 00 06 0200000000010000"},
      {0, "02000000"},
      {228, ""}};
  for (const auto& [link, header] : links) {
    BOOST_TEST_INFO_SCOPE(link << ": " << header);
    expect_whole(replay(under_header(packets, header), link));
  }
  expect_whole(replay(fragmented(packets)));
  succeeds("editcap -F pcapng call.pcap call.pcapng");
  expect_whole(replay("call.pcapng"));

  // Interfaces that differ in link type, snapshot length and the unit of time, joined end to end.
  write_capture("ethernet.pcap", under_header(packets, addresses + "0800"), 1);
  succeeds(
      "editcap -t 100 -F nsecpcap ethernet.pcap fine.pcap && mergecap -w both.pcapng -a call.pcap fine.pcap");
  const std::vector<Heard> both = replay_all("both.pcapng");
  BOOST_REQUIRE_EQUAL(both.size(), 2U);
  expect_whole(both[0]);
  expect_whole(both[1]);
  BOOST_TEST(both[0].record.line_time.count() == both[1].record.line_time.count());
  fails("head -c -7 both.pcapng >torn && huefax replay torn", 0, "the file ends within a block");
}

BOOST_AUTO_TEST_CASE(t38_survives_loss_repeats_and_disorder_in_each_syntax_and_recovery) {
  std::mt19937 random(1);
  for (const int version : {0, 3}) {
    for (const t38::Recovery recovery : {t38::Recovery::redundancy, t38::Recovery::fec}) {
      BOOST_TEST_INFO_SCOPE("version " << version << ", " << name(recovery));
      call("call.pcap", t38_line({.version = version, .recovery = recovery, .internet_aware = false}),
           recovery == t38::Recovery::fec ? terminal::Settings() : without_ecm());
      Packets packets;
      std::size_t count = 0;
      for (const Captured& packet : packets_of("call.pcap")) {
        packets.insert(packets.end(), ++count % 23 == 0 ? 0 : 1 + random() % 8 / 7, packet);
        if (count % 23 == 11) {
          std::swap(packets.back().frame, packets.at(packets.size() - 2).frame);
        }
      }
      const Heard heard = replay(packets);
      expect_whole(heard);
      BOOST_TEST(heard.has_event("t38_recovered"));
    }
  }
}

BOOST_AUTO_TEST_CASE(rtp_is_laid_out_by_its_timestamps_whenever_it_was_captured) {
  call("call.pcap", {}, without_ecm());
  Packets packets = packets_of("call.pcap");
  std::mt19937 random(1);
  for (std::size_t index = 0; index < packets.size(); index += 7) {
    packets[index].time += std::chrono::milliseconds(random() % 900);
  }
  packets.push_back(packets.at(packets.size() / 2));
  std::ranges::stable_sort(packets, {}, &Captured::time);
  expect_whole(replay(packets));

  packets = packets_of("call.pcap");
  for (Captured& packet : packets) {
    packet.time = {};
  }
  expect_whole(replay(packets));
}

BOOST_AUTO_TEST_CASE(a_recording_that_lacks_part_of_a_good_call_says_so) {
  for (const bool ecm : {false, true}) {
    BOOST_TEST_INFO_SCOPE("ECM: " << ecm);
    pages = {sim::test_page(1, 400), sim::test_page(2, 400)};
    terminal::Settings sender = ecm ? terminal::Settings() : without_ecm();
    sender.pages.coding = t4::Coding::mr;
    call("call.pcap", t38_line(), sender);
    const Packets packets = packets_of("call.pcap");
    const Heard whole = replay(packets);
    const Duration in_page_1 = (time_of(whole, ecm ? "FCD" : "IMAGE") - 1s).time_since_epoch();
    const Duration in_page_2 = (time_of(whole, ecm ? "FCD" : "IMAGE", 1) - 1s).time_since_epoch();
    const auto part = [&](const std::string& words, const std::function<bool(const Captured&)>& wanted) {
      const Heard heard = replay(kept_if(packets, wanted));
      BOOST_TEST(heard.cause() == "recording_incomplete");
      BOOST_TEST(heard.record.message().find(words) != std::string::npos, heard.record.message());
      return heard;
    };

    const Heard early_end = part("ends during page 2", [&](const Captured& p) { return p.time < in_page_2; });
    BOOST_REQUIRE_EQUAL(early_end.pages.size(), 2U);
    BOOST_TEST((early_end.record.pages[0].lossless && early_end.record.pages[0].confirmed));
    BOOST_TEST((early_end.record.pages[1].incomplete && !early_end.record.pages[1].confirmed));

    const Heard late_start = part("begins after", [&](const Captured& p) { return p.time > in_page_1; });
    BOOST_REQUIRE_EQUAL(late_start.pages.size(), 2U);
    BOOST_TEST(late_start.record.pages[0].incomplete);
    BOOST_TEST(late_start.pages[1].pixels().same_pixels(pages[1].pixels()));
    BOOST_TEST(late_start.record.pages[1].changes.at(0).name == "format_guessed");

    const Heard holed =
        part("lacks part of page 1, though the receiver confirmed it",
             [&](const Captured& p) { return p.time < in_page_1 - 600ms || p.time > in_page_1; });
    BOOST_TEST((holed.record.pages.at(0).incomplete && holed.record.pages.at(1).lossless));

    const Heard sent = part("only the caller's direction", &Captured::from_caller);
    BOOST_TEST(same_pages(sent.pages, pages));
    BOOST_TEST(sent.record.pages_confirmed() == 1);
    BOOST_TEST(part("only the answerer's direction", std::not_fn(&Captured::from_caller)).pages.empty());
  }
}

BOOST_AUTO_TEST_CASE(more_calls_at_once_than_are_played_at_once_are_told_apart) {
  Exchange exchange;
  std::vector<Pages> documents;
  for (int index = 0; index < 20; ++index) {
    documents.push_back(pages = {sim::test_page(index + 1, 20)});
    call("one.pcap", t38_line({}));
    exchange.add_media(packets_of("one.pcap"), 10ms * index,
                       fmt::format("[2001:db8::1]:{}", 4000 + 2 * index),
                       fmt::format("[2001:db8::2]:{}", 5000 + 2 * index));
  }
  exchange.write(folder / "all.pcap");
  const std::vector<Heard> heard = replay_all("all.pcap");
  BOOST_REQUIRE_EQUAL(heard.size(), documents.size());
  for (std::size_t index = 0; index < heard.size(); ++index) {
    pages = documents[index];
    expect_whole(heard[index]);
    BOOST_TEST(heard[index].record.remote_address == fmt::format("[2001:db8::1]:{}", 4000 + 2 * index));
  }
}

BOOST_AUTO_TEST_CASE(sip_parts_calls_on_the_same_ports_and_tells_how_they_ended) {
  const Heard live = call("one.pcap", t38_line());
  const Packets packets = packets_of("one.pcap");
  const Duration cut = (time_of(live, "FCD", 1) - 100ms).time_since_epoch();
  const std::string invite = "INVITE sip:b@192.0.2.2 SIP/2.0";
  Exchange exchange;
  for (const auto& [call_id, start] : {std::pair("cut", 0s), {"whole", 30s}}) {
    exchange.add_sip(start, invite, call_id, "1 INVITE", "m=image 4000 udptl t38");
    exchange.add_sip(start, "SIP/2.0 200 OK", call_id, "1 INVITE");
    exchange.add_media(
        kept_if(packets, [&, whole = start > 0s](const Captured& p) { return whole || p.time < cut; }), start,
        "192.0.2.1:4000", "192.0.2.2:4002");
  }
  exchange.add_sip(cut, "BYE sip:b@192.0.2.2 SIP/2.0", "cut", "2 BYE");
  exchange.add_sip(31s, invite, "refused", "1 INVITE", "m=audio 4100 RTP/AVP 0");
  exchange.add_sip(32s, "SIP/2.0 486 Busy Here", "refused", "1 INVITE");
  exchange.write(folder / "all.pcap");

  const std::vector<Heard> heard = replay_all("all.pcap");
  BOOST_REQUIRE_EQUAL(heard.size(), 3U);
  BOOST_TEST(heard[0].cause() == "line_lost");
  BOOST_TEST(
      heard[0].record.message().find("during page 2, by a BYE from sip:a@192.0.2.1") != std::string::npos,
      heard[0].record.message());
  expect_whole(heard[1]);
  BOOST_TEST(heard[2].cause() == "busy");

  const ProcessResult result = run("huefax replay all.pcap -o got.tif --report got.json");
  BOOST_TEST(result.exit_status == 1);
  BOOST_TEST((has("got-call1.tif") && has("got-call2.tif") && !has("got-call3.tif")));
  BOOST_TEST(record("got-call3.json")["cause"] == "busy");
  succeeds("huefax replay all.pcap --call 2 -o second.tif && cmp second.tif got-call2.tif");
  BOOST_TEST(run("huefax replay all.pcap --list | grep -c 'from sip:a@192.0.2.1 to b'").output == "3\n");
  fails("huefax replay all.pcap --call 4", 2, "there is no call 4: it holds 3");
}

BOOST_AUTO_TEST_CASE(a_gap_anywhere_gives_the_whole_fax_or_is_blamed_on_the_recording) {
  call("ecm.pcap", t38_line({}));
  call("plain.pcap", t38_line(), without_ecm());
  const std::array<Packets, 2> calls{packets_of("ecm.pcap"), packets_of("plain.pcap")};
  std::mt19937 random(1);
  int whole = 0;
  for (int round = 0; round < 300; ++round) {
    BOOST_TEST_INFO_SCOPE("round " << round);
    const Packets& packets = calls.at(round % 2);
    const std::size_t from = random() % packets.size();
    const std::size_t count = 1 + random() % (packets.size() / 4);
    std::size_t index = 0;
    const Heard heard = replay(kept_if(packets, [&](const Captured&) { return index++ - from >= count; }));
    for (std::size_t at = 0; at < heard.pages.size(); ++at) {
      const auto is_it = [&](const page::Page& page) {
        return page.pixels().same_pixels(heard.pages[at].pixels());
      };
      BOOST_TEST((!heard.record.pages[at].lossless || std::ranges::any_of(pages, is_it)));
    }
    if (heard.cause() == "none") {
      ++whole;
      // Without ECM a few lost packets are bad rows, which the record counts.
      const bool exact = std::ranges::all_of(heard.record.pages, &PageRecord::lossless);
      BOOST_TEST(heard.pages.size() == pages.size(), signals_of(heard.record.log));
      BOOST_TEST((exact ? same_pages(heard.pages, pages) : round % 2 == 1));
    } else {
      BOOST_TEST(heard.cause() == "recording_incomplete", heard.record.message()
                                                              << ": " << signals_of(heard.record.log));
    }
  }
  BOOST_TEST((whole > 30 && whole < 270), whole);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
