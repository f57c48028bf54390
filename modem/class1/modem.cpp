#include "modem/class1/modem.hpp"

#include <algorithm>
#include <deque>
#include <utility>

#include "modem/class1/call.hpp"

namespace huefax::modem {
namespace {

using namespace std::chrono_literals;

constexpr Duration ring_interval = 4s;
constexpr Duration last_signal_tail = 100ms;  // lets DCN clear the line before the call does
constexpr std::size_t longest_caller_field = 40;

// A caller's text must not pass for a result code, nor drive a terminal.
std::string caller_field(std::string text) {
  std::erase_if(text, [](char character) { return character < ' ' || character > '~'; });
  return text.substr(0, longest_caller_field);
}

}  // namespace

class Class1Modem::State {
 public:
  enum class Hook { on, busied_out, dialling, answering, in_call };

  // Does all that the host's input, the line's events and the time allow.
  void run(Instant now) {
    now_ = std::max(now_, now);
    fire_timers();
    do {
      while (wants_input() && !input.empty()) {
        const std::uint8_t octet = input.front();
        input.pop_front();
        take(octet);
      }
    } while (poll_call());
    if (!idle()) {
      idle_since_ = now_;
    }
    ring();
  }

  bool wants_input() const { return !call || !call->busy() || call->wants_input(); }

  std::optional<Instant> deadline() const {
    std::optional<Instant> next;
    for (const std::optional<Instant>& each :
         {call ? call->deadline() : std::nullopt, connect_limit(), inactivity_limit(), next_ring()}) {
      next = each && (!next || *each < *next) ? each : next;
    }
    return next;
  }

  void hang_up() {
    if (call && !call->line_lost()) {
      commands.emplace_back(t30::CutShort{});
      commands.emplace_back(t30::Pause{last_signal_tail});
      commands.emplace_back(t30::HangUp{});
    }
    if (connecting() || (call && !call->line_lost())) {
      requests.push_back({Request::Kind::hang_up});
    }
    call.reset();
    hook = Hook::on;
  }

  void lose_host() {
    hang_up();
    input.clear();
    line_.clear();
    reader_.abandon_line();
    output.stream().clear();
  }

  bool connecting() const { return hook == Hook::dialling || hook == Hook::answering; }

  void connect(Instant now) {
    now_ = std::max(now_, now);
    commands.clear();
    call.emplace(now_, hook == Hook::dialling, output, commands);
    hook = Hook::in_call;
  }

  void finish(AtResult result) {
    idle_since_ = now_;
    if (result == AtResult::ok) {
      execute_line();
    } else {
      line_.clear();
      output.result(result);
    }
  }

  AtProfile profile;
  HostOutput output{profile};
  std::deque<std::uint8_t> input;
  std::vector<t30::Command> commands;
  std::vector<Request> requests;
  Hook hook = Hook::on;
  std::optional<Class1Call> call;

  struct Ringing {
    CallerId caller;
    int count = 0;
    Instant next;
  };
  std::optional<Ringing> ringing;

 private:
  bool idle() const { return !connecting() && (!call || !call->busy()); }

  std::optional<Instant> connect_limit() const {
    const int seconds = profile.value("S7");
    const bool waiting = connecting() || (call && call->opening());
    return waiting && seconds > 0 ? std::optional(off_hook_at_ + std::chrono::seconds(seconds))
                                  : std::nullopt;
  }

  std::optional<Instant> inactivity_limit() const {
    const int seconds = profile.value("+FIT");
    const bool waiting = hook != Hook::on && idle();
    return waiting && seconds > 0 ? std::optional(idle_since_ + std::chrono::seconds(seconds)) : std::nullopt;
  }

  std::optional<Instant> next_ring() const {
    return ringing && hook == Hook::on ? std::optional(ringing->next) : std::nullopt;
  }

  void fire_timers() {
    if (const std::optional<Instant> limit = connect_limit(); limit && now_ >= *limit) {
      const AtResult result = hook == Hook::dialling ? AtResult::no_answer : AtResult::no_carrier;
      hang_up();
      finish(result);
    }
    if (const std::optional<Instant> limit = inactivity_limit(); limit && now_ >= *limit) {
      hang_up();
    }
  }

  bool poll_call() {
    if (!call) {
      return false;
    }
    const bool was_opening = call->opening();
    const bool was_full = !call->wants_input();
    const std::optional<AtResult> result = call->poll(now_);
    if (result) {
      if (was_opening && result == AtResult::no_carrier) {
        hang_up();
      }
      finish(*result);
    }
    return result || (was_full && call->wants_input());
  }

  void ring() {
    if (const std::optional<Instant> due = next_ring(); !due || now_ < *due) {
      return;
    }
    // Before the first ring, so that a host that answers it has seen who calls.
    if (ringing->count == 0 && profile.value("+VCID") == 1) {
      const CallerId& caller = ringing->caller;
      show_caller_field("DATE=", caller.date);
      show_caller_field("TIME=", caller.time);
      show_caller_field("NMBR=", caller.number);
      show_caller_field("NDID=", caller.dialled);
    }
    output.result(AtResult::ring);
    ringing->next = now_ + ring_interval;
    ringing->count = std::min(ringing->count + 1, 255);
    profile.set("S1", ringing->count);
    if (const int rings = profile.value("S0"); rings > 0 && ringing->count >= rings) {
      go_off_hook({Request::Kind::answer});
    }
  }

  void show_caller_field(const std::string& label, const std::string& text) {
    if (const std::string field = caller_field(text); !field.empty()) {
      output.information(label + field);
    }
  }

