// SIP's transactions, dialogs, sessions and registration, on a network that has no sockets.
#include <fmt/format.h>

#include "base/text.hpp"
#include "net/sip/registration.hpp"
#include "net/sip/session.hpp"
#include "net/sip/transport/framer.hpp"
#include "tests/fuzz/kit.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

// The input is an octet that chooses our part, and then the far end's messages with a NUL after each. In them
// a control character stands for what the far end has been told, and could not guess.
enum class SipPart : std::uint8_t { answerer, caller, registrant, count };
constexpr char via_of_last_request = 1;
constexpr char via_of_last_invite = 2;
constexpr char our_tag = 3;
constexpr char the_call_id = 4;
constexpr char last_rseq = 5;
constexpr std::size_t most_far_messages = 24;

class LoopedNetwork final : public net::SipNetwork {
 public:
  explicit LoopedNetwork(net::EventLoop& loop) : loop_(loop) {}

  const net::SocketAddress& local_address() const override { return local_; }
  void start(Handlers given) override { handlers = std::move(given); }
  void locate(const net::SipAddress& hop, Located on_located) override {
    loop_.post([on_located, transport = hop.transport_or_default()] {
      on_located(std::vector<net::SipFlow>{{transport, server(5060)}, {transport, server(5062)}});
    });
  }
  bool is_open(net::SipConnectionId /*connection*/) const override { return false; }
  bool connect(net::SipFlow& /*flow*/) override { return true; }
  std::shared_ptr<void> hold(net::SipConnectionId /*connection*/) override { return nullptr; }

  void send(const net::SipFlow& /*flow*/, std::string text) override {
    const std::size_t head = text.find("\r\n\r\n") + 4;
    check(text.substr(0, head).ends_with(fmt::format("Content-Length: {}\r\n\r\n", text.size() - head)),
          "nothing that the far end wrote ends our headers");
    check(text.find("sesame") == std::string::npos, "the password is never sent");
    if (const std::optional<net::SipMessage> message = net::parse_sip_message(text)) {
      note(*message);
    }
  }

  static net::SocketAddress server(std::uint16_t port) {
    return must(net::SocketAddress::parse("192.0.2.9", port));
  }

  Handlers handlers;
  std::map<char, std::string> told{{the_call_id, "c"}};

 private:
  void note(const net::SipMessage& message) {
    const net::SipEnvelope& envelope = message.envelope;
    told[our_tag] = message.status == 0 ? envelope.from_tag : envelope.to_tag;
    told[the_call_id] = envelope.call_id;
    told[last_rseq] =
        message.response_sequence ? std::to_string(*message.response_sequence) : told[last_rseq];
    if (message.status == 0 && message.method != net::SipMethod::ack) {
      told[via_of_last_request] =
          fmt::format("{}CSeq: {} {}\r\n", envelope.vias, envelope.sequence, envelope.method);
      told[via_of_last_invite] =
          told[message.method == net::SipMethod::invite ? via_of_last_request : via_of_last_invite];
    }
  }

  net::EventLoop& loop_;
  net::SocketAddress local_ = must(net::SocketAddress::parse("192.0.2.1:5060"));
};

// It asks for T.38 once, as a call does.
class PlainParty final : public net::SipSession::Party {
 public:
  std::string standing_offer() override { return sdp_.offer(net::Medium::g711); }
  Result<std::string> take_offer(const std::string& sdp) override {
    const Result<net::SdpSession::Answer> answer = sdp_.answer(sdp);
    return answer ? Result<std::string>(answer->text) : answer.error();
  }
  Result<std::string> take_early_offer(const std::string& /*answer*/, const std::string& offer) override {
    return take_offer(offer);
  }
  void take_answer(const net::SipMessage& message) override {
    calling = false;
    static_cast<void>(sdp_.take_answer(message.sdp));
  }
  void take_refusal(const net::SipMessage& refusal) override {
    if (calling) {
      session->redirect(refusal) ? session->offer(standing_offer()) : session->end();
    }
  }
  void may_proceed() override {
    if (session->ringing() && !session->awaits_prack()) {
      session->answer(standing_offer());
    } else if (session->can_offer() && !std::exchange(asked_, true)) {
      session->offer(sdp_.offer(net::Medium::t38));
    }
  }
  void unacknowledged() override {}
  void cleared(const std::optional<Outcome>& failure) override {
    check_printable(failure ? failure->message : "");
  }
  void note(const std::string& /*name*/, const std::string& detail) override { check_printable(detail); }

  std::optional<net::SipSession> session;
  bool calling = false;

 private:
  net::SdpSession sdp_{{}, {1, 1, "192.0.2.1"}, 4000};
  bool asked_ = false;
};

void take_as_stream(std::string_view text) {
  net::SipFramer framer;
  for (const OctetView chunk : chunks_of(as_octets(text))) {
    framer.feed(as_text(chunk));
    Result<std::optional<std::string>> next = framer.next();
    for (; next && *next; next = framer.next()) {
      check(**next == net::SipFramer::ping || text.find(**next) != std::string_view::npos,
            "a message is a piece of its stream");
    }
    if (!next) {
      return;
    }
  }
}

