#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "host/hosted_call.hpp"
#include "server/spool.hpp"

namespace huefax::server {

// A call of the service: a hosted terminal whose progress goes into its fax's journal.
class ServedCall {
 public:
  // The end stores its pages in the fax. `finished` may destroy the call.
  ServedCall(net::EventLoop& loop, net::Workers& workers, std::shared_ptr<IncomingFax> fax, host::End end,
             std::function<void()> finished);

  host::HostedCall& call() { return call_; }
  const host::HostedCall& call() const { return call_; }
  const std::shared_ptr<IncomingFax>& fax() const { return fax_; }

 private:
  const CallRecord& outline();
  void note_pages();
  void amend_journal(const PageRecord& page);

  net::Workers& workers_;
  std::shared_ptr<IncomingFax> fax_;
  host::HostedCall call_;
  CallRecord outline_;
  std::size_t pages_noted_ = 0;
  std::vector<std::size_t> unconfirmed_;  // of those
};

}  // namespace huefax::server
