#pragma once

#include <functional>
#include <list>
#include <optional>
#include <string>

#include "net/event_loop.hpp"
#include "net/socket.hpp"

namespace huefax::server {

// Just enough HTTP/1.1 to be scraped: one GET or HEAD to a connection, with the number of connections, the
// size of a request and its time all bounded.
class StatusServer {
 public:
  struct Page {
    bool well = true;  // 200, or else 503
    std::string text;
  };
  using Pages = std::function<std::optional<Page>(std::string_view path)>;

  StatusServer(net::EventLoop& loop, net::TcpListener listener, Pages pages);
  ~StatusServer();
  StatusServer(const StatusServer&) = delete;
  StatusServer& operator=(const StatusServer&) = delete;

  static constexpr std::size_t most_connections = 16;

 private:
  struct Connection;

  void accept();
  bool serve(Connection& connection) const;  // false when it is done with
  std::string response_to(std::string_view request) const;

  net::EventLoop& loop_;
  net::TcpListener listener_;
  Pages pages_;
  net::Watch watch_;
  std::list<Connection> connections_;
};

}  // namespace huefax::server
