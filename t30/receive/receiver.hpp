#pragma once

#include "t30/receive/block_tracker.hpp"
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

 private:
  // What has come of a page, until it is handed over.
  struct PageInHand {
    Octets octets;
    bool has_holes = false;
    // Without ECM.
    std::vector<t4::Erasure> erasures;
    std::optional<Instant> ended_without_rtc;
    int signals = 0;  // too long or too clear to have been noise
  };
  // A page that was not confirmed, until the next shows whether it was sent again.
  struct Rejection {
    Fcf post_page = Fcf::null;
    bool kept = true;                    // by the host
    Resend of_page_kept = Resend::sure;  // if it was not: whether it was a resend of the last that was
    bool retrained = false;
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
  Task<> confirm_without_modems();

  // non_ecm.cpp
  Task<> on_post_page(Fcf command);
  Task<> answer_non_ecm_page();
  void absorb_non_ecm(Burst burst);
  void check_missing_rtc();
  Resend follow_rejection(Fcf post_page);
  void reject_page(bool kept);

  // ecm.cpp
  void absorb_frames(const Burst& burst);
  void measure_rate(const Burst& burst);
  Task<> on_pps(Frame pps);
  Task<> stop_out_of_step();
  Task<> on_eor(Frame eor);
  Task<> on_ctc(Frame ctc);
  Task<> answer_block();
  Task<> close_block(Fcf post_page, Fcf response);
  void append_block(const BlockAssembly& block);

  Session& session_;
  Link& link_;
  std::optional<Selection> selection_;
  std::optional<Selection> first_selection_;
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

  PageInHand page_;
  BlockTracker blocks_;

  // The page or block that ended last.
  Fcf post_page_ = Fcf::null;  // MPS, EOM or EOP, if a page ended
  Fcf page_response_ = Fcf::null;
  bool last_page_whole_ = false;
  bool verdict_unanswered_ = false;
  bool confirmed_before_ = false;
  Resend resend_ = Resend::no;
  std::optional<Instant> busy_since_;
  std::optional<Rejection> rejection_;

  // Since the last training: we have confirmed something twice, so the sender may be a response behind.
  bool mcf_repeated_ = false;

  enum class Rtc { unknown, missed_once, omitted, sent };
  Rtc senders_rtc_ = Rtc::unknown;
  bool sends_brief_pages_ = false;  // that a fade could hide whole
  int pages_arrived_ = 0;
  std::optional<Outcome> loss_;
};

}  // namespace huefax::t30
