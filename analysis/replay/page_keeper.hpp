#pragma once

#include <utility>

#include "analysis/replay/crossed_page.hpp"
#include "t30/resend.hpp"
#include "terminal/arrival_decoder.hpp"
#include "terminal/page_store.hpp"

namespace huefax::analysis {

// Decodes the pages that crossed the line, and stores each once. The call's own receiver is their judge, so a
// page is held until it is clear whether it was sent again.
class PageKeeper {
 public:
  // The first of each kind.
  struct Faults {
    std::optional<Outcome> fatal;         // a page broke a limit, does not decode, or could not be stored
    std::optional<Outcome> of_call;       // the receiver went without a page
    std::optional<Outcome> of_recording;  // we do
  };

  PageKeeper(terminal::PageStore sink, const Limits& limits, Executor executor);

  void take(const CrossedPage& crossed);
  // The receiver's response to the page last taken.
  void answer(t30::Fcf response);
  bool awaits_answer() const { return held_ && !held_->response; }
  // DCS has come, as it does before a page is sent again.
  void note_training();
  void note_selection(const t30::Selection& selection);
  void note_gap(std::string message);
  // Stores the page in hand. Any that follow are another document's.
  void close();

  const std::vector<PageRecord>& pages() const { return pages_; }
  const Faults& faults() const { return faults_; }
  int pages_crossed() const { return pages_released_ + (held_ ? 1 : 0); }
  // The number of the page that is on the line now, if a rejected one is taken to be sent again.
  int page_under_way() const {
    return pages_crossed() + (held_ && held_->response && rejects(*held_->response) ? 0 : 1);
  }
  int pages_resent() const { return pages_resent_; }
  std::vector<std::string> take_discards() { return std::exchange(discards_, {}); }

 private:
  struct Held {
    std::optional<terminal::ReceivedPage> received;  // none if no copy decodes
    t30::Fcf post_page = t30::Fcf::null;
    std::optional<t30::Fcf> response;
    bool retrained = false;
    int rejections = 0;
  };

  Held decode(const CrossedPage& crossed);
  Result<terminal::ReceivedPage> decode(const Copy& copy, const CrossedPage& crossed);
  bool absorb_earlier_copy(Held& later);
  void release();
  void find_fault(const Held& held);

  terminal::PageStore sink_;
  Limits limits_;
  Executor executor_;
  std::optional<terminal::ArrivalDecoder> decoder_;
  std::optional<Held> held_;
  std::vector<PageRecord> pages_;
  std::optional<t30::Selection> first_selection_;
  bool resend_marked_ = false;
  std::vector<std::string> discards_;
  Faults faults_;
  int pages_released_ = 0;
  int pages_resent_ = 0;
};

}  // namespace huefax::analysis
