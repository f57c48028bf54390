#include "server/api/http.hpp"

#include <fmt/format.h>
#include <microhttpd.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "call/record_json.hpp"
#include "net/sip/text.hpp"
#include "net/socket.hpp"

namespace huefax::server {
namespace {

constexpr unsigned idle_api_seconds = 15;
constexpr std::size_t form_buffer_octets = 1 << 16;
constexpr std::size_t most_uploads = 50;
constexpr std::size_t longest_form_field = 1 << 13;
constexpr std::size_t most_form_text = 1 << 19;

using Response = std::unique_ptr<MHD_Response, void (*)(MHD_Response*)>;

MHD_Result add_pair(void* fields, MHD_ValueKind /*kind*/, const char* key, const char* value) {
  static_cast<HttpRequest::Fields*>(fields)->emplace_back(key, value == nullptr ? "" : value);
  return MHD_YES;
}

Response streamed(HttpResponse& response) {
  using Read = decltype(response.read);
  const auto give = [](void* read, std::uint64_t place, char* buffer, std::size_t most) -> ssize_t {
    const Result<std::string> part = (*static_cast<Read*>(read))(place);
    return part && !part->empty() ? static_cast<ssize_t>(part->copy(buffer, most))
                                  : MHD_CONTENT_READER_END_WITH_ERROR;
  };
  return {MHD_create_response_from_callback(response.size, 1 << 20, give, new Read(std::move(response.read)),
                                            [](void* read) { delete static_cast<Read*>(read); }),
          MHD_destroy_response};
}

MHD_Result send_response(MHD_Connection* connection, HttpResponse response) {
  const Response made = response.read
                            ? streamed(response)
                            : Response(MHD_create_response_from_buffer(
                                           response.body.size(), response.body.data(), MHD_RESPMEM_MUST_COPY),
                                       MHD_destroy_response);
  response.headers.insert(response.headers.end(), {{"Content-Type", response.type},
                                                   {"Cache-Control", "no-store"},
                                                   {"X-Content-Type-Options", "nosniff"}});
  for (const auto& [name, value] : response.headers) {
    MHD_add_response_header(made.get(), name.c_str(), value.c_str());
  }
  return MHD_queue_response(connection, response.status, made.get());
}

}  // namespace

HttpResponse http_error(int status, const std::string& message, const std::string& field) {
  const std::string shown = printable(field, Escaping::code_point);
  const Json error{{"field", field.empty() ? Json() : Json(shown)},
                   {"message", field.empty() ? message : shown + ": " + message}};
  return {status, json_text({{"error", error}}, 2) + "\n"};
}

// One request, from its headers to its response.
class HttpServer::Exchange {
 public:
  static MHD_Result step(void* server, MHD_Connection* connection, const char* path, const char* method,
                         const char* /*version*/, const char* body, std::size_t* size, void** state) try {
    if (*state == nullptr) {
      auto* const exchange = new Exchange(*static_cast<HttpServer*>(server));
      *state = exchange;
      const std::optional<HttpResponse> refusal = exchange->begin(connection, method, path);
      return refusal ? send_response(connection, *refusal) : MHD_YES;
    }
    Exchange& exchange = *static_cast<Exchange*>(*state);
    if (*size > 0) {
      return exchange.take_body({body, std::exchange(*size, 0)}) ? MHD_YES : MHD_NO;
    }
    return send_response(connection, exchange.finish());
  } catch (...) {
    return send_response(connection, http_error(503, own_fault("the request could not be met").message));
  }

  static void end(void* /*server*/, MHD_Connection* /*connection*/, void** state,
                  MHD_RequestTerminationCode /*why*/) {
    delete static_cast<Exchange*>(std::exchange(*state, nullptr));
  }

 private:
  explicit Exchange(HttpServer& server) : server_(server) {}

  HttpResponse too_large() const {
    return request_.most_form_octets == 0 ? http_error(413, "this request takes no body")
                                          : http_error(413,
                                                       fmt::format("the request is over the limit of {} MB",
                                                                   request_.most_form_octets / 1'000'000),
                                                       "file");
  }

  std::optional<HttpResponse> begin(MHD_Connection* connection, const char* method, const char* path) {
    request_.method = method;
    request_.path = path;
    HttpRequest::Fields headers;
    MHD_get_connection_values(connection, MHD_HEADER_KIND, add_pair, &headers);
    MHD_get_connection_values(connection, MHD_GET_ARGUMENT_KIND, add_pair, &request_.query);
    for (const auto& [name, value] : headers) {
      request_.headers[net::sip_text::lower(name)] = net::sip_text::trim(value);
    }
    if (std::optional<HttpResponse> refusal = server_.handlers_.admit(request_)) {
      return refusal;
    }
    if (std::cmp_greater(net::sip_text::number(request_.headers["content-length"]).value_or(0),
                         most_body())) {
      return too_large();
    }
    if (request_.most_form_octets > 0) {
      if (net::sip_text::lower(request_.headers["content-type"]).starts_with("multipart/form-data")) {
        form_.reset(MHD_create_post_processor(connection, form_buffer_octets, take_part, this));
      }
      if (!form_) {
        return http_error(415, "send the fax as multipart/form-data, as curl's -F does");
      }
    }
    return std::nullopt;
  }

  // Some clients send {} with any POST.
  std::uint64_t most_body() const { return std::max<std::uint64_t>(request_.most_form_octets, 16); }

