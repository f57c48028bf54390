// Sender: a command, its repeats, and the response that is surely its own.
#include <fmt/format.h>

#include <algorithm>

#include "t30/send/sender.hpp"
#include "t30/timers.hpp"

namespace huefax::t30 {
namespace {

constexpr int max_unanswered_tries = 3;
// A damaged response, CRP or a repeated DIS shows that the far end is still there, so the call is worth more
// tries.
constexpr int max_tries = 9;
// V.34's control channel cannot mend a frame that a lost packet has touched, as our V.21 can.
constexpr int max_tries_on_v34 = 18;

bool is_one_of(const Heard& heard, std::span<const Fcf> responses) {
  return std::ranges::any_of(responses, [&](Fcf response) { return heard.is(response); });
}

Outcome no_valid_response(const std::string& command_name, int tries, const Heard& last) {
  const bool understood = last.kind == Heard::Kind::frame;
  const bool line_at_fault = !understood || last.is(Fcf::crp) || last.is(Fcf::dis) || last.is(Fcf::dtc);
  return {line_at_fault ? Cause::no_response : Cause::protocol_error,
          fmt::format("no valid response to {} in {} tries; the last was {}", command_name, tries,
                      understood ? name(last.frame.fcf) : "unreadable")};
}

}  // namespace

Task<Frame> Sender::exchange(std::vector<Frame> command, std::span<const Fcf> responses) {
  const std::string command_name = name(command.back().fcf);
  link_.set_stage("while we awaited the response to " + command_name);
  co_await let_stray_responses_pass(responses);
  int unanswered = 0;
  int tries = 0;
  while (true) {
    co_await send_command(command, responses);
    if (is_outdated(command)) {
      co_return Frame(Fcf::ftt);  // so that it is written anew
    }
    const Duration t4 = command.back().fcf == Fcf::dcs && tries > 0 ? timers::t4_after_repeat : timers::t4;
    std::optional<Heard> heard =
        co_await await_response(responses, std::max(t4, link_.lag() + timers::lag_margin));
    if (!heard) {
      // This is no try. It cannot go on for long, as each such response settles an earlier command.
      link_.note("response_doubted", command_name);
      doubted_ = true;
      unanswered = 0;
      continue;
    }
    if (is_one_of(*heard, responses)) {
      co_return std::move(heard->frame);
    }
    ++tries;
    // Under V.34 the far end's flags show that it is there, and the modem ends the call if they stop.
    unanswered = heard->kind == Heard::Kind::nothing && !link_.on_v34() ? unanswered + 1 : 0;
    if (unanswered == max_unanswered_tries) {
      co_await link_.stop(Cause::no_response,
                          fmt::format("no response to {} in {} tries", command_name, tries));
    }
    if (tries >= (link_.on_v34() ? max_tries_on_v34 : max_tries)) {
      const Outcome failure = no_valid_response(command_name, tries, *heard);
      co_await link_.stop(failure.cause, failure.message);
    }
    link_.note("command_repeated", command_name);
  }
}

// Until a command could go whose response would come too late to be an earlier one's.
Duration Sender::time_in_doubt(std::span<const Fcf> responses) const {
  const Duration both_preambles = 2 * link_.discipline().control_preamble;
  return std::max(pending_.settled_by(responses) - link_.now() - both_preambles, Duration::zero());
}

// A short pause costs less than asking twice.
Task<> Sender::let_stray_responses_pass(std::span<const Fcf> responses) {
  while (time_in_doubt(responses) > Duration::zero() && time_in_doubt(responses) <= timers::stray_response) {
    const Heard heard = co_await link_.listen(time_in_doubt(responses));
    if (heard.kind == Heard::Kind::frame) {
      pending_.settle(heard.frame.fcf, link_.now(), link_.lag());
    }
  }
}

// A DCS that was written for V.34 names no modem, and so cannot go by T.38.
bool Sender::is_outdated(const std::vector<Frame>& command) const {
  return command.back().fcf == Fcf::dcs && selection_.rate.v34() && !link_.on_v34();
}

// What a switch between audio and T.38 cuts off goes again at once, and is no try.
Task<> Sender::send_command(std::vector<Frame> command, std::span<const Fcf> responses) {
  for (int switches = -1;
       std::exchange(switches, link_.switches()) != link_.switches() && !is_outdated(command);) {
    const bool sent = co_await link_.send_unless_switched(command);
    if (sent) {
      pending_.add(link_.now(), subject_, responses);
    }
  }
}

// Passes over the responses to earlier commands. `nullopt` if one of them may have been this command's.
Task<std::optional<Heard>> Sender::await_response(std::span<const Fcf> responses, Duration timeout) {
  bool doubted = false;
  while (true) {
    Heard heard = co_await link_.listen(doubted ? link_.lag() + timers::lag_margin : timeout);
    const std::optional<int> subject = heard.kind == Heard::Kind::frame
                                           ? pending_.settle(heard.frame.fcf, link_.now(), link_.lag())
                                           : std::nullopt;
    const bool valid = is_one_of(heard, responses);
    if (doubted && heard.kind == Heard::Kind::nothing) {
      co_return std::nullopt;
    }
    if (!subject || (valid && *subject == subject_)) {
      co_return std::move(heard);
    }
    doubted = doubted || valid;
  }
}

}  // namespace huefax::t30
