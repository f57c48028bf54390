#include "server/status_server.hpp"

#include <microhttpd.h>

#include <system_error>

namespace huefax::server {

struct StatusServer::Callbacks {
  static MHD_Result answer(void* server, MHD_Connection* connection, const char* path, const char* method,
                           const char* /*version*/, const char* /*body*/, std::size_t* /*size*/,
                           void** /*state*/) try {
    const bool reads = std::string_view(method) == "GET" || std::string_view(method) == "HEAD";
    const std::optional<Page> page = reads ? static_cast<StatusServer*>(server)->pages_(path) : std::nullopt;
    const unsigned status = !reads ? 405 : !page ? 404 : page->well ? 200 : 503;
    std::string text = page ? page->text : "";
    MHD_Response* response = MHD_create_response_from_buffer(text.size(), text.data(), MHD_RESPMEM_MUST_COPY);
    MHD_add_response_header(response, "Content-Type", "text/plain; version=0.0.4; charset=utf-8");
    MHD_add_response_header(response, "Allow", "GET, HEAD");
    MHD_add_response_header(response, "Connection", "close");
    const MHD_Result queued = MHD_queue_response(connection, status, response);
    MHD_destroy_response(response);
    return queued;
  } catch (const std::exception&) {
    return MHD_NO;
  }

  static void track(void* server, MHD_Connection* connection, void** /*state*/,
                    MHD_ConnectionNotificationCode code) {
    std::deque<int>& open = static_cast<StatusServer*>(server)->connections_;
    const int descriptor = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    if (code == MHD_CONNECTION_NOTIFY_STARTED) {
      open.push_back(descriptor);
    } else {
      std::erase(open, descriptor);
    }
  }

  static MHD_Daemon* start(StatusServer* server) {
    constexpr unsigned idle_seconds = 10;
    MHD_Daemon* daemon = MHD_start_daemon(MHD_USE_EPOLL | MHD_USE_NO_LISTEN_SOCKET, 0, nullptr, nullptr,
                                          answer, server, MHD_OPTION_CONNECTION_TIMEOUT, idle_seconds,
                                          MHD_OPTION_NOTIFY_CONNECTION, track, server, MHD_OPTION_END);
    if (daemon == nullptr) {
      throw std::system_error(errno, std::generic_category(), "cannot start HTTP");
    }
    return daemon;
  }
};

StatusServer::StatusServer(net::EventLoop& loop, net::TcpListener listener, Pages pages)
    : listener_(std::move(listener)),
      pages_(std::move(pages)),
      daemon_(Callbacks::start(this), MHD_stop_daemon),
      listening_(loop, listener_.descriptor(), [this](net::Watch::Ready) { accept(); }),
      serving_(loop, MHD_get_daemon_info(daemon_.get(), MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd,
               [this](net::Watch::Ready) { serve(); }),
      timeout_(loop, [this] { serve(); }) {}

void StatusServer::accept() {
  constexpr std::size_t most_connections = 16;
  if (std::optional<net::TcpSocket> socket = listener_.accept()) {
    // The oldest gives way, so that idle connections cannot keep a scraper out.
    if (connections_.size() >= most_connections) {
      shutdown(connections_.front(), SHUT_RDWR);
      connections_.pop_front();
    }
    sockaddr_storage source{};
    const socklen_t size = socket->remote_address().to_system(source);
    MHD_add_connection(daemon_.get(), socket->release(), reinterpret_cast<const sockaddr*>(&source), size);
    serve();
  }
}

void StatusServer::serve() {
  MHD_run(daemon_.get());
  if (MHD_UNSIGNED_LONG_LONG wait = 0; MHD_get_timeout(daemon_.get(), &wait) == MHD_YES) {
    timeout_.expire_after(std::chrono::milliseconds(wait));
  }
}

}  // namespace huefax::server