  // No response can go until the body has ended, so one of no stated length is heard out, within reason.
  bool take_body(std::string_view part) {
    body_octets_ += part.size();
    if (body_octets_ > most_body() && !refusal_) {
      refusal_ = too_large();
    }
    if (!refusal_ && form_ && MHD_post_process(form_.get(), part.data(), part.size()) != MHD_YES &&
        !refusal_) {
      refusal_ = http_error(400, "the multipart form cannot be read");
    }
    return body_octets_ <= 2 * most_body();
  }

  static MHD_Result take_part(void* exchange, MHD_ValueKind /*kind*/, const char* key, const char* filename,
                              const char* type, const char* /*encoding*/, const char* data,
                              std::uint64_t offset, std::size_t size) {
    Exchange& self = *static_cast<Exchange*>(exchange);
    const std::string field = key == nullptr ? "" : key;
    if (filename != nullptr || field == "file") {
      self.take_file({field, filename == nullptr ? "" : filename,
                      type != nullptr && std::string_view(type).starts_with("text/plain")},
                     offset, {data, size});
    } else {
      self.take_field(field, offset, {data, size});
    }
    return self.refusal_ ? MHD_NO : MHD_YES;
  }

  // A part's first piece may be empty.
  void take_field(const std::string& name, std::uint64_t offset, std::string_view piece) {
    HttpRequest::Fields& fields = request_.fields;
    if (offset == 0 && (fields.empty() || fields.back() != std::pair(name, std::string()))) {
      fields.emplace_back(name, "");
    }
    fields.back().second += piece;
    form_text_ += name.size() + piece.size() + sizeof fields.back();
    if (fields.back().second.size() > longest_form_field || form_text_ > most_form_text) {
      refusal_ = http_error(413, "it is too long", name);
    }
  }

  void take_file(HttpRequest::Upload upload, std::uint64_t offset, std::string_view piece) {
    std::vector<HttpRequest::Upload>& uploads = request_.uploads;
    if (offset == 0 && (uploads.empty() || uploads.back().octets > 0 || uploads.back().name != upload.name)) {
      upload.file = server_.workspace_.new_file();
      output_ = std::ofstream(upload.file->path(), std::ios::binary);
      uploads.push_back(std::move(upload));
    }
    uploads.back().octets += piece.size();
    if (uploads.size() > most_uploads) {
      refusal_ = http_error(413, fmt::format("there are more than {} files", most_uploads), "file");
    } else if (!(output_ << piece).flush()) {
      refusal_ = http_error(507, "the file cannot be stored");
    }
  }

  HttpResponse finish() {
    if (form_ && MHD_destroy_post_processor(form_.release()) != MHD_YES && !refusal_) {
      refusal_ = http_error(400, "the multipart form is cut short");
    }
    output_.close();
    return refusal_ ? *refusal_ : server_.handlers_.answer(request_);
  }

  HttpServer& server_;
  HttpRequest request_;
  std::ofstream output_;
  std::uint64_t body_octets_ = 0;
  std::size_t form_text_ = 0;
  std::optional<HttpResponse> refusal_;
  std::unique_ptr<MHD_PostProcessor, MHD_Result (*)(MHD_PostProcessor*)> form_{nullptr,
                                                                               MHD_destroy_post_processor};
};

Result<std::unique_ptr<HttpServer>> HttpServer::start(const ApiSettings& settings, const Workspace& workspace,
                                                      Handlers handlers) {
  Result<net::TcpListener> listener = net::TcpListener::listen(settings.listen);
  if (!listener) {
    return listener.error().within("api.listen");
  }
  std::unique_ptr<HttpServer> server(new HttpServer(workspace, std::move(handlers)));
  const bool secure = !settings.certificate.empty();
  server->url_ = fmt::format("{}://{}", secure ? "https" : "http", listener->local_address().to_string());
  // No one stranger may take them all; but behind a proxy or on loopback, all come from one address.
  const bool one_source = settings.behind_proxy || settings.listen.is_loopback();
  std::vector<MHD_OptionItem> options{
      {MHD_OPTION_LISTEN_SOCKET, listener->release()},
      {MHD_OPTION_CONNECTION_LIMIT, most_connections},
      {MHD_OPTION_PER_IP_CONNECTION_LIMIT, one_source ? 0 : most_connections / 4},
      {MHD_OPTION_CONNECTION_TIMEOUT, idle_api_seconds}};
  if (secure) {
    options.push_back({MHD_OPTION_HTTPS_MEM_CERT, 0, const_cast<char*>(settings.certificate.c_str())});
    options.push_back({MHD_OPTION_HTTPS_MEM_KEY, 0, const_cast<char*>(settings.key.c_str())});
    options.push_back(
        {MHD_OPTION_HTTPS_PRIORITIES, 0, const_cast<char*>("NORMAL:-VERS-TLS1.0:-VERS-TLS1.1")});
  }
  options.push_back({MHD_OPTION_END});
  server->daemon_ =
      MHD_start_daemon(MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC |
                           (secure ? MHD_USE_TLS : MHD_NO_FLAG),
                       0, nullptr, nullptr, Exchange::step, server.get(), MHD_OPTION_NOTIFY_COMPLETED,
                       Exchange::end, nullptr, MHD_OPTION_ARRAY, options.data(), MHD_OPTION_END);
  if (server->daemon_ == nullptr) {
    return Error{ErrorKind::invalid_argument,
                 secure ? "api.tls_cert and api.tls_key must hold a PEM certificate and its unencrypted key"
                        : "cannot start HTTP"};
  }
  return server;
}

HttpServer::~HttpServer() { MHD_stop_daemon(daemon_); }

}  // namespace huefax::server
