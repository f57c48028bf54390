#include "tests/net/sip/name_server.hpp"

#include <poll.h>

#include "base/text.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {

NameServer::NameServer(std::vector<std::uint16_t> ports, bool of_one_priority)
    : ports_(std::move(ports)),
      of_one_priority_(of_one_priority),
      socket_(require(net::UdpSocket::bind(require(net::SocketAddress::parse("127.0.0.1:0"))))),
      thread_([this](const std::stop_token& stop) {
        Octets buffer(512);
        for (pollfd wait{socket_.descriptor(), POLLIN}; !stop.stop_requested(); poll(&wait, 1, 50)) {
          if (const auto query = socket_.receive(buffer)) {
            static_cast<void>(socket_.send_to(query->source, answer(query->octets)));
          }
        }
      }) {}

// RFC 1035 4.1.
Octets NameServer::answer(OctetView query) const {
  const std::size_t name_end = as_text(query).find('\0', 12) + 1;
  const std::uint32_t type = read_big_endian(query.subspan(name_end, 2));
  std::vector<Octets> records;
  if (type == 1) {
    records.push_back({127, 0, 0, 1});
  }
  for (std::size_t rank = ports_.size();
       type == 33 && as_text(query).find("_udp") < name_end && rank-- > 0;) {
    Octets& record = records.emplace_back();
    append_big_endian(record, of_one_priority_ ? 0 : static_cast<std::uint32_t>(rank), 2);
    append_big_endian(record, 10, 2);
    append_big_endian(record, ports_[rank], 2);
    append(record, Octets{3, 's', 'b', 'c', 4, 't', 'e', 's', 't', 0});
  }
  Octets response{query[0], query[1], 0x85, 0x80, 0, 1, 0, static_cast<std::uint8_t>(records.size()),
                  0,        0,        0,    0};
  append(response, query.subspan(12, name_end + 4 - 12));
  for (const Octets& record : records) {
    append(response, Octets{0xC0, 12, 0, static_cast<std::uint8_t>(type), 0, 1, 0, 0, 0, 60, 0,
                            static_cast<std::uint8_t>(record.size())});
    append(response, record);
  }
  return response;
}

}  // namespace huefax::test
