#pragma once

#include "net/sip/agent.hpp"
#include "net/sip/digest.hpp"

namespace huefax::net {

// The Call-ID, tags, sequence numbers and path that the requests of a call or a registration share.
class SipDialog {
 public:
  // One that we begin. `from` is the header's value, without a tag.
  SipDialog(SipAgent& agent, const std::string& from, std::shared_ptr<SipPath> path);
  // One that an INVITE begins.
  SipDialog(SipAgent& agent, const SipIncoming& invite);
  ~SipDialog();
  SipDialog(const SipDialog&) = delete;
  SipDialog& operator=(const SipDialog&) = delete;

  SipAgent& agent() const { return agent_; }
  const std::string& call_id() const { return call_id_; }
  const std::shared_ptr<SipPath>& path() const { return path_; }

  void take_requests(SipAgent::RequestHandler handler) { on_request_ = std::move(handler); }
  bool owns(const SipMessage& request) const;
  void take(std::unique_ptr<SipIncoming> request);

  void redirect(std::shared_ptr<SipPath> path);
  void confirm(const SipMessage& answer, const SipFlow& flow);
  void retarget(const SipMessage& message);

  SipAddress contact(const SipFlow& flow) const;  // ours, in a message on this flow
  std::string contact_header(const SipFlow& flow) const {
    return "Contact: <" + contact(flow).uri() + ">\r\n";
  }
  std::uint32_t next_sequence() { return ++sequence_; }
  SipRequestHead head(SipMethod method, std::uint32_t sequence,
                      const SipPath& path) const;  // without its Via

  bool may_authenticate_to(const SipFlow& flow) const;
  bool is_our_realm(const std::string& realm) const;

 private:
  SipAgent& agent_;
  std::string call_id_;
  std::string tag_;
  std::string from_;
  std::shared_ptr<SipPath> path_;
  std::optional<std::string> remote_tag_;  // once the dialog is confirmed
  std::optional<SipAddress> contact_;      // the same
  std::uint32_t sequence_ = 0;
  std::optional<std::uint32_t> remote_sequence_;
  bool ours_ = true;
  bool redirected_ = false;
  SipAgent::RequestHandler on_request_;
};

}  // namespace huefax::net
