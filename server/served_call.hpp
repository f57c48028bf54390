#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "host/hosted_call.hpp"
#include "server/failure_capture.hpp"
#include "server/mailboxes.hpp"
#include "server/memory_budget.hpp"
#include "server/spool.hpp"

namespace huefax::server {

// A call of the service: a hosted terminal whose progress goes into its fax's journal.
class ServedCall {
 public:
  struct Handlers {
    std::function<void(std::size_t before, std::size_t after)> memory_changed;
    std::function<void()> finished;  // it may destroy the call
  };

  // The end stores its pages in the fax.
  ServedCall(net::EventLoop& loop, net::Workers& workers, PageWorkers& page_workers,
             std::shared_ptr<IncomingFax> fax, host::End end, Handlers handlers);

  std::size_t memory_held() const { return memory_held_; }

  host::HostedCall& call() { return call_; }
  const host::HostedCall& call() const { return call_; }
  const std::shared_ptr<IncomingFax>& fax() const { return fax_; }

  std::shared_ptr<const Mailbox> mailbox;
  std::string own_number;
  std::optional<FailureCaptures::Call> capture;

 private:
  void weigh();
  const CallRecord& outline();
  void note_pages();
  void amend_journal(const PageRecord& page);

  net::Workers& workers_;
  std::shared_ptr<IncomingFax> fax_;
  std::function<void(std::size_t, std::size_t)> memory_changed_;
  std::size_t memory_held_ = 0;
  host::HostedCall call_;
  CallRecord outline_;
  std::size_t pages_noted_ = 0;
  std::vector<std::size_t> unconfirmed_;  // of those
};

}  // namespace huefax::server
