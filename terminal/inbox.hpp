#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "call/page_exchange.hpp"
#include "terminal/arrival_decoder.hpp"
#include "terminal/page_store.hpp"
#include "terminal/settings.hpp"

namespace huefax::terminal {

// Decodes arriving pages, judges them and stores them. A rejected page is held back until it is clear whether
// the sender has sent it again, so that no page is stored twice and none is thrown away.
class Inbox {
 public:
  struct Receipt {
    Verdict verdict;
    std::vector<PageRecord> stored;
    std::optional<Outcome> loss;  // a page that was stored damaged
    std::optional<std::string> discarded;
    bool needs_more_room = false;  // nothing has been done
  };

  // If the settings demand no loss, a single bad row rejects a page, and so does a missing RTC.
  Inbox(PageStore store, const Settings& settings);

  // For the pixels of what follows. It may be less than the limit on a page.
  void set_room(std::size_t octets) { room_ = octets; }
  std::size_t memory_held() const;  // between pages

  Receipt take(const PageArrived& arrival);

  // At the end of the call: stores any page still held back.
  Receipt close();

 private:
  Result<ReceivedPage> decode(ArrivalDecoder& decoder, const PageArrived& arrival) const;
  Result<ReceivedPage> decode_rejected() const;
  Receipt refuse(const Error& error, const PageArrived& arrival) const;
  Verdict::Quality judge(const ReceivedPage& received) const;
  void store(ReceivedPage received, Receipt& receipt);
  void store_rejected(ReceivedPage rejected, Receipt& receipt, bool resend_in_doubt = false);

  PageStore store_;
  bool exact_only_;
  Limits limits_;
  ArrivalDecoder decoder_;
  std::size_t room_ = SIZE_MAX;
  std::shared_ptr<const HeldArrival> rejected_;
  int pages_stored_ = 0;
};

}  // namespace huefax::terminal
