#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <string>

#include "net/event_loop.hpp"
#include "net/socket.hpp"

struct MHD_Daemon;

namespace huefax::server {

// Answers GET and HEAD by libmicrohttpd, on the event loop.
class StatusServer {
 public:
  struct Page {
    bool well = true;  // 200, or else 503
    std::string text;
  };
  using Pages = std::function<std::optional<Page>(std::string_view path)>;

  StatusServer(net::EventLoop& loop, net::TcpListener listener, Pages pages);
  StatusServer(const StatusServer&) = delete;
  StatusServer& operator=(const StatusServer&) = delete;

 private:
  struct Callbacks;

  void accept();
  void serve();

  net::TcpListener listener_;
  Pages pages_;
  std::deque<int> connections_;  // their descriptors, oldest first
  std::unique_ptr<MHD_Daemon, void (*)(MHD_Daemon*)> daemon_;
  net::Watch listening_;
  net::Watch serving_;
  net::Timer timeout_;
};

}  // namespace huefax::server
