#pragma once

#include "server/config/config.hpp"
#include "server/store/fax.hpp"

namespace huefax::server {

// How a call for a fax ended.
struct CallEnd {
  std::string fax;
  std::optional<CallRecord> record;  // none if it was never dialled
  bool blameless = false;            // the service ended it for reasons of its own
};

int confirmed_through(const CallRecord& record,
                      std::int64_t first_page);  // the last page with none missing before it

// Moves a fax that was on the line to its next status, and gives the attempt's JSON, if there was one.
std::optional<std::string> settle_call(Fax& fax, const CallEnd& end, const QueueSettings& settings,
                                       Milliseconds now);

// The same from what the store knows, for a call whose node has died.
std::string settle_interrupted(Fax& fax, Milliseconds now);

void queue_fax(Fax& fax, Milliseconds due);
void finish_fax(Fax& fax, FaxStatus status, Milliseconds now);

}  // namespace huefax::server
