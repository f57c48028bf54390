#include "net/sip/transaction/dialog.hpp"

#include "net/random.hpp"

namespace huefax::net {

SipDialog::SipDialog(SipAgent& agent, const std::string& from, std::shared_ptr<SipPath> path)
    : agent_(agent),
      call_id_(random_token(16)),
      tag_(random_token()),
      from_(from + ";tag=" + tag_),
      path_(std::move(path)) {
  agent.dialogs()[tag_] = this;
}

SipDialog::SipDialog(SipAgent& agent, const SipIncoming& invite)
    : agent_(agent),
      call_id_(invite.message().envelope.call_id),
      tag_(invite.tag()),
      from_(invite.message().envelope.to + ";tag=" + tag_),
      path_(SipPath::of_dialog(agent.network(), invite.message(), invite.message().flow,
                               "sip:" + invite.message().flow.peer.to_string())),
      remote_tag_(invite.message().envelope.from_tag),
      contact_(agent.presence(invite.message().flow, invite.message().sips).contact),
      remote_sequence_(invite.message().envelope.sequence),
      ours_(false) {
  agent.dialogs()[tag_] = this;
}

SipDialog::~SipDialog() { agent_.dialogs().erase(tag_); }

bool SipDialog::owns(const SipMessage& request) const {
  return on_request_ && request.envelope.call_id == call_id_ &&
         request.envelope.from_tag == remote_tag_.value_or(request.envelope.from_tag);
}

void SipDialog::take(std::unique_ptr<SipIncoming> request) {
  const std::uint32_t sequence = request->message().envelope.sequence;
  if (sequence < remote_sequence_.value_or(0)) {  // RFC 3261 12.2.2
    request->reply(500);
    return;
  }
  if (remote_tag_) {  // each early dialog has numbers of its own
    remote_sequence_ = sequence;
  }
  on_request_(std::move(request));
}

void SipDialog::redirect(std::shared_ptr<SipPath> path) {
  path_ = std::move(path);
  redirected_ = true;
}

void SipDialog::confirm(const SipMessage& answer, const SipFlow& flow) {
  if (remote_tag_) {
    retarget(answer);
    return;
  }
  contact_ = contact(flow);
  remote_tag_ = answer.envelope.to_tag;
  path_ = SipPath::of_dialog(agent_.network(), answer, flow, path_->target);
}

void SipDialog::retarget(const SipMessage& message) {
  if (std::shared_ptr<SipPath> moved = path_->in_dialog ? path_->retargeted(message) : nullptr) {
    path_ = std::move(moved);
  }
}

SipAddress SipDialog::contact(const SipFlow& flow) const {
  return contact_ ? *contact_ : agent_.presence(flow, path_->hop.sips).contact;
}

SipRequestHead SipDialog::head(SipMethod method, std::uint32_t sequence, const SipPath& path) const {
  SipRequestHead head{
      .method = method, .from = from_, .to = path.to, .call_id = call_id_, .sequence = sequence};
  head.address_to(path.target, path.routes);
  return head;
}

// A stranger who calls and then challenges our BYE would gain a digest to guess the password from.
bool SipDialog::may_authenticate_to(const SipFlow& flow) const {
  return ours_ || (agent_.is_our_server(flow.peer) && agent_.is_our_server(path_->origin->peer));
}

bool SipDialog::is_our_realm(const std::string& realm) const {
  if (!agent_.settings().realm.empty()) {
    return realm == agent_.settings().realm;
  }
  if (redirected_) {
    return agent_.knows_realm(realm);
  }
  agent_.learn_realm(realm);
  return true;
}

}  // namespace huefax::net
