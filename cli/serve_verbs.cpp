#include "cli/serve_verbs.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <thread>

#include "base/text.hpp"
#include "call/record_json.hpp"
#include "cli/console.hpp"
#include "cli/flags.hpp"
#include "cli/verbs.hpp"
#include "os/text_file.hpp"
#include "server/api/client.hpp"
#include "server/config/config.hpp"

namespace huefax::cli {
namespace {

constexpr std::array<std::string_view, 8> job_actions{"submit", "list",   "show",     "cancel",
                                                      "retry",  "delete", "document", "receipt"};

Error misuse(std::string words) { return {ErrorKind::invalid_argument, std::move(words)}; }

Status check_jobs_usage(const Options& options) {
  const JobsOptions& jobs = options.jobs;
  const bool gives_file = jobs.action == "document" || jobs.action == "receipt";
  if (std::ranges::count(job_actions, jobs.action) == 0) {
    return misuse("the action is submit, list, show, cancel, retry, delete, document or receipt");
  }
  if (jobs.api.empty() != jobs.token_file.empty() || jobs.api.empty() == jobs.config.empty()) {
    return misuse("give --config, or else --api and --token-file");
  }
  if (jobs.action != "submit" && options.inputs.size() != (jobs.action == "list" ? 0 : 1)) {
    return misuse(jobs.action + (jobs.action == "list" ? " takes no ID" : " takes one ID"));
  }
  return gives_file == options.output.empty()
             ? misuse("document and receipt need --output, and no other action takes it")
             : Status();
}

class JobsClient {
 public:
  JobsClient(server::ApiAccess access, const JobsOptions& options)
      : access_(std::move(access)), options_(options) {}

  // A refusal is an error, in the service's words.
  Result<std::string> ask(const std::string& method, const std::string& path,
                          server::HttpCall call = {}) const {
    call.method = method;
    call.url = access_.url + "/v1/faxes" + path;
    call.authority = access_.authority;
    call.headers.push_back("Authorization: Bearer " + access_.token);
    Result<server::HttpAnswer> answer = server::call_http(call);
    if (!answer) {
      return answer.error();
    }
    if (answer->status / 100 == 2) {
      return std::move(answer->body);
    }
    const Json error = Json::parse(answer->body, nullptr, false);
    return misuse(error.is_object() && error.contains("error")
                      ? error.value("/error/message"_json_pointer, "")
                      : fmt::format("{} answered {}", access_.url, answer->status));
  }

  Result<ExitStatus> submit(const std::vector<std::string>& files) const {
    server::HttpCall call;
    for (const std::string& number : options_.recipients) {
      call.form.push_back({"to", number});
    }
    for (const auto& [name, value] : options_.fields) {
      call.form.push_back({name, value});
    }
    for (const std::string& file : files) {
      call.form.push_back({"file", file, true});
    }
    if (options_.recipients.empty()) {
      return misuse("submit needs --to");
    }
    if (!options_.idempotency_key.empty()) {
      call.headers.push_back("Idempotency-Key: " +
                             printable(options_.idempotency_key, Escaping::hex, SIZE_MAX));
    }
    const Result<std::string> body = ask("POST", "", std::move(call));
    if (!body) {
      return body.error();
    }
    const Json first = parse_json(*body);
    ExitStatus status = ExitStatus::success;
    for (const Json& fax : first.value("faxes", Json::array({first}))) {
      const Result<ExitStatus> shown = show(fax);
      if (!shown) {
        return shown.error();
      }
      status = std::max(status, *shown);
    }
    return status;
  }

