#pragma once

#include <memory>

#include "net/capture.hpp"
#include "net/event_loop.hpp"
#include "net/line.hpp"
#include "t503/session/endpoint.hpp"

namespace huefax::net {

struct Group4LineSettings {
  SocketAddress local;  // for listen()
  // For a connection to be made, and for one that was taken to say something. The endpoint times the rest.
  Duration connect_timeout = std::chrono::seconds(60);
  // Beyond this one is closed, so that silent connections cannot keep callers out: the oldest, or one from a
  // source that is not allowed.
  std::size_t most_silent_connections = 256;
  AllowedSources allowed;
  std::shared_ptr<Capture> capture;  // may be null
};

// Group 4 calls over TCP, one a connection. A destination is HOST:PORT, and a name in it may wait for DNS. A
// connection rings only once it has sent something, so a probe of the port is no call.
std::unique_ptr<Line> make_group4_line(EventLoop& loop, Group4LineSettings settings);

}  // namespace huefax::net
