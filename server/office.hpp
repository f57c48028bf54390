#pragma once

#include "server/api/routes.hpp"
#include "server/handoff/webhooks.hpp"
#include "server/queue/dispatcher.hpp"

namespace huefax::server {

// What `huefax serve` adds to a receiver: the queue, the API, webhooks, retention and reloading.
class Office final : public Companion {
 public:
  struct Context {
    Dispatcher::Context shared;
    CurrentConfig& config;
    std::string config_path;
    std::filesystem::perms file_mode;
    std::uint64_t least_free = 0;
    std::size_t most_room = 0;
  };

  // The receiver must have run, or never started, before this is destroyed.
  explicit Office(Context context);
  ~Office() override;
  Office(const Office&) = delete;
  Office& operator=(const Office&) = delete;

  Status start() override;
  void reload() override;
  void drain() override;
  void cancel() override { dispatcher_.cancel(); }
  bool drained() const override { return dispatcher_.drained(); }

 private:
  bool run_heavy(std::size_t room, const std::function<void()>& work);
  void adopt(Config next, Mailboxes mailboxes);
  void sweep();

  Context context_;
  const host::Observer& observer_;
  Webhooks webhooks_;
  Dispatcher dispatcher_;
  Api api_;
  std::atomic<bool> stopped_ = false;
  std::map<std::string, net::Clock::time_point> folders_swept_at_;
  net::Timer sweep_due_;
  net::Workers housekeeper_;  // one thread, so that reloads keep their order
  std::unique_ptr<HttpServer> http_;
};

std::vector<MailboxSettings> mailboxes_of(const Config& config);

}  // namespace huefax::server