std::string far_message(std::string_view start, std::string_view headers, bool with_sdp = false) {
  const std::string sdp = with_sdp ? "v=0\r\nc=IN IP4 192.0.2.9\r\nm=audio 4000 RTP/AVP 0\r\n" : "";
  return fmt::format(
      "{}\r\n{}Call-ID: {}\r\nContact: <sip:far@192.0.2.9>;expires=9\r\nContent-Length: {}\r\n\r\n{}{}",
      start, headers, the_call_id, sdp.size(), sdp, '\0');
}

std::string far_request(std::string_view method, int sequence, std::string_view headers = "",
                        bool with_sdp = false) {
  const std::string tag = sequence == 1 && method != "ACK" ? "" : fmt::format(";tag={}", our_tag);
  return far_message(
      fmt::format("{} sip:fax@192.0.2.1 SIP/2.0", method),
      fmt::format("Via: SIP/2.0/UDP 192.0.2.9;rport;branch=z9hG4bK{0}\r\nFrom: <sip:far@a>;tag=far\r\n"
                  "To: <sip:fax@b>{1}\r\nCSeq: {0} {2}\r\n{3}",
                  sequence, tag, method, headers),
      with_sdp);
}

std::string far_response(int status, std::string_view headers = "", char via = via_of_last_request) {
  return far_message(
      fmt::format("SIP/2.0 {} Words", status),
      fmt::format("{}From: <sip:fax@b>;tag={}\r\nTo: <sip:far@a>;tag=far\r\n{}", via, our_tag, headers),
      status < 300);
}

}  // namespace

void run_sip(OctetView input) {
  const auto part = static_cast<SipPart>(take_octet(input) % static_cast<int>(SipPart::count));
  const net::SipAddress account = must(net::parse_sip_address("sip:fax@192.0.2.9"));
  const net::SipSettings settings{.proxy = account, .account = account, .password = "sesame"};
  net::EventLoop loop;
  const auto settle = [&loop] {
    loop.post([&loop] { loop.stop(); });
    loop.run();
  };
  auto owned = std::make_unique<LoopedNetwork>(loop);
  LoopedNetwork& network = *owned;
  std::optional<net::SipAgent> agent;
  PlainParty party;
  agent.emplace(loop, settings, std::move(owned), network.local_address(),
                [&](std::unique_ptr<net::SipIncoming> request) {
                  if (!party.session && request->message().method == net::SipMethod::invite &&
                      !request->message().in_dialog()) {
                    party.session.emplace(*agent, std::move(request), [] {}).attach(party);
                    party.session->ring();
                    party.may_proceed();
                  }
                });
  std::optional<net::SipRegistration> registration;
  if (part == SipPart::caller) {
    party.calling = true;
    party.session.emplace(*agent, account, account, account, settings.caller, [] {}).attach(party);
    party.session->offer(party.standing_offer());
  } else if (part == SipPart::registrant) {
    registration.emplace(*agent, account, nullptr);
    settle();
  }
  std::string_view rest = as_text(input);
  take_as_stream(rest);
  for (std::size_t count = 0; count < most_far_messages && !rest.empty(); ++count) {
    settle();
    const std::string_view written = rest.substr(0, rest.find('\0'));
    rest.remove_prefix(std::min(rest.size(), written.size() + 1));
    std::string text;
    for (const char letter : written) {
      text += letter > 0 && letter <= last_rseq && text.size() < net::largest_sip_message
                  ? network.told[letter]
                  : std::string(1, letter);
    }
    const net::SipFlow flow{.peer = LoopedNetwork::server(5060)};
    if (std::optional<net::SipMessage> message = net::parse_sip_message(text, flow)) {
      network.handlers.message(std::move(*message));
    } else if (text.empty()) {
      network.handlers.lost(flow, {Cause::unreachable, "lost"});
    }
  }
  if (party.session) {
    party.session->end();
  }
  settle();
}

Seeds sip_seeds() {
  const std::string challenge =
      "WWW-Authenticate: Digest realm=\"a\", nonce=\"1\", qop=\"auth\", algorithm=SHA-256\r\n";
  const std::string routes = "Record-Route: <sip:192.0.2.8;lr>, <sip:p.example;transport=tcp>\r\n";
  const auto seed = [](SipPart part, const std::string& text) {
    return joined({static_cast<std::uint8_t>(part)}, as_octets(text));
  };
  return {seed(SipPart::answerer,
               far_request("INVITE", 1, routes + "Require: 100rel\r\nSession-Expires: 90\r\n", true) +
                   far_request("PRACK", 2, fmt::format("RAck: {} 1 INVITE\r\n", last_rseq)) +
                   far_request("ACK", 1) + far_request("INVITE", 3, "", true) + far_response(401, challenge) +
                   far_response(200) + far_request("UPDATE", 4, "", true) + far_request("BYE", 5)),
          seed(SipPart::answerer, far_request("INVITE", 1, "Require: 100rel\r\n", true) +
                                      far_request("CANCEL", 1) + far_request("ACK", 1)),
          seed(SipPart::caller,
               far_response(503, "Retry-After: 5\r\n") + far_response(401, challenge) + far_response(302) +
                   far_response(183, routes + "Require: 100rel\r\nRSeq: 1\r\n") + far_response(200) +
                   far_request("UPDATE", 2, "", true) + far_response(200, routes, via_of_last_invite) +
                   far_response(488) + far_request("INVITE", 3) + far_request("ACK", 3, "", true)),
          seed(SipPart::registrant, '\0' + far_response(401, challenge) +
                                        far_response(423, "Min-Expires: 600\r\n") + far_response(200))};
}

}  // namespace huefax::fuzz
