#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "net/random.hpp"
#include "server/store/fax_json.hpp"
#include "server/store/store.hpp"

namespace huefax::server {
namespace {

// The row of a fax, for reading and writing alike.
template <typename SomeFax, typename Visit>
void for_each_column(SomeFax& fax, Visit visit) {
  visit("id", fax.id);
  visit("tenant", fax.tenant);
  visit("status", fax.status);
  visit("outgoing", fax.outgoing);
  visit("number", fax.number);
  visit("own_number", fax.own_number);
  visit("document", fax.document);
  visit("options", fax.options);
  visit("created", fax.created);
  visit("due", fax.due);
  visit("expires", fax.expires);
  visit("finished", fax.finished);
  visit("priority", fax.priority);
  visit("stage", fax.stage);
  visit("node", fax.node);
  visit("cancelling", fax.cancelling);
  visit("pages", fax.pages);
  visit("confirmed", fax.confirmed);
  visit("begun", fax.begun);
  visit("in_doubt_until", fax.in_doubt_until);
  visit("first_page", fax.first_page);
  visit("attempts", fax.attempts);
  visit("failures", fax.failures);
  visit("most_bit_rate", fax.step_down.most_bit_rate);
  visit("without_colour", fax.step_down.without_colour);
  visit("without_v34", fax.step_down.without_v34);
  visit("cause", fax.cause);
  visit("message", fax.message);
}

Database::Value column_value(const std::string& text) { return text; }
Database::Value column_value(FaxStatus status) { return std::string(name(status)); }
Database::Value column_value(const FaxOptions& options) { return options_text(options); }
template <typename Number>
Database::Value column_value(Number number) {
  return static_cast<std::int64_t>(number);
}

void read_column(const std::string& text, std::string& value) { value = text; }
void read_column(const std::string& text, FaxOptions& options) { options = options_in(text); }
void read_column(const std::string& text, FaxStatus& status) {
  status = static_cast<FaxStatus>(std::ranges::find(fax_status_names, text) - fax_status_names.begin());
}
template <typename Number>
void read_column(const std::string& text, Number& number) {
  number = static_cast<Number>(std::stoll(text));
}

// Each column in the pattern, where {0} is its name and {1} its number.
std::string column_list(std::string_view pattern) {
  std::string list;
  int number = 0;
  const Fax any;
  for_each_column(any, [&](std::string_view column, const auto&) {
    list += (list.empty() ? "" : ", ") + fmt::format(fmt::runtime(pattern), column, ++number);
  });
  return list;
}

std::int64_t if_queued(const std::optional<Fax>& fax) {
  return fax && fax->status == FaxStatus::queued ? 1 : 0;
}

}  // namespace

std::vector<Fax> FaxTable::select(const std::string& condition, const std::vector<Database::Value>& values) {
  static const std::string head = "SELECT " + column_list("{0}") + " FROM faxes WHERE ";
  std::vector<Fax> faxes;
  for (const Database::Row& row : database.run(head + condition, values)) {
    for_each_column(faxes.emplace_back(), [text = row.begin()](std::string_view, auto& value) mutable {
      read_column(*text++, value);
    });
  }
  return faxes;
}

std::optional<Fax> FaxTable::find(const std::string& id) {
  std::vector<Fax> found = select("id = $1", {id});
  return found.empty() ? std::nullopt : std::optional(std::move(found[0]));
}

std::optional<Fax> FaxTable::find(const std::string& tenant, const std::string& id) {
  std::vector<Fax> found = select("id = $1 AND tenant = $2", {id, tenant});
  return found.empty() ? std::nullopt : std::optional(std::move(found[0]));
}

void FaxTable::save(const Fax& fax) {
  static const std::string upsert =
      fmt::format("INSERT INTO faxes ({}) VALUES ({}) ON CONFLICT (id) DO UPDATE SET {}", column_list("{0}"),
                  column_list("${1}"), column_list("{0} = ${1}"));
  const std::optional<Fax> before = find(fax.id);
  std::vector<Database::Value> values;
  for_each_column(fax,
                  [&values](std::string_view, const auto& value) { values.push_back(column_value(value)); });
  database.run(upsert, values);
  if (!fax.document.empty() && (!before || before->document != fax.document)) {
    database.run("UPDATE documents SET loose_since = 0 WHERE id = $1", {fax.document});
  }
  const bool is_news = !before || before->status != fax.status || before->attempts != fax.attempts;
  const bool announced = fax.is_final() && is_news && has_webhook_(fax.tenant);
  if (announced) {
    const std::string id = net::random_token(16);
    const Json body{{"id", id},
                    {"event", fmt::format("fax.{}", name(fax.status))},
                    {"tenant", fax.tenant},
                    {"fax", fax_json(fax)}};
    database.run("INSERT INTO webhooks VALUES ($1, $2, $3, $4, 0)",
                 {id, fax.tenant, json_text(body, -1), milliseconds_now()});
  }
  count(fax.tenant, if_queued(fax) - if_queued(before), announced ? 1 : 0);
  // One that was next for its number, and has left the queue without a call, must pass its turn on too.
  if (before && fax.outgoing && before->status != fax.status && fax.status != FaxStatus::sending) {
    unpark(fax.number);
  }
}

// The best of each tenant, so that they take turns for the number as they do for channels.
void FaxTable::unpark(const std::string& number) {
  for (std::string tenant;;) {
    const std::vector<Database::Row> next = database.run(
        "SELECT id, tenant FROM faxes WHERE stage = 3 AND number = $1 AND tenant > $2 "
        "ORDER BY tenant, priority DESC, due, id LIMIT 1",
        {number, tenant});
    if (next.empty()) {
      return;
    }
    database.run("UPDATE faxes SET stage = 2 WHERE id = $1", {next[0][0]});
    tenant = next[0][1];
  }
}

void FaxTable::erase(const Fax& fax) {
  database.run("DELETE FROM faxes WHERE id = $1", {fax.id});
  database.run("DELETE FROM attempts WHERE fax = $1", {fax.id});
  if (database.run("SELECT id FROM faxes WHERE document = $1 LIMIT 1", {fax.document}).empty()) {
    erase_document(database, fax.document);
  }
}

std::vector<std::string> FaxTable::attempts(const Fax& fax) {
  std::vector<std::string> records;
  for (Database::Row& row :
       database.run("SELECT record FROM attempts WHERE fax = $1 ORDER BY number", {fax.id})) {
    records.push_back(std::move(row[0]));
  }
  return records;
}

void FaxTable::add_attempt(Fax& fax, const std::string& record) {
  database.run("INSERT INTO attempts VALUES ($1, $2, $3)", {fax.id, ++fax.attempts, record});
}

std::int64_t FaxTable::queued(const std::string& tenant) {
  return number_in(database.run("SELECT queued FROM tenants WHERE name = $1", {tenant}));
}

void FaxTable::count(const std::string& tenant, std::int64_t more_queued, std::int64_t more_webhooks) {
  if (more_queued != 0 || more_webhooks != 0) {
    database.run(
        "INSERT INTO tenants VALUES ($1, $2, $3) ON CONFLICT (name) DO UPDATE "
        "SET queued = tenants.queued + $2, webhooks = tenants.webhooks + $3",
        {tenant, more_queued, more_webhooks});
  }
}

}  // namespace huefax::server
