#include "modem/class1/driver.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "modem/class1/codes.hpp"
#include "modem/class1/front_end.hpp"

namespace huefax::modem {
namespace {

using namespace std::chrono_literals;
using t30::Task;

constexpr int tries_to_rouse = 3;
constexpr Duration timeout_for_setting = 2s;
constexpr Duration timeout_for_hang_up = 8s;
constexpr Duration longest_ring_gap = 8s;
constexpr Duration health_check_interval = 60s;
// Beside S7: for dial tone, and for each digit or pause.
constexpr Duration dial_overhead = 15s;
constexpr Duration time_per_dial_character = 2s;

Outcome dial_failure(AtResult result) {
  switch (result) {
    case AtResult::busy:
      return {Cause::busy, "the number is busy"};
    case AtResult::no_answer:
      return {Cause::no_answer, "nobody answered"};
    case AtResult::no_dialtone:
      return {Cause::unreachable, "there is no dial tone: check the modem's telephone line"};
    case AtResult::no_carrier:
      return {Cause::no_fax_answer, "the modem heard no fax answer (NO CARRIER)"};
    default:
      return {Cause::modem_failed, fmt::format("the modem said {} when told to dial", spelling(result))};
  }
}

// "NMBR = 5550123"
std::optional<std::string> caller_number_in(std::string line) {
  std::erase(line, ' ');
  return line.starts_with("NMBR=") ? std::optional(line.substr(5, 40)) : std::nullopt;
}

}  // namespace

class Class1Driver::State {
 public:
  explicit State(Class1Settings settings) : settings_(std::move(settings)) { restart(); }

  void run(Instant now) {
    channel.set_time(now);
    if (front_end) {
      front_end->advance();
    }
    channel.wake();
    if (task_) {
      task_->rethrow_if_failed();
    }
    while (std::optional<Outcome> stop = channel.take_stop()) {
      task_.reset();
      // A modem that fails in a call gets one more chance, as it is prepared for the next.
      const bool for_good = stop->cause == Cause::modem_failed && (gone || phase <= Phase::ready);
      end_call(*stop);
      if (for_good) {
        phase = Phase::failed;
        failure = *stop;
        ringing.reset();
      } else {
        restart();
      }
    }
  }

  void request(Instant now, std::string command) {
    call_command = std::move(command);
    if (phase == Phase::failed) {
      end_call(failure);
    }
    run(now);
  }

  void end_call(const Outcome& why) {
    if (front_end) {
      front_end->lose_line();
      front_end.reset();
    }
    if (std::exchange(call_command, std::nullopt)) {
      call_end = why.cause == Cause::line_lost ? Outcome() : why;
    }
  }

  AtChannel channel;
  Phase phase = Phase::preparing;
  bool gone = false;
  Outcome failure;
  std::optional<Abilities> abilities;
  std::optional<Ringing> ringing;
  std::optional<std::string> call_command;  // from the request for a call to its end
  std::optional<Class1FrontEnd> front_end;
  std::optional<Outcome> call_end;

 private:
  void restart() {
    phase = Phase::preparing;
    task_.emplace(serve_one_call());
    task_->start();
  }

  Task<> serve_one_call() {
    co_await prepare();
    phase = Phase::ready;
    co_await await_request();
    phase = Phase::connecting;
    ringing.reset();
    channel.issue(*call_command);
    if (*call_command != "A") {
      const auto length = static_cast<int>(call_command->size());
      const AtChannel::Reply reply =
          co_await channel.reply(connect_limit_ + dial_overhead + length * time_per_dial_character);
      if (!reply) {
        co_await channel.give_up_on_modem();
      }
      if (reply != AtResult::connect) {
        const Outcome outcome = dial_failure(*reply);
        co_await channel.stop(outcome.cause, outcome.message);
      }
    }
    phase = Phase::connected;
    while (!front_end) {
      co_await channel.wait_for_event(std::nullopt);
    }
    phase = Phase::in_call;
    co_await front_end->run();
    co_await channel.stop(Cause::none, "");
  }

  Task<> prepare() {
    co_await rouse();
    co_await demand("H0", timeout_for_hang_up, "would not hang up");
    co_await try_each("X4");
    co_await try_each("S0=0");
    co_await try_each("S7=60");
    co_await try_each("+VCID=1 #CID=1");
    if (!settings_.initialisation.empty()) {
      co_await demand(settings_.initialisation, timeout_for_hang_up, "refused the initialisation");
      co_await rouse();
    }
    co_await demand("+FCLASS=1", timeout_for_setting, "is not a Class 1 fax modem");
    // T.31's way, V.250's, and Rockwell's.
    const char* flow = settings_.flow == FlowControl::xon_xoff  ? "+FLO=1 +IFC=1,1 &K4"
                       : settings_.flow == FlowControl::rts_cts ? "+FLO=2 +IFC=2,2 &K3"
                                                                : "+FLO=0 +IFC=0,0 &K0";
    co_await try_each(flow);
    co_await try_each("+FAR=1");
    const std::string seconds = co_await query("S7?");
    connect_limit_ =
        std::chrono::seconds(std::clamp(AtCommand{.argument = seconds}.number().value_or(255), 60, 255));
    if (!abilities) {
      const t30::Modems sending = co_await query_modems("+FTM=?");
      const t30::Modems receiving = co_await query_modems("+FRM=?");
      abilities = Abilities{sending, receiving};
    }
  }

