#pragma once

#include <string>
#include <variant>
#include <vector>

#include "base/limits.hpp"
#include "call/log.hpp"
#include "call/page_exchange.hpp"
#include "t503/document/capabilities.hpp"
#include "t503/document/document.hpp"
#include "t503/session/connection.hpp"
#include "t503/session/endpoint.hpp"

// A T.62 session that carries T.503 documents from the caller to the answerer. It does no I/O, and the same
// timed input always gives the same output.
namespace huefax::t503 {

inline constexpr Duration usual_idle_timeout = std::chrono::seconds(60);

struct SessionSettings {
  std::string ident;
  t4::PageCapabilities pages = all_page_capabilities();  // that this end sends or takes
  Duration idle_timeout = usual_idle_timeout;            // time spent waiting for our own host does not count
  Limits limits;
};

// What a session tells its host.
namespace notice {

struct Signalled {
  Instant at;
  Signal signal;  // all the CDUIs of a page make one
};

// These two are each answered with ReceivingSession::answer(). A document's key holds only hex digits and a
// dash, and nobody but its sender can name it.
struct ResumeAsked {
  std::string key;
  int checkpoint = 0;  // the sender's count of confirmed pages; one more may have been stored
};
struct PageArrived {
  std::string key;
  int number = 0;  // in its document, from 1
  DocumentPage page;
};
// Nobody will resume it: the sender knows that it is whole, or has discarded it.
struct DocumentSettled {
  std::string key;
};

}  // namespace notice

// PageWanted is answered with SendingSession::supply(). Its index counts from the first page of this call.
using Notice = std::variant<notice::Signalled, CallEvent, PageWanted, PageStarted, notice::ResumeAsked,
                            notice::PageArrived, notice::DocumentSettled, PageConfirmed>;

// What both ends share: the connection, the timers, the transcript and aborts. What the host tells it takes
// effect at the next advance_to(), which deadline() then asks for, since only that brings the time.
class Session : public Endpoint {
 public:
  void receive(Instant now, OctetView octets) override;
  bool wants_input() const override;
  void lose_line(Instant now) override;
  void advance_to(Instant now) override;
  std::optional<Instant> deadline() const override;
  Octets take_output(std::size_t most) override;
  bool hung_up() const override { return outcome_ && connection_.unsent() == 0; }

  void cancel();
  std::vector<Notice> take_notices() { return std::exchange(notices_, {}); }
  const std::optional<Outcome>& outcome() const { return outcome_; }
  const std::string& remote_ident() const { return remote_ident_; }  // safe to print

 protected:
  Session(SessionSettings settings, bool calling) : settings_(std::move(settings)), calling_(calling) {}

  const SessionSettings& settings() const { return settings_; }
  bool cancelled() const { return cancelled_; }
  bool decided() const { return decided_.has_value(); }

  void send(const Spdu& spdu);
  void tell(Notice notice) { notices_.push_back(std::move(notice)); }
  void note(std::string name, std::string detail);
  void log_page(int number, SubMode mode, std::size_t octets);  // and counts it as progress
  void set_remote_ident(OctetView reference);
  void wake() { woken_ = true; }

  // The first outcome decided stands, and leaves the far end a short time in which to close in order.
  void decide(Outcome outcome);
  void close(Outcome outcome);
  void abort(Outcome outcome);  // closes with CSA
  void reject_misplaced(const Connection::Unit& unit);

 private:
  virtual void open() {}
  virtual void handle(Connection::Unit unit) = 0;
  virtual void proceed() = 0;  // with what the host has said, and with a cancellation
  virtual bool send_more() { return false; }
  virtual bool waits_for_host() const = 0;
  virtual bool holds_input() const { return false; }
  virtual Outcome silence(const std::string& length) const = 0;
  // Whether all that the call set out to do is done, however it now ends.
  virtual bool succeeded() const = 0;

  void run(Instant now);
  void read_input();
  void take(Connection::Unit unit);
  void log(Signal signal);
  void log_connection();
  std::optional<Instant> timer() const;
  void time_out();
  void time_the_host();
  Outcome unless_we_were_late(Outcome departure) const;

  SessionSettings settings_;
  bool calling_;
  Connection connection_;
  std::vector<Notice> notices_;
  std::string remote_ident_;

  bool started_ = false;
  bool woken_ = false;
  bool cancelled_ = false;
  bool closed_in_order_ = false;
  Instant now_;
  Instant idle_since_;
  std::optional<Instant> closing_since_;
  std::optional<Instant> host_asked_at_;
  std::optional<Instant> host_late_at_;  // when it last kept the far end waiting for long
  int units_since_page_ = 0;
  std::optional<Outcome> decided_;
  std::optional<Outcome> outcome_;
};

// X.225 8.3.1.16: half-duplex, minor synchronisation and activities; and with those, capability data and
// exceptions.
inline constexpr std::uint16_t document_functions = 0x0049;
inline constexpr std::uint16_t all_functions = 0x0349;

// A receiver's reference in RSSP is its ident, "#" and a secret, which a sender must repeat in CDC.
inline constexpr std::size_t secret_digits = 32;
std::optional<std::string> secret_in(OctetView called_reference);
// The start of the secret, which names a document in records and is no use for resuming it.
inline constexpr std::size_t public_digits = 8;

}  // namespace huefax::t503
