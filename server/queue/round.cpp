#include "server/queue/round.hpp"

#include <fmt/format.h>

namespace huefax::server {
namespace {

constexpr int most_parkings_a_round = 200;

class RoundRunner {
 public:
  RoundRunner(FaxTable& table, const Config& config, const Round& round, Milliseconds now)
      : table_(table), database_(table.database), config_(config), round_(round), now_(now) {}

  RoundResult run() {
    if (round_.renews_lease) {
      database_.run(
          fmt::format(
              "INSERT INTO nodes VALUES ($1, {0} + $2) ON CONFLICT (id) DO UPDATE SET alive_until = {0} + $2",
              database_.dialect().now),
          {round_.node, in_milliseconds(config_.lease)});
    }
    for (const CallEnd& end : round_.ended) {
      record_end(end);
    }
    record_progress();
    bury_dead_nodes();
    expire();
    database_.run(
        "UPDATE faxes SET stage = 2 WHERE id IN (SELECT id FROM faxes WHERE stage = 1 AND due <= $1 ORDER BY "
        "due LIMIT 1000)",
        {now_});
    take_counts();
    claim();
    return std::move(result_);
  }

 private:
  void settle(Fax& fax, const std::optional<std::string>& attempt) {
    if (attempt) {
      table_.add_attempt(fax, *attempt);
    }
    table_.save(fax);
    result_.settled.push_back(fax);
  }

  void record_end(const CallEnd& end) {
    std::optional<Fax> fax = table_.find(end.fax);
    if (!fax || fax->node != round_.node) {
      return;
    }
    settle(*fax, settle_call(*fax, end, config_.queue, now_));
    const StepDown& step = fax->step_down;
    // Only a step that a failure led to is learnt anew, so a line that has mended is found out in time.
    if (fax->status == FaxStatus::delivered && fax->attempts > 1 && step != StepDown()) {
      database_.run(
          "INSERT INTO destinations VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (tenant, number) DO UPDATE "
          "SET most_bit_rate = $3, without_colour = $4, without_v34 = $5, learnt = $6",
          {fax->tenant, fax->number, step.most_bit_rate, std::int64_t{step.without_colour ? 1 : 0},
           std::int64_t{step.without_v34 ? 1 : 0}, now_});
    }
  }

  void record_progress() {
    std::map<std::string, int> stored;
    for (const Database::Row& row :
         database_.run("SELECT id, confirmed, cancelling, outgoing FROM faxes WHERE node <> '' AND node = $1",
                       {round_.node})) {
      stored[row[0]] = std::stoi(row[1]);
      if (row[3] == "1" &&
          !round_.confirmed.contains(row[0])) {  // we never heard that its claim went through
        record_end({row[0]});
      } else if (row[2] == "1") {
        result_.to_cancel.insert(row[0]);
      }
    }
    for (const auto& [id, confirmed] : round_.confirmed) {
      if (!stored.contains(id)) {
        result_.lost.insert(id);
      } else if (confirmed > stored[id]) {
        database_.run("UPDATE faxes SET confirmed = $2 WHERE id = $1", {id, confirmed});
      }
    }
    for (const ArrivingFax& arriving : round_.arriving) {
      if (!stored.contains(arriving.id) && !table_.find(arriving.id)) {
        table_.save({.id = arriving.id,
                     .tenant = arriving.tenant,
                     .status = FaxStatus::receiving,
                     .outgoing = false,
                     .number = number_in_address(arriving.from),
                     .own_number = arriving.to,
                     .created = now_,
                     .node = round_.node});
      } else if (stored.contains(arriving.id) && arriving.pages > stored[arriving.id]) {
        database_.run("UPDATE faxes SET confirmed = $2, pages = $2 WHERE id = $1",
                      {arriving.id, arriving.pages});
      }
    }
  }

  void bury_dead_nodes() {
    for (const Database::Row& node : database_.run(
             fmt::format("SELECT id, alive_until - {} FROM nodes WHERE id <> $1", database_.dialect().now),
             {round_.node})) {
      if (std::stoll(node[1]) >= 0 && !round_.is_surely_dead(node[0])) {
        continue;
      }
      // What was arriving is on that node's disk, and is announced when the node files it.
      database_.run(
          "UPDATE faxes SET status = CASE WHEN pages > 0 THEN 'partial' ELSE 'failed' END, node = '', "
          "finished = $2, "
          "cause = 'line_lost', message = 'the service stopped in mid-call' WHERE node <> '' AND node = $1 "
          "AND outgoing = 0",
          {node[0], now_});
      for (Fax& fax : table_.select("node <> '' AND node = $1", {node[0]})) {
        settle(fax, settle_interrupted(fax, now_));
      }
      database_.run("DELETE FROM nodes WHERE id = $1", {node[0]});
    }
  }

