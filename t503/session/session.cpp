#include "t503/session/session.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/overloaded.hpp"
#include "base/text.hpp"

namespace huefax::t503 {
namespace {

// These bounds are our own: we lack T.62's.
constexpr Duration closing_time = std::chrono::seconds(10);
constexpr int most_units_between_pages = 32;
constexpr std::size_t enough_input = std::size_t{64} << 10;
constexpr std::size_t too_much_input = std::size_t{4} << 20;

constexpr std::size_t longest_logged_unit = 600;
constexpr std::size_t longest_ident = 20;

std::string in_brief(const Characteristics& values) {
  std::string words(name(ModeClass::grey8));
  for (const ModeClass mode : std::span(all_mode_classes).subspan(1)) {
    words += values.has(mode) ? fmt::format(", {}", name(mode)) : "";
  }
  words += fmt::format("; {}", basic_dpi);
  for (const int dpi : std::span(all_dpis).subspan(1)) {
    words += values.has_dpi(dpi) ? fmt::format(", {}", dpi) : "";
  }
  return fmt::format("{} dpi; {}more page sizes: {}; more gamut ranges: {}", words,
                     values.plane_interleave ? "plane interleave; " : "", values.page_sizes.size(),
                     values.scalings.size());
}

std::string unit_detail(const Spdu& spdu) {
  if (spdu.type == SpduType::cdcl || spdu.type == SpduType::rdclp) {
    const Result<Capabilities> capabilities = decode_capabilities(spdu.user_data);
    return capabilities ? in_brief(capabilities->values) : "";
  }
  if (spdu.checkpoint) {
    return fmt::format("{}checkpoint {}", spdu.type == SpduType::cdc ? "after " : "", *spdu.checkpoint);
  }
  return spdu.reason ? fmt::format("reason {}", *spdu.reason) : "";
}

Signal signal_of(bool ours, const Spdu& spdu, Octets octets) {
  if (const std::optional<std::string> secret = secret_in(spdu.session.called)) {
    const auto start = std::search(octets.begin(), octets.end(), secret->begin(), secret->end());
    if (start != octets.end()) {
      std::fill(start + public_digits, start + secret_digits, '*');
    }
  }
  octets.resize(std::min(octets.size(), longest_logged_unit));
  octets.shrink_to_fit();
  return {ours, std::string(name(spdu.type)), std::move(octets), unit_detail(spdu)};
}

}  // namespace

std::optional<std::string> secret_in(OctetView called_reference) {
  if (called_reference.size() <= secret_digits || called_reference.last(secret_digits + 1)[0] != '#') {
    return std::nullopt;
  }
  const std::string secret(called_reference.end() - secret_digits, called_reference.end());
  return secret.find_first_not_of("0123456789abcdef") == std::string::npos ? std::optional(secret)
                                                                           : std::nullopt;
}

void Session::receive(Instant now, OctetView octets) {
  if (outcome_) {
    return;
  }
  if (connection_.unread() > too_much_input) {
    abort({Cause::limit_exceeded, fmt::format("over {} octets wait to be read", too_much_input)});
    return;
  }
  connection_.feed(octets);
  run(now);
}

bool Session::wants_input() const { return outcome_ || connection_.unread() < enough_input; }

void Session::lose_line(Instant now) {
  now_ = std::max(now_, now);
  if (!outcome_) {
    time_the_host();
    const std::optional<std::uint64_t> cut = holds_input() ? std::nullopt : connection_.cut_short_at();
    close(unless_we_were_late(
        {Cause::line_lost, cut ? fmt::format("the connection closed in mid-unit, at offset {}", *cut)
                               : "the connection closed"}));
  }
  connection_.take_output(connection_.unsent());
}

void Session::advance_to(Instant now) {
  run(now);
  if (const std::optional<Instant> due = timer(); due && *due <= now_) {
    time_out();
  }
}

std::optional<Instant> Session::deadline() const {
  return !outcome_ && (!started_ || woken_) ? now_ : timer();
}

std::optional<Instant> Session::timer() const {
  if (hung_up()) {
    return std::nullopt;
  }
  if (closing_since_) {
    return *closing_since_ + std::min(closing_time, settings_.idle_timeout);
  }
  const Instant limit(settings_.limits.max_call_time);
  return waits_for_host() ? limit : std::min(limit, idle_since_ + settings_.idle_timeout);
}

void Session::time_out() {
  if (outcome_) {
    connection_.take_output(connection_.unsent());
  } else if (cancelled_) {
    abort({Cause::cancelled, "the call was cancelled"});
  } else if (now_ >= Instant(settings_.limits.max_call_time)) {
    abort({Cause::limit_exceeded,
           fmt::format("the call reached its limit of {} s", to_seconds(settings_.limits.max_call_time))});
  } else {
    abort(silence(fmt::format("{} s", to_seconds(settings_.idle_timeout))));
  }
}

Octets Session::take_output(std::size_t most) {
  // Page data is made only as the line takes it, so that little stands in the way of CDR or CSA.
  while (!outcome_ && connection_.unsent() < most && send_more()) {
  }
  Octets octets = connection_.take_output(most);
  if (!octets.empty()) {
    idle_since_ = now_;
  }
  return octets;
}

void Session::cancel() {
  if (!started_ && !outcome_) {
    close({Cause::cancelled, "the call was cancelled"});
  }
  cancelled_ = true;
  wake();
}

void Session::run(Instant now) {
  now_ = std::max(now_, now);
  if (outcome_) {
    return;
  }
  if (!std::exchange(started_, true)) {
    idle_since_ = now_;
    if (calling_) {
      connection_.call();
      log_connection();
    }
  }
  if (waits_for_host()) {
    idle_since_ = now_;
  }
  if (cancelled_ && !closing_since_) {
    closing_since_ = now_;
  }
  woken_ = false;
  time_the_host();
  proceed();
  time_the_host();
  read_input();
  time_the_host();
}

// We cannot know the far end's idle timeout, so half of our own counts as long.
void Session::time_the_host() {
  if (!waits_for_host()) {
    host_asked_at_.reset();
    return;
  }
  host_asked_at_ = host_asked_at_.value_or(now_);
  if (now_ - *host_asked_at_ >= settings_.idle_timeout / 2) {
    host_late_at_ = now_;
  }
}

Outcome Session::unless_we_were_late(Outcome departure) const {
  if (host_late_at_ && now_ - *host_late_at_ <= std::min(closing_time, settings_.idle_timeout / 2)) {
    return {Cause::overloaded, fmt::format("a page was not {} in time, and {}", calling_ ? "coded" : "stored",
                                           departure.message)};
  }
  return departure;
}

void Session::read_input() {
  for (bool more = true; more && !outcome_ && !holds_input();) {
    const std::uint64_t carried = connection_.octets_carried();
    Connection::Arrival arrival = connection_.next();
    log_connection();
    if (connection_.octets_carried() != carried) {
      idle_since_ = now_;
    }
    std::visit(Overloaded{[&](std::monostate) { more = false; }, [this](Connection::Opened) { open(); },
                          [this](Connection::Unit& unit) { take(std::move(unit)); },
                          [this](Outcome& failure) { abort(std::move(failure)); }},
               arrival);
  }
}

void Session::take(Connection::Unit unit) {
  const SpduType type = unit.spdu.type;
  if (unit.spdu.data.empty() && ++units_since_page_ > most_units_between_pages) {
    abort({Cause::protocol_error, fmt::format("{} session units have brought no page, at offset {}",
                                              units_since_page_, unit.offset)});
    return;
  }
  if (type != SpduType::cdui) {
    log(signal_of(false, unit.spdu, std::move(unit.octets)));
  }
  if (type == SpduType::csa) {
    const bool our_fault = unit.spdu.termination == protocol_abort;
    // Unless it asks for the connection to be kept, closing it is the answer (X.225 8.3.9.3).
    if ((unit.spdu.termination.value_or(1) & 1) == 0) {
      send({.type = SpduType::rsap});
    }
    close(our_fault ? Outcome{Cause::protocol_error, "the far end aborted the session for a protocol error"}
                    : unless_we_were_late({Cause::remote_disconnected, "the far end aborted the session"}));
  } else if (type != SpduType::csui && type != SpduType::rsui) {
    closed_in_order_ = type == (calling_ ? SpduType::rsep : SpduType::cse);
    handle(std::move(unit));
    if (!outcome_) {
      proceed();
    }
  }
}

void Session::send(const Spdu& spdu) {
  Octets tsdu = encode(spdu);
  connection_.send(tsdu);
  if (spdu.type != SpduType::cdui) {
    log(signal_of(true, spdu, std::move(tsdu)));
  }
}

void Session::log(Signal signal) { tell(notice::Signalled{now_, std::move(signal)}); }

void Session::log_connection() {
  for (Signal& signal : connection_.take_signals()) {
    log(std::move(signal));
  }
}

void Session::log_page(int number, SubMode mode, std::size_t octets) {
  units_since_page_ = 0;
  log({calling_, "CDUI", {}, fmt::format("page {}: {}, {} octets", number, name(mode), octets)});
}

void Session::note(std::string name, std::string detail) {
  tell(CallEvent{now_, std::move(name), std::move(detail)});
}

void Session::set_remote_ident(OctetView reference) {
  reference = reference.first(reference.size() - (secret_in(reference) ? secret_digits + 1 : 0));
  remote_ident_ = printable(as_text(reference).substr(0, longest_ident), Escaping::question_mark);
}

void Session::decide(Outcome outcome) {
  if (!decided_) {
    decided_ = std::move(outcome);
    closing_since_ = now_;
  }
}

void Session::close(Outcome outcome) {
  const bool success = succeeded();
  if (success && !closed_in_order_) {
    note("no_session_end", "the document was complete, but then " + outcome.message);
  }
  decide(std::move(outcome));
  outcome_ = success ? Outcome{} : decided_;
  closing_since_ = now_;
}

void Session::abort(Outcome outcome) {
  if (connection_.is_open()) {
    send({.type = SpduType::csa,
          .termination = outcome.cause == Cause::protocol_error ? protocol_abort : user_abort});
  }
  close(std::move(outcome));
}

void Session::reject_misplaced(const Connection::Unit& unit) {
  abort({Cause::protocol_error,
         fmt::format("{} is out of place, at offset {}", name(unit.spdu.type), unit.offset)});
}

}  // namespace huefax::t503
