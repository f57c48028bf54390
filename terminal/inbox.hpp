#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "call/page_exchange.hpp"
#include "terminal/page_store.hpp"
#include "terminal/settings.hpp"

namespace huefax::terminal {

class ArrivalDecoder;

// Decodes arriving pages, judges them and stores them. A rejected page is held back until it is clear whether
// the sender has sent it again, so that no page is stored twice and none is thrown away.
class Inbox {
 public:
  struct Receipt {
    Verdict verdict;
    std::vector<PageRecord> stored;
    std::optional<Outcome> loss;  // a page that was stored damaged
    std::optional<std::string> discarded;
  };

  // If the settings wish for no loss, a single bad row rejects a page, and so does a missing RTC.
  Inbox(PageStore store, const Settings& settings);
  ~Inbox();

  Receipt take(const PageArrived& arrival);

  // At the end of the call: stores any page still held back.
  Receipt close();

 private:
  struct Decoded {
    page::Page page;
    PageRecord record;
    bool intact = false;  // the line took nothing from it, whatever its coding did
  };

  Verdict::Quality judge(const Decoded& decoded) const;
  std::optional<Receipt> take_as_runs(const PageArrived& arrival);
  void store(Decoded decoded, Receipt& receipt);
  void store(PageRecord record, const std::function<Status()>& write, Receipt& receipt);
  void store_rejected(Receipt& receipt, bool resend_in_doubt = false);

  PageStore store_;
  bool exact_only_;
  Limits limits_;
  std::unique_ptr<ArrivalDecoder> decoder_;
  std::optional<Decoded> rejected_;
  int pages_stored_ = 0;
};

}  // namespace huefax::terminal
