#pragma once

#include <boost/test/unit_test.hpp>

#include "tests/net/sip/far_fax.hpp"
#include "tests/net/sip/sipp.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {

inline const Words offers_t38{"m=image [1-9][0-9]* udptl t38"};
inline const Words offers_g711{"m=audio [1-9][0-9]* RTP/AVP 0"};

// SIPp and its fax on one side, and the command on the other.
template <Role FarRole>
struct Stage : Desk {
  // Runs until SIPp has played its part. `meanwhile` is called every few milliseconds.
  Fax& play(
      const Words& flags = {}, const std::function<void()>& meanwhile = [] {}) {
    std::optional<Sipp> sipp;
    if (FarRole == Role::caller) {
      fax.emplace(*this, "received", Words{"receive", "-o", "got.pbm", "--on", "sip:127.0.0.1:0"} + flags);
      sipp.emplace(*this, script, port, fax->process().listening_port());
    } else {
      write("strip.pbm", strip_pbm());
      sipp.emplace(*this, script, port, std::nullopt);
      fax.emplace(*this, "sent", Words{"send", "strip.pbm", "--to", to} + flags);
    }
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(90);
    while (sipp->running() && fax->process().running() && std::chrono::steady_clock::now() < deadline) {
      far.step();
      meanwhile();
    }
    sipp->played_to_the_end();
    return *fax;
  }

  void check_delivered_by(const std::string& transport) {
    fax->ends_with("none");
    BOOST_TEST(fax->text("transport") == transport);
    const std::string page = FarRole == Role::caller ? text_of(folder / "got.pbm") : far.rows_received;
    BOOST_TEST(page.find(strip_rows()) != std::string::npos, "the page differs");
  }

  // Tells SIPp once, when the fax has come as far as this signal.
  bool cue_at(const std::string& signal) {
    if (far.times_seen(signal) == 0 || std::exchange(cued, true)) {
      return false;
    }
    const std::string cue =
        "NOTIFY sip:far@127.0.0.1 SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1\r\nTo: <sip:far@127.0.0.1>\r\nCSeq: "
        "1 NOTIFY\r\nCall-ID: " +
        std::string(Scenario::call_id) + "\r\nContent-Length: 0\r\n\r\n";
    const net::SocketAddress sipp = require(net::SocketAddress::parse("127.0.0.1", port));
    require(require(net::UdpSocket::bind(sipp.with_port(0))).send_to(sipp, Octets(cue.begin(), cue.end())));
    return true;
  }

  FarFax far{FarRole};
  Scenario script;
  std::uint16_t port = free_port();
  std::string to = "sip:far@" + loopback_at(port);  // that the command calls
  std::optional<Fax> fax;
  bool cued = false;
};

}  // namespace huefax::test
