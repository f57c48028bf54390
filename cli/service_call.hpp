#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "cli/hosted_call.hpp"
#include "cli/service_spool.hpp"

namespace huefax::cli {

// A call of the service: a hosted terminal whose progress goes into its fax's journal.
class ServedCall {
 public:
  // The end stores its pages in the fax. `finished` may destroy the call.
  ServedCall(net::EventLoop& loop, net::Workers& workers, std::shared_ptr<IncomingFax> fax, AnyEnd end,
             std::function<void()> finished);

  HostedCall& call() { return call_; }
  const HostedCall& call() const { return call_; }
  const std::shared_ptr<IncomingFax>& fax() const { return fax_; }

 private:
  const terminal::CallRecord& outline();
  void note_pages();
  void amend_journal(const terminal::PageRecord& page);

  net::Workers& workers_;
  std::shared_ptr<IncomingFax> fax_;
  HostedCall call_;
  terminal::CallRecord outline_;
  std::size_t pages_noted_ = 0;
  std::vector<std::size_t> unconfirmed_;  // of those
};

}  // namespace huefax::cli
