#pragma once

#include <malloc.h>

#include <memory>
#include <utility>

#include "sim/call.hpp"

namespace huefax::cli {

// The one record of a loopback. The terminals are destroyed, since the logs of a long call would otherwise be
// held four times over while its report is made.
template <typename End>
terminal::CallRecord end_loopback(sim::CallRecords records, bool polled, std::unique_ptr<End> sender,
                                  std::unique_ptr<End> receiver) {
  sender.reset();
  receiver.reset();
  if (polled) {
    std::swap(records.caller, records.answerer);
  }
  terminal::CallRecord record =
      terminal::merge(std::move(records.caller), std::exchange(records.answerer, {}));
  malloc_trim(0);
  return record;
}

}  // namespace huefax::cli
