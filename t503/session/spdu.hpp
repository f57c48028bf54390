#pragma once

#include <optional>
#include <string_view>

#include "base/octets.hpp"

// T.62's commands and responses, in the coding that X.225 shares with it (X.225 8.2 and Annex C).
namespace huefax::t503 {

// The document units, from CDCL on, each follow a CSUI or RSUI in the same TSDU.
enum class SpduType {
  css,
  rssp,
  rssn,
  cse,
  rsep,
  csa,
  rsap,
  cscc,
  rsccp,
  csui,  // alone
  rsui,  // alone
  cdcl,
  rdclp,
  cds,
  cdc,
  cdui,
  cdpb,
  rdpbp,
  rdpbn,
  cde,
  rdep,
  cdr,
  rdrp,
  cdd,
  rddp,
  rdgr,
};

std::string_view name(SpduType type);

// Of RDPBN, CDR and CDD (X.225 8.3.28.4).
enum class Reason : std::uint8_t { none = 0, busy = 1, sequence = 3, local_error = 5, unrecoverable = 6 };

// Of CSA (X.225 8.3.9.3). Both release the transport connection.
inline constexpr std::uint8_t user_abort = 0x03;
inline constexpr std::uint8_t protocol_abort = 0x05;

// Names a session, and so the documents that began in it. X.225 leaves the values to the terminals.
struct SessionReference {
  Octets called;
  Octets calling;
  Octets common;  // T.62's date and time
  Octets additional;

  bool operator==(const SessionReference&) const = default;
};

// Each type uses the fields that it has.
struct Spdu {
  SpduType type = SpduType::css;
  SessionReference session;  // in CDC, the one in which the document began
  Octets document;           // the document reference number of CDS, or the old one of CDC
  std::optional<int> checkpoint;
  std::optional<std::uint8_t> reason;
  std::optional<std::uint8_t> termination;
  std::optional<std::uint16_t> functions;  // those that CSS asks for and RSSP grants
  Octets reflected;                        // what RDGR rejects
  Octets user_data;
  Octets data;  // of CDUI

  bool operator==(const Spdu&) const = default;
};

// One whole TSDU. CDC keeps the document's number for the part that follows.
Octets encode(const Spdu& spdu);

// Passes over parameters that it does not know. An error gives the place of the fault in the TSDU.
Result<Spdu> parse_spdu(OctetView tsdu);

}  // namespace huefax::t503
