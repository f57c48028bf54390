#pragma once

#include "server/api/submission.hpp"
#include "server/api/tenant_shares.hpp"

namespace huefax::server {

// The HTTP API, as docs/openapi.json has it. Its members run on the connections' threads.
class Api {
 public:
  struct Context {
    Store& store;
    const Workspace& workspace;
    const CurrentConfig& config;
    std::size_t most_room = 0;  // for a raster
    std::uint64_t least_free = 0;
    // Waits until the work has run with so much room. False if the service stopped first.
    std::function<bool(std::size_t room, const std::function<void()>& work)> run_heavy;
    std::function<void()> queue_changed;
  };

  explicit Api(Context context) : context_(std::move(context)) {}

  std::optional<HttpResponse> admit(HttpRequest& request);
  HttpResponse answer(const HttpRequest& request);
  void drain() { draining_ = true; }

 private:
  struct Route;

  static const Route& route_of(const HttpRequest& request, std::string& id);
  void check_can_submit(const HttpRequest& request) const;

  HttpResponse submit(const HttpRequest& request, const std::string& id);
  HttpResponse list(const HttpRequest& request, const std::string& id);
  HttpResponse show(const HttpRequest& request, const std::string& id);
  HttpResponse give_document(const HttpRequest& request, const std::string& id);
  HttpResponse give_receipt(const HttpRequest& request, const std::string& id);
  HttpResponse cancel(const HttpRequest& request, const std::string& id);
  HttpResponse retry(const HttpRequest& request, const std::string& id);
  HttpResponse erase(const HttpRequest& request, const std::string& id);

  // These throw the work's Refusal, after undoing what it did.
  void read(const std::function<void(FaxTable&)>& work) const;
  void write(const std::function<void(FaxTable&)>& work) const;
  // With little room first, and then with all that there is.
  Status run_heavy(const HttpRequest& request, const std::function<Status(std::size_t room)>& work);

  Context context_;
  std::atomic<bool> draining_ = false;
  TenantShares shares_;
};

}  // namespace huefax::server
