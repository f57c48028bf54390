#pragma once

#include <functional>
#include <optional>
#include <string>

#include "base/octets.hpp"
#include "net/event_loop.hpp"
#include "os/descriptor.hpp"

namespace huefax::net {

// Raw, 8N1 and locked against other programs that ask. Closing it drops DTR.
Result<os::Descriptor> open_serial_port(const std::string& path, int baud, bool rts_cts);
void obey_xon_xoff(const os::Descriptor& port, bool execute);

// The master of a raw pseudo-terminal, with a link to its slave for as long as this lives.
class Pty {
 public:
  static Result<std::unique_ptr<Pty>> create(const std::string& link);
  ~Pty();
  Pty(const Pty&) = delete;
  Pty& operator=(const Pty&) = delete;

  const os::Descriptor& master() const { return master_; }
  bool has_user() const;        // the slave is open, or what its last user wrote is unread
  void discard_unread() const;  // what we wrote, and the slave's last user left

 private:
  Pty(os::Descriptor master, os::Descriptor lock, std::string link);

  os::Descriptor master_;
  os::Descriptor lock_;
  std::string link_;
};

// Reads and writes either of them on the loop, without ever blocking.
class SerialStream {
 public:
  struct Handlers {
    std::function<void(OctetView)> read;
    std::function<void()> closed;  // the last; it may destroy the stream
  };

  SerialStream(EventLoop& loop, const os::Descriptor& port, Handlers handlers);

  void write(OctetView octets);  // what a reader that has long stopped would never get is dropped
  void set_reading(bool reading);

  // Without the loop: waits until something has been read or the time is up.
  void wait(Duration timeout);

 private:
  void on_ready(Watch::Ready ready);
  void flush();

  int port_;
  Handlers handlers_;
  Octets unwritten_;
  bool reading_ = true;
  std::optional<Watch> watch_;
};

}  // namespace huefax::net