  void take(std::uint8_t octet) {
    // A host that ends its lines with CR LF means neither an abort nor data by the LF.
    const bool stray_line_feed = std::exchange(line_just_ended_, false) && octet == '\n';
    if (idle()) {
      take_command_character(octet);
    } else if (!stray_line_feed && (call || (octet != ascii::xon && octet != ascii::xoff))) {
      const bool setting_up = !call || call->opening();
      if (!call || call->put(octet)) {
        if (setting_up) {
          hang_up();
        }
        line_.clear();
        finish(AtResult::ok);
      }
    }
  }

  void take_command_character(std::uint8_t octet) {
    if (profile.value("E") == 1) {
      output.stream().push_back(octet);
    }
    const std::optional<std::string> body =
        reader_.put(octet, {static_cast<char>(profile.value("S3")), static_cast<char>(profile.value("S5"))});
    if (!body) {
      return;
    }
    line_just_ended_ = true;
    const std::optional<std::vector<AtCommand>> parsed = parse_command_line(*body);
    if (parsed) {
      line_.assign(parsed->begin(), parsed->end());
    }
    finish(parsed ? AtResult::ok : AtResult::error);
  }

  // Until the line ends, a command fails, or one takes time.
  void execute_line() {
    std::optional<AtResult> result = AtResult::ok;
    while (result == AtResult::ok && !line_.empty()) {
      const AtCommand command = std::move(line_.front());
      line_.pop_front();
      result = execute(command);
    }
    if (result) {
      line_.clear();
      output.result(*result);
    }
  }

  std::optional<AtResult> execute(const AtCommand& command) {
    if (Class1Call::is_action(command)) {
      const bool started = call && call->start(now_, command, profile.value("+FAR") == 1);
      return started ? std::nullopt : std::optional(AtResult::error);
    }
    if (command.name == "D" || command.name == "A") {
      line_.clear();
      return command.name == "D" ? dial(command.argument) : answer();
    }
    if (command.name == "H") {
      return set_hook(command.number());
    }
    if (command.name == "Z" || command.name == "&F") {
      if (command.name == "Z") {
        hang_up();
      }
      profile = AtProfile();
      return AtResult::ok;
    }
    const std::optional<std::string> text = profile.apply(command);
    if (text && !text->empty()) {
      output.information(*text);
    }
    return text ? AtResult::ok : AtResult::error;
  }

  AtResult set_hook(std::optional<int> value) {
    if (value == 0) {
      hang_up();
    } else if (value == 1 && hook == Hook::on) {
      hook = Hook::busied_out;
    }
    return value && *value <= 1 ? AtResult::ok : AtResult::error;
  }

  std::optional<AtResult> dial(const std::string& text) {
    std::optional<std::string> number = dialled_digits(text);
    if (!number || (call && !call->line_lost())) {
      return AtResult::error;
    }
    go_off_hook({Request::Kind::dial, std::move(*number)});
    return std::nullopt;
  }

  std::optional<AtResult> answer() {
    if (!ringing) {
      return call && !call->line_lost() ? AtResult::error : AtResult::no_carrier;
    }
    go_off_hook({Request::Kind::answer});
    return std::nullopt;
  }

  void go_off_hook(Request request) {
    call.reset();
    ringing.reset();
    profile.set("S1", 0);
    hook = request.kind == Request::Kind::dial ? Hook::dialling : Hook::answering;
    off_hook_at_ = now_;
    requests.push_back(std::move(request));
  }

  Instant now_;
  Instant off_hook_at_;
  Instant idle_since_;
  CommandLineReader reader_;
  std::deque<AtCommand> line_;  // what is left of it
  bool line_just_ended_ = false;
};

Class1Modem::Class1Modem() : state_(std::make_unique<State>()) {}
Class1Modem::~Class1Modem() = default;

void Class1Modem::from_host(Instant now, OctetView octets) {
  state_->input.insert(state_->input.end(), octets.begin(), octets.end());
  state_->run(now);
}

bool Class1Modem::wants_input() const { return state_->input.empty(); }

Octets Class1Modem::take_output() { return std::exchange(state_->output.stream(), {}); }

void Class1Modem::lose_host(Instant now) {
  state_->lose_host();
  state_->run(now);
}

std::vector<Class1Modem::Request> Class1Modem::take_requests() { return std::exchange(state_->requests, {}); }

// A call that the far end has cleared leaves the line free. The host hears the ring once it has hung up too.
bool Class1Modem::can_ring() const {
  return !state_->ringing && (state_->hook == State::Hook::on || (state_->call && state_->call->line_lost()));
}

void Class1Modem::start_ringing(Instant now, const CallerId& caller) {
  state_->ringing = State::Ringing{.caller = caller, .next = now};
  state_->run(now);
}

void Class1Modem::stop_ringing() {
  state_->ringing.reset();
  state_->profile.set("S1", 0);
}

void Class1Modem::connect(Instant now) {
  if (state_->connecting()) {
    state_->connect(now);
  }
  state_->run(now);
}

void Class1Modem::fail_call(Instant now, AtResult result) {
  if (state_->connecting()) {
    state_->hook = State::Hook::on;
    state_->finish(result);
  }
  state_->run(now);
}

void Class1Modem::handle(Instant now, t30::Event event) {
  if (state_->call) {
    state_->call->handle(now, std::move(event));
  }
  state_->run(now);
}

void Class1Modem::advance_to(Instant now) { state_->run(now); }

std::vector<t30::Command> Class1Modem::take_commands() { return std::exchange(state_->commands, {}); }

std::optional<Instant> Class1Modem::deadline() const { return state_->deadline(); }

}  // namespace huefax::modem
