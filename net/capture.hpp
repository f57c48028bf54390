#pragma once

#include <array>
#include <chrono>
#include <functional>
#include <memory>
#include <string>

#include "net/address.hpp"

namespace huefax::net {

struct CaptureFileUse {
  // A capture that is there already is added to. If that cannot be done soundly, it moves to NAME.1.pcap or
  // the like.
  bool continued = false;
  bool in_background = false;  // for a line that must keep time
};

// A pcap file of IP packets, built from the payloads that a real or simulated call exchanged. A packet
// between an IPv4 and an IPv6 address is written as IPv6. Use it from one thread at a time.
class Capture {
 public:
  // A simulated call may count from Time{}.
  using Time = std::chrono::system_clock::time_point;

  // The state of one TCP connection, which its owner keeps.
  class Connection {
   public:
    enum class End { client, server };
    Connection(const SocketAddress& client, const SocketAddress& server) : addresses_{client, server} {}

   private:
    friend class Capture;
    std::array<SocketAddress, 2> addresses_;
    std::array<std::uint32_t, 2> next_sequence_{};
    std::array<bool, 2> finished_{};
    bool open_ = false;
  };

  // Only its owner can read the file, since a call may carry passwords.
  static Result<std::unique_ptr<Capture>> create(const std::string& path, CaptureFileUse use = {});
  // The sink is given the file's octets in order, some tens of thousands at a time, until it fails.
  using Sink = std::function<Status(OctetView)>;
  static std::unique_ptr<Capture> into(Sink sink);
  ~Capture();
  Capture(const Capture&) = delete;
  Capture& operator=(const Capture&) = delete;

  void add_datagram(Time at, const SocketAddress& source, const SocketAddress& destination,
                    OctetView payload);

  // The handshake. Without it, the connection's first octets or FIN bring it with them.
  void add_handshake(Time at, Connection& connection);
  // Any number of octets, as segments that the other end acknowledges.
  void add_octets(Time at, Connection& connection, Connection::End from, OctetView octets);
  void add_fin(Time at, Connection& connection, Connection::End from);

  // Writes out what is buffered, and gives the first error since the file was made. It names the file.
  Status flush();

 private:
  struct State;
  explicit Capture(std::unique_ptr<State> state);
  void add_segment(Time at, Connection& connection, std::size_t from, std::uint8_t flags, OctetView payload);

  std::unique_ptr<State> state_;
};

}  // namespace huefax::net
