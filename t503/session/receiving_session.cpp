#include "t503/session/receiving_session.hpp"

#include <fmt/format.h>

namespace huefax::t503 {
namespace {

Reason reason_for(Cause cause) {
  switch (cause) {
    case Cause::access_refused:
    case Cause::protocol_error:
      return Reason::sequence;
    case Cause::overloaded:
      return Reason::busy;
    case Cause::storage_failed:
    case Cause::internal_error:
      return Reason::local_error;
    default:
      return Reason::unrecoverable;
  }
}

// We lack T.521, which says whether a profile comes with CDS or after it, so both are taken.
Result<std::optional<Profile>> profile_in(OctetView user_data) {
  if (user_data.empty()) {
    return std::optional<Profile>();
  }
  const Result<ber::Element> element = ber::parse(user_data);
  Result<Characteristics> values = element ? decode_profile(*element) : element.error();
  if (!values) {
    return values.error();
  }
  return std::optional(Profile{std::move(*values)});
}

}  // namespace

void ReceivingSession::answer(Outcome outcome) {
  answer_ = std::move(outcome);
  wake();
}

void ReceivingSession::handle(Connection::Unit unit) {
  const SpduType type = unit.spdu.type;
  if (state_ == State::opening && type == SpduType::css) {
    accept_session(unit.spdu);
  } else if (state_ == State::opening) {
    reject_misplaced(unit);
  } else if (state_ == State::between_documents) {
    handle_between_documents(unit);
  } else if (type == SpduType::cdr || type == SpduType::cdd) {
    leave_document(type == SpduType::cdd);
  } else if (state_ == State::in_document) {  // X.225 7.28.2: after RDPBN, all else is discarded
    handle_in_document(unit);
  }
}

void ReceivingSession::accept_session(const Spdu& start) {
  set_remote_ident(start.session.calling);
  const auto functions = static_cast<std::uint16_t>(start.functions.value_or(all_functions) & all_functions);
  if ((functions & document_functions) != document_functions) {
    send({.type = SpduType::rssn, .reason = static_cast<std::uint8_t>(Reason::none)});
    close({Cause::incompatible, "the caller asked for a session without documents or checkpoints"});
    return;
  }
  const std::string called = settings().ident + "#" + secret_;
  send({.type = SpduType::rssp,
        .session = {Octets(called.begin(), called.end()), {}, start.session.common, start.session.additional},
        .functions = functions});
  taken_ = offer(settings().pages).values;
  state_ = State::between_documents;
}

void ReceivingSession::handle_between_documents(const Connection::Unit& unit) {
  using enum SpduType;
  const SpduType type = unit.spdu.type;
  if (type == cse) {
    end_session();
  } else if (decided()) {
    abort({});
  } else if (type == cdcl) {
    answer_capabilities(unit.spdu);
  } else if (std::cmp_greater_equal(whole_.size() + interrupted_.size(), settings().limits.max_pages)) {
    decide({Cause::limit_exceeded, "the call has more documents than a fax may have pages"});
    abort({});
  } else if (type == cds || type == cdc) {
    start_document(unit.spdu);
  } else if (type == cscc) {
    abort({Cause::nothing_to_poll, "the caller asked us to send, and we have no document"});
  } else {
    reject_misplaced(unit);
  }
}

void ReceivingSession::handle_in_document(const Connection::Unit& unit) {
  if (unit.spdu.type == SpduType::cdui) {
    take_data(unit.spdu.data);
  } else if (unit.spdu.type == SpduType::cdpb || unit.spdu.type == SpduType::cde) {
    take_checkpoint(unit);
  } else {
    reject_misplaced(unit);
  }
}

void ReceivingSession::answer_capabilities(const Spdu& asked) {
  const Result<Capabilities> theirs = decode_capabilities(asked.user_data);
  const Result<Capabilities> both =
      theirs ? t503::answer(settings().pages, *theirs) : theirs.error().within("CDCL");
  if (both) {
    taken_.add(both->values);
  } else {
    decide({theirs ? Cause::incompatible : Cause::protocol_error, both.error().message});
  }
  send({.type = SpduType::rdclp, .user_data = both ? encode_capabilities(*both) : Octets()});
}

void ReceivingSession::start_document(const Spdu& start) {
  // CDC names no session for a document that began in this one.
  const std::optional<std::string> secret =
      start.session.called.empty() ? secret_ : secret_in(start.session.called);
  const bool resuming = start.type == SpduType::cdc && secret;
  key_ = (resuming ? *secret : secret_) + "-" + to_hex(start.document);
  checkpoint_ = start.type == SpduType::cdc ? *start.checkpoint : 0;
  accepted_ = false;
  unfinished_ = true;
  page_.reset();

  Result<std::optional<Profile>> profile = profile_in(start.user_data);
  if (!profile) {
    refuse(profile.error().within(std::string(name(start.type))));
    return;
  }
  reader_.emplace(settings().limits, !*profile && checkpoint_ > 0 ? Profile{taken_} : *profile);
  if (resuming) {
    state_ = State::resuming;
    tell(notice::ResumeAsked{key_, checkpoint_});
  } else if (checkpoint_ > 0) {
    refuse(Outcome{Cause::access_refused, "the caller asked to resume a document that did not begin here"});
  } else {
    // A number may be used again, and the new pages must not pass for repeats of the old.
    if (whole_.contains(key_) || interrupted_.contains(key_)) {
      tell(notice::DocumentSettled{key_});
      whole_.erase(key_);
    }
    enter_document();
  }
}

void ReceivingSession::enter_document() {
  accepted_ = true;
  state_ = State::in_document;
  if (first_key_.empty()) {
    first_key_ = key_;
  }
}

void ReceivingSession::take_data(OctetView data) {
  while (!data.empty()) {
    Result<std::optional<DocumentPage>> page = reader_->next(data);
    if (!page) {
      refuse(page.error().within(fmt::format("page {}", checkpoint_ + 1)));
      return;
    }
    if (*page && page_) {
      refuse(Outcome{Cause::protocol_error, fmt::format("page {} has no checkpoint", checkpoint_ + 1)});
      return;
    }
    if (*page) {
      page_ = std::move(*page);
      log_page(checkpoint_ + 1, page_->sub_mode, page_->entity.size());
    }
  }
}

void ReceivingSession::take_checkpoint(const Connection::Unit& unit) {
  const int due = checkpoint_ + 1;
  ending_ = unit.spdu.type == SpduType::cde;
  const auto fault = [&](const std::string& what) {
    refuse(Outcome{Cause::protocol_error,
                   fmt::format("{} {}, at offset {}", name(unit.spdu.type), what, unit.offset)});
  };
  if (unit.spdu.checkpoint != due) {
    fault(fmt::format("has checkpoint {}, and {} is due", *unit.spdu.checkpoint, due));
  } else if (!reader_->between_pages()) {
    fault("falls inside a page");
  } else if (!page_ && ending_ && checkpoint_ > 0) {  // the last page had a CDPB of its own
    confirm();
  } else if (!page_) {
    fault("follows no page");
  } else if (const std::optional<std::string> extra = first_missing(reader_->profile()->values, taken_)) {
    refuse(Outcome{Cause::incompatible, fmt::format("the document has {}, which we did not offer", *extra)});
  } else if (due > settings().limits.max_pages) {
    refuse(Outcome{Cause::limit_exceeded,
                   fmt::format("the document is over the limit of {} pages", settings().limits.max_pages)});
  } else {
    state_ = State::storing;
    tell(notice::PageArrived{key_, due, *std::exchange(page_, std::nullopt)});
  }
}

void ReceivingSession::proceed() {
  if (waits_for_host() && answer_) {
    take_answer(*std::exchange(answer_, std::nullopt));
  }
  // A page that is being stored is given the time to be confirmed.
  if (cancelled() && !waits_for_host()) {
    abort({Cause::cancelled, "the call was cancelled"});
  }
}

void ReceivingSession::take_answer(const Outcome& outcome) {
  if (outcome.cause != Cause::none) {
    refuse(outcome);
  } else if (state_ == State::resuming) {
    note("document_resumed", fmt::format("the document goes on from its page {}", checkpoint_ + 1));
    interrupted_.erase(key_);
    enter_document();
  } else {
    tell(PageConfirmed{});
    confirm();
  }
}

void ReceivingSession::confirm() {
  send({.type = ending_ ? SpduType::rdep : SpduType::rdpbp, .checkpoint = ++checkpoint_});
  state_ = ending_ ? State::between_documents : State::in_document;
  if (ending_) {
    whole_.insert(key_);
    unfinished_ = !interrupted_.empty();
  }
}

// Pages that were confirmed stay stored, whatever becomes of their document.
void ReceivingSession::leave_document(bool discarded) {
  send({.type = discarded ? SpduType::rddp : SpduType::rdrp});
  state_ = State::between_documents;
  if (discarded) {
    decide({Cause::remote_disconnected, "the sender discarded the document"});
  }
  if (accepted_ && discarded) {
    tell(notice::DocumentSettled{key_});
  } else if (accepted_) {
    interrupted_.insert(key_);
  }
}

// Only now is it sure that the sender has heard RDEP.
void ReceivingSession::end_session() {
  for (const std::string& key : whole_) {
    tell(notice::DocumentSettled{key});
  }
  send({.type = SpduType::rsep});
  close({Cause::remote_disconnected,
         unfinished_ ? "the sender interrupted the document" : "the caller sent no document"});
}

void ReceivingSession::refuse(Outcome why) {
  send({.type = SpduType::rdpbn, .reason = static_cast<std::uint8_t>(reason_for(why.cause))});
  decide(std::move(why));
  state_ = State::failed;
  reader_.reset();
  page_.reset();
}

void ReceivingSession::refuse(const Error& error) {
  const Cause cause = error.kind == ErrorKind::over_limit    ? Cause::limit_exceeded
                      : error.kind == ErrorKind::unsupported ? Cause::incompatible
                                                             : Cause::undecodable_page;
  refuse(Outcome{cause, error.message});
}

Outcome ReceivingSession::silence(const std::string& length) const {
  if (state_ == State::opening) {
    return {Cause::no_fax_caller, "no Group 4 terminal called within " + length};
  }
  return {Cause::no_command, "the far end was silent for " + length};
}

}  // namespace huefax::t503
