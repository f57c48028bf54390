#pragma once

#include <list>

#include "net/sip/transaction/dialog.hpp"

namespace huefax::net {

// A request of ours. It tries each of its hop's servers, meets digest challenges, and acknowledges an
// INVITE's reliable responses and its answer. The handler may destroy it.
class SipOutgoing {
 public:
  using Composer = std::function<SipContent(const SipFlow&)>;  // asked again for each try
  using ResponseHandler = std::function<void(const SipMessage&)>;

  // The handler is given each provisional response and one final one, never from within this call. Without a
  // path, it is the dialog's.
  SipOutgoing(SipDialog& dialog, SipMethod method, Composer compose, ResponseHandler on_response,
              const std::shared_ptr<SipPath>& path = nullptr);
  ~SipOutgoing();
  SipOutgoing(const SipOutgoing&) = delete;
  SipOutgoing& operator=(const SipOutgoing&) = delete;

  void cancel();  // an INVITE; its final response still follows

 private:
  void locate();
  void send();
  void take(SipMessage response);
  bool fail_over(const SipMessage& response);
  std::optional<Outcome> meet_challenge(const SipMessage& challenge);
  bool acknowledge_provisional(const SipMessage& response);
  void acknowledge_answer(const SipMessage& answer);
  void deliver(SipMessage response) const;

  SipDialog& dialog_;
  SipAgent& agent_;
  SipMethod method_;
  Composer compose_;
  ResponseHandler on_response_;
  std::shared_ptr<SipPath> path_;
  std::vector<SipFlow> flows_;  // the first is in use
  std::shared_ptr<SipClientTransaction> transaction_;
  SipCredentials credentials_;
  std::string authorization_;
  bool on_old_connection_ = false;
  bool reconnected_ = false;
  bool cancelled_ = false;
  std::map<std::string, std::uint32_t> last_reliable_;  // RSeq, by the early dialog's tag
  std::list<SipOutgoing> pracks_;
  Timer next_server_;
  const std::shared_ptr<bool> alive_ = std::make_shared<bool>();
};

}  // namespace huefax::net
