#include "server/store/store.hpp"

#include <fmt/format.h>

#include <fstream>

#include "base/text.hpp"
#include "os/descriptor.hpp"
#include "server/store/schema.hpp"

namespace huefax::server {
namespace {

// Others wait while one is written.
constexpr std::size_t chunk_octets = 1 << 20;

std::function<void(FaxTable&)> in_transaction(const std::function<void(FaxTable&)>& work) {
  return [&work](FaxTable& table) {
    table.database.run_script(table.database.dialect().begin_writing);
    work(table);
    table.database.run_script("COMMIT");
  };
}

}  // namespace

std::int64_t number_in(const std::vector<Database::Row>& rows) {
  return rows.empty() || rows[0].at(0).empty() ? 0 : std::stoll(rows[0][0]);
}

void erase_document(Database& database, const std::string& id) {
  database.run("DELETE FROM chunks WHERE document = $1", {id});
  database.run("DELETE FROM documents WHERE id = $1", {id});
}

Result<std::unique_ptr<Store>> Store::open(const std::filesystem::path& folder, const std::string& url,
                                           std::function<bool(const std::string&)> has_webhook) {
  try {
    std::unique_ptr<Store> store(new Store(
        url.empty() ? open_sqlite(folder / "huefax.db") : open_postgresql(url), std::move(has_webhook)));
    const Status ready =
        store->write([](FaxTable& table) { migrate(table.database, migrations(table.database.dialect())); });
    if (!ready) {
      return ready.error();
    }
    return store;
  } catch (const DatabaseError& error) {
    return Error{ErrorKind::io, std::string("the database: ") + error.what()};
  }
}

Status Store::use(const std::function<void(FaxTable&)>& work, bool even_if_down) {
  std::unique_lock lock(mutex_, std::defer_lock);
  if (even_if_down || !down_) {
    lock.lock();
  }
  if (!lock || (down_ && !even_if_down)) {
    return Error{ErrorKind::io, "the database does not answer"};
  }
  try {
    work(table_);
    down_ = false;
    return {};
  } catch (const std::exception& error) {
    down_ = !database_->recover();
    return Error{ErrorKind::io, std::string("the database: ") + error.what()};
  }
}

Status Store::read(const std::function<void(FaxTable&)>& work) { return use(work, false); }
Status Store::write(const std::function<void(FaxTable&)>& work) { return use(in_transaction(work), false); }
Status Store::write_even_if_down(const std::function<void(FaxTable&)>& work) {
  return use(in_transaction(work), true);
}

Status Store::add_document(const std::string& id, const std::vector<std::filesystem::path>& files) {
  Status status = read([&](FaxTable& table) {
    table.database.run("INSERT INTO documents VALUES ($1, $2)", {id, milliseconds_now()});
  });
  std::string part(chunk_octets, '\0');
  for (std::int64_t file = 0; status && file < std::ssize(files); ++file) {
    std::ifstream input(files[file], std::ios::binary);
    for (std::int64_t place = 0; status && input.read(part.data(), chunk_octets).gcount() > 0;
         place += chunk_octets) {
      status = read([&](FaxTable& table) {
        table.database.run("INSERT INTO chunks VALUES ($1, $2, $3, $4)",
                           {id, file, place, as_octets(part).first(input.gcount())});
      });
    }
    status = status && !input.eof() ? os::last_error("cannot read a document") : status;
  }
  return status;
}

Result<std::string> Store::chunk(const std::string& document, std::size_t file, std::uint64_t place) {
  std::vector<Database::Row> rows;
  const std::uint64_t within = place % chunk_octets;
  const Status found = read([&](FaxTable& table) {
    rows = table.database.run(
        "SELECT octets FROM chunks WHERE document = $1 AND file = $2 AND place = $3",
        {document, static_cast<std::int64_t>(file), static_cast<std::int64_t>(place - within)}, true);
  });
  if (!found || rows.empty() || rows[0][0].size() <= within) {
    return found ? Error{ErrorKind::corrupt, "the store has lost part of the document"} : found.error();
  }
  return rows[0][0].substr(within);
}

Status Store::copy_file(const Fax& fax, std::size_t file, const std::filesystem::path& destination) {
  std::ofstream output(destination, std::ios::binary);
  for (std::uint64_t place = 0; output && place < fax.options.files.at(file).octets; place += chunk_octets) {
    const Result<std::string> part = chunk(fax.document, file, place);
    if (!part) {
      return part.error();
    }
    output << *part;
  }
  return output.flush() ? Status() : os::last_error("cannot copy a document from the store");
}

}  // namespace huefax::server
