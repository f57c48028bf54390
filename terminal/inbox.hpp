#pragma once

#include <functional>
#include <optional>

#include "t30/page_exchange.hpp"
#include "terminal/call_record.hpp"

namespace huefax::terminal {

// Must not return success until the page would survive a crash.
using PageStore = std::function<Status(const Page& page)>;

// Decodes arriving pages, judges them and stores them. A rejected page is held back until it is clear whether
// the sender has sent it again, so that no page is stored twice and none is thrown away.
class Inbox {
 public:
  struct Receipt {
    t30::Verdict verdict;
    std::vector<PageRecord> stored;
    std::optional<Outcome> loss;  // a page that was stored damaged
  };

  // With `exact_only`, a single bad row rejects a page, and so does a missing RTC.
  Inbox(PageStore store, bool exact_only, const Limits& limits, Executor executor)
      : store_(std::move(store)), exact_only_(exact_only), limits_(limits), executor_(std::move(executor)) {}

  Receipt take(const t30::PageArrived& arrival);

  // At the end of the call: stores any page still held back.
  Receipt close();

 private:
  struct Decoded {
    Page page;
    PageRecord record;
  };

  t30::Verdict::Quality judge(const Decoded& decoded) const;
  void store(Decoded decoded, Receipt& receipt);
  void store_rejected(Receipt& receipt);

  PageStore store_;
  bool exact_only_;
  Limits limits_;
  Executor executor_;
  std::optional<Decoded> rejected_;
  int pages_stored_ = 0;
};

}  // namespace huefax::terminal
