#pragma once

#include <functional>
#include <map>

#include "server/config/config.hpp"
#include "server/workspace.hpp"

struct MHD_Daemon;

namespace huefax::server {

struct HttpRequest {
  struct Upload {
    std::string field;
    std::string name;
    bool is_text = false;
    std::shared_ptr<Workspace::File> file;
    std::uint64_t octets = 0;
  };
  using Fields = std::vector<std::pair<std::string, std::string>>;

  std::string method;
  std::string path;
  Fields query;
  std::map<std::string, std::string> headers;  // by their names in lower case
  Fields fields;
  std::vector<Upload> uploads;

  // For whoever admits it to fill in.
  std::uint64_t most_form_octets = 0;  // without it, the request may have no body
  std::shared_ptr<const Config> config;
  const Tenant* tenant = nullptr;
};

struct HttpResponse {
  int status = 200;
  std::string body;
  std::string type = "application/json";
  HttpRequest::Fields headers;
  // In place of the body: gives some of the octets from a place on.
  std::function<Result<std::string>(std::uint64_t place)> read;
  std::uint64_t size = 0;
};

// The field is that of the request which is at fault, if one is.
HttpResponse http_error(int status, const std::string& message, const std::string& field = "");

// What is wrong with a request, to throw to whatever answers it.
struct Refusal : std::exception {
  explicit Refusal(HttpResponse answer) : response(std::move(answer)) {}
  Refusal(int status, const std::string& message, const std::string& field = "")
      : response(http_error(status, message, field)) {}

  HttpResponse response;
};

// Serves by libmicrohttpd, with a thread for each connection.
class HttpServer {
 public:
  static constexpr unsigned most_connections = 64;

  struct Handlers {
    // Before any of the body is read. It may refuse.
    std::function<std::optional<HttpResponse>(HttpRequest&)> admit;
    std::function<HttpResponse(HttpRequest&)> answer;
  };

  static Result<std::unique_ptr<HttpServer>> start(const ApiSettings& settings, const Workspace& workspace,
                                                   Handlers handlers);
  ~HttpServer();  // waits for the handlers
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;

  const std::string& url() const { return url_; }

 private:
  class Exchange;

  HttpServer(const Workspace& workspace, Handlers handlers)
      : workspace_(workspace), handlers_(std::move(handlers)) {}

  const Workspace& workspace_;
  Handlers handlers_;
  std::string url_;
  MHD_Daemon* daemon_ = nullptr;
};

}  // namespace huefax::server
