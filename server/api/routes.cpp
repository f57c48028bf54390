#include "server/api/routes.hpp"

#include <fmt/format.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "document/formats.hpp"
#include "document/writer.hpp"
#include "net/random.hpp"
#include "net/sip/text.hpp"
#include "server/queue/retry.hpp"
#include "server/signing.hpp"
#include "server/store/archive.hpp"
#include "server/store/fax_json.hpp"

namespace huefax::server {

struct Api::Route {
  std::string_view method;
  std::string_view pattern;
  HttpResponse (Api::*answer)(const HttpRequest&, const std::string&);
  std::vector<std::string_view> parameters;
};

namespace {

constexpr std::string_view faxes_path = "/v1/faxes";
constexpr std::size_t first_room = 32 << 20;
constexpr std::size_t longest_idempotency_key = 200;

bool is_plain_name(std::string_view text) { return text.size() <= 64 && net::sip_text::is_token(text); }

HttpResponse json_response(int status, const Json& body) { return {status, json_text(body, 2) + "\n"}; }

// Another tenant's is as one that does not exist.
Fax own_fax(FaxTable& table, const HttpRequest& request, const std::string& id) {
  std::optional<Fax> fax = is_plain_name(id) ? table.find(request.tenant->name, id) : std::nullopt;
  if (!fax) {
    throw Refusal(404, "there is no such fax");
  }
  return std::move(*fax);
}

Json with_attempts(FaxTable& table, const Fax& fax) {
  Json json = fax_json(fax);
  json["attempts"] = Json::array();
  for (const std::string& attempt : table.attempts(fax)) {
    json["attempts"].push_back(parse_json(attempt));
  }
  return json;
}

[[noreturn]] void refuse_status(const Fax& fax, std::string_view action) {
  throw Refusal(409, fmt::format("a fax that is {} {}", name(fax.status), action));
}

std::optional<std::string> parameter(const HttpRequest& request, std::string_view name) {
  const auto found = std::ranges::find(request.query, name, &HttpRequest::Fields::value_type::first);
  return found == request.query.end() ? std::nullopt : std::optional(found->second);
}

std::string header_of(const HttpRequest& request, const std::string& name) {
  return request.headers.contains(name) ? request.headers.at(name) : "";
}

HttpResponse accepted(FaxTable& table, const HttpRequest& request, const std::vector<std::string>& ids) {
  Json all = Json::array();
  for (const std::string& id : ids) {
    const std::optional<Fax> fax = table.find(request.tenant->name, id);
    if (!fax) {
      throw Refusal(409, "its fax was taken, and has since been deleted", "Idempotency-Key");
    }
    all.push_back(with_attempts(table, *fax));
  }
  Json first = all[0];
  if (all.size() > 1) {
    first["faxes"] = all;
  }
  HttpResponse response = json_response(202, first);
  response.headers.emplace_back("Location", fmt::format("{}/{}", faxes_path, ids[0]));
  return response;
}

std::optional<HttpResponse> repeated_request(FaxTable& table, const HttpRequest& request,
                                             const std::string& key, const std::string& digest) {
  for (const Database::Row& row :
       table.database.run("SELECT digest, faxes FROM requests WHERE tenant = $1 AND name = $2",
                          {request.tenant->name, key})) {
    if (row[0] != digest) {
      throw Refusal(409, "it was used for another request", "Idempotency-Key");
    }
    return accepted(table, request, parse_json(row[1]).get<std::vector<std::string>>());
  }
  return std::nullopt;
}

void check_queue_room(FaxTable& table, const Tenant& tenant, std::int64_t more) {
  if (table.queued(tenant.name) + more > tenant.most_queued) {
    throw Refusal(429, fmt::format("your queue is at its limit of {} faxes", tenant.most_queued));
  }
}

HttpResponse attachment(const Fax& fax, const std::string& ending, HttpResponse response) {
  const std::map<std::string, std::string> types{
      {".pdf", "application/pdf"}, {".tif", "image/tiff"}, {".png", "image/png"}, {".jpg", "image/jpeg"}};
  response.type = types.contains(ending) ? types.at(ending) : "application/octet-stream";
  response.headers.emplace_back("Content-Disposition",
                                fmt::format("attachment; filename=\"{}{}\"", fax.id, ending));
  return response;
}

// By its content, whatever it was called.
std::string ending_of(const Workspace::File& file) {
  std::string start(8, '\0');
  std::ifstream(file.path(), std::ios::binary).read(start.data(), std::ssize(start));
  const Result<document::InputFormat> format = document::recognise(as_octets(start));
  const std::map<std::string_view, std::string> endings{
      {"PDF", ".pdf"}, {"TIFF", ".tif"}, {"PNG", ".png"}, {"JPEG", ".jpg"}};
  return format && endings.contains(format->name) ? endings.at(format->name) : "";
}

Status write_pages(const terminal::Document& pages, const Workspace::File& file, std::uint64_t least_free) {
  const auto writer = document::open_writer(file.path(), {.all_or_nothing = true, .least_free = least_free});
  Status status = writer ? Status() : writer.error();
  for (int index = 0; status && index < pages.page_count; ++index) {
    const Result<page::Page> page = pages.read(index);
    if (!page) {
      return page.error();
    }
    status = (*writer)->add(*page);
  }
  // Its words would name the file.
  return status && (*writer)->finish() ? Status() : Error{ErrorKind::io, "the pages cannot be written"};
}

// Passes on a Refusal, which the store would take for a fault.
void use_store(Store& store, Status (Store::*use)(const std::function<void(FaxTable&)>&),
               const std::function<void(FaxTable&)>& work) {
  std::exception_ptr refusal;
  const Status done = (store.*use)([&](FaxTable& table) {
    try {
      work(table);
    } catch (const Refusal&) {
      refusal = std::current_exception();
      throw;
    }
  });
  if (refusal) {
    std::rethrow_exception(refusal);
  }
  if (!done) {
    throw Refusal(503, "the store does not answer");
  }
}

}  // namespace

const Api::Route& Api::route_of(const HttpRequest& request, std::string& id) {
  static const std::array<Route, 8> routes{
      {{"POST", "", &Api::submit},
       {"GET", "", &Api::list, {"limit", "after", "status", "direction"}},
       {"GET", "/ID", &Api::show},
       {"DELETE", "/ID", &Api::erase},
       {"GET", "/ID/document", &Api::give_document, {"format"}},
       {"GET", "/ID/receipt", &Api::give_receipt},
       {"POST", "/ID/cancel", &Api::cancel},
       {"POST", "/ID/retry", &Api::retry}}};
  std::string pattern = request.path.starts_with(faxes_path) ? request.path.substr(faxes_path.size()) : "?";
  pattern.resize(pattern.size() - (pattern.ends_with('/') ? 1 : 0));
  if (pattern.starts_with('/')) {
    id = pattern.substr(1, pattern.find('/', 1) - 1);
    pattern.replace(1, id.size(), "ID");
  }
  std::string allowed;
  for (const Route& route : routes) {
    if (route.pattern == pattern && route.method == (request.method == "HEAD" ? "GET" : request.method)) {
      return route;
    }
    allowed += route.pattern == pattern ? (allowed.empty() ? "" : ", ") + std::string(route.method) : "";
  }
  HttpResponse response = allowed.empty() ? http_error(404, "there is no such path")
                                          : http_error(405, "this path takes only " + allowed);
  response.headers.emplace_back("Allow", allowed);
  throw Refusal(std::move(response));
}

std::optional<HttpResponse> Api::admit(HttpRequest& request) try {
  constexpr std::string_view scheme = "bearer ";
  request.config = context_.config.get();
  const std::string authorization = header_of(request, "authorization");
  // Digests are compared, so the time that it takes tells nothing of a token.
  const std::string digest =
      net::sip_text::lower(authorization).starts_with(scheme)
          ? sha256_hex(net::sip_text::trim(std::string_view(authorization).substr(scheme.size())))
          : "";
  for (const auto& [name, tenant] : request.config->tenants) {
    request.tenant = tenant.token_digest == digest ? &tenant : request.tenant;
  }
  if (request.tenant == nullptr) {
    HttpResponse response = http_error(401, "give a tenant's token, as Bearer TOKEN", "Authorization");
    response.headers.emplace_back("WWW-Authenticate", "Bearer");
    return response;
  }
  shares_.check_rate(request);
  std::string id;
  const Route& route = route_of(request, id);
  for (const auto& [name, value] : request.query) {
    if (std::ranges::count(route.parameters, name) == 0) {
      throw Refusal(400, "there is no such parameter here", name);
    }
  }
  if (route.answer == &Api::submit) {
    check_can_submit(request);
    request.most_form_octets = request.config->api.most_upload_megabytes * std::uint64_t{1'000'000};
  }
  return std::nullopt;
} catch (const Refusal& refusal) {
  return refusal.response;
}

void Api::check_can_submit(const HttpRequest& request) const {
  if (!std::get<net::SipSettings>(request.config->line.kind).proxy) {
    throw Refusal(409, "this service has no trunk to send by: it needs sip.proxy or sip.account");
  }
  if (draining_) {
    throw Refusal(503, "the service is stopping");
  }
  // It is on disk as it comes, and then in the store and its log.
  const std::uint64_t size =
      std::clamp<std::int64_t>(net::sip_text::number(header_of(request, "content-length")).value_or(0), 0,
                               request.config->api.most_upload_megabytes * std::int64_t{1'000'000});
  if (context_.workspace.free_octets() < context_.least_free + 3 * size) {
    throw Refusal(507, "the service's disk is full");
  }
  if (const std::string key = header_of(request, "idempotency-key");
      key != printable(key, Escaping::question_mark, longest_idempotency_key)) {
    throw Refusal(400, "it must be up to 200 characters of ASCII", "Idempotency-Key");
  }
}

HttpResponse Api::answer(const HttpRequest& request) try {
  std::string id;
  const Route& route = route_of(request, id);
  return (this->*route.answer)(request, id);
} catch (const Refusal& refusal) {
  return refusal.response;
}

void Api::read(const std::function<void(FaxTable&)>& work) const {
  use_store(context_.store, &Store::read, work);
}

void Api::write(const std::function<void(FaxTable&)>& work) const {
  use_store(context_.store, &Store::write, work);
  context_.queue_changed();
}

// Coding a page takes twice the room of drawing it.
Status Api::run_heavy(const HttpRequest& request, const std::function<Status(std::size_t)>& work) {
  Status status;
  for (const std::size_t room : {std::min(first_room, context_.most_room), context_.most_room}) {
    std::exception_ptr thrown;
    const auto guarded = [&] {
      try {
        status = work(room);
      } catch (...) {
        thrown = std::current_exception();
      }
    };
    bool ran = false;
    shares_.take_turn(request, [&] { ran = !draining_ && context_.run_heavy(2 * room, guarded); });
    if (!ran) {
      throw Refusal(503, "the service is stopping");
    }
    if (thrown) {
      std::rethrow_exception(thrown);
    }
    if (status || status.error().kind != ErrorKind::over_limit) {
      break;
    }
  }
  return status;
}

HttpResponse Api::submit(const HttpRequest& request, const std::string& /*id*/) {
  const std::string key = header_of(request, "idempotency-key");
  const std::string digest = key.empty() ? "" : digest_of(request);
  std::optional<HttpResponse> response;
  read([&](FaxTable& table) { response = repeated_request(table, request, key, digest); });
  if (response) {
    return *response;
  }
  Submission submission = read_submission(request, milliseconds_now());
  read([&](FaxTable& table) { check_queue_room(table, *request.tenant, std::ssize(submission.recipients)); });
  Result<std::vector<std::shared_ptr<Workspace::File>>> files = Error{};
  const Status proved = run_heavy(request, [&](std::size_t room) {
    files = prepare_document(request, submission, context_.workspace, room);
    return files ? Status() : files.error();
  });
  if (!proved) {
    const ErrorKind kind = proved.error().kind;
    throw Refusal(kind == ErrorKind::io           ? 503
                  : kind == ErrorKind::over_limit ? 413
                                                  : 422,
                  proved.error().message, "file");
  }
  Fax& fax = submission.fax;
  std::vector<std::filesystem::path> paths;
  for (const std::shared_ptr<Workspace::File>& file : *files) {
    fax.options.files.push_back({"file" + ending_of(*file), file_size(paths.emplace_back(file->path()))});
  }
  fax.document = net::random_token(16);
  if (!context_.store.add_document(fax.document, paths)) {
    throw Refusal(503, "the store does not take the document");
  }
  write([&](FaxTable& table) {
    response = repeated_request(table, request, key, digest);
    if (response) {
      return;
    }
    check_queue_room(table, *request.tenant, std::ssize(submission.recipients));
    std::vector<std::string> ids;
    fax.created = milliseconds_now();
    for (const Submission::Recipient& recipient : submission.recipients) {
      fax.id =
          ids.emplace_back(new_fax_id(std::chrono::sys_seconds(std::chrono::seconds(fax.created / 1000))));
      fax.number = recipient.number;
      fax.options.digits = recipient.digits;
      queue_fax(fax, fax.due);
      table.save(fax);
    }
    if (!key.empty()) {
      table.database.run("INSERT INTO requests VALUES ($1, $2, $3, $4, $5)",
                         {fax.tenant, key, digest, json_text(ids, -1), fax.created});
    }
    response = accepted(table, request, ids);
  });
  return *response;
}

HttpResponse Api::list(const HttpRequest& request, const std::string& /*id*/) {
  const std::int64_t limit = whole_number("limit", parameter(request, "limit").value_or("50"), 1, 500);
  const std::string after = parameter(request, "after").value_or(fmt::format("{}_z", INT64_MAX));
  const std::size_t split = after.find('_');
  const std::optional<std::int64_t> created = net::sip_text::number(after.substr(0, split));
  if (!created || split == std::string::npos || !is_plain_name(after)) {
    throw Refusal(400, "give the \"next\" of the page before", "after");
  }
  std::string condition = "tenant = $1 AND (created, id) < ($2, $3)";
  if (const std::optional<std::string> status = parameter(request, "status")) {
    condition +=
        fmt::format(" AND status = '{}'", fax_status_names.at(one_of("status", *status, fax_status_names)));
  }
  if (const std::optional<std::string> direction = parameter(request, "direction")) {
    condition += fmt::format(" AND outgoing = {}", one_of<2>("direction", *direction, {"received", "sent"}));
  }
  std::vector<Fax> faxes;
  read([&](FaxTable& table) {
    faxes = table.select(condition + " ORDER BY created DESC, id DESC LIMIT $4",
                         {request.tenant->name, *created, after.substr(split + 1), limit + 1});
  });
  Json page{{"faxes", Json::array()}, {"next", nullptr}};
  if (std::ssize(faxes) > limit) {
    faxes.pop_back();
    page["next"] = fmt::format("{}_{}", faxes.back().created, faxes.back().id);
  }
  std::ranges::transform(faxes, std::back_inserter(page["faxes"]), fax_json);
  return json_response(200, page);
}

HttpResponse Api::show(const HttpRequest& request, const std::string& id) {
  Json fax;
  read([&](FaxTable& table) { fax = with_attempts(table, own_fax(table, request, id)); });
  return json_response(200, fax);
}

HttpResponse Api::give_document(const HttpRequest& request, const std::string& id) {
  Fax fax;
  read([&](FaxTable& table) { fax = own_fax(table, request, id); });
  const std::vector<StoredFile>& files = fax.options.files;
  if (files.empty()) {
    refuse_status(fax, fax.pages == 0 ? "has no pages" : "does not have its pages in the store yet");
  }
  const std::string own_ending = files.size() == 1 ? std::filesystem::path(files[0].name).extension() : "";
  const std::optional<std::string> format = parameter(request, "format");
  const std::string ending = format ? (one_of<2>("format", *format, {"pdf", "tif"}) == 0 ? ".pdf" : ".tif")
                             : own_ending.empty() ? ".pdf"
                                                  : own_ending;
  if (ending == own_ending) {
    const auto give = [&store = context_.store, document = fax.document](std::uint64_t place) {
      return store.chunk(document, 0, place);
    };
    return attachment(fax, ending, {.read = give, .size = files[0].octets});
  }
  const std::shared_ptr<Workspace::File> file = context_.workspace.new_file(ending);
  const Status written = run_heavy(request, [&](std::size_t room) {
    const auto pages =
        open_stored_document(context_.store, context_.workspace, fax, reading_within(room, fax.options.dpi));
    return pages ? write_pages(*pages, *file, context_.least_free) : pages.error();
  });
  if (!written) {
    throw Refusal(503, written.error().message);
  }
  const auto give = [file](std::uint64_t place) {
    std::string part(1 << 20, '\0');
    std::ifstream input(file->path(), std::ios::binary);
    part.resize(input.seekg(static_cast<std::streamoff>(place)).read(part.data(), std::ssize(part)).gcount());
    return Result<std::string>(std::move(part));
  };
  return attachment(fax, ending, {.read = give, .size = file_size(file->path())});
}

HttpResponse Api::give_receipt(const HttpRequest& request, const std::string& id) {
  Fax fax;
  std::vector<std::string> attempts;
  read([&](FaxTable& table) { attempts = table.attempts(fax = own_fax(table, request, id)); });
  if (!fax.is_final()) {
    refuse_status(fax, "has no receipt yet");
  }
  fax.options.files.resize(std::min<std::size_t>(fax.options.files.size(), 1));
  Result<Octets> receipt = Error{};
  const Status made = run_heavy(request, [&](std::size_t room) -> Status {
    const auto pages = open_stored_document(context_.store, context_.workspace, fax, reading_within(room, 0));
    if (!pages || pages->page_count == 0) {
      receipt = pages ? receipt_page(fax, attempts, *request.tenant, nullptr) : pages.error();
    } else {
      const Result<page::Page> first = pages->read(0);
      receipt = first ? receipt_page(fax, attempts, *request.tenant, &*first) : first.error();
    }
    return receipt ? Status() : receipt.error();
  });
  if (!made) {
    throw Refusal(503, made.error().message);
  }
  return attachment(fax, ".pdf", {.body = std::string(as_text(*receipt))});
}

HttpResponse Api::cancel(const HttpRequest& request, const std::string& id) {
  HttpResponse response;
  write([&](FaxTable& table) {
    Fax fax = own_fax(table, request, id);
    if (fax.status == FaxStatus::queued) {
      fax.cause = facts(Cause::cancelled).name;
      fax.message = "it was cancelled in the queue";
      finish_fax(fax, FaxStatus::cancelled, milliseconds_now());
    } else if (fax.status == FaxStatus::sending) {
      fax.cancelling = true;
    } else if (fax.status != FaxStatus::cancelled) {
      refuse_status(fax, "cannot be cancelled");
    }
    table.save(fax);
    response = json_response(fax.is_final() ? 200 : 202, with_attempts(table, fax));
  });
  return response;
}

HttpResponse Api::retry(const HttpRequest& request, const std::string& id) {
  HttpResponse response;
  write([&](FaxTable& table) {
    Fax fax = own_fax(table, request, id);
    if (!fax.outgoing || (fax.status != FaxStatus::failed && fax.status != FaxStatus::cancelled &&
                          fax.status != FaxStatus::queued)) {
      throw Refusal(409, "only a fax of ours that is failed, cancelled or queued can be tried now");
    }
    if (!request.tenant->may_dial(fax.number)) {
      throw Refusal(403, "you may not dial " + fax.number, "to");
    }
    if (fax.is_final()) {
      check_queue_room(table, *request.tenant, 1);
      fax.failures = 0;
      fax.expires = milliseconds_now() + in_milliseconds(request.config->queue.lifetime);
    }
    queue_fax(fax, milliseconds_now());
    table.save(fax);
    response = json_response(202, with_attempts(table, fax));
  });
  return response;
}

HttpResponse Api::erase(const HttpRequest& request, const std::string& id) {
  Fax fax;
  write([&](FaxTable& table) {
    fax = own_fax(table, request, id);
    if (!fax.is_final()) {
      refuse_status(fax, "cannot be deleted yet");
    }
    table.erase(fax);
  });
  remove_from_folder(request.tenant->mailbox.folder, fax);
  return {204};
}

}  // namespace huefax::server
