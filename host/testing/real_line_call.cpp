// A script on SIP or a Class 1 modem, in real time.
#include <fmt/format.h>

#include <atomic>

#include "host/testing/scripted_call.hpp"
#include "net/random.hpp"
#include "net/socket.hpp"
#include "sim/script/datagram_faults.hpp"

namespace huefax::host {
namespace {

using namespace std::chrono_literals;

constexpr Duration wait_for_operator = 10min;
constexpr Duration wait_for_command = 1min;  // to listen, or to call
constexpr Duration wait_while_busy = 1min;

sim::PeerLine peer_line_of(const sim::Script& script, const LineSettings& line) {
  const auto* const sip = std::get_if<net::SipSettings>(&line.kind);
  const bool t38 = sip != nullptr && sip->t38_use != net::T38Use::off;
  // A jitter buffer at each end, and the way there and back, make a response seem late.
  return {.has_samples = sip != nullptr,
          .keeps_fcs = sip == nullptr,
          .may_have_t38 = t38,
          .awaits_t38 = t38 && !script.needs_audio,
          .early = 300ms,
          .late = 1s};
}

// From below the ports that the system hands out, or another call's media could take it before the terminal
// does.
Result<std::string> free_loopback_address() {
  constexpr std::uint32_t first_port = 20'000;
  constexpr std::uint32_t port_count = 12'000;
  static std::atomic<std::uint32_t> next = net::random_number() % port_count;
  for (int tries = 1;; ++tries) {
    const auto address =
        *net::SocketAddress::parse("127.0.0.1", static_cast<std::uint16_t>(first_port + next++ % port_count));
    if (const Result<net::UdpSocket> socket = net::UdpSocket::bind(address); socket || tries == 100) {
      return socket ? Result<std::string>("sip:" + address.to_string()) : socket.error();
    }
  }
}

class RealLineCall {
 public:
  RealLineCall(const sim::Script& script, const TerminalUnderTest& terminal, const CallFolder& folder,
               const Observer& observer)
      : script_(script),
        terminal_(terminal),
        folder_(folder),
        observer_(observer),
        settings_(terminal.line.value()),
        peer_line_(peer_line_of(script, settings_)),
        faults_(script.t38.value_or(sim::T38Wanted())),
        tick_(loop_, [this] { tick(); }) {}

  Result<PlayedCall> run() {
    played_.no_call = sim::unfit(script_, peer_line_);
    if (played_.no_call) {
      return std::move(played_);
    }
    Status ready = open();
    ready = ready && script_.role == Role::answerer ? listen() : ready;
    ready = ready ? start_terminal() : ready;
    if (!ready) {
      return ready.error();
    }
    tick_.expire_after({});
    loop_.run();
    line_.reset();
    if (process_) {
      played_.ending = process_->finish();
    }
    return undiallable_ ? *undiallable_ : Result<PlayedCall>(std::move(played_));
  }

 private:
  Status open() {
    settings_.recording = played_.recording = folder_.file("call.pcap");
    const bool answers = script_.role == Role::answerer;
    if (terminal_.is_started_by_us()) {
      const Result<std::string> address = answers ? std::string("sip:127.0.0.1:0") : free_loopback_address();
      if (!address) {
        return address.error();
      }
      settings_.destination = *address;
    }
    if (auto* const sip = std::get_if<net::SipSettings>(&settings_.kind)) {
      adapt(*sip);
      const Result<net::SipAddress> local =
          answers ? net::parse_sip_address(settings_.destination) : net::SipAddress();
      if (!local) {
        return local.error();
      }
      sip->local = answers ? *local : sip->local;
    }
    t30::Settings protocol{.role = script_.role};
    Result<std::unique_ptr<net::Line>> opened =
        open_line(loop_, settings_, protocol, !script_.document, {.warn = observer_.warn});
    if (!opened) {
      return opened.error();
    }
    line_ = std::move(*opened);
    return {};
  }

  // The medium is settled at once, as a script cannot begin again on another.
  void adapt(net::SipSettings& sip) {
    using enum net::T38Use;
    sip.t38.internet_aware = false;
    sip.t38_use = script_.needs_audio                                          ? off
                  : sip.t38_use == automatic && script_.role == Role::answerer ? ask
                                                                               : sip.t38_use;
    sip.audio_tap = [this](bool sent, std::span<const std::int16_t> samples) {
      if (!sent && script_.needs_audio) {
        played_.peer->hear(samples);
      }
    };
    if (!script_.t38) {
      return;
    }
    sip.t38_use = first;
    sip.t38.version = script_.t38->version.value_or(sip.t38.version);
    sip.t38.recovery = script_.t38->recovery.value_or(sip.t38.recovery);
    sip.datagram_tap = [this](bool sent, const t38::Agreement& agreement, Octets datagram) {
      unagreed_ = faults_.lack_in(agreement);
      return faults_.pass(sent, std::move(datagram));
    };
  }

