#include "terminal/group4/terminal.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/overloaded.hpp"
#include "t43/codec.hpp"

namespace huefax::terminal {
namespace {

constexpr int group4_bits_per_second = 64'000;
constexpr std::size_t most_group4_log_entries = 100'000;

// For a host that gives none. It admits only a document that has had no page confirmed.
class NoJournal : public ResumeJournal {
 public:
  Result<bool> resume(const std::string& /*key*/, int page_count, const Restore& /*restore*/) override {
    return page_count == 0;
  }
  Status store_once(const std::string& /*key*/, int /*number*/, OctetView /*entity*/,
                    const std::function<Status()>& store) override {
    return store();
  }
  void forget(const std::string& /*key*/) override {}
};

// Adds to the receipt. The line lost nothing, so a page that is not good fails the call.
Status take_entity(Inbox& inbox, const PageArrived& arrival, Inbox::Receipt& receipt) {
  Inbox::Receipt taken = inbox.take(arrival);
  receipt.verdict = std::move(taken.verdict);
  receipt.needs_more_room = taken.needs_more_room;
  receipt.stored.insert(receipt.stored.end(), taken.stored.begin(), taken.stored.end());
  using enum Verdict::Quality;
  if (const Verdict::Quality quality = receipt.verdict.quality;
      quality != failure && (quality != good || taken.stored.empty())) {
    receipt.verdict = {failure,
                       {Cause::undecodable_page, "a page crossed the line whole, but does not decode"}};
  }
  if (receipt.verdict.quality == failure) {
    return Error{ErrorKind::io, receipt.verdict.failure.message};
  }
  return {};
}

PageArrived arrival_of(Octets entity) {
  // The entity's own header has the resolution.
  return {.format = {.coding = t4::Coding::t43}, .octets = std::move(entity), .ecm = true};
}

// The inbox's own failure, if it has one, says more.
void add_failure(Inbox::Receipt& receipt, Cause cause, std::string message) {
  if (receipt.verdict.quality != Verdict::Quality::failure) {
    receipt.verdict = {Verdict::Quality::failure, {cause, std::move(message)}};
  }
}

Status check_ticket(const Group4Settings& group4, const Document& document) {
  if (group4.ticket->page_count != document.page_count) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("the call to be resumed had a document of {} pages, and this one has {}",
                             group4.ticket->page_count, document.page_count)};
  }
  if (group4.ticket->fingerprint != group4.fingerprint) {
    return Error{ErrorKind::invalid_argument,
                 "the call to be resumed had another document, or it has changed"};
  }
  return {};
}

bool has_address(const t30::Settings& protocol) {
  return !protocol.subaddress.empty() || !protocol.password.empty() || !protocol.polling_address.empty();
}

Status check_group4(const Settings& settings, const Group4Settings& group4, bool sending) {
  const auto invalid = [](const char* why) { return Error{ErrorKind::invalid_argument, why}; };
  if (sending == settings.protocol.can_receive) {
    return invalid("a Group 4 terminal needs either a document or a store");
  }
  if (sending &&
      (settings.pages.coding != t4::Coding::t43 || settings.pages.colour == page::ColourMode::bilevel)) {
    return invalid("Group 4 carries only T.43 here, as grey or colour");
  }
  if (!sending && has_address(settings.protocol)) {
    return invalid("a Group 4 receiver cannot demand a subaddress, password or polling address");
  }
  const std::string reference = "#" + group4.secret;
  if (!sending && t503::secret_in(Octets(reference.begin(), reference.end())) != group4.secret) {
    return invalid("a Group 4 receiver needs a secret of 32 hex digits");
  }
  return t30::check(settings.protocol);
}

}  // namespace

std::optional<t42::Gamut> first_gamut(const Document& document, const Settings& settings) {
  if (settings.pages.t43.gamut) {
    return settings.pages.t43.gamut;
  }
  if (settings.first_page > document.page_count) {
    return std::nullopt;
  }
  const Result<page::Page> page = document.read(settings.first_page - 1);
  if (!page || !page->original || page->original->coding != t4::Coding::t43) {
    return std::nullopt;
  }
  const Result<t43::Outline> outline = t43::outline(page->original->octets, settings.protocol.limits);
  return outline ? outline->header.gamut : std::nullopt;
}