  Result<ExitStatus> list() const {
    Json faxes = Json::array();
    Json next;
    do {
      std::string query =
          fmt::format("?limit={}", std::min<std::int64_t>(options_.limit - std::ssize(faxes), 500));
      for (const auto& [name, value] : options_.filters) {
        query += "&" + name + "=" + server::url_escaped(value);
      }
      const Result<std::string> body =
          ask("GET", query + (next.is_null() ? "" : "&after=" + server::url_escaped(next)));
      if (!body) {
        return body.error();
      }
      const Json page = parse_json(*body);
      faxes.insert(faxes.end(), page.at("faxes").begin(), page.at("faxes").end());
      next = page.at("next");
    } while (!next.is_null() && std::ssize(faxes) < options_.limit);
    if (options_.json) {
      print(json_text({{"faxes", faxes}}, 2) + "\n");
    } else {
      std::ranges::for_each(faxes, print_fax);
    }
    return ExitStatus::success;
  }

  Result<ExitStatus> show(Json fax) const {
    while (options_.waits && fax.at("finished_at").is_null()) {
      std::this_thread::sleep_for(std::chrono::milliseconds(500));
      const Result<std::string> body = ask("GET", "/" + server::url_escaped(fax.at("id")));
      if (!body) {
        return body.error().within(fax.at("id"));
      }
      fax = parse_json(*body);
    }
    options_.json ? print(json_text(fax, 2) + "\n") : print_fax(fax);
    for (const Json& attempt :
         options_.action == "show" && !options_.json ? fax.at("attempts") : Json::array()) {
      print_line(fmt::format(
          "  {}  {}",
          attempt.value("started_at", Json()).is_null() ? "" : attempt.at("started_at").get<std::string>(),
          attempt.at("message").get<std::string>()));
    }
    const bool went_badly = options_.waits && options_.action != "cancel" &&
                            fax.at("status") != "delivered" && fax.at("status") != "received";
    return went_badly ? ExitStatus::call_failed : ExitStatus::success;
  }

 private:
  static void print_fax(const Json& fax) {
    const auto text = [&fax](const char* key) { return fax.at(key).get<std::string>(); };
    const bool sent = fax.at("direction") == "sent";
    print_line(trimmed(fmt::format("{}  {:<9}  {:<4} {:<16}  {}/{}  {}", text("id"), text("status"),
                                   sent ? "to" : "from", text(sent ? "to" : "from"),
                                   fax.at("pages_confirmed").get<int>(), fax.at("pages").get<int>(),
                                   text("message"))));
  }

