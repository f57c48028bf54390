#pragma once

#include <mutex>
#include <thread>

#include "net/socket.hpp"
#include "server/api/client.hpp"
#include "tests/server/rig/rig.hpp"

// `huefax serve`, and what stands around it.
namespace huefax::test {

struct Reply {
  nlohmann::json json() const { return nlohmann::json::parse(body); }

  int status = 0;  // 0 if none came
  std::string body;
};

using Form = std::vector<server::HttpCall::Part>;

// It has the tenants clinic, at +15550100, and shop, at +15550200. Each one's token is its name, and then
// "-0123456789abcdef".
class Node {
 public:
  using Lines = std::map<std::string, std::string>;  // further ones for each table, by its name

  explicit Node(const Lines& lines = {});

  void configure(const Lines& lines) const;
  void start();
  void kill() const;
  int stop() const;  // by SIGTERM; gives the exit status

  // The path follows /v1/faxes.
  Reply ask(const std::string& method, const std::string& path, const std::string& tenant = "clinic",
            server::HttpCall call = {}) const;
  std::string submit(const std::string& to, const std::filesystem::path& file, Form more = {},
                     const std::string& tenant = "clinic") const;  // gives the id
  nlohmann::json wait_for_status(const std::string& id, const std::string& status) const;
  std::vector<nlohmann::json> list(const std::string& query = "", const std::string& tenant = "clinic") const;
  std::string address(const std::string& number) const;
  double metric(const std::string& name) const;  // 0 if it is absent

  ScratchFolder folder;
  std::filesystem::path config = folder / "huefax.toml";
  std::uint16_t sip_port = free_port();
  std::uint16_t api_port = free_port();
  std::uint16_t metrics_port = free_port();
  std::unique_ptr<Background> process;
  std::function<void(const server::HttpCall&, const Reply&)> on_reply;
};

// Takes HTTP requests on loopback, and answers each with `status`.
class WebhookSink {
 public:
  struct Request {
    std::string signature;
    std::string body;
    int answered = 0;
  };

  WebhookSink();

  std::string lines() const;  // for a tenant's table. The secret is its token
  std::vector<Request> requests() const;

  std::atomic<int> status = 204;

 private:
  void take(const net::TcpSocket& socket);

  net::TcpListener listener_;
  mutable std::mutex mutex_;
  std::vector<Request> requests_;
  std::jthread thread_;
};

// Debian's, with a new cluster, on loopback.
class Postgresql {
 public:
  Postgresql();
  ~Postgresql() { stop(); }
  Postgresql(const Postgresql&) = delete;
  Postgresql& operator=(const Postgresql&) = delete;

  void start();
  void stop();
  std::string url() const;

 private:
  Arguments command(const std::string& program) const;

  ScratchFolder folder_;
  std::uint16_t port_ = free_port();
  std::unique_ptr<Background> process_;
};

}  // namespace huefax::test
