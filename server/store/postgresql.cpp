#include <libpq-fe.h>
#include <poll.h>

#include <array>

#include "base/text.hpp"
#include "server/store/database.hpp"

namespace huefax::server {
namespace {

class Postgresql final : public Database {
 public:
  explicit Postgresql(std::string url) : url_(std::move(url)) {
    // libpq's own words would repeat the password.
    PQconninfoOption* const parsed = PQconninfoParse(url_.c_str(), nullptr);
    if (parsed == nullptr) {
      throw DatabaseError("its address is not one that libpq can read");
    }
    PQconninfoFree(parsed);
  }

  const Dialect& dialect() const override { return dialect_; }

  void run_script(const std::string& statements) override {
    answer_to(PQsendQuery(connection(), statements.c_str()));
  }

  std::vector<Row> run(const std::string& statement, const std::vector<Value>& values, bool blobs) override {
    std::vector<std::string> numbers(values.size());
    std::vector<const char*> data(values.size());
    std::vector<int> sizes(values.size());
    std::vector<int> binary(values.size());
    for (std::size_t at = 0; at < values.size(); ++at) {
      if (const auto* const blob = std::get_if<OctetView>(&values[at])) {
        data[at] = as_text(*blob).data();
        sizes[at] = static_cast<int>(blob->size());
        binary[at] = 1;
      } else if (const auto* const text = std::get_if<std::string>(&values[at])) {
        data[at] = text->c_str();
      } else {
        numbers[at] = std::to_string(std::get<std::int64_t>(values[at]));
        data[at] = numbers[at].c_str();
      }
    }
    const Answer answer =
        answer_to(PQsendQueryParams(connection(), statement.c_str(), static_cast<int>(values.size()), nullptr,
                                    data.data(), sizes.data(), binary.data(), blobs ? 1 : 0));
    std::vector<Row> rows(PQntuples(answer.get()), Row(PQnfields(answer.get())));
    for (int row = 0; row < std::ssize(rows); ++row) {
      for (int column = 0; column < std::ssize(rows[row]); ++column) {
        rows[row][column].assign(PQgetvalue(answer.get(), row, column),
                                 PQgetlength(answer.get(), row, column));
      }
    }
    return rows;
  }

  bool recover() override try {
    answer_to(PQsendQuery(connection_.get(), "ROLLBACK"));
    return true;
  } catch (const DatabaseError&) {
    connection_.reset();
    return false;
  }

 private:
  using Answer = std::unique_ptr<PGresult, void (*)(PGresult*)>;

  [[noreturn]] void fail() const {
    const std::string_view words = PQerrorMessage(connection_.get());
    throw DatabaseError(printable(words.substr(0, words.find('\n')), Escaping::code_point));
  }

  // That of the last statement. PQexec would wait for ever for a server that hangs.
  Answer answer_to(int sent) {
    constexpr int patience_milliseconds = 15'000;
    Answer last(nullptr, PQclear);
    while (sent == 1) {
      pollfd watched{PQsocket(connection_.get()), POLLIN};
      if (PQisBusy(connection_.get()) == 0) {
        Answer next(PQgetResult(connection_.get()), PQclear);
        if (!next) {
          break;
        }
        last = std::move(next);
      } else if (poll(&watched, 1, patience_milliseconds) == 0) {
        connection_.reset();
        throw DatabaseError("it does not answer");
      } else {
        sent = PQconsumeInput(connection_.get());
      }
    }
    const ExecStatusType status = PQresultStatus(last.get());
    if (sent != 1 || (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK)) {
      fail();
    }
    return last;
  }

  PGconn* connection() {
    if (!connection_) {
      // The address comes last, so that it may override these.
      const std::array<const char*, 5> keys{"connect_timeout", "tcp_user_timeout", "client_encoding",
                                            "dbname", nullptr};
      const std::array<const char*, 5> values{"5", "10000", "UTF8", url_.c_str(), nullptr};
      connection_.reset(PQconnectdbParams(keys.data(), values.data(), 1));
      if (PQstatus(connection_.get()) != CONNECTION_OK) {
        fail();
      }
      // A node that stands still within a transaction must not stop the others.
      answer_to(
          PQsendQuery(connection_.get(),
                      "SET idle_in_transaction_session_timeout = '10s'; SET client_min_messages = error"));
    }
    return connection_.get();
  }

  std::string url_;
  Dialect dialect_{"BEGIN; SELECT pg_advisory_xact_lock(hashtext('huefax'))", "BYTEA",
                   "CAST(extract(epoch FROM clock_timestamp()) * 1000 AS BIGINT)"};
  std::unique_ptr<PGconn, void (*)(PGconn*)> connection_{nullptr, PQfinish};
};

}  // namespace

std::unique_ptr<Database> open_postgresql(const std::string& url) {
  return std::make_unique<Postgresql>(url);
}

}  // namespace huefax::server
