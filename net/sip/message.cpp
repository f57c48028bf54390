#include "net/sip/message.hpp"

#include <fmt/format.h>

namespace huefax::net {
namespace {

// RFC 3398 8.2.6.1 in reverse. A gateway's Q.850 cause says more than the status that it maps to.
Cause cause_of(const SipMessage& refusal) {
  switch (refusal.q850_cause.value_or(0)) {
    case 1:
    case 22:
    case 28:
      return Cause::unknown_number;
    case 17:
      return Cause::busy;
    case 18:
    case 19:
      return Cause::no_answer;
    default:
      break;
  }
  switch (refusal.status) {
    case 486:
    case 600:
      return Cause::busy;
    case 408:
    case 480:
    case 487:
      return Cause::no_answer;
    case 404:
    case 410:
    case 484:
    case 485:
    case 604:
      return Cause::unknown_number;
    case 401:
    case 407:
      return Cause::authentication_failed;
    case 415:
    case 488:
    case 606:
      return Cause::no_fax_media;
    case 500:
    case 502:
    case 503:
    case 504:
      return Cause::unreachable;
    default:
      return Cause::call_rejected;
  }
}

std::string_view words_for(Cause cause) {
  switch (cause) {
    case Cause::busy:
      return "the number is busy";
    case Cause::no_answer:
      return "nobody answered";
    case Cause::unknown_number:
      return "the number is not known";
    case Cause::authentication_failed:
      return "authentication failed";
    case Cause::no_fax_media:
      return "the far end refused the media that we offered";
    case Cause::unreachable:
      return "the call could not be put through";
    default:
      return "the call was rejected";
  }
}

}  // namespace

std::string SipMessage::summary() const {
  std::string notes = q850_cause ? fmt::format("Q.850 cause {}", *q850_cause) : "";
  notes += (notes.empty() || remark.empty() ? "" : ": ") + remark;
  if (status == 0) {
    return notes;
  }
  return fmt::format("{} {}", status, phrase) + (notes.empty() ? "" : " (" + notes + ")");
}

Outcome outcome_of(const SipMessage& refusal) {
  if (refusal.failure) {
    return *refusal.failure;
  }
  if (refusal.status < 400 && !refusal.contacts.empty()) {
    return {Cause::call_rejected, fmt::format("the call was redirected to {}, which was not dialled: {}",
                                              refusal.contacts.front().shown, refusal.summary())};
  }
  const Cause cause = cause_of(refusal);
  const std::string advice =
      refusal.retry_after ? fmt::format("; try again after {} s", refusal.retry_after->count()) : "";
  return {cause, fmt::format("{}: {}{}", words_for(cause), refusal.summary(), advice)};
}

}  // namespace huefax::net
