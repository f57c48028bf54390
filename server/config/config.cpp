#include "server/config/config.hpp"

#include <fmt/ranges.h>
#include <fnmatch.h>

#include "document/typeset.hpp"
#include "net/sip/text.hpp"
#include "net/sip/writer.hpp"
#include "os/text_file.hpp"
#include "page/header_line.hpp"
#include "server/config/section.hpp"
#include "server/handoff/hook.hpp"
#include "server/memory_budget.hpp"
#include "server/signing.hpp"
#include "t30/settings.hpp"

namespace huefax::server {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t least_token_length = 16;
constexpr int header_name_dpi = 400;

Error mistake(std::string words) { return {ErrorKind::invalid_argument, std::move(words)}; }

Result<std::string> as_it_is(const std::string& typed) { return typed; }

Result<std::string> parse_own_number(const std::string& typed) {
  if (const std::optional<std::string> number = net::telephone_user(typed)) {
    return net::unescaped(*number);
  }
  return net::sip_text::is_token(typed) ? Result<std::string>(typed)
                                        : mistake("give each number, or user's name, in quotes of its own");
}

Result<std::string> parse_caller_id(const std::string& typed) {
  return net::telephone_user(typed) ? parse_own_number(typed) : mistake("it is not a telephone number");
}

Result<std::string> parse_ident(const std::string& typed) {
  const Status valid = t30::check({.ident = typed});
  return valid ? Result<std::string>(typed) : valid.error();
}

Result<std::string> parse_url(const std::string& typed) {
  const std::string lowered = net::sip_text::lower(typed);
  const bool is_http = lowered.starts_with("http://") || lowered.starts_with("https://");
  return is_http && typed.find_first_of(" \t\r\n") == std::string::npos
             ? Result<std::string>(typed)
             : mistake("give an http:// or https:// address");
}

Result<std::string> parse_pattern(const std::string& typed) {
  std::string pattern = typed;
  std::erase(pattern, ' ');
  // A dash is a range within brackets, and elsewhere could match no number.
  bool in_brackets = false;
  const bool sound = std::ranges::all_of(pattern, [&in_brackets](char letter) {
    in_brackets = letter == '[' || (in_brackets && letter != ']');
    return std::string_view(in_brackets ? "0123456789[-!" : "0123456789+*?]#").find(letter) !=
           std::string_view::npos;
  });
  return sound && !in_brackets
             ? Result<std::string>(pattern)
             : mistake("a pattern has digits, +, ? for one digit, [2-9] for some, and * for any more");
}

template <typename Parse>
std::function<Status(const std::string&)> appending(std::vector<std::string>& list, Parse parse) {
  return
      [&list, parse](const std::string& typed) { return Section::into(list.emplace_back(), parse)(typed); };
}

void read_store(Section store, Config& config) {
  store.require("dir");
  store.path("dir", Section::into(config.folder, as_it_is));
  store.parsed("database", config.database, [](const std::string& typed) {
    return typed.starts_with("postgres://") || typed.starts_with("postgresql://")
               ? Result<std::string>(typed)
               : mistake("give a postgresql:// address, or leave the key out for SQLite");
  });
  store.seconds("lease", config.lease, 6, 3600);
  store.number("min_free", config.service.least_free_megabytes, 0, 1'000'000'000);
  store.parsed("file_mode", config.service.file_mode, parse_file_mode);
  config.fixed.merge(store.as_typed());
  store.refuse_other_keys();
}

void read_api(Section api, Config& config) {
  ApiSettings& settings = config.api;
  api.require("listen");
  api.parsed("listen", settings.listen, [](const std::string& typed) { return net::resolve(typed); });
  api.path("tls_cert", Section::into(settings.certificate, os::read_text_file));
  settings.key = settings.certificate;
  api.path("tls_key", Section::into(settings.key, os::read_text_file));
  api.flag("behind_proxy", settings.behind_proxy);
  if (!settings.listen.is_loopback() && settings.certificate.empty() && !settings.behind_proxy) {
    api.refuse("listen",
               "off loopback, tokens and faxes need TLS: give tls_cert, or behind_proxy = true if a proxy "
               "provides it");
  }
  if (api.has("tls_key")) {
    api.require("tls_cert");
  }
  api.number("max_upload", settings.most_upload_megabytes, 1, 1000);
  api.number("max_pages", settings.most_pages, 1, Limits{}.max_pages);
  api.number("max_recipients", settings.most_recipients, 1, 10'000);
  api.number("requests_per_second", settings.requests_a_second, 1, 1'000'000);
  std::map<std::string, std::string> typed = api.as_typed();
  for (const char* const key : {"api.listen", "api.tls_cert", "api.tls_key", "api.behind_proxy"}) {
    config.fixed.insert(typed.extract(key));
  }
  api.refuse_other_keys();
}

void read_sip_account(Section& sip, net::SipSettings& settings) {
  sip.parsed("proxy", settings.proxy, net::parse_sip_address);
  sip.parsed("account", settings.account, net::parse_sip_address);
  sip.flag("register", settings.registers);
  sip.seconds("register_time", settings.registration_time, 2, 86400);
  sip.parsed("user", settings.user, net::parse_header_text);
  sip.parsed("realm", settings.realm, net::parse_header_text);
  sip.path("password_file", Section::into(settings.password, read_secret));
  sip.flag("from_account", settings.caller.from_account);
  const bool has_user = settings.account && !settings.account->user.empty();
  if (settings.registers && !has_user) {
    sip.refuse("register", "it needs account = \"sip:USER@DOMAIN\"");
  }
  if (!settings.password.empty() && !has_user && settings.user.empty()) {
    sip.refuse("password_file", "it needs account = \"sip:USER@DOMAIN\", or user");
  }
  // So that not even a redirection leads past the trunk.
  if (!settings.proxy && settings.account) {
    settings.proxy = settings.account;
    settings.proxy->user.clear();
  }
}

void read_sip_media(Section& sip, net::SipSettings& settings) {
  sip.choice("t38", {"auto", "ask", "accept", "first", "off"},
             [&](std::size_t index) { settings.t38_use = static_cast<net::T38Use>(index); });
  sip.choice("srtp", {"auto", "require", "off"},
             [&](std::size_t index) { settings.srtp_use = static_cast<net::SrtpUse>(index); });
  sip.choice("media_source", {"exact", "latch", "any"},
             [&](std::size_t index) { settings.media_source = static_cast<net::MediaSource>(index); });
  sip.flag("t38_in_clear", settings.t38_in_clear);
  sip.flag("internet_aware", settings.t38.internet_aware);
  sip.parsed("media_ports", settings.media_ports, net::parse_port_range);
}

void read_sip(Section sip, Config& config) {
  net::SipSettings settings;
  sip.require("listen");
  sip.parsed("listen", settings.local, net::parse_sip_address);
  read_sip_account(sip, settings);
  read_sip_media(sip, settings);
  sip.flag("v34", config.v34);
  sip.parsed("advertise", settings.advertised, net::parse_advertised);
  sip.parsed("dns", settings.name_server, net::parse_name_server);
  sip.seconds("ring_time", settings.ring_time, 1, 600);
  sip.path("tls_ca", Section::into(settings.tls.authorities, as_it_is));
  sip.path("tls_cert", Section::into(settings.tls.certificate, as_it_is));
  sip.path("tls_key", Section::into(settings.tls.key, as_it_is));
  std::vector<std::string> headers;
  sip.texts("headers", appending(headers, net::parse_extra_header));
  settings.caller.headers = fmt::format("{}", fmt::join(headers, ""));
  std::vector<std::string> sources;
  sip.texts("allow", [&](const std::string& typed) {
    sources.push_back(typed);
    return Section::into(config.line.allowed,
                         [&](const std::string&) { return net::AllowedSources::parse(sources); })(typed);
  });
  config.line.kind = std::move(settings);
  config.line.takes_many_calls = true;
  config.fixed.merge(sip.as_typed());
  sip.refuse_other_keys();
}

void read_service(Section service, Config& config) {
  Settings& settings = config.service;
  service.parsed("metrics", settings.metrics_address, as_it_is);
  service.number("max_calls", settings.max_calls, 1, 100'000);
  service.number("workers", settings.workers, 1, 1024);
  service.number("memory", settings.memory_mebibytes, MemoryShares::least_mebibytes, 1 << 20);
  service.seconds("drain_timeout", settings.drain_time, 0, 86'400);
  service.flag("record_failures", settings.captures_failures);
  service.seconds("hook_timeout", settings.hook_time, 0.1, 86'400);
  service.number("max_hooks", settings.max_hooks, 1, 256);
  service.texts("hook_env", appending(settings.hook_variables, as_it_is));
  config.fixed.merge(service.as_typed());
  service.refuse_other_keys();
}

void read_queue(Section queue, Config& config) {
  QueueSettings& settings = config.queue;
  queue.number("channels", settings.channels, 0, 10'000);
  queue.numbers("calls_per_second", 0.01, 1000, [&](double rate) { settings.calls_a_second = rate; });
  queue.seconds("expires_after", settings.lifetime, 1, 30 * 86'400);
  queue.numbers("retry_after", 0, 86'400, [&](double seconds) {
    settings.retry_waits.push_back(std::chrono::round<Duration>(std::chrono::duration<double>(seconds)));
  });
  if (!queue.has("retry_after")) {
    settings.retry_waits = {1min, 2min, 5min, 10min, 30min};
  }
  queue.refuse_other_keys();
}

void read_mailbox(Section& section, const Config& config, Tenant& tenant) {
  MailboxSettings& mailbox = tenant.mailbox;
  mailbox = {.tenant = tenant.name, .folder = config.folder / tenant.name};
  section.texts("numbers", appending(mailbox.numbers, parse_own_number));
  section.path("dir", Section::into(mailbox.folder, as_it_is));
  const std::vector<std::string> formats{"pdf", "tif",  "png", "jpg",  "pnm",
                                         "t43", "t503", "jb2", "tiff", "jpeg"};
  section.choice("format", formats, [&](std::size_t index) {
    mailbox.extension = "." + formats[index == 8 ? 1 : index == 9 ? 3 : index];
  });
  section.path("hook", Section::into(mailbox.hook, find_program));
  if (!mailbox.numbers.empty() && net::telephone_user(mailbox.numbers[0])) {
    tenant.caller_id = mailbox.numbers[0];
  }
  section.parsed("caller_id", tenant.caller_id, parse_caller_id);
  mailbox.ident = parse_ident(tenant.caller_id) ? tenant.caller_id : "";
  section.parsed("ident", mailbox.ident, parse_ident);
}

// No two may be taken for one another.
void check_apart(Section& section, const Tenant& tenant, const Tenant& other) {
  for (const std::string& number : tenant.mailbox.numbers) {
    if (other.mailbox.takes(number)) {
      section.refuse("numbers", fmt::format("{} is also a number of {}", number, other.name));
    }
  }
  if (tenant.token_digest == other.token_digest) {
    section.refuse("token_file", "it holds the same token as that of " + other.name);
  }
  const auto place = [](const Tenant& of) {
    return std::filesystem::weakly_canonical(of.mailbox.folder / ".");
  };
  if (place(tenant) / "" == place(other) / "") {
    section.refuse("dir", "it is also the folder of " + other.name);
  }
}

void read_tenant(Section section, const std::string& name, Config& config) {
  Tenant tenant{.name = name};
  read_mailbox(section, config, tenant);
  section.require("token_file");
  section.path("token_file", [&](const std::string& path) -> Status {
    const Result<std::string> token = read_secret(path);
    if (!token) {
      return token.error();
    }
    tenant.token_digest = sha256_hex(*token);
    const bool exposed = !config.api.listen.is_loopback() || config.api.behind_proxy;
    return exposed && token->size() < least_token_length
               ? mistake("off loopback a token needs 16 characters or more, as from: openssl rand -hex 24")
               : Status();
  });
  section.parsed("caller_name", tenant.caller_name, net::parse_header_text);
  section.text("header", [&](const std::string& typed) -> Status {
    const Result<std::string> text = net::parse_header_text(typed);
    Result<Raster> picture = text ? document::typeset_line(*text, page::header_line_inches,
                                                           page::most_header_name_inches, header_name_dpi)
                                  : text.error();
    if (!picture) {
      return picture.error();
    }
    tenant.header = *text;
    tenant.header_picture = std::make_shared<Raster>(std::move(*picture));
    return {};
  });
  section.choice("paper", {"a4", "letter"}, [&](std::size_t index) { tenant.on_letter = index == 1; });
  section.texts("may_dial", appending(tenant.patterns, parse_pattern));
  section.number("max_calls", tenant.most_calls, 0, 10'000);
  section.number("max_queued", tenant.most_queued, 0, 100'000'000);
  section.parsed("webhook", tenant.webhook, parse_url);
  section.path("webhook_secret_file", Section::into(tenant.webhook_secret, read_secret));
  if (section.has("webhook")) {
    section.require("webhook_secret_file");
  }
  section.numbers("keep_days", 0.00001, 36'500, [&](double days) {
    tenant.keeps_for = std::chrono::round<Duration>(std::chrono::duration<double>(days * 86'400));
  });
  for (const auto& [other_name, other] : config.tenants) {
    check_apart(section, tenant, other);
  }
  section.refuse_other_keys();
  config.tenants[name] = std::move(tenant);
}

}  // namespace

bool Tenant::may_dial(const std::string& number) const {
  return patterns.empty() || std::ranges::any_of(patterns, [&number](const std::string& pattern) {
           return fnmatch(pattern.c_str(), number.c_str(), 0) == 0;
         });
}

const Tenant* Config::tenant(const std::string& name) const {
  const auto found = tenants.find(name);
  return found == tenants.end() ? nullptr : &found->second;
}

Result<std::string> read_secret(const std::filesystem::path& path) {
  const Result<std::string> text = os::read_text_file(path);
  if (!text) {
    return text.error();
  }
  const std::string secret(net::sip_text::trim(text->substr(0, text->find_first_of("\r\n"))));
  return secret.empty() ? mistake(path.string() + ": its first line is empty") : Result<std::string>(secret);
}

Result<Config> read_config(const std::string& path) {
  Result<Section> root = Section::open(path);
  if (!root) {
    return root.error();
  }
  Config config;
  read_store(root->section("store"), config);
  read_api(root->section("api"), config);
  read_sip(root->section("sip"), config);
  read_service(root->section("service"), config);
  read_queue(root->section("queue"), config);
  Section tenants = root->section("tenants");
  for (const std::string& name : tenants.keys()) {
    // It names a folder beside huefax.db.
    if (name.empty() || net::sip_text::lower(name).find_first_not_of(
                            "abcdefghijklmnopqrstuvwxyz0123456789-_") != std::string::npos) {
      tenants.refuse(name, "a tenant's name has only letters, digits, - and _");
    }
    read_tenant(tenants.section(name), name, config);
  }
  if (config.tenants.empty()) {
    root->refuse("tenants", "the API needs a token, so add a [tenants.NAME] with a token_file");
  }
  root->refuse_other_keys();
  return root->status() ? Result<Config>(std::move(config)) : root->status().error();
}

Result<ApiAccess> read_api_access(const std::string& path, const std::string& tenant) {
  Result<Section> root = Section::open(path);
  if (!root) {
    return root.error();
  }
  ApiAccess access;
  Section api = root->section("api");
  api.require("listen");
  api.path("tls_cert", Section::into(access.authority, as_it_is));
  api.text("listen", [&access](const std::string& typed) {
    access.url = (access.authority.empty() ? "http://" : "https://") + typed;
    return Status();
  });
  Section tenants = root->section("tenants");
  const std::vector<std::string> names = tenants.keys();
  if (tenant.empty() && names.size() != 1) {
    return mistake(fmt::format("give --tenant: {} has {}", path, fmt::join(names, ", ")));
  }
  Section chosen = tenants.section(tenant.empty() ? names[0] : tenant);
  chosen.require("token_file");
  chosen.path("token_file", Section::into(access.token, read_secret));
  return root->status() ? Result<ApiAccess>(access) : root->status().error();
}

std::shared_ptr<const Config> CurrentConfig::get() const {
  const std::lock_guard lock(mutex_);
  return config_;
}

void CurrentConfig::set(Config next) {
  auto made = std::make_shared<const Config>(std::move(next));
  const std::lock_guard lock(mutex_);
  config_.swap(made);
}

}  // namespace huefax::server
