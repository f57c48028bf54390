// The input is a tape for one end of a serial line: our modem, which also hears events, or our driver.
#include "modem/class1/driver.hpp"
#include "modem/class1/modem.hpp"
#include "sim/t38_line.hpp"
#include "sim/virtual_host.hpp"
#include "t38/event_log.hpp"
#include "tests/fuzz/party.hpp"
#include "tests/fuzz/tape_line.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

constexpr std::uint8_t for_modem = 0x80;
constexpr std::uint8_t number_busy = 0x40;

// Kinds of entry for the modem, after the events.
constexpr auto typed_entry = static_cast<std::uint8_t>(Heard::count);
constexpr std::uint8_t ring_entry = typed_entry + 1;
constexpr std::uint8_t host_gone_entry = typed_entry + 2;

// Our driver, with a terminal for its one call.
class DrivenCall {
 public:
  explicit DrivenCall(std::uint8_t bits) : party_(bits), calls_((bits & setup::calls) != 0) {
    party_.settings.pages.coding = t4::Coding::mh;
    party_.settings.protocol.modems.max_bits_per_second = 2400;  // which keeps TCF short
    terminal_ = party_.make_terminal();
    host_.emplace(*terminal_);
  }

  void advance_to(Instant now) {
    using Phase = modem::Class1Driver::Phase;
    driver.advance_to(now);
    check_printable(driver.ringing() ? driver.ringing()->number : "");
    if (driver.phase() == Phase::ready && (calls_ || driver.ringing()) && !std::exchange(begun_, true)) {
      calls_ ? driver.dial(now, "5550100") : driver.answer(now);
    }
    if (driver.phase() == Phase::connected) {
      driver.attach(now, *host_);
      attached_ = true;
    }
  }

  void finish(Instant now) {
    driver.lose_modem(now, "unplugged");
    check(driver.take_call_end().has_value() == begun_, "a call that began has an end");
    if (attached_) {
      host_->drain();
      party_.check_record(*terminal_);
    }
  }

 private:
  Party party_;
  std::unique_ptr<terminal::Terminal> terminal_;
  std::optional<sim::VirtualHost> host_;
  bool calls_;
  bool begun_ = false;
  bool attached_ = false;

 public:
  modem::Class1Driver driver{{}};
};

void play_to_driver(const Tape& tape) {
  DrivenCall call(tape.setup);
  Instant now;
  for (const TapeEntry& entry : tape.entries) {
    run_timers(
        now, now + entry.delay, [&] { return call.driver.deadline(); }, [&] { call.advance_to(now); });
    call.driver.from_modem(now, entry.payload);
    call.driver.take_output();
  }
  call.finish(now);
}

void serve_requests(modem::Class1Modem& modem, Instant now, bool busy) {
  for (const modem::Class1Modem::Request& request : modem.take_requests()) {
    check(request.number.find_first_not_of("+0123456789*#") == std::string::npos, "only digits are dialled");
    if (request.kind != modem::Class1Modem::Request::Kind::hang_up) {
      busy ? modem.fail_call(now, modem::AtResult::busy) : modem.connect(now);
    }
  }
}

void play_to_modem(const Tape& tape) {
  modem::Class1Modem modem;
  TapeLine line(modem);
  for (const TapeEntry& entry : tape.entries) {
    line.wait(entry.delay);
    const int kind = entry.kind % (host_gone_entry + 1);
    if (kind < typed_entry) {
      line.play(static_cast<Heard>(kind), entry.payload);
    } else if (kind == typed_entry && modem.wants_input()) {
      modem.from_host(line.now(), entry.payload);
    } else if (kind == ring_entry && modem.can_ring()) {
      modem.start_ringing(line.now(), {.number = std::string(as_text(entry.payload))});
    } else if (kind == host_gone_entry) {
      modem.lose_host(line.now());
    }
    serve_requests(modem, line.now(), (tape.setup & number_busy) != 0);
    modem.take_output();
  }
}

// Our driver on our modem, with a tape of what each is given.
class RecordingPair : public t30::Endpoint {
 public:
  explicit RecordingPair(std::uint8_t bits) : to_driver(bits), call_(bits) {
    exchange({});
    if ((bits & setup::calls) == 0) {
      to_modem.add({}, ring_entry, as_octets("5550123"));
      modem_.start_ringing({}, {.number = "5550123"});
      exchange({});
    }
  }

  void handle(Instant now, t30::Event event) override {
    record_event(to_modem, now, event);
    modem_.handle(now, std::move(event));
    exchange(now);
  }
  void advance_to(Instant now) override { exchange(now); }
  std::vector<t30::Command> take_commands() override { return modem_.take_commands(); }
  std::optional<Instant> deadline() const override {
    return t38::earlier(modem_.deadline(), call_.driver.deadline());
  }

  TapeRecorder to_driver;
  TapeRecorder to_modem{for_modem};

 private:
  void exchange(Instant now) {
    for (bool quiet = false; !quiet;) {
      call_.advance_to(now);
      const Octets typed = call_.driver.take_output();
      if (!typed.empty()) {
        to_modem.add(now, typed_entry, typed);
        modem_.from_host(now, typed);
      }
      serve_requests(modem_, now, false);
      modem_.advance_to(now);
      const Octets said = modem_.take_output();
      if (!said.empty()) {
        to_driver.add(now, 0, said);
        call_.driver.from_modem(now, said);
      }
      quiet = typed.empty() && said.empty();
    }
  }

  DrivenCall call_;
  modem::Class1Modem modem_;
};

}  // namespace

void run_class1(OctetView input) {
  const Tape tape = read_tape(input);
  (tape.setup & for_modem) != 0 ? play_to_modem(tape) : play_to_driver(tape);
}

Seeds class1_seeds() {
  using namespace setup;
  Seeds seeds;
  for (const int bits : {calls | sends, calls | sends | without_ecm, 0, 0 | without_ecm}) {
    RecordingPair pair(static_cast<std::uint8_t>(bits));
    Party far(far_end_of(static_cast<std::uint8_t>(bits)));
    far.settings.pages.coding = t4::Coding::mh;
    const auto terminal = far.make_terminal();
    sim::VirtualHost host(*terminal);
    sim::run_t38_line(pair, host, {.caller = t38::between_equals({.internet_aware = false})});
    seeds.push_back(pair.to_driver.octets());
    seeds.push_back(pair.to_modem.octets());
  }
  TapeRecorder typist(for_modem);
  for (const std::string_view line : {"ATZ\r", "at&f e1 v0 s0=1 s7?\r", "A/", "ATI3;+GMI;+FCLASS=?\r",
                                      "AT+FCLASS=1;+FIT=5,1;+FDD=1\r", "ATDT+1 (555) 0100,W2\r", "+++"}) {
    typist.add({}, typed_entry, as_octets(line));
  }
  seeds.push_back(typist.octets());
  return seeds;
}

}  // namespace huefax::fuzz
