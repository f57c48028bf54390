#pragma once

#include "t30/ecm.hpp"
#include "t30/rate_control.hpp"
#include "t30/send/pending_commands.hpp"
#include "t30/session.hpp"

namespace huefax::t30 {

// The side that has the document: from DCS to the last response.
class Sender {
 public:
  explicit Sender(Session& session) : session_(session), link_(session.link) {}

  // Sends pages under this DIS or DTC. It returns only after EOM, for phase B to begin again.
  Task<> send_pages(Capabilities peer);
  // Every page is confirmed, and the call goes on for polling.
  bool done() const { return done_; }
  // Of the pages that were received before, which the outcome must not hide.
  void inherit(const std::optional<Outcome>& loss) { first_loss_ = loss; }

 private:
  struct Delivery {
    Fcf post_page = Fcf::null;
    bool confirmed = false;
    bool retrain = false;
  };

  // sender.cpp
  void request_page(int index);
  Task<> take_page();
  Task<bool> await_supply(Duration timeout);
  Task<> train();
  Task<bool> train_without_modems();
  std::vector<Frame> dcs_frames();
  Task<Fcf> choose_post_page();
  Task<Delivery> send_non_ecm_page(bool follows_mcf);
  Task<> account_for(Delivery delivery);
  bool on_last_page() const { return page_->last || index_ + 1 == session_.settings.pages_to_send; }

  // exchange.cpp
  // T.30 5.2, "response received?" and "third try?": sends a command until one of these responses comes, or
  // ends the call.
  Task<Frame> exchange(std::vector<Frame> command, std::span<const Fcf> responses);
  Duration time_in_doubt(std::span<const Fcf> responses) const;
  Task<> let_stray_responses_pass(std::span<const Fcf> responses);
  bool is_outdated(const std::vector<Frame>& command) const;
  Task<> send_command(std::vector<Frame> command, std::span<const Fcf> responses);
  Task<std::optional<Heard>> await_response(std::span<const Fcf> responses, Duration timeout);

  // ecm.cpp
  Task<Delivery> send_ecm_page();
  Task<Fcf> send_block(OctetView block, BlockEnd& end, bool ends_page);
  Duration flags_to_outlast_doubt(std::size_t octets) const;
  Task<Frame> exchange_until_ready(Fcf command, Octets fif, std::span<const Fcf> responses);
  Task<bool> continue_to_correct(int stalls);
  Task<> announce_rate();
  Task<> follow_internet_rate();
  Task<> follow_v34_rate();
  Rate next_rate() const { return link_.on_v34() ? link_.v34_rate() : rates_.rate(); }
  std::size_t frame_octets() const {
    return selection_.short_frames ? short_frame_octets : long_frame_octets;
  }

  Session& session_;
  Link& link_;
  Capabilities peer_;
  RateControl rates_;
  Selection selection_;
  bool long_training_ = false;
  bool internet_refused_ = false;

  PendingCommands pending_;
  bool doubted_ = false;  // a response, since the last block began
  int subject_ = 0;       // counts the blocks, or the copies of pages, that have begun to go

  int index_ = 0;
  int requested_index_ = -1;
  std::optional<OutgoingPage> page_;  // page index_
  int page_request_ = 0;
  int rejections_ = 0;  // of that page
  std::optional<Outcome> first_loss_;
  bool done_ = false;
};

}  // namespace huefax::t30