  Status listen() {
    line_->set_failure_handler([this](const Outcome& failure) { give_up(failure.message); });
    return line_->listen([this](std::unique_ptr<net::IncomingCall> incoming) {
      if (played_.peer || closing_ || !settings_.allows(*incoming)) {
        incoming->refuse(net::IncomingCall::Refusal::busy);
      } else if (!incoming->abandoned()) {
        call_ = incoming->answer(new_peer(), handlers());
      }
    });
  }

  Status start_terminal() {
    const sim::TestDocument document = script_.document.value_or(usual_document);
    const bool answers = script_.role == Role::answerer;
    if (!terminal_.command || (!answers && !terminal_.is_started_by_us())) {
      const Result<std::string> path = script_.document ? folder_.write_document(document) : std::string();
      if (path && (answers || script_.document)) {
        observer_.warn(!answers ? fmt::format("have the terminal hold {} for polling", *path)
                       : script_.document
                           ? fmt::format("have the terminal send {} to {}", *path, line_->local_address())
                           : "have the terminal poll " + line_->local_address());
      }
      give_up_at_ = net::Clock::now() + (answers ? wait_for_operator : wait_while_busy);
      return path ? Status() : path.error();
    }
    const auto words = folder_.fill_in(*terminal_.command, document,
                                       answers ? line_->local_address() : settings_.destination);
    auto process =
        words ? TerminalProcess::start(*words, false, terminal_.timeout, observer_) : words.error();
    if (!process) {
      return process.error();
    }
    process_ = std::move(*process);
    give_up_at_ = net::Clock::now() + std::max(wait_for_command, terminal_.timeout);
    return {};
  }

  t30::Endpoint* new_peer() {
    played_.peer = std::make_unique<sim::ScriptedPeer>(script_, peer_line_);
    return played_.peer.get();
  }

  net::CallHandlers handlers() {
    return {.connected = [this] { connected_ = true; }, .driven = [] {}, .ended = [this] { end_call(); }};
  }

  void tick() {
    tick_.expire_after(50ms);
    const bool has_ended = process_ && !process_->running() && terminal_.is_started_by_us();
    if (call_ && (observer_.stop_requests() > 0 || unagreed_)) {
      call_->hang_up();
    } else if (call_ || closing_) {
      return;
    } else if (has_ended || observer_.stop_requests() > 0 || net::Clock::now() > give_up_at_) {
      give_up(has_ended                        ? "the terminal ended before any call"
              : script_.role == Role::answerer ? "the terminal did not call"
                                               : last_refusal_);
    } else if (script_.role == Role::caller && net::Clock::now() >= dial_at_) {
      dial();
    }
  }

  void dial() {
    Result<std::unique_ptr<net::Call>> call = line_->dial(settings_.destination, new_peer(), handlers());
    if (call) {
      call_ = std::move(*call);
    } else {
      undiallable_ = call.error();
      close();
    }
  }

  // A command may not be listening yet, and a machine may be busy with the last case's page.
  void end_call() {
    played_.facts = call_->facts();
    call_.reset();
    const Outcome failure = played_.facts.failure.value_or(Outcome());
    const int status = played_.facts.sip ? played_.facts.sip->status.value_or(0) : 0;
    if (unagreed_ || (script_.t38 && !connected_ && (status == 415 || status == 488 || status == 606))) {
      played_.no_call = {.kind = sim::Verdict::Kind::skipped,
                         .got = unagreed_.value_or("the terminal did not agree to T.38")};
    } else if (!connected_) {
      last_refusal_ = "no call was made: " + failure.message;
      if (script_.role == Role::caller && (terminal_.is_started_by_us() || failure.cause == Cause::busy)) {
        dial_at_ = net::Clock::now() + (terminal_.is_started_by_us() ? 300ms : 10s);
        return;
      }
      played_.no_call = {.kind = sim::Verdict::Kind::failed, .got = last_refusal_};
    }
    close();
  }

  void give_up(const std::string& why) {
    const bool excused = script_.document && script_.document->may_be_refused;
    played_.no_call = {.kind = excused ? sim::Verdict::Kind::skipped : sim::Verdict::Kind::failed,
                       .got = why};
    close();
  }

  void close() {
    if (!std::exchange(closing_, true)) {
      loop_.post([this] { line_->close([this] { loop_.stop(); }); });
    }
  }

  const sim::Script& script_;
  const TerminalUnderTest& terminal_;
  const CallFolder& folder_;
  const Observer& observer_;
  LineSettings settings_;
  sim::PeerLine peer_line_;
  sim::DatagramFaults faults_;
  PlayedCall played_;
  std::unique_ptr<TerminalProcess> process_;
  net::EventLoop loop_;
  net::Timer tick_;
  std::unique_ptr<net::Line> line_;
  std::unique_ptr<net::Call> call_;

  net::Clock::time_point dial_at_;
  net::Clock::time_point give_up_at_;
  bool connected_ = false;
  bool closing_ = false;
  std::string last_refusal_;
  std::optional<std::string> unagreed_;
  std::optional<Error> undiallable_;
};

}  // namespace

Result<PlayedCall> play_on_real_line(const sim::Script& script, const TerminalUnderTest& terminal,
                                     const CallFolder& folder, const Observer& observer) {
  return RealLineCall(script, terminal, folder, observer).run();
}

}  // namespace huefax::host
