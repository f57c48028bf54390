#pragma once

#include <atomic>
#include <functional>
#include <mutex>

#include "base/result.hpp"
#include "server/store/database.hpp"
#include "server/store/fax.hpp"

namespace huefax::server {

// The faxes of a store, over a connection that is held meanwhile. Changes need a transaction around them.
class FaxTable {
 public:
  FaxTable(Database& connection, std::function<bool(const std::string&)> has_webhook)
      : database(connection), has_webhook_(std::move(has_webhook)) {}

  std::vector<Fax> select(const std::string& condition, const std::vector<Database::Value>& values = {});
  std::optional<Fax> find(const std::string& id);
  std::optional<Fax> find(const std::string& tenant, const std::string& id);  // only that tenant's

  // It keeps the counts, wakes what waited for the number, and announces a status that has become final.
  void save(const Fax& fax);
  void erase(const Fax& fax);

  std::vector<std::string> attempts(const Fax& fax);  // their JSON
  void add_attempt(Fax& fax, const std::string& record);

  std::int64_t queued(const std::string& tenant);
  void count(const std::string& tenant, std::int64_t more_queued, std::int64_t more_webhooks);

  Database& database;

 private:
  void unpark(const std::string& number);

  std::function<bool(const std::string&)> has_webhook_;
};

// The queue and the documents. Any thread may use it, and may have to wait.
class Store {
 public:
  // With no address it is SQLite, in the folder. It brings the schema up to date.
  static Result<std::unique_ptr<Store>> open(const std::filesystem::path& folder, const std::string& url,
                                             std::function<bool(const std::string& tenant)> has_webhook);

  // The work is done whole or not at all. If the connection breaks as it commits, that may be either.
  Status write(const std::function<void(FaxTable&)>& work);
  // Each statement stands alone.
  Status read(const std::function<void(FaxTable&)>& work);
  // Once the connection is lost, all else fails at once until this succeeds. Or the threads that calls need
  // would all be waiting for the database.
  Status write_even_if_down(const std::function<void(FaxTable&)>& work);

  // A document that no fax takes up is swept away in time.
  Status add_document(const std::string& id, const std::vector<std::filesystem::path>& files);
  // The octets from this place on, as far as one chunk holds them.
  Result<std::string> chunk(const std::string& document, std::size_t file, std::uint64_t place);
  Status copy_file(const Fax& fax, std::size_t file, const std::filesystem::path& destination);

 private:
  Store(std::unique_ptr<Database> database, std::function<bool(const std::string&)> has_webhook)
      : database_(std::move(database)), table_(*database_, std::move(has_webhook)) {}

  Status use(const std::function<void(FaxTable&)>& work, bool even_if_down);

  std::atomic<bool> down_ = false;
  std::mutex mutex_;
  std::unique_ptr<Database> database_;
  FaxTable table_;
};

std::int64_t number_in(const std::vector<Database::Row>& rows);  // the first value, or 0 if there is none
void erase_document(Database& database, const std::string& id);

}  // namespace huefax::server
