#include "server/http.hpp"

#include <fmt/format.h>

#include <array>

#include "base/text.hpp"

namespace huefax::server {
namespace {

constexpr std::size_t longest_request = 8192;
constexpr Duration request_time = std::chrono::seconds(10);

std::string http_response(std::string_view status, std::string_view body, bool with_body = true) {
  return fmt::format(
      "HTTP/1.1 {}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\nContent-Length: {}\r\n"
      "Allow: GET, HEAD\r\nConnection: close\r\n\r\n{}",
      status, body.size(), with_body ? body : "");
}

}  // namespace

struct StatusServer::Connection {
  explicit Connection(net::TcpSocket accepted) : socket(std::move(accepted)) {}

  net::TcpSocket socket;
  std::optional<net::Watch> watch;
  std::optional<net::Timer> limit;
  std::string request;
  std::optional<std::string> unsent;  // nothing until the request is whole
};

StatusServer::StatusServer(net::EventLoop& loop, net::TcpListener listener, Pages pages)
    : loop_(loop),
      listener_(std::move(listener)),
      pages_(std::move(pages)),
      watch_(loop, listener_.descriptor(), [this](net::Watch::Ready) { accept(); }) {}

StatusServer::~StatusServer() = default;

void StatusServer::accept() {
  std::optional<net::TcpSocket> socket = listener_.accept();
  if (!socket) {
    return;
  }
  // The oldest gives way, so that idle connections cannot keep a scraper out.
  if (connections_.size() == most_connections) {
    connections_.pop_front();
  }
  const auto connection = connections_.emplace(connections_.end(), std::move(*socket));
  connection->watch.emplace(loop_, connection->socket.descriptor(), [this, connection](net::Watch::Ready) {
    if (!serve(*connection)) {
      connections_.erase(connection);
    }
  });
  connection->limit.emplace(loop_, [this, connection] { connections_.erase(connection); });
  connection->limit->expire_after(request_time);
}

bool StatusServer::serve(Connection& connection) const {
  // It reads on after answering, since closing with input unread would reset the connection.
  if (!connection.unsent || connection.unsent->empty()) {
    std::array<std::uint8_t, 4096> buffer{};
    const Result<net::TcpSocket::Received> received = connection.socket.receive(buffer);
    if (!received || received->ended || connection.unsent) {
      return received && !received->ended;
    }
    std::string& request = connection.request;
    request += as_text(received->octets);
    if (request.find("\n\r\n") != std::string::npos || request.find("\n\n") != std::string::npos) {
      connection.unsent = response_to(request);
    } else if (request.size() > longest_request) {
      connection.unsent = http_response("431 Request Header Fields Too Large", "");
    } else {
      return true;
    }
  }
  const Result<std::size_t> sent = connection.socket.send(as_octets(*connection.unsent));
  if (!sent) {
    return false;
  }
  const bool all_sent = connection.unsent->erase(0, *sent).empty();
  if (all_sent) {
    connection.socket.finish_sending();
  }
  connection.watch->want({.read = all_sent, .write = !all_sent});
  return true;
}

std::string StatusServer::response_to(std::string_view request) const {
  const bool is_get = request.starts_with("GET ");
  if (!is_get && !request.starts_with("HEAD ")) {
    return http_response("405 Method Not Allowed", "");
  }
  const std::string_view target = request.substr(request.find(' ') + 1);
  const std::optional<Page> page = pages_(target.substr(0, target.find_first_of(" ?\r\n")));
  if (!page) {
    return http_response("404 Not Found", "");
  }
  return http_response(page->well ? "200 OK" : "503 Service Unavailable", page->text, is_get);
}

}  // namespace huefax::server
