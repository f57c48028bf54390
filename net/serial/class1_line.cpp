#include "net/serial/class1_line.hpp"

#include <utility>

#include "modem/class1/at_syntax.hpp"
#include "net/serial/port.hpp"

namespace huefax::net {
namespace {

class Class1Line final : public Line {
  using Phase = modem::Class1Driver::Phase;

  class ModemCall final : public Call {
   public:
    ModemCall(Class1Line& line, t30::Endpoint& endpoint, CallHandlers handlers, std::string remote)
        : line_(line), endpoint_(endpoint), handlers_(std::move(handlers)) {
      facts_.transport = Transport::class1;
      facts_.remote_address = std::move(remote);
      line_.call_ = this;
      line_.attend_soon();
    }
    ~ModemCall() override {
      if (line_.call_ == this) {
        line_.call_ = nullptr;
        line_.driver_.hang_up(line_.now());
        line_.driver_.take_call_end();
        line_.attend_soon();
      }
    }

    void wake() override { line_.attend_soon(); }
    void hang_up() override {
      if (line_.call_ == this) {
        line_.driver_.hang_up(line_.now());
        line_.attend_soon();
      }
    }
    const LineFacts& facts() const override { return facts_; }

    void connect() {
      if (handlers_.connected) {
        handlers_.connected();
      }
      attached_ = line_.driver_.phase() == Phase::connected;
      line_.driver_.attach(line_.now(), endpoint_);
    }
    void report_driven() const {
      if (attached_ && handlers_.driven) {
        handlers_.driven();
      }
    }
    void end(const Outcome& why) {
      if (why.cause != Cause::none) {
        facts_.failure = why;
      }
      if (!attached_) {
        endpoint_.handle(Instant(), t30::LineLost());
      }
      if (const std::function<void()> ended = std::move(handlers_.ended)) {
        ended();
      }
    }

   private:
    Class1Line& line_;
    t30::Endpoint& endpoint_;
    CallHandlers handlers_;
    LineFacts facts_;
    bool attached_ = false;
  };

  // A modem cannot turn a caller away, so a ring that is refused rings on unanswered.
  class IncomingModemCall final : public IncomingCall {
   public:
    IncomingModemCall(Class1Line& line, const modem::Class1Driver::Ringing& ringing)
        : line_(line),
          serial_(ringing.serial),
          caller_(ringing.number.empty() ? "unknown" : ringing.number) {}

    const std::string& remote_address() const override { return caller_; }
    bool abandoned() const override {
      const auto& ringing = line_.driver_.ringing();
      return !ringing || ringing->serial != serial_;
    }
    std::unique_ptr<Call> answer(Endpoint any_endpoint, CallHandlers handlers) override {
      t30::Endpoint& endpoint = *std::get<t30::Endpoint*>(any_endpoint);
      line_.driver_.answer(line_.now());
      return std::make_unique<ModemCall>(line_, endpoint, std::move(handlers), caller_);
    }
    void refuse(Refusal /*refusal*/) override {}

   private:
    Class1Line& line_;
    int serial_;
    std::string caller_;
  };

 public:
  Class1Line(EventLoop& loop, os::Descriptor port, const Class1LineSettings& settings)
      : settings_(settings),
        port_(std::move(port)),
        driver_(settings.modem),
        stream_(loop, port_, {[this](OctetView octets) { hear(octets); }, [this] { lose_port(); }}),
        timer_(loop, [this] { attend(); }),
        close_limit_(loop, [this] { finish_closing(); }) {}

  std::optional<modem::Class1Driver::Abilities> await_abilities() {
    attend();
    while (driver_.phase() == Phase::preparing) {
      stream_.wait(driver_.deadline().value_or(now()) - now());
      attend();
    }
    return driver_.abilities();
  }

  Result<std::unique_ptr<Call>> dial(const std::string& destination, Endpoint any_endpoint,
                                     CallHandlers handlers) override {
    t30::Endpoint& endpoint = *std::get<t30::Endpoint*>(any_endpoint);
    const Result<std::string> number = modem::dial_string(destination);
    if (!number) {
      return number.error();
    }
    if (call_ != nullptr) {
      return Error{ErrorKind::invalid_argument, settings_.device + " is in a call already"};
    }
    driver_.dial(now(), *number);
    return std::unique_ptr<Call>(std::make_unique<ModemCall>(*this, endpoint, std::move(handlers), *number));
  }

