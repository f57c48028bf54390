#pragma once

#include <functional>
#include <string>

#include "base/octets.hpp"

namespace huefax::terminal {

// A Group 4 receiver's memory of the pages that it has stored of each unsettled document. A sender that never
// heard a confirmation sends that page again, so only this can keep it from being stored twice. It is used
// from jobs. Keys hold only hex digits and a dash.
class ResumeJournal {
 public:
  using Restore = std::function<Status(Octets entity)>;

  virtual ~ResumeJournal() = default;

  // Whether that many pages of the document are stored. If so, and this call's output takes the place of one
  // that held some of them, those are given to `restore` in order.
  virtual Result<bool> resume(const std::string& key, int page_count, const Restore& restore) = 0;

  // Calls `store` and then notes the page, unless it is noted already. The whole is one step to any other
  // call of the same document, as the interrupted one may still be at work.
  virtual Status store_once(const std::string& key, int number, OctetView entity,
                            const std::function<Status()>& store) = 0;

  virtual void forget(const std::string& key) = 0;
};

}  // namespace huefax::terminal
