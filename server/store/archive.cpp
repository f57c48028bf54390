#include "server/store/archive.hpp"

#include <fnmatch.h>

#include <nlohmann/json.hpp>
#include <set>

#include "base/text.hpp"
#include "call/record_json.hpp"
#include "net/random.hpp"
#include "os/input_file.hpp"
#include "server/queue/round.hpp"

namespace huefax::server {
namespace {

constexpr Milliseconds an_hour = 3'600'000;
constexpr Milliseconds idempotency_window = 7 * 24 * an_hour;
constexpr std::int64_t sweep_batch = 100;

Fax received_fax(const MailboxSettings& mailbox, const CallRecord& record) {
  const CallResult result = record.result();
  const std::string addressee = record.sip ? number_in_address(record.sip->to) : "";
  Fax fax{.id = record.id,
          .tenant = mailbox.tenant,
          .outgoing = false,
          .number = number_in_address(record.remote_address),
          .own_number = mailbox.takes(record.dialled) ? record.dialled : addressee,
          .options = {.remote_ident = record.log.remote.ident},
          .created =
              record.started_at ? in_milliseconds(record.started_at->time_since_epoch()) : milliseconds_now(),
          .pages = std::ssize(record.pages),
          .confirmed = record.pages_confirmed(),
          .cause = std::string(facts(record.outcome.cause).name),
          .message = record.outcome.message};
  finish_fax(fax,
             result == CallResult::ok        ? FaxStatus::received
             : result == CallResult::partial ? FaxStatus::partial
                                             : FaxStatus::failed,
             milliseconds_now());
  return fax;
}

}  // namespace

Status archive_received(Store& store, const MailboxSettings& mailbox, const FiledFax& filed) {
  const Result<Octets> text = os::load_file(filed.held / filed.record.filename(), {});
  const Result<CallRecord> record = text ? read_record(as_text(*text)) : text.error();
  if (!record) {
    return record.error();
  }
  Fax fax = received_fax(mailbox, *record);
  std::vector<std::filesystem::path> files;
  for (const std::string& name : record->files) {
    std::error_code failure;
    fax.options.files.push_back({name, file_size(files.emplace_back(filed.held / name), failure)});
  }
  fax.document = files.empty() ? "" : net::random_token(16);
  const Status added = files.empty() ? Status() : store.add_document(fax.document, files);
  return !added ? added : store.write([&](FaxTable& table) {
    const std::optional<Fax> known = table.find(fax.id);
    if (!known || known->attempts == 0) {
      fax.created = known ? known->created : fax.created;  // so that it keeps its place in a list
      table.add_attempt(fax, json_text(parse_json(as_text(*text)), -1));
      table.save(fax);
    }
  });
}

void remove_from_folder(const std::filesystem::path& folder, const Fax& fax) {
  std::error_code absent;
  remove(folder / (fax.id + ".json"), absent);
  remove(folder / (fax.id + ".pcap"), absent);
  for (const StoredFile& file : fax.outgoing ? std::vector<StoredFile>() : fax.options.files) {
    remove(folder / std::filesystem::path(file.name).filename(), absent);
  }
}

Result<bool> sweep_store(Store& store, const Config& config, Milliseconds now) {
  bool more = false;
  const Status swept = store.write([&](FaxTable& table) {
    for (const auto& [name, tenant] : config.tenants) {
      const std::vector<Fax> old =
          tenant.keeps_for
              ? table.select("finished > 0 AND tenant = $1 AND finished < $2 ORDER BY finished LIMIT $3",
                             {name, now - in_milliseconds(*tenant.keeps_for), sweep_batch})
              : std::vector<Fax>();
      std::ranges::for_each(old, std::bind_front(&FaxTable::erase, &table));
      more = more || std::ssize(old) == sweep_batch;
    }
    for (const Database::Row& loose :
         table.database.run("SELECT id FROM documents WHERE loose_since > 0 AND loose_since < $1 LIMIT $2",
                            {now - an_hour, sweep_batch})) {
      erase_document(table.database, loose[0]);
    }
    table.database.run("DELETE FROM requests WHERE created < $1", {now - idempotency_window});
    table.database.run("DELETE FROM destinations WHERE learnt < $1", {now - destination_memory});
  });
  return swept ? Result<bool>(more) : swept.error();
}

void sweep_folder(const Tenant& tenant, Milliseconds now) {
  constexpr std::size_t id_length = 29;
  const std::filesystem::path& folder = tenant.mailbox.folder;
  // An id begins with its call's time, which spares most files a look at their own.
  const std::string first_kept = new_fax_id(
      std::chrono::sys_seconds(std::chrono::seconds((now - in_milliseconds(*tenant.keeps_for)) / 1000)));
  try {
    std::set<std::string> not_handed_off;
    for (const std::filesystem::path& path :
         std::filesystem::recursive_directory_iterator(folder / ".incoming")) {
      not_handed_off.insert(path.stem());
    }
    for (const std::filesystem::path& path : std::filesystem::directory_iterator(folder)) {
      const std::string name = path.filename();
      if (fnmatch("2???????T??????Z-????????????[.-]*", name.c_str(), 0) == 0 && name < first_kept &&
          !not_handed_off.contains(name.substr(0, id_length)) &&
          last_write_time(path) + *tenant.keeps_for < std::filesystem::file_time_type::clock::now()) {
        remove(path);
      }
    }
  } catch (const std::filesystem::filesystem_error&) {
    return;  // until the next time
  }
}

}  // namespace huefax::server
