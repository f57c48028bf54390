#pragma once

#include <memory>

#include "net/sip/transport/network.hpp"

namespace huefax::net {

// Where the requests of a dialog go, and how they are addressed.
struct SipPath {
  // Outside a dialog, by way of this hop.
  static std::shared_ptr<SipPath> towards(const SipAddress& hop, std::string target, std::string to);
  // Of the dialog that the far end's INVITE, or its response to ours, begins (RFC 3261 12.1). The flow is
  // that of the INVITE.
  static std::shared_ptr<SipPath> of_dialog(SipNetwork& network, const SipMessage& message,
                                            const SipFlow& flow, const std::string& target_if_no_contact);
  // To the Contact of a re-INVITE, an UPDATE or a response to one.
  std::shared_ptr<SipPath> retargeted(const SipMessage& message) const;

  std::string to;  // the header's value
  std::string target;
  std::vector<SipUri> routes;
  SipAddress hop;

  std::optional<SipFlow> origin;  // of the message that named the hop, unless the user did
  bool in_dialog = false;
  bool pinned = false;               // to `origin`, since the far end's own word cannot be used
  std::shared_ptr<void> connection;  // holds that of `origin`, which is then used while it lasts

  std::vector<SipFlow> flows;  // the hop's, once they are known
  std::vector<SipNetwork::Located> waiting;

 private:
  void aim(const SipUri& next);
};

}  // namespace huefax::net
