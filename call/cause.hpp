#pragma once

#include <array>
#include <string>
#include <string_view>

namespace huefax::inline call {

// Why a call ended as it did. The names are stable, and docs/call-record.md lists them.
enum class Cause {
  none,
  no_fax_answer,
  no_fax_caller,
  no_response,
  no_command,
  training_failed,
  too_many_errors,
  carrier_stuck,
  receiver_busy,
  page_rejected,
  page_damaged,
  remote_disconnected,
  line_lost,
  incompatible,
  nothing_to_poll,
  access_refused,
  protocol_error,
  undecodable_page,
  limit_exceeded,
  document_error,
  storage_failed,
  cancelled,
  busy,
  no_answer,
  call_rejected,
  unknown_number,
  unreachable,
  authentication_failed,
  untrusted_certificate,
  no_fax_media,
  modem_failed,
  recording_incomplete,
  overloaded,
  internal_error,
};

struct CauseFacts {
  Cause cause;
  std::string_view name;
  bool retryable;  // the same call, made again unchanged, may succeed
};

inline constexpr std::array<CauseFacts, 34> all_causes{{
    {Cause::none, "none", false},
    {Cause::no_fax_answer, "no_fax_answer", true},
    {Cause::no_fax_caller, "no_fax_caller", true},
    {Cause::no_response, "no_response", true},
    {Cause::no_command, "no_command", true},
    {Cause::training_failed, "training_failed", true},
    {Cause::too_many_errors, "too_many_errors", true},
    {Cause::carrier_stuck, "carrier_stuck", true},
    {Cause::receiver_busy, "receiver_busy", true},
    {Cause::page_rejected, "page_rejected", true},
    {Cause::page_damaged, "page_damaged", true},
    {Cause::remote_disconnected, "remote_disconnected", true},
    {Cause::line_lost, "line_lost", true},
    {Cause::incompatible, "incompatible", false},
    {Cause::nothing_to_poll, "nothing_to_poll", false},
    {Cause::access_refused, "access_refused", false},
    {Cause::protocol_error, "protocol_error", true},
    {Cause::undecodable_page, "undecodable_page", false},
    {Cause::limit_exceeded, "limit_exceeded", false},
    {Cause::document_error, "document_error", false},
    {Cause::storage_failed, "storage_failed", true},
    {Cause::cancelled, "cancelled", false},
    {Cause::busy, "busy", true},
    {Cause::no_answer, "no_answer", true},
    {Cause::call_rejected, "call_rejected", false},
    {Cause::unknown_number, "unknown_number", false},
    {Cause::unreachable, "unreachable", true},
    {Cause::authentication_failed, "authentication_failed", false},
    {Cause::untrusted_certificate, "untrusted_certificate", false},
    {Cause::no_fax_media, "no_fax_media", false},
    {Cause::modem_failed, "modem_failed", true},
    {Cause::recording_incomplete, "recording_incomplete", false},
    {Cause::overloaded, "overloaded", true},
    {Cause::internal_error, "internal_error", false},
}};

constexpr const CauseFacts& facts(Cause cause) { return all_causes.at(static_cast<std::size_t>(cause)); }

struct Outcome {
  Cause cause = Cause::none;
  std::string message;
};

// For a catch block: the exception in hand as a fault of this end. `failed` says what could not be done.
Outcome own_fault(std::string_view failed);

}  // namespace huefax::inline call
