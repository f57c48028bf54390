#include "server/api/tenant_shares.hpp"

#include <fmt/format.h>

namespace huefax::server {
namespace {

constexpr int most_documents_drawn = 2;
constexpr int most_documents_in_hand = HttpServer::most_connections / 2;

[[noreturn]] void refuse_for_now(const std::string& limit) {
  HttpResponse response = http_error(429, "you are over the limit of " + limit);
  response.headers.emplace_back("Retry-After", "1");
  throw Refusal(std::move(response));
}

}  // namespace

void TenantShares::check_rate(const HttpRequest& request) {
  const int rate = request.config->api.requests_a_second;
  const std::lock_guard lock(mutex_);
  Share& share = shares_[request.tenant->name];
  if (std::exchange(share.rate, rate) != rate || !share.limit) {
    share.limit.emplace(2 * rate, Duration(std::chrono::seconds(1)) / rate);
  }
  if (!share.limit->admits()) {
    refuse_for_now(fmt::format("{} requests a second", rate));
  }
}

void TenantShares::take_turn(const HttpRequest& request, const std::function<void()>& work) {
  std::unique_lock lock(mutex_);
  Share& share = shares_[request.tenant->name];
  if (share.turns_given - share.turns_done >= most_documents_in_hand) {
    refuse_for_now(fmt::format("{} documents at once", most_documents_in_hand));
  }
  const std::int64_t turn = share.turns_given++;
  turn_done_.wait(lock, [&] { return turn - share.turns_done < most_documents_drawn; });
  lock.unlock();
  work();
  lock.lock();
  ++share.turns_done;
  turn_done_.notify_all();
}

}  // namespace huefax::server