  Status listen(IncomingCallHandler on_call) override {
    on_call_ = std::move(on_call);
    attend_soon();
    return {};
  }
  void set_failure_handler(const std::function<void(const Outcome&)>& on_failure) override {
    on_failure_ = on_failure;
    attend_soon();
  }
  void set_accepting(bool accepting) override { accepting_ = accepting; }
  std::string local_address() const override { return "class1:" + settings_.device; }

  void close(std::function<void()> closed) override {
    on_call_ = nullptr;
    closed_ = std::move(closed);
    driver_.hang_up(now());
    close_limit_.expire_after(std::chrono::seconds(5));
    attend_soon();
  }

 private:
  Instant now() const { return Instant(std::chrono::floor<Duration>(Clock::now() - made_)); }
  void attend_soon() { timer_.expire_after({}); }

  void hear(OctetView octets) {
    driver_.from_modem(now(), octets);
    attend();
  }

  void lose_port() {
    driver_.lose_modem(now(), "the modem has gone");
    attend();
  }

  void attend() {
    driver_.advance_to(now());
    if (call_ != nullptr && driver_.phase() == Phase::connected) {
      call_->connect();
    }
    const bool execute = settings_.modem.flow == modem::FlowControl::xon_xoff && driver_.sending_image();
    if (std::exchange(obeying_xoff_, execute) != execute) {
      obey_xon_xoff(port_, execute);
    }
    stream_.write(driver_.take_output());
    if (const std::optional<Instant> due = driver_.deadline()) {
      timer_.expire_at(made_ + due->time_since_epoch());
    }
    tell_host();
  }

  void tell_host() {
    if (call_ != nullptr) {
      call_->report_driven();
    }
    if (const std::optional<Outcome> end = driver_.take_call_end(); end && call_ != nullptr) {
      std::exchange(call_, nullptr)->end(named(*end));
    }
    const auto& ringing = driver_.ringing();
    if (on_call_ && accepting_ && call_ == nullptr && ringing && ringing->rings >= settings_.rings &&
        std::exchange(ring_offered_, ringing->serial) != ringing->serial) {
      on_call_(std::make_unique<IncomingModemCall>(*this, *ringing));
    }
    if (driver_.phase() == Phase::failed && on_call_ && on_failure_) {
      std::exchange(on_failure_, nullptr)(named(driver_.failure()));
    }
    if (driver_.phase() == Phase::ready || driver_.phase() == Phase::failed) {
      finish_closing();
    }
  }

  Outcome named(Outcome outcome) const {
    if (outcome.cause == Cause::modem_failed) {
      outcome.message = settings_.device + ": " + outcome.message;
    }
    return outcome;
  }

  void finish_closing() {
    if (const std::function<void()> closed = std::exchange(closed_, nullptr)) {
      closed();
    }
  }

  Class1LineSettings settings_;
  Clock::time_point made_ = Clock::now();
  os::Descriptor port_;
  modem::Class1Driver driver_;
  SerialStream stream_;
  Timer timer_;
  Timer close_limit_;
  bool obeying_xoff_ = false;

  ModemCall* call_ = nullptr;
  IncomingCallHandler on_call_;
  std::function<void(const Outcome&)> on_failure_;
  std::function<void()> closed_;
  bool accepting_ = true;
  int ring_offered_ = 0;
};

}  // namespace

Result<OpenClass1Line> open_class1_line(EventLoop& loop, const Class1LineSettings& settings) {
  Result<os::Descriptor> port =
      open_serial_port(settings.device, settings.baud, settings.modem.flow == modem::FlowControl::rts_cts);
  if (!port) {
    return port.error();
  }
  auto line = std::make_unique<Class1Line>(loop, std::move(*port), settings);
  const std::optional<modem::Class1Driver::Abilities> abilities = line->await_abilities();
  return OpenClass1Line{std::move(line), abilities};
}

}  // namespace huefax::net
