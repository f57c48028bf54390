#pragma once

#include <map>
#include <memory>

#include "net/capture.hpp"
#include "net/sip/flow.hpp"

namespace huefax::net {

// Copies SIP messages into captures. Each becomes one datagram, whatever carried it, and loses its keys and
// the digest from which a password could be guessed.
class SipTap {
 public:
  SipTap(std::shared_ptr<Capture> of_all, const SocketAddress& local)
      : of_all_(std::move(of_all)), local_(local) {}

  // The capture is also given the messages of this call, for as long as it lives.
  void follow(const std::string& call_id, const std::shared_ptr<Capture>& capture);
  void see(bool sent, const SipFlow& flow, std::string_view text, const std::string& call_id) const;
  void add(Capture& capture, bool sent, const SipFlow& flow, std::string_view text) const;

 private:
  std::shared_ptr<Capture> of_all_;
  SocketAddress local_;
  std::map<std::string, std::weak_ptr<Capture>> of_calls_;
};

}  // namespace huefax::net
