#pragma once

#include "t30/receive/receiver.hpp"
#include "t30/send/sender.hpp"

namespace huefax::t30 {

// Phases A and B: finds the far end, settles who sends, and runs the sender or the receiver.
class Procedure {
 public:
  explicit Procedure(Session& session)
      : session_(session), link_(session.link), sender_(session), receiver_(session) {}

  // Never returns: every path ends in Link::stop().
  Task<> run();

  void salvage() { receiver_.salvage(); }

 private:
  Task<> send_cng();
  Task<> answer();
  Task<Frame> await_offer();
  Task<Frame> make_offer();
  std::vector<Frame> offer_frames();
  bool lost_part_of_poll(const Frame& dtc);
  bool may_have_lost_nsf();
  Task<> send_document(Capabilities peer);
  bool has_document() const { return session_.settings.pages_to_send > 0 && !sender_.done(); }
  Task<> check_addresses(Capabilities peer);
  Task<> check_poller();

  Session& session_;
  Link& link_;
  Sender sender_;
  Receiver receiver_;
  std::optional<Capabilities> polled_;  // the DIS of the terminal that we poll
  int poll_requests_ = 0;
  int nsf_waits_ = 0;
  bool ci_sent_ = false;
  bool document_begun_ = false;
  bool sending_begun_ = false;
};

}  // namespace huefax::t30