  // The first try may only abort what the modem was left doing, or teach it our speed.
  Task<> rouse() {
    co_await channel.abort();
    for (int tries = 0; tries < tries_to_rouse; ++tries) {
      const AtChannel::Reply reply = co_await channel.ask("E0V1Q0", timeout_for_setting);
      if (reply == AtResult::ok) {
        co_return;
      }
    }
    co_await channel.stop(Cause::modem_failed, "no modem answers AT: check its power, cable and speed");
  }

  Task<> demand(std::string command, Duration timeout, const char* complaint) {
    const AtChannel::Reply reply = co_await channel.ask(command, timeout);
    if (!reply) {
      co_await channel.give_up_on_modem();
    }
    if (reply != AtResult::ok && reply != AtResult::no_carrier) {
      co_await channel.stop(Cause::modem_failed,
                            fmt::format("the modem {}: AT{} gave {}", complaint, command, spelling(*reply)));
    }
  }

  // The commands between spaces, until the modem takes one. It need not take any.
  Task<> try_each(std::string_view commands) {
    while (!commands.empty()) {
      const std::string command(commands.substr(0, commands.find(' ')));
      commands.remove_prefix(std::min(command.size() + 1, commands.size()));
      const AtChannel::Reply reply = co_await channel.ask(command, timeout_for_setting);
      if (!reply) {
        co_await channel.give_up_on_modem();
      }
      if (reply == AtResult::ok) {
        co_return;
      }
    }
  }

  Task<std::string> query(const char* command) {
    co_await try_each(command);
    const std::vector<std::string> lines = channel.take_information();
    co_return lines.empty() ? std::string() : lines.back();
  }

  Task<t30::Modems> query_modems(const char* command) {
    const std::string codes = co_await query(command);
    const std::optional<t30::Modems> modems = modems_in(codes);
    if (!modems) {
      co_await channel.stop(Cause::modem_failed,
                            fmt::format("the modem names no fax rate for AT{}", command));
    }
    co_return *modems;
  }

  Task<> await_request() {
    std::string number;
    Instant last_heard = channel.now();
    while (!call_command) {
      const AtChannel::Reply result = channel.take_result();
      for (const std::string& line : channel.take_information()) {
        number = caller_number_in(line).value_or(number);
        last_heard = channel.now();
      }
      if (result == AtResult::ring) {
        ringing = ringing.value_or(Ringing{.serial = ++ring_serial_});
        ++ringing->rings;
        last_heard = channel.now();
      }
      if (ringing) {
        ringing->number = number;
      }
      const bool caller_about = ringing || !number.empty();
      const Instant due = last_heard + (caller_about ? longest_ring_gap : health_check_interval);
      if (channel.now() >= due) {
        ringing.reset();
        number.clear();
        co_await rouse();
        last_heard = channel.now();
      } else if (!result) {
        co_await channel.wait_for_event(due);
      }
    }
  }

  Class1Settings settings_;
  Duration connect_limit_{};
  int ring_serial_ = 0;
  std::optional<Task<>> task_;
};

Class1Driver::Class1Driver(Class1Settings settings) : state_(std::make_unique<State>(std::move(settings))) {}
Class1Driver::~Class1Driver() = default;

void Class1Driver::from_modem(Instant now, OctetView octets) {
  if (state_->phase != Phase::failed) {
    state_->channel.from_modem(octets);
    state_->run(now);
  }
}

Octets Class1Driver::take_output() { return state_->channel.take_output(); }

bool Class1Driver::sending_image() const { return state_->front_end && state_->front_end->sending_image(); }

void Class1Driver::lose_modem(Instant now, const std::string& why) {
  state_->gone = true;
  state_->channel.interrupt({Cause::modem_failed, why});
  state_->run(now);
}

void Class1Driver::advance_to(Instant now) { state_->run(now); }

std::optional<Instant> Class1Driver::deadline() const {
  const std::optional<Instant> ours = state_->channel.deadline();
  const std::optional<Instant> endpoints = state_->front_end ? state_->front_end->deadline() : std::nullopt;
  return ours && (!endpoints || *ours < *endpoints) ? ours : endpoints;
}

Class1Driver::Phase Class1Driver::phase() const { return state_->phase; }
const std::optional<Class1Driver::Abilities>& Class1Driver::abilities() const { return state_->abilities; }
const std::optional<Class1Driver::Ringing>& Class1Driver::ringing() const { return state_->ringing; }
const Outcome& Class1Driver::failure() const { return state_->failure; }

void Class1Driver::dial(Instant now, const std::string& number) {
  const bool method_given = number.starts_with('P') || number.starts_with('T');
  state_->request(now, (method_given ? "D" : "DT") + number);
}

void Class1Driver::answer(Instant now) { state_->request(now, "A"); }

void Class1Driver::attach(Instant now, t30::Endpoint& endpoint) {
  state_->channel.set_time(now);
  if (state_->phase == Phase::connected) {
    state_->front_end.emplace(state_->channel, endpoint, state_->call_command != "A");
  }
  state_->run(now);
}

void Class1Driver::hang_up(Instant now) {
  if (state_->phase > Phase::ready && state_->phase != Phase::failed) {
    state_->channel.interrupt(Outcome());
  } else {
    state_->end_call(Outcome());
  }
  state_->run(now);
}

std::optional<Outcome> Class1Driver::take_call_end() { return std::exchange(state_->call_end, std::nullopt); }

}  // namespace huefax::modem
