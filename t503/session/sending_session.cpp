#include "t503/session/sending_session.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "t43/codec.hpp"

namespace huefax::t503 {
namespace {

// With CSUI and CDUI before it, this fills the largest DT.
constexpr std::size_t data_in_a_cdui = greatest_tpdu_size - dt_header_size - 4;
constexpr std::uint16_t sending_functions = document_functions | 0x0100;  // and capability data
constexpr std::uint8_t refused_for_congestion = 1;                        // X.225 8.3.5.10

Outcome outcome_of_exception(const Spdu& exception, int page, bool resume_in_doubt) {
  if (exception.type == SpduType::rdgr) {
    return {Cause::protocol_error, "the far end reported a protocol error"};
  }
  const auto reason = static_cast<Reason>(exception.reason.value_or(0));
  if (reason == Reason::sequence && resume_in_doubt) {
    return {Cause::call_rejected, "the far end does not hold the start of the document to be resumed"};
  }
  const std::string refused = fmt::format("the far end refused page {}", page);
  switch (reason) {
    case Reason::busy:
      return {Cause::receiver_busy, refused + ", for now"};
    case Reason::local_error:
      return {Cause::page_rejected, refused + ", for a fault of its own"};
    case Reason::unrecoverable:
      return {Cause::undecodable_page, refused + ", as one that it cannot take"};
    default:
      return {Cause::page_rejected, refused};
  }
}

}  // namespace

SendingSession::SendingSession(SessionSettings settings, OutgoingDocument document)
    : Session(std::move(settings), true),
      page_count_(document.page_count),
      link_(std::move(document.resumed)),
      resuming_(link_.has_value()),
      addressed_(document.addressed),
      offered_(offer(Session::settings().pages)) {
  offered_.values.add({.scalings = std::move(document.scalings)});
}

void SendingSession::supply(int request, std::variant<Octets, Outcome> entity_or_failure) {
  if (request == wanted_.request) {
    supplied_ = std::move(entity_or_failure);
    wake();
  }
}

void SendingSession::open() {
  reference_.calling.assign(settings().ident.begin(), settings().ident.end());
  send({.type = SpduType::css, .session = reference_, .functions = all_functions});
  state_ = State::opening;
}

void SendingSession::handle(Connection::Unit unit) {
  using enum SpduType;
  const SpduType type = unit.spdu.type;
  if (state_ == State::opening && type == rssp) {
    take_acceptance(unit.spdu);
  } else if (state_ == State::opening && type == rssn) {
    close(unit.spdu.reason == refused_for_congestion
              ? Outcome{Cause::busy, "the far end has no room for another session"}
              : Outcome{Cause::call_rejected, "the far end refused the session"});
  } else if (state_ == State::negotiating && type == rdclp) {
    take_capabilities(unit.spdu);
  } else if (state_ == State::confirming && (type == rdpbp || type == rdep)) {
    take_confirmation(unit);
  } else if (state_ == State::leaving) {
    // X.225 7.31.2: all else is discarded.
    if (type == rdrp || type == rddp) {
      end_session();
    }
  } else if (state_ == State::closing && type == rsep) {
    close({});
  } else if (in_document_ && (type == rdpbn || type == rdgr)) {
    take_exception(unit.spdu);
  } else {
    reject_misplaced(unit);
  }
}

void SendingSession::take_acceptance(const Spdu& acceptance) {
  set_remote_ident(acceptance.session.called);
  reference_.called = acceptance.session.called;
  reference_.common = acceptance.session.common;
  reference_.additional = acceptance.session.additional;
  if ((acceptance.functions.value_or(all_functions) & sending_functions) != sending_functions) {
    give_up({Cause::incompatible, "the far end's session has no documents, checkpoints or capabilities"},
            Reason::none);
    return;
  }
  if (addressed_) {
    give_up({Cause::incompatible, "the far end takes no subaddress or password in Group 4"}, Reason::none);
    return;
  }
  send({.type = SpduType::cdcl, .user_data = encode_capabilities(offered_)});
  state_ = State::negotiating;
}

void SendingSession::take_capabilities(const Spdu& answer) {
  if (answer.user_data.empty()) {
    give_up({Cause::incompatible, "the far end does not take T.43 documents"}, Reason::none);
    return;
  }
  const Result<Capabilities> theirs = decode_capabilities(answer.user_data);
  const Result<Capabilities> both = theirs ? agree(offered_, *theirs) : theirs.error().within("RDCLP");
  if (!both) {
    give_up({theirs ? Cause::incompatible : Cause::protocol_error, both.error().message}, Reason::none);
    return;
  }
  agreed_ = both->values;
  state_ = State::between_pages;
  want_page(0, page_capabilities(agreed_));
}

void SendingSession::take_confirmation(const Connection::Unit& unit) {
  const int due = link_->checkpoint + 1;
  const SpduType answer = checkpoint_type() == SpduType::cde ? SpduType::rdep : SpduType::rdpbp;
  if (unit.spdu.type != answer) {
    reject_misplaced(unit);
    return;
  }
  if (unit.spdu.checkpoint.value_or(due) != due) {
    abort({Cause::protocol_error, fmt::format("{} confirms checkpoint {}, and {} is due, at offset {}",
                                              name(answer), *unit.spdu.checkpoint, due, unit.offset)});
    return;
  }
  link_->checkpoint = due;
  ++confirmed_;
  tell(PageConfirmed{});
  state_ = State::between_pages;
  if (succeeded()) {
    decide({});
    end_session();
  }
}

void SendingSession::take_exception(const Spdu& exception) {
  const bool hopeless = exception.reason == static_cast<std::uint8_t>(Reason::unrecoverable);
  give_up(outcome_of_exception(exception, link_->checkpoint + 1, resuming_ && confirmed_ == 0),
          hopeless ? Reason::unrecoverable : Reason::none);
}

void SendingSession::proceed() {
  // A checkpoint that has gone is given the time to be confirmed.
  if (cancelled() && !decided() && state_ != State::confirming) {
    const Outcome why{Cause::cancelled, "the call was cancelled"};
    if (state_ < State::between_pages) {
      abort(why);
    } else {
      give_up(why, Reason::none);
    }
  } else if (state_ == State::between_pages && supplied_) {
    const std::variant<Octets, Outcome> supplied = *std::exchange(supplied_, std::nullopt);
    if (const auto* entity = std::get_if<Octets>(&supplied)) {
      start_page(*entity);
    } else {
      give_up(std::get<Outcome>(supplied), Reason::local_error);
    }
  }
}

void SendingSession::want_page(int index, const t4::PageCapabilities& peer) {
  wanted_ = {wanted_.request + 1, index, peer};
  tell(wanted_);
}

void SendingSession::start_page(OctetView entity) {
  const int number = (link_ ? link_->checkpoint : 0) + 1;
  const Result<t43::Outline> outline = t43::outline(entity, settings().limits);
  Result<Octets> page = outline ? encode_page(entity, agreed_, settings().limits) : outline.error();
  if (!page) {
    // A page that was passed on as it stood may have a gamut range that was not agreed.
    if (const t4::PageCapabilities less = page_capabilities(agreed_, entity);
        wanted_.peer == page_capabilities(agreed_) && less != wanted_.peer) {
      want_page(wanted_.index, less);
      return;
    }
    give_up({page.error().kind == ErrorKind::unsupported ? Cause::incompatible : Cause::document_error,
             page.error().within(fmt::format("page {}", number)).message},
            Reason::local_error);
    return;
  }
  if (in_document_) {
    page_ = std::move(*page);
  } else {
    start_document();
    page_ = encode_opening(agreed_);
    append(page_, *page);
  }
  page_octets_sent_ = 0;
  state_ = State::sending;
  tell(PageStarted{wanted_.request});
  log_page(number, sub_mode(outline->header), outline->size);
  if (confirmed_ + 1 < page_count_) {
    want_page(confirmed_ + 1, page_capabilities(agreed_));
  }
}

// A resumed part has a profile of its own, as this session may have agreed other values than the first.
void SendingSession::start_document() {
  in_document_ = true;
  if (resuming_) {
    send({.type = SpduType::cdc,
          .session = link_->session,
          .document = link_->document,
          .checkpoint = link_->checkpoint});
    return;
  }
  link_ = DocumentLink{reference_, {'1'}};
  send({.type = SpduType::cds, .document = link_->document});
}

bool SendingSession::send_more() {
  if (state_ != State::sending) {
    return false;
  }
  const OctetView rest = OctetView(page_).subspan(page_octets_sent_);
  const OctetView part = rest.first(std::min(rest.size(), data_in_a_cdui));
  send({.type = SpduType::cdui, .data = Octets(part.begin(), part.end())});
  page_octets_sent_ += part.size();
  if (page_octets_sent_ == page_.size()) {
    page_ = Octets();
    send({.type = checkpoint_type(), .checkpoint = link_->checkpoint + 1});
    state_ = State::confirming;
  }
  return true;
}

// CDR leaves a document to be resumed, and CDD does not.
void SendingSession::give_up(Outcome why, Reason reason) {
  decide(std::move(why));
  if (!in_document_) {
    end_session();
    return;
  }
  const bool discarding = reason == Reason::unrecoverable;
  send({.type = discarding ? SpduType::cdd : SpduType::cdr, .reason = static_cast<std::uint8_t>(reason)});
  if (discarding) {
    link_.reset();
  }
  state_ = State::leaving;
}

void SendingSession::end_session() {
  in_document_ = false;
  send({.type = SpduType::cse});
  state_ = State::closing;
}

Outcome SendingSession::silence(const std::string& length) const {
  if (state_ <= State::opening) {
    return {Cause::no_fax_answer, "no Group 4 terminal answered within " + length};
  }
  return {Cause::no_response,
          (state_ == State::sending ? "the far end took no data for " : "the far end did not respond for ") +
              length};
}

}  // namespace huefax::t503
