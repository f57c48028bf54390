#pragma once

#include <climits>
#include <map>
#include <memory>
#include <mutex>

#include "host/line.hpp"
#include "server/settings.hpp"

namespace huefax::server {

struct Tenant {
  bool may_dial(const std::string& number) const;

  std::string name;
  MailboxSettings mailbox;
  std::string token_digest;
  std::string caller_id;
  std::string caller_name;
  std::string header;  // the name in it; empty for no header line
  std::shared_ptr<const Raster> header_picture;
  std::vector<std::string> patterns;  // of the numbers that it may dial; none for any
  bool on_letter = false;
  std::string webhook;
  std::string webhook_secret;
  std::optional<Duration> keeps_for;
  int most_calls = INT_MAX;
  int most_queued = 10'000;
};

struct ApiSettings {
  net::SocketAddress listen;
  std::string certificate;  // PEM, as are the key's
  std::string key;
  bool behind_proxy = false;
  int most_upload_megabytes = 50;
  int most_pages = 500;
  int most_recipients = 100;
  int requests_a_second = 100;  // for each tenant
};

struct QueueSettings {
  int channels = 10;
  double calls_a_second = 2;
  std::vector<Duration> retry_waits;
  Duration lifetime = std::chrono::hours(24);
};

// The file of `huefax serve`.
struct Config {
  const Tenant* tenant(const std::string& name) const;

  std::filesystem::path folder;
  std::string database;
  Duration lease = std::chrono::seconds(30);
  ApiSettings api;
  QueueSettings queue;
  Settings service;
  host::LineSettings line;
  bool v34 = false;
  std::map<std::string, Tenant> tenants;
  std::map<std::string, std::string> fixed;  // as typed: the settings that only a restart changes
};

// An error names the file, the line and the key.
Result<Config> read_config(const std::string& path);

// Where a client on this machine finds the API, and a tenant's token. It reads no more of the file than that.
struct ApiAccess {
  std::string url;
  std::string token;
  std::string authority;
};
Result<ApiAccess> read_api_access(const std::string& path, const std::string& tenant);

Result<std::string> read_secret(
    const std::filesystem::path& path);  // its first line, without blanks around it

// The configuration in force, for any thread.
class CurrentConfig {
 public:
  explicit CurrentConfig(Config first) { set(std::move(first)); }

  std::shared_ptr<const Config> get() const;
  void set(Config next);

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const Config> config_;
};

}  // namespace huefax::server