Result<std::unique_ptr<Group4Terminal>> Group4Terminal::create(Settings settings, Group4Settings group4,
                                                               Document document, PageStore store) {
  const bool sending = document.page_count > 0;
  if (sending && group4.ticket) {
    if (const Status same = check_ticket(group4, document); !same) {
      return same.error();
    }
    settings.first_page = group4.ticket->next_page();
  }
  settings.first_page = sending ? settings.first_page : 1;
  settings.pages.coding = settings.pages.coding.value_or(t4::Coding::t43);
  const Status completed = complete(settings, document, store);
  if (const Status valid = completed ? check_group4(settings, group4, sending) : completed; !valid) {
    return valid.error();
  }
  return std::unique_ptr<Group4Terminal>(
      new Group4Terminal(std::move(settings), std::move(group4), std::move(document), std::move(store)));
}

Group4Terminal::Group4Terminal(Settings settings, Group4Settings group4, Document document, PageStore store)
    : Station(std::move(settings), std::move(document), std::move(store)), group4_(std::move(group4)) {
  const t30::Settings& protocol = Station::settings().protocol;
  t503::SessionSettings session{protocol.ident, group4_.pages, group4_.idle_timeout, protocol.limits};
  if (protocol.can_receive) {
    group4_.journal = group4_.journal ? group4_.journal : std::make_shared<NoJournal>();
    session_ = &receiver_.emplace(std::move(session), group4_.secret);
    return;
  }
  page_count_ = Station::settings().first_page - 1 + protocol.pages_to_send;
  t503::OutgoingDocument outgoing{protocol.pages_to_send,
                                  group4_.ticket ? group4_.ticket->link : std::nullopt};
  outgoing.addressed = has_address(protocol);
  if (group4_.gamut) {
    outgoing.scalings = {t503::scaling_of(*group4_.gamut)};
  }
  pages_before_ = outgoing.resumed ? outgoing.resumed->checkpoint : 0;
  session_ = &sender_.emplace(std::move(session), std::move(outgoing));
}

void Group4Terminal::receive(Instant now, OctetView octets) {
  set_now(now);
  count_arriving(octets.size());
  session_->receive(now, octets);
  attend();
}

void Group4Terminal::lose_line(Instant now) {
  set_now(now);
  session_->lose_line(now);
  attend();
}

void Group4Terminal::advance_to(Instant now) {
  set_now(now);
  session_->advance_to(now);
  attend();
}

Octets Group4Terminal::take_output(std::size_t most) {
  Octets octets = session_->take_output(most);
  attend();
  return octets;
}

void Group4Terminal::cancel() {
  session_->cancel();
  attend();
}

std::vector<Notice> Group4Terminal::take_notices() {
  namespace notice = t503::notice;
  std::vector<Notice> for_station;
  for (t503::Notice& each : session_->take_notices()) {
    std::visit(Overloaded{
                   [&](notice::Signalled& signalled) { add_signal(std::move(signalled)); },
                   [&](CallEvent& event) { add_event(std::move(event)); },
                   [&](PageWanted& wanted) {
                     wanted.bits_per_second = group4_bits_per_second;
                     for_station.emplace_back(wanted);
                   },
                   [&](PageStarted started) { for_station.emplace_back(started); },
                   [&](notice::ResumeAsked& asked) { resume(std::move(asked)); },
                   [&](notice::PageArrived& arrived) { store(std::move(arrived)); },
                   [&](notice::DocumentSettled& settled) { forget(std::move(settled.key)); },
                   [&](PageConfirmed) {
                     if (sender_ || newly_stored_) {
                       for_station.emplace_back(PageConfirmed{});
                     }
                   },
               },
               each);
  }
  log_.remote.ident = session_->remote_ident();
  return for_station;
}

void Group4Terminal::add_signal(t503::notice::Signalled signalled) {
  t503::Signal& signal = signalled.signal;
  const Role from = signal.ours == sender_.has_value() ? Role::caller : Role::answerer;
  if (log_.transcript.size() < most_group4_log_entries) {
    log_.transcript.push_back(
        {signalled.at, from, std::move(signal.name), std::move(signal.octets), std::move(signal.detail)});
  }
}

