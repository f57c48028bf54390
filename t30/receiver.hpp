#pragma once

#include "t30/ecm.hpp"
#include "t30/session.hpp"

namespace huefax::t30 {

// The side that takes the document: node F of the flow diagram, and what each command leads to.
class Receiver {
 public:
  explicit Receiver(Session& session) : session_(session), link_(session.link) {}

  // Serves this command and those after it. It returns only for phase B to begin again.
  Task<> receive_pages(Frame command);

  // Whether this repeats the command that sent us back to phase B, its response having been lost.
  bool is_repeat(const Frame& command) const;

  // When the call has ended: hands over any page that was on its way.
  void salvage();

 private:
  // receiver.cpp
  Task<std::optional<Frame>> next_command();
  Task<> serve(Frame command);
  Task<> respond(Fcf fcf, Octets fif = Octets());
  Task<> count_stall();
  Listen expectation() const;
  void absorb(Burst burst);
  void measure_rate(const Burst& burst);
  void hand_over(Octets octets, bool incomplete, bool last_chance);
  Task<bool> await_verdict(Duration patience);
  void finish_page(bool confirmed);

  // receiver_training.cpp
  Task<> on_dcs(Frame dcs);
  Task<bool> accept(Frame dcs);
  Task<> judge_tcf();
  Task<> confirm_without_modems();

  // plain_receiver.cpp
  Task<> on_post_page(Fcf command);
  Task<> answer_plain_page();
  void absorb_plain(Burst burst);
  void reject_unheard_page();

  // ecm_receiver.cpp
  Task<> on_pps(Frame pps);
  Task<> on_eor(Frame eor);
  Task<> on_ctc(Frame ctc);
  Task<> answer_block();
  Task<> close_block(Fcf post_page, Fcf response);
  bool repeats_last_block(const BlockEnd& end) const;

  Session& session_;
  Link& link_;
  std::optional<Selection> selection_;
  bool trained_ = false;
  bool long_training_ = false;
  bool ecm_disproved_ = false;  // the sender selects ECM, but does not use it
  int unusable_dcs_ = 0;
  std::optional<Frame> pending_command_;
  std::optional<Frame> last_response_;
  int stalls_ = 0;  // commands since anything new arrived

  // Since our last response.
  bool image_sensed_ = false;
  std::optional<Instant> image_may_last_until_;  // it broke off, and the sender may still be sending

  // The page in hand.
  Octets page_;
  bool page_has_holes_ = false;
  std::optional<Instant> ended_without_rtc_;

  bool sender_sends_rtc_ = false;
  bool verdict_unanswered_ = false;
  Fcf post_page_ = Fcf::null;  // MPS, EOM or EOP, once the page has ended
  Fcf page_response_ = Fcf::null;
  Fcf unheard_page_end_ = Fcf::null;  // how a page ended that we never heard, until it is sent again
  int pages_arrived_ = 0;
  bool page_lost_ = false;

  BlockAssembly block_;
  BlockAssembly last_block_;
  std::optional<BlockEnd> last_block_end_;
  bool counters_stuck_ = false;
  std::optional<Instant> busy_since_;
};

}  // namespace huefax::t30