  server::ApiAccess access_;
  const JobsOptions& options_;
};

Result<server::ApiAccess> api_access(const JobsOptions& jobs) {
  if (!jobs.config.empty()) {
    return server::read_api_access(jobs.config, jobs.tenant);
  }
  const Result<std::string> token = server::read_secret(jobs.token_file);
  if (!token) {
    return token.error();
  }
  return server::ApiAccess{
      jobs.api.substr(0, std::min(jobs.api.find("/v1"), jobs.api.find_last_not_of('/') + 1)), *token,
      jobs.authority};
}

}  // namespace

void add_serve_flags(const Flags& flags, Options& options) {
  flags.text("--config", "FILE.toml", options.jobs.config, "The configuration, which SIGHUP reads again");
  flags.require("--config");
  flags.flag("--check", options.jobs.only_checks, "Only check it");
  flags.flag("-q,--quiet", options.quiet, "Leave successes and refusals out of the log");
}

void add_jobs_flags(const Flags& flags, Options& options) {
  JobsOptions& jobs = options.jobs;
  flags.text("ACTION", "", jobs.action, "submit, list, show, cancel, retry, delete, document or receipt");
  flags.require("ACTION");
  flags.files(options.inputs, "The files to submit, or the ID of a fax");
  flags.text("--config", "FILE.toml", jobs.config,
             "Take the API's address and the token from the service's file");
  flags.text("--tenant", "NAME", jobs.tenant, "Whose token, if the file has several");
  flags.text("--api", "URL", jobs.api, "Or else the API's address, such as https://fax.example:8471");
  flags.text("--token-file", "FILE", jobs.token_file, "And the file that holds the token");
  flags.text("--tls-ca", "FILE.pem", jobs.authority, "Trust these authorities instead of the system's");
  flags.text("-o,--output", "FILE", options.output,
             "For document and receipt. A document may be .pdf or .tif");
  flags.flag("--wait", jobs.waits, "Wait for the fax's final status, and exit with 1 if it is not delivered");
  flags.flag("--json", jobs.json, "Print the API's JSON");

  const auto add_field = [](const Flags& group, auto& fields, const std::string& name,
                            const std::string& type, const std::string& help) {
    std::string field = name;
    std::ranges::replace(field, '-', '_');
    group.value(
        "--" + name, type,
        [&fields, field](const std::string& typed) {
          fields.emplace_back(field, typed);
          return Status();
        },
        help);
  };
  const Flags submit = flags.under("Submitting");
  submit.texts("--to", "NUMBER", jobs.recipients, "A recipient; may be repeated");
  add_field(submit, jobs.fields, "send-at", "TIME", "Not before this time, such as 2026-01-14T09:30:00Z");
  add_field(submit, jobs.fields, "expires-at", "TIME", "Give up at this time");
  add_field(submit, jobs.fields, "priority", "N", "From -100 to 100; higher goes first");
  add_field(submit, jobs.fields, "reference", "TEXT", "Your own name for it");
  add_field(submit, jobs.fields, "subaddress", "TEXT", "Where the far end should route it");
  add_field(submit, jobs.fields, "colour", "auto|colour|grey|bilevel", "What to keep of its colour");
  add_field(submit, jobs.fields, "dpi", "N", "100, 200, 300 or 400");
  add_field(submit, jobs.fields, "cover-to", "TEXT", "For a cover page: whom it is for");
  add_field(submit, jobs.fields, "cover-from", "TEXT", "Whom it is from");
  add_field(submit, jobs.fields, "cover-subject", "TEXT", "Its subject");
  add_field(submit, jobs.fields, "cover-note", "TEXT", "A note");
  submit.flag(
      "--lossless", [&jobs] { jobs.fields.emplace_back("lossless", "true"); },
      "Fail rather than lose anything");
  submit.flag(
      "--no-header", [&jobs] { jobs.fields.emplace_back("header", "false"); },
      "Leave out the tenant's header line");
  submit.text("--key", "TEXT", jobs.idempotency_key, "Submitting again with this key sends nothing more");
  submit.only_if([&jobs] { return jobs.action == "submit"; }, "submit");
  const Flags list = flags.under("Listing");
  add_field(list, jobs.filters, "status", "STATUS", "Only faxes with this status");
  add_field(list, jobs.filters, "direction", "sent|received", "Only those");
  list.number("--limit", "N", jobs.limit, 1, 1'000'000, "The newest so many (default 50)");
  list.only_if([&jobs] { return jobs.action == "list"; }, "list");
  flags.check([&options] { return check_jobs_usage(options); });
}

Result<ExitStatus> run_jobs(const Options& options) {
  const JobsOptions& jobs = options.jobs;
  Result<server::ApiAccess> access = api_access(jobs);
  if (!access) {
    return access.error();
  }
  const JobsClient client(std::move(*access), jobs);
  if (jobs.action == "submit" || jobs.action == "list") {
    return jobs.action == "list" ? client.list() : client.submit(options.inputs);
  }
  const bool reads = jobs.action == "show" || !options.output.empty();
  std::string path = "/" + server::url_escaped(options.inputs[0]) +
                     (jobs.action == "show" || jobs.action == "delete" ? "" : "/" + jobs.action);
  if (jobs.action == "document") {
    const std::string ending = std::filesystem::path(options.output).extension();
    path +=
        "?format=" + server::url_escaped(ending == ".tiff" ? "tif" : ending.substr(ending.empty() ? 0 : 1));
  }
  const Result<std::string> body = client.ask(reads                     ? "GET"
                                              : jobs.action == "delete" ? "DELETE"
                                                                        : "POST",
                                              path);
  const Status done = !body                    ? body.error()
                      : options.output.empty() ? Status()
                                               : os::write_text_file(options.output, *body);
  if (!done) {
    return done.error();
  }
  return options.output.empty() && !body->empty() ? client.show(parse_json(*body)) : ExitStatus::success;
}

}  // namespace huefax::cli
