#include "server/store/schema.hpp"

#include <fmt/format.h>

namespace huefax::server {

std::vector<std::string> migrations(const Database::Dialect& dialect) {
  // Each index of the queue holds only the faxes at one stage, so that those stored cost nothing.
  constexpr std::string_view first = R"(
CREATE TABLE faxes (
  id TEXT PRIMARY KEY, tenant TEXT NOT NULL, status TEXT NOT NULL, outgoing BIGINT NOT NULL,
  number TEXT NOT NULL, own_number TEXT NOT NULL, document TEXT NOT NULL, options TEXT NOT NULL,
  created BIGINT NOT NULL, due BIGINT NOT NULL, expires BIGINT NOT NULL, finished BIGINT NOT NULL,
  priority BIGINT NOT NULL, stage BIGINT NOT NULL, node TEXT NOT NULL, cancelling BIGINT NOT NULL,
  pages BIGINT NOT NULL, confirmed BIGINT NOT NULL, begun BIGINT NOT NULL, in_doubt_until BIGINT NOT NULL,
  first_page BIGINT NOT NULL, attempts BIGINT NOT NULL, failures BIGINT NOT NULL,
  most_bit_rate BIGINT NOT NULL, without_colour BIGINT NOT NULL, without_v34 BIGINT NOT NULL,
  cause TEXT NOT NULL, message TEXT NOT NULL);
CREATE INDEX faxes_by_time ON faxes (tenant, created, id);
CREATE INDEX faxes_by_status ON faxes (tenant, status, created, id);
CREATE INDEX faxes_by_direction ON faxes (tenant, outgoing, created, id);
CREATE INDEX faxes_by_document ON faxes (document);
CREATE INDEX faxes_finished ON faxes (tenant, finished) WHERE finished > 0;
CREATE INDEX faxes_waiting ON faxes (due) WHERE stage = 1;
CREATE INDEX faxes_ready ON faxes (tenant, priority DESC, due, id) WHERE stage = 2;
CREATE INDEX faxes_parked ON faxes (number, tenant, priority DESC, due, id) WHERE stage = 3;
CREATE INDEX faxes_expiring ON faxes (expires) WHERE stage > 0;
CREATE INDEX faxes_on_line ON faxes (node) WHERE node <> '';
CREATE UNIQUE INDEX one_call_to_a_number ON faxes (number) WHERE status = 'sending';
CREATE TABLE attempts (fax TEXT NOT NULL, number BIGINT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (fax, number));
CREATE TABLE documents (id TEXT PRIMARY KEY, loose_since BIGINT NOT NULL);
CREATE INDEX documents_loose ON documents (loose_since) WHERE loose_since > 0;
CREATE TABLE chunks (
  document TEXT NOT NULL, file BIGINT NOT NULL, place BIGINT NOT NULL, octets {} NOT NULL,
  PRIMARY KEY (document, file, place));
CREATE TABLE tenants (name TEXT PRIMARY KEY, queued BIGINT NOT NULL, webhooks BIGINT NOT NULL);
CREATE TABLE requests (
  tenant TEXT NOT NULL, name TEXT NOT NULL, digest TEXT NOT NULL, faxes TEXT NOT NULL, created BIGINT NOT NULL,
  PRIMARY KEY (tenant, name));
CREATE INDEX requests_by_time ON requests (created);
CREATE TABLE destinations (
  tenant TEXT NOT NULL, number TEXT NOT NULL, most_bit_rate BIGINT NOT NULL, without_colour BIGINT NOT NULL,
  without_v34 BIGINT NOT NULL, learnt BIGINT NOT NULL, PRIMARY KEY (tenant, number));
CREATE TABLE webhooks (
  id TEXT PRIMARY KEY, tenant TEXT NOT NULL, body TEXT NOT NULL, due BIGINT NOT NULL, tries BIGINT NOT NULL);
CREATE INDEX webhooks_due ON webhooks (tenant, due);
CREATE TABLE nodes (id TEXT PRIMARY KEY, alive_until BIGINT NOT NULL))";
  return {fmt::format(first, dialect.blob_type)};
}

void migrate(Database& database, std::span<const std::string> steps) {
  database.run_script("CREATE TABLE IF NOT EXISTS versions (version BIGINT PRIMARY KEY)");
  std::int64_t version =
      std::stoll(database.run("SELECT COALESCE(MAX(version), 0) FROM versions").at(0).at(0));
  if (version > std::ssize(steps)) {
    throw DatabaseError(
        fmt::format("it is of version {}, and this Huefax knows only up to {}", version, steps.size()));
  }
  for (const std::string& step : steps.subspan(version)) {
    database.run_script(step);
    database.run("INSERT INTO versions VALUES ($1)", {++version});
  }
}

}  // namespace huefax::server
