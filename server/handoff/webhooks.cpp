#include "server/handoff/webhooks.hpp"

#include <fmt/format.h>

#include "server/api/client.hpp"
#include "server/signing.hpp"

namespace huefax::server {
namespace {

constexpr int most_tenants_posting = 32;
constexpr int most_posts_a_turn = 100;
constexpr std::chrono::seconds webhook_timeout{10};
constexpr Milliseconds webhook_claim = 15'000;  // then any node may try it again
constexpr Milliseconds longest_webhook_wait = 300'000;

Status post_webhook(const Tenant& tenant, const std::string& body, const std::atomic<bool>& abandon) {
  const std::string time = std::to_string(milliseconds_now() / 1000);
  const Result<HttpAnswer> answer =
      call_http({.method = "POST",
                 .url = tenant.webhook,
                 .headers = {"Content-Type: application/json", "Expect:",
                             fmt::format("Huefax-Signature: t={},v1={}", time,
                                         hmac_sha256_hex(tenant.webhook_secret, time + "." + body))},
                 .body = body,
                 .timeout = webhook_timeout,
                 .most_kept = 0,
                 .abandon = &abandon});
  if (!answer) {
    return answer.error();
  }
  return answer->status / 100 == 2 ? Status()
                                   : Error{ErrorKind::io, fmt::format("it answered {}", answer->status)};
}

}  // namespace

Webhooks::Webhooks(net::EventLoop& loop, Store& store, const CurrentConfig& config, Metrics& metrics,
                   const host::Observer& observer)
    : store_(store),
      config_(config),
      metrics_(metrics),
      observer_(observer),
      posters_(loop, most_tenants_posting) {}

void Webhooks::send_due(const std::vector<std::string>& tenants) {
  const std::shared_ptr<const Config> config = config_.get();
  for (const std::string& name : tenants) {
    const Tenant* const tenant = config->tenant(name);
    if (tenant == nullptr || tenant->webhook.empty() || !in_flight_.insert(name).second) {
      continue;
    }
    const auto tally = std::make_shared<Tally>();
    posters_.run(
        [this, config, tenant, tally] { *tally = send_some(*tenant); },
        [this, name, tally] {
          in_flight_.erase(name);
          metrics_.count_webhook(true, tally->taken);
          metrics_.count_webhook(false, tally->failure.empty() ? 0 : 1);
          if (!tally->failure.empty() && failing_.insert(name).second) {
            observer_.warn(fmt::format("the webhook of {} failed, and will be tried until it is taken: {}",
                                       name, tally->failure));
          } else if (tally->failure.empty() && tally->taken > 0 && failing_.erase(name) > 0) {
            observer_.warn(fmt::format("the webhook of {} is taken again", name));
          }
        });
  }
}

Webhooks::Tally Webhooks::send_some(const Tenant& tenant) {
  Tally tally;
  while (tally.taken < most_posts_a_turn && tally.failure.empty() && !abandoned_) {
    std::vector<Database::Row> due;
    const Status claimed = store_.write([&](FaxTable& table) {
      due = table.database.run(
          "UPDATE webhooks SET due = $3, tries = tries + 1 WHERE id IN "
          "(SELECT id FROM webhooks WHERE tenant = $1 AND due <= $2 ORDER BY due LIMIT 1) RETURNING id, "
          "body, tries",
          {tenant.name, milliseconds_now(), milliseconds_now() + webhook_claim});
    });
    if (!claimed || due.empty()) {
      break;
    }
    const std::string& id = due[0][0];
    const Status posted = post_webhook(tenant, due[0][1], abandoned_);
    tally.taken += posted ? 1 : 0;
    tally.failure = posted ? "" : posted.error().message;
    const Milliseconds wait =
        std::min(Milliseconds{1000} << std::min(std::stoll(due[0][2]), 10LL), longest_webhook_wait);
    // If this is lost, the claim lapses and it goes again.
    static_cast<void>(store_.write([&](FaxTable& table) {
      if (posted) {
        table.count(tenant.name, 0,
                    -std::ssize(table.database.run("DELETE FROM webhooks WHERE id = $1 RETURNING id", {id})));
      } else {
        table.database.run("UPDATE webhooks SET due = $2 WHERE id = $1", {id, milliseconds_now() + wait});
      }
    }));
  }
  return tally;
}

}  // namespace huefax::server
