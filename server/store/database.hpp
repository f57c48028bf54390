#pragma once

#include <filesystem>
#include <memory>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

#include "base/octets.hpp"

namespace huefax::server {

struct DatabaseError : std::runtime_error {
  using runtime_error::runtime_error;
};

// One connection, for one thread at a time. Statements number their parameters $1, $2 and so on. Whatever
// fails throws DatabaseError.
class Database {
 public:
  using Value = std::variant<std::int64_t, std::string, OctetView>;
  using Row = std::vector<std::string>;

  // Where the two differ.
  struct Dialect {
    std::string begin_writing;  // a transaction that no other writer overlaps, on any machine
    std::string blob_type;
    std::string now;  // in milliseconds, by a clock that all the nodes share
  };

  virtual ~Database() = default;
  virtual const Dialect& dialect() const = 0;
  virtual void run_script(const std::string& statements) = 0;
  // With `blobs`, every column of the result must be one.
  virtual std::vector<Row> run(const std::string& statement, const std::vector<Value>& values = {},
                               bool blobs = false) = 0;
  // After an error: rolls back. False if the connection is lost, and so the next statement must make another.
  virtual bool recover() = 0;
};

std::unique_ptr<Database> open_sqlite(const std::filesystem::path& path);
std::unique_ptr<Database> open_postgresql(const std::string& url);

}  // namespace huefax::server
