#pragma once

#include <deque>
#include <memory>

#include "t503/session/receiving_session.hpp"
#include "t503/session/sending_session.hpp"
#include "terminal/group4/journal.hpp"
#include "terminal/group4/ticket.hpp"
#include "terminal/station.hpp"

namespace huefax::terminal {

struct Group4Settings {
  t4::PageCapabilities pages = t503::all_page_capabilities();  // that this end sends or takes
  Duration idle_timeout = t503::usual_idle_timeout;

  // A sender's.
  std::string fingerprint;             // of the document: a ticket that has another is refused
  std::optional<ResumeTicket> ticket;  // it overrides Settings::first_page
  std::optional<t42::Gamut> gamut;     // of pages that are T.43 already, so that they may go as they are

  // A receiver's.
  std::string secret;  // t503::secret_digits random lower-case hex digits, new for each call
  std::shared_ptr<ResumeJournal> journal;  // without one, no interrupted document can be resumed
};

// For Group4Settings::gamut. Ranges are agreed before the first page, so besides one that the settings name,
// only that page's own can be asked for.
std::optional<t42::Gamut> first_gamut(const Document& document, const Settings& settings);

// A whole Group 4 terminal for one call. Of Settings::protocol it uses the ident and the limits. No
// subaddress or password can be carried, so a sender that has one fails as `incompatible`.
class Group4Terminal : public Station, public t503::Endpoint {
 public:
  // One with a document calls and sends. One with a store answers and receives.
  static Result<std::unique_ptr<Group4Terminal>> create(Settings settings, Group4Settings group4,
                                                        Document document, PageStore store);

  void receive(Instant now, OctetView octets) override;
  bool wants_input() const override { return session_->wants_input(); }
  void lose_line(Instant now) override;
  void advance_to(Instant now) override;
  std::optional<Instant> deadline() const override { return session_->deadline(); }
  Octets take_output(std::size_t most) override;
  bool hung_up() const override { return session_->hung_up(); }

  void cancel() override;
  CallRecord record(Transport transport) const override;
  const CallLog& log() const override { return log_; }

 private:
  // What an inbox job that is under way was for.
  struct InboxTask {
    enum class Kind { resume, store, forget };
    Kind kind = Kind::store;
    int page = 0;  // that is to be stored, or after which the document resumes
  };

  Group4Terminal(Settings settings, Group4Settings group4, Document document, PageStore store);

  std::vector<Notice> take_notices() override;
  void supply(int request, std::variant<OutgoingPage, Outcome> page_or_failure) override;
  void judge(Verdict verdict) override;
  const std::optional<Outcome>& outcome() const override { return session_->outcome(); }

  void add_signal(t503::notice::Signalled signalled);
  void add_event(CallEvent event);
  void resume(t503::notice::ResumeAsked asked);
  void store(t503::notice::PageArrived arrived);
  void forget(std::string key);
  void add_sender_facts(CallRecord& record) const;

  Group4Settings group4_;
  int page_count_ = 0;
  std::optional<t503::SendingSession> sender_;
  std::optional<t503::ReceivingSession> receiver_;
  t503::Session* session_ = nullptr;
  CallLog log_;

  std::deque<InboxTask> tasks_;
  std::size_t pages_judged_ = 0;
  bool newly_stored_ = false;  // the page last judged was not a repeat
  int pages_before_ = 0;
};

}  // namespace huefax::terminal
