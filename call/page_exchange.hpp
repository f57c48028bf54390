#pragma once

#include <optional>
#include <variant>

#include "base/octets.hpp"
#include "call/cause.hpp"
#include "t4/hidden_rows.hpp"
#include "t4/page_format.hpp"

// What a protocol and its host say to each other about pages. The protocol never looks at pixels, and
// keeps the line alive by itself while the host works.
namespace huefax::inline call {

// Asks for a page, to be answered with supply(). A later request voids an earlier one.
struct PageWanted {
  int request = 0;
  int index = 0;
  t4::PageCapabilities peer;
  int bits_per_second = 0;
  std::optional<t4::PageFormat> previous;
};

struct OutgoingPage {
  t4::PageFormat format;
  Octets octets;
  bool last = false;  // of a document whose length was not known
};

// The page of this request has begun to cross the line.
struct PageStarted {
  int request = 0;
  bool ecm = true;  // or Group 4: a confirmation then means that every octet arrived
};

// Whether the signals show a page to be the one that was rejected just before it. In rising order.
enum class Resend { no, maybe, sure };

// A page to decode and store, to be answered with judge().
struct PageArrived {
  t4::PageFormat format;
  Octets octets;
  bool ecm = false;
  bool incomplete = false;   // part of it is known to be missing
  bool last_chance = false;  // it will not be sent again, so keep whatever can be kept
  std::vector<t4::Erasure> erasures;
  Resend resend = Resend::no;  // of the page that the host holds back
};

struct Verdict {
  enum class Quality {
    good,      // stored
    poor,      // stored, but the line needs retraining
    bad,       // to be sent again; the host keeps it meanwhile
    unusable,  // to be sent again; nothing of it could be kept
    failure    // the call cannot go on
  };
  Quality quality = Quality::good;
  Outcome failure;
};

// The page that last started or arrived is confirmed.
struct PageConfirmed {};

using Notice = std::variant<PageWanted, PageStarted, PageArrived, PageConfirmed>;

}  // namespace huefax::inline call
