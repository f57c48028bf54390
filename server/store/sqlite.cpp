#include <sqlite3.h>
#include <sys/stat.h>

#include <map>

#include "base/overloaded.hpp"
#include "server/store/database.hpp"

namespace huefax::server {
namespace {

class Sqlite final : public Database {
 public:
  explicit Sqlite(const std::filesystem::path& path) {
    constexpr int busy_milliseconds = 10'000;  // another process may share the file
    // It holds every tenant's faxes, and SQLite gives its other files the same mode.
    mknod(path.c_str(), S_IFREG | S_IRUSR | S_IWUSR, 0);
    sqlite3* opened = nullptr;
    const int result = sqlite3_open(path.c_str(), &opened);
    connection_.reset(opened);
    check(result);
    sqlite3_busy_timeout(opened, busy_milliseconds);
    // What is deleted must not linger in the file.
    Sqlite::run_script("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON");
  }

  const Dialect& dialect() const override { return dialect_; }

  void run_script(const std::string& statements) override {
    check(sqlite3_exec(connection_.get(), statements.c_str(), nullptr, nullptr, nullptr));
  }

  std::vector<Row> run(const std::string& statement, const std::vector<Value>& values,
                       bool /*blobs*/) override {
    const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> in_use(prepared(statement), sqlite3_reset);
    sqlite3_stmt* const query = in_use.get();
    for (std::size_t at = 0; at < values.size(); ++at) {
      const int index = sqlite3_bind_parameter_index(query, ("$" + std::to_string(at + 1)).c_str());
      check(
          std::visit(Overloaded{[&](std::int64_t number) { return sqlite3_bind_int64(query, index, number); },
                                [&](const std::string& text) {
                                  return sqlite3_bind_text(query, index, text.c_str(), -1, nullptr);
                                },
                                [&](OctetView blob) {
                                  return sqlite3_bind_blob64(query, index, blob.data(), blob.size(), nullptr);
                                }},
                     values[at]));
    }
    std::vector<Row> rows;
    while (check(sqlite3_step(query)) == SQLITE_ROW) {
      Row& row = rows.emplace_back(sqlite3_column_count(query));
      for (int column = 0; column < std::ssize(row); ++column) {
        if (const auto* const octets = static_cast<const char*>(sqlite3_column_blob(query, column))) {
          row[column].assign(octets, sqlite3_column_bytes(query, column));
        }
      }
    }
    return rows;
  }

  bool recover() override {
    sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    return true;
  }

 private:
  using Statement = std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>;

  int check(int result) const {
    if (result != SQLITE_OK && result != SQLITE_ROW && result != SQLITE_DONE) {
      throw DatabaseError(sqlite3_errmsg(connection_.get()));
    }
    return result;
  }

  sqlite3_stmt* prepared(const std::string& statement) {
    if (!statements_.contains(statement)) {
      sqlite3_stmt* made = nullptr;
      check(sqlite3_prepare_v2(connection_.get(), statement.c_str(), -1, &made, nullptr));
      statements_.try_emplace(statement, made, sqlite3_finalize);
    }
    return statements_.at(statement).get();
  }

  Dialect dialect_{"BEGIN IMMEDIATE", "BLOB", "CAST((julianday('now') - 2440587.5) * 86400000 AS BIGINT)"};
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_{nullptr, sqlite3_close};
  std::map<std::string, Statement> statements_;
};

}  // namespace

std::unique_ptr<Database> open_sqlite(const std::filesystem::path& path) {
  return std::make_unique<Sqlite>(path);
}

}  // namespace huefax::server