void Group4Terminal::add_event(CallEvent event) {
  if (log_.events.size() < most_group4_log_entries) {
    log_.events.push_back(std::move(event));
  }
}

void Group4Terminal::supply(int request, std::variant<OutgoingPage, Outcome> page_or_failure) {
  if (auto* page = std::get_if<OutgoingPage>(&page_or_failure)) {
    sender_->supply(request, std::move(page->octets));
  } else {
    sender_->supply(request, std::get<Outcome>(page_or_failure));
  }
}

void Group4Terminal::resume(t503::notice::ResumeAsked asked) {
  tasks_.push_back({InboxTask::Kind::resume, asked.checkpoint});
  add_inbox_job([journal = group4_.journal, resumed = std::move(asked)](Inbox& inbox) {
    Inbox::Receipt receipt;
    const Result<bool> known = journal->resume(resumed.key, resumed.checkpoint, [&](Octets entity) {
      return take_entity(inbox, arrival_of(std::move(entity)), receipt);
    });
    if (!known) {
      add_failure(receipt, Cause::storage_failed, known.error().message);
    } else if (!*known) {
      add_failure(receipt, Cause::access_refused,
                  "the caller asked to resume a document that we do not hold");
    }
    for (PageRecord& page : receipt.stored) {
      page.confirmed = true;
    }
    return receipt;
  });
}

void Group4Terminal::store(t503::notice::PageArrived arrived) {
  tasks_.push_back({InboxTask::Kind::store, arrived.number});
  const std::size_t octets = arrived.page.entity.capacity();
  add_inbox_job(
      [journal = group4_.journal, key = std::move(arrived.key), number = arrived.number,
       arrival = arrival_of(std::move(arrived.page.entity))](Inbox& inbox) {
        Inbox::Receipt receipt;
        const Status noted = journal->store_once(key, number, arrival.octets,
                                                 [&] { return take_entity(inbox, arrival, receipt); });
        if (!noted) {
          add_failure(receipt, Cause::storage_failed, noted.error().message);
        }
        return receipt;
      },
      octets);
}

void Group4Terminal::forget(std::string key) {
  tasks_.push_back({InboxTask::Kind::forget});
  add_inbox_job([journal = group4_.journal, settled = std::move(key)](Inbox&) {
    journal->forget(settled);
    return Inbox::Receipt();
  });
}

void Group4Terminal::judge(Verdict verdict) {
  // The station closes its inbox by a last job of its own.
  if (tasks_.empty()) {
    return;
  }
  const InboxTask task = tasks_.front();
  tasks_.pop_front();
  const std::size_t added = pages().size() - std::exchange(pages_judged_, pages().size());
  if (task.kind == InboxTask::Kind::forget) {
    return;
  }
  const bool failed = verdict.quality == Verdict::Quality::failure;
  newly_stored_ = added > 0;
  if (!failed && task.kind == InboxTask::Kind::resume && added > 0) {
    add_event({now(), "pages_restored",
               fmt::format("pages of earlier calls were put back in the output: {}", added)});
  } else if (!failed && task.kind == InboxTask::Kind::store && added == 0) {
    add_event({now(), "page_stored_before",
               fmt::format("page {} was stored by an earlier call, and was only confirmed", task.page)});
  }
  if (!failed) {
    pages_before_ = std::max(pages_before_, task.page - static_cast<int>(pages().size()));
  }
  receiver_->answer(failed ? std::move(verdict.failure) : Outcome());
}

CallRecord Group4Terminal::record(Transport transport) const {
  CallRecord record = Station::record(transport);
  record.role = sender_ ? Role::caller : Role::answerer;
  record.pages_before = pages_before_;
  if (sender_) {
    add_sender_facts(record);
  } else {
    record.document_id = receiver_->first_key().substr(0, t503::public_digits);
  }
  return record;
}

void Group4Terminal::add_sender_facts(CallRecord& record) const {
  const std::optional<t503::DocumentLink>& link = sender_->link();
  if (link) {
    record.document_id = t503::secret_in(link->session.called).value_or("").substr(0, t503::public_digits);
  }
  if (record.next_page) {
    record.resume = to_text(ResumeTicket{*record.next_page - (link ? link->checkpoint : 0), page_count_,
                                         group4_.fingerprint, link});
  }
}

}  // namespace huefax::terminal
