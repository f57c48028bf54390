#include "t30/engine.hpp"

#include <fmt/format.h>

#include "t30/procedure.hpp"

namespace huefax::t30 {
namespace {

// Phase E.
Task<> disconnect(Link& link) {
  co_await link.send(Fcf::dcn);
  co_await link.stop(Cause::none, "", false);
}

bool may_be_the_modems(Cause cause) {
  using enum Cause;
  return EnumSet<Cause>{no_fax_answer,       no_fax_caller,   no_response,   no_command,
                        training_failed,     too_many_errors, carrier_stuck, page_damaged,
                        remote_disconnected, line_lost,       protocol_error}
      .has(cause);
}

}  // namespace

struct Engine::Call {
  explicit Call(Settings settings) : session(std::move(settings)) {
    if (const Status valid = check(session.settings); valid) {
      start(procedure.run());
    } else {
      session.link.interrupt(Cause::incompatible, valid.error().message);
    }
    settle();
  }

  void start(Task<> next) {
    task.emplace(std::move(next));
    task->start();
  }

  // Lets the procedure see what has changed.
  void run() {
    session.link.wake();
    if (task) {
      task->rethrow_if_failed();
    }
    settle();
  }

  // The first stop decides the outcome, and may be followed by DCN. Any other only hangs up.
  void settle() {
    Link& link = session.link;
    while (std::optional<Link::Stop> stop = link.take_stop()) {
      task.reset();
      if (!decided) {
        decide(stop->outcome);
        link.cut_short();
        if (stop->send_dcn) {
          start(disconnect(link));
          continue;
        }
      }
      link.hang_up();
      outcome = decided;
    }
  }

  void decide(const Outcome& stopped_by) {
    decided = session.conclusion.value_or(stopped_by);
    if (!session.conclusion) {
      procedure.salvage();
      if (session.link.tried_v34() && may_be_the_modems(stopped_by.cause)) {
        session.link.note(retry_without_v34, "the call failed after V.8 began, and V.34 may be to blame");
      }
    } else if (stopped_by.cause != Cause::remote_disconnected) {
      session.link.note("no_dcn", "the document was complete, but the far end did not say goodbye");
    }
  }

  Instant time_limit() const { return Instant(session.settings.limits.max_call_time); }

  Session session;
  Procedure procedure{session};
  std::optional<Task<>> task;
  std::optional<Outcome> decided;
  std::optional<Outcome> outcome;
};

Engine::Engine(Settings settings) : call_(std::make_unique<Call>(std::move(settings))) {}
Engine::~Engine() = default;
Engine::Engine(Engine&& other) noexcept = default;
Engine& Engine::operator=(Engine&& other) noexcept = default;

void Engine::handle(Instant now, Event event) {
  // An event wins over a timer that falls due at the same instant.
  advance_to(now - Duration(1));
  if (!call_->outcome) {
    call_->session.link.set_time(now);
    call_->session.link.observe(std::move(event));
    call_->run();
  }
}

void Engine::advance_to(Instant now) {
  Link& link = call_->session.link;
  for (std::optional<Instant> due = deadline(); due && *due <= now; due = deadline()) {
    link.set_time(*due);
    if (!call_->decided && *due >= call_->time_limit()) {
      link.interrupt(Cause::limit_exceeded,
                     fmt::format("the call reached its limit of {} s", to_seconds(due->time_since_epoch())));
    }
    call_->run();
  }
  link.set_time(now);
}

std::optional<Instant> Engine::deadline() const {
  const std::optional<Instant> due = call_->session.link.deadline();
  return due && !call_->decided ? std::min(*due, call_->time_limit()) : due;
}

std::vector<Command> Engine::take_commands() { return call_->session.link.take_commands(); }

std::vector<Notice> Engine::take_notices() { return std::exchange(call_->session.notices, {}); }

void Engine::supply(int request, std::variant<OutgoingPage, Outcome> page_or_failure) {
  if (request == call_->session.page_request) {
    call_->session.supplied = std::move(page_or_failure);
    call_->run();
  }
}

void Engine::judge(Verdict verdict) {
  Session& session = call_->session;
  session.verdicts_due = std::max(session.verdicts_due - 1, 0);
  if (session.verdict.quality != Verdict::Quality::failure) {
    session.verdict = std::move(verdict);
  }
  call_->run();
}

void Engine::cancel() {
  if (!call_->decided) {
    call_->session.link.interrupt(Cause::cancelled, "the call was cancelled");
    call_->settle();
  }
}

const std::optional<Introduction>& Engine::introduction() const {
  return call_->session.admission.introduction();
}

void Engine::admit(bool admitted) {
  call_->session.admission.decide(admitted);
  call_->run();
}

bool Engine::awaits_host() const { return call_->session.awaits_host && !call_->decided; }

const std::optional<Outcome>& Engine::outcome() const { return call_->outcome; }

const CallLog& Engine::log() const { return call_->session.log; }

}  // namespace huefax::t30
