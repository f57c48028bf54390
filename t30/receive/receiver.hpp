#pragma once

#include "t30/receive/block_tracker.hpp"
#include "t30/receive/carrier_tracker.hpp"
#include "t30/receive/page_assembler.hpp"
#include "t30/resend.hpp"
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
  const std::optional<Outcome>& loss() const { return loss_; }

 private:
  // A page that was not confirmed, until the next shows whether it was sent again.
  struct Rejection {
    Fcf post_page = Fcf::null;
    bool kept = true;                    // by the host
    Resend of_page_kept = Resend::sure;  // if it was not: whether it was a resend of the last that was
    bool retrained = false;
  };

  // Since our last response.
  struct Turn {
    bool image_sensed = false;
    std::optional<Instant> image_may_last_until;  // it broke off, and the sender may still be sending
  };

  // The page or block that ended last.
  struct LastEnd {
    Fcf post_page = Fcf::null;  // MPS, EOM or EOP, if a page ended
    Fcf response = Fcf::null;
    bool page_whole = false;
    bool verdict_unanswered = false;
    bool confirmed_before = false;
    Resend resend = Resend::no;
    std::optional<Instant> busy_since;
  };

  // What the whole call has shown of the sender.
  struct Habits {
    enum class Rtc { unknown, missed_once, omitted, sent };

    std::optional<Selection> first_selection;
    Rtc rtc = Rtc::unknown;
    bool ecm_disproved = false;  // it selects ECM, but does not use it
    bool brief_pages = false;    // that a fade could hide whole
    int unusable_dcs = 0;
  };

  // receiver.cpp
  Task<std::optional<Frame>> next_command();
  Task<> serve(Frame command);
  Task<> respond(Fcf fcf, Octets fif = Octets());
  Task<> count_stall();
  Listen expectation() const;
  void absorb(Burst burst);
  void hand_over(bool last_chance, Resend resend);
  void note_loss(std::string message);
  Task<bool> await_verdict(Duration timeout);
  void finish_page(bool confirmed);

  // training.cpp
  Task<> on_dcs(Frame dcs);
  Task<bool> accept(Frame dcs);
  Task<> judge_tcf();
  Task<> confirm_without_tcf();
  Task<> confirm_training();

  // non_ecm.cpp
  Task<> on_post_page(Fcf command);
  Task<> answer_non_ecm_page();
  void absorb_non_ecm(Burst burst);
  void check_missing_rtc();
  Resend follow_rejection(Fcf post_page);
  void reject_page(bool kept);

  // ecm.cpp
  void absorb_frames(const Burst& burst);
  Task<> on_pps(Frame pps);
  Task<> stop_out_of_step(BlockEnd end);
  Task<> on_eor(Frame eor);
  Task<> on_ctc(Frame ctc);
  Task<> answer_block();
  Task<> close_block(Fcf post_page, Fcf response);
  void append_block(const BlockAssembly& block);

  Session& session_;
  Link& link_;

  // For the whole call.
  Habits habits_;
  int pages_arrived_ = 0;
  std::optional<Outcome> loss_;
  std::optional<Rejection> rejection_;
  std::optional<Frame> pending_command_;
  std::optional<Frame> last_response_;
  int stalls_ = 0;  // commands since anything new arrived

  // From one DCS to the next.
  CarrierTracker carrier_;
  std::optional<Selection>& selection_ = carrier_.selection;
  BlockTracker blocks_{true};
  bool mcf_repeated_ = false;  // we have confirmed something twice, so the sender may be a response behind

  PageAssembler page_;
  LastEnd last_;
  Turn turn_;
};

}  // namespace huefax::t30
