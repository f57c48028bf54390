#include "t30/session.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "t30/timers.hpp"

namespace huefax::t30 {
namespace {

constexpr int max_unanswered_tries = 3;
// A damaged response, CRP or a repeated DIS shows that the far end is still there, so the call is worth more
// tries.
constexpr int max_tries = 9;

// What a switch between audio and T.38 cuts off goes again at once, and is no try.
Task<> send_whole(Link& link, std::vector<Frame> command, std::optional<Rate> tcf_rate) {
  for (int switches = -1; std::exchange(switches, link.switches()) != link.switches();) {
    co_await link.send(command);
    if (tcf_rate && switches == link.switches()) {
      co_await link.send_tcf(*tcf_rate);
    }
  }
}

}  // namespace

Task<Frame> exchange(Link& link, std::vector<Frame> command, std::span<const Fcf> responses,
                     std::optional<Rate> tcf_rate) {
  const std::string command_name = name(command.back().fcf);
  link.set_stage("while we awaited the response to " + command_name);
  co_await link.await_stray_response();
  int unanswered = 0;
  bool answer_outstanding = false;  // to an earlier try
  for (int tries = 1;; ++tries) {
    co_await send_whole(link, command, tcf_rate);
    const Instant sent_at = link.now();
    Heard heard = co_await link.listen(timers::t4);
    if (link.internet_aware() && tries > 1) {
      link.expect_stray_response(sent_at + internet_stray_response);
    } else if (answer_outstanding && heard.is(Fcf::mcf)) {
      link.expect_stray_response(sent_at + timers::stray_response);
    }
    answer_outstanding = answer_outstanding || (heard.kind != Heard::Kind::garbled && !heard.is(Fcf::crp));
    if (std::ranges::any_of(responses, [&](Fcf response) { return heard.is(response); })) {
      co_return std::move(heard.frame);
    }
    unanswered = heard.kind == Heard::Kind::nothing ? unanswered + 1 : 0;
    if (unanswered == max_unanswered_tries) {
      co_await link.stop(Cause::no_response,
                         fmt::format("no response to {} in {} tries", command_name, tries));
    }
    if (tries == max_tries) {
      const bool understood = heard.kind == Heard::Kind::frame;
      const bool line_at_fault =
          !understood || heard.is(Fcf::crp) || heard.is(Fcf::dis) || heard.is(Fcf::dtc);
      const std::string last = understood ? name(heard.frame.fcf) : "unreadable";
      co_await link.stop(
          line_at_fault ? Cause::no_response : Cause::protocol_error,
          fmt::format("no valid response to {} in {} tries; the last was {}", command_name, tries, last));
    }
    link.note("command_repeated", command_name);
  }
}

void add_identity(std::vector<Frame>& frames, Fcf fcf, const std::string& text) {
  if (!text.empty()) {
    frames.emplace_back(fcf, identity_field(text));
  }
}

bool add_address(Link& link, std::vector<Frame>& frames, Fcf fcf, const std::string& text, bool taken) {
  if (taken) {
    add_identity(frames, fcf, text);
  } else if (!text.empty()) {
    link.note("address_not_sent", "the far end does not take " + name(fcf));
  }
  return taken && !text.empty();
}

}  // namespace huefax::t30