  void expire() {
    for (Fax& fax : table_.select("stage > 0 AND expires <= $1 ORDER BY expires LIMIT 100", {now_})) {
      fax.message = "it expired in the queue" + (fax.message.empty() ? "" : ", after: " + fax.message);
      fax.cause = fax.cause.empty() ? "expired" : fax.cause;
      finish_fax(fax, FaxStatus::failed, now_);
      settle(fax, std::nullopt);
    }
  }

  void take_counts() {
    for (const Database::Row& row :
         database_.run("SELECT name, queued, webhooks FROM tenants WHERE queued > 0 OR webhooks > 0")) {
      result_.queued += std::stoll(row[1]);
      result_.webhooks += std::stoll(row[2]);
      if (row[1] != "0" && config_.tenant(row[0]) != nullptr) {
        waiting_.push_back(config_.tenant(row[0]));
      }
      if (row[2] != "0") {
        result_.tenants_with_webhooks.push_back(row[0]);
      }
    }
  }

  // The tenant with the fewest calls in hand goes next, and among equals they take turns.
  void claim() {
    std::map<std::string, int> calls = round_.calls_by_tenant;
    std::string last = round_.last_tenant;
    while (!waiting_.empty()) {
      const auto next = std::ranges::min_element(waiting_, {}, [&](const Tenant* tenant) {
        return std::tuple(calls[tenant->name], tenant->name <= last, tenant->name);
      });
      const Tenant& tenant = **next;
      std::optional<Fax> fax = next_of(tenant);
      if (fax && std::ssize(result_.claimed) < round_.wanted && calls[tenant.name] < tenant.most_calls &&
          fax->expires > now_) {
        ++calls[last = tenant.name];
        take(*fax);
      } else {
        result_.longest_wait = std::max(result_.longest_wait, fax ? now_ - fax->due : 0);
        waiting_.erase(next);
      }
    }
  }

  std::optional<Fax> next_of(const Tenant& tenant) {
    for (; parkings_ < most_parkings_a_round; ++parkings_) {
      std::vector<Fax> best =
          table_.select("stage = 2 AND tenant = $1 ORDER BY priority DESC, due, id LIMIT 1", {tenant.name});
      if (best.empty()) {
        break;
      }
      Fax& fax = best[0];
      if (!tenant.may_dial(fax.number)) {
        fax.cause = facts(Cause::call_rejected).name;
        fax.message = "this tenant may no longer dial that number";
        finish_fax(fax, FaxStatus::failed, now_);
        settle(fax, std::nullopt);
      } else if (database_.run("SELECT id FROM faxes WHERE status = 'sending' AND number = $1", {fax.number})
                     .empty()) {
        return std::move(fax);
      } else {
        database_.run("UPDATE faxes SET stage = 3 WHERE id = $1", {fax.id});
      }
    }
    return std::nullopt;
  }

  void take(Fax& fax) {
    for (const Database::Row& learnt :
         database_.run("SELECT most_bit_rate, without_colour, without_v34 FROM destinations "
                       "WHERE tenant = $1 AND number = $2 AND learnt > $3",
                       {fax.tenant, fax.number, fax.attempts == 0 ? now_ - destination_memory : INT64_MAX})) {
      fax.step_down = {std::stoll(learnt[0]), learnt[1] == "1" && !fax.options.lossless, learnt[2] == "1"};
    }
    fax.status = FaxStatus::sending;
    fax.stage = Fax::Stage::none;
    fax.node = round_.node;
    fax.due = now_;
    fax.first_page = fax.confirmed + 1;
    fax.begun = fax.confirmed;
    table_.save(fax);
    result_.claimed.push_back(fax);
    --result_.queued;
  }

  FaxTable& table_;
  Database& database_;
  const Config& config_;
  const Round& round_;
  Milliseconds now_;
  std::vector<const Tenant*> waiting_;
  int parkings_ = 0;
  RoundResult result_;
};

}  // namespace

RoundResult run_round(FaxTable& table, const Config& config, const Round& round, Milliseconds now) {
  return RoundRunner(table, config, round, now).run();
}

bool note_page_begun(FaxTable& table, const std::string& fax, const std::string& node, int page,
                     int confirmed) {
  return !table.database
              .run(
                  "UPDATE faxes SET begun = CASE WHEN begun > $3 THEN begun ELSE $3 END, "
                  "confirmed = CASE WHEN confirmed > $4 THEN confirmed ELSE $4 END WHERE id = $1 AND node = "
                  "$2 RETURNING id",
                  {fax, node, page, confirmed})
              .empty();
}

std::string number_in_address(const std::string& address) {
  const std::string rest = address.substr(address.find(':') + 1);
  return rest.substr(0, rest.find_first_of("@;"));
}

}  // namespace huefax::server
