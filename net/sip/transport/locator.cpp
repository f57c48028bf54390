#include "net/sip/transport/locator.hpp"

#include <arpa/nameser.h>
#include <netdb.h>
#include <resolv.h>

#include <cmath>
#include <cstring>
#include <functional>
#include <mutex>

#include "net/random.hpp"
#include "net/sip/text.hpp"

namespace huefax::net {
namespace {

constexpr std::size_t most_sip_servers = 8;

struct SrvRecord {
  std::uint32_t priority = 0;
  double turn = 0;  // within its priority
  std::uint16_t port = 0;
  std::string target;  // empty if there is no such service
};

std::optional<SocketAddress> address_of_octets(OctetView octets) {
  sockaddr_in four{.sin_family = AF_INET};
  sockaddr_in6 six{.sin6_family = AF_INET6};
  if (octets.size() == sizeof four.sin_addr) {
    std::memcpy(&four.sin_addr, octets.data(), octets.size());
    return SocketAddress::from_system(reinterpret_cast<const sockaddr*>(&four));
  }
  if (octets.size() == sizeof six.sin6_addr) {
    std::memcpy(&six.sin6_addr, octets.data(), octets.size());
    return SocketAddress::from_system(reinterpret_cast<const sockaddr*>(&six));
  }
  return std::nullopt;
}

// The C library lists only the file's IPv4 entries.
std::vector<SocketAddress> listed_in_hosts_file(const std::string& host) {
  static std::mutex position_in_file;
  const std::lock_guard lock(position_in_file);
  const std::string wanted = sip_text::lower(host);
  std::vector<SocketAddress> found;
  sethostent(0);
  for (const hostent* entry = gethostent(); entry != nullptr; entry = gethostent()) {
    bool named = sip_text::lower(entry->h_name) == wanted;
    for (char** alias = entry->h_aliases; *alias != nullptr; ++alias) {
      named = named || sip_text::lower(*alias) == wanted;
    }
    const std::optional<SocketAddress> address =
        address_of_octets({reinterpret_cast<const std::uint8_t*>(entry->h_addr_list[0]),
                           static_cast<std::size_t>(entry->h_length)});
    if (named && address && std::ranges::count(found, *address) == 0) {
      found.push_back(*address);
    }
  }
  endhostent();
  return found;
}

class Resolver {
 public:
  explicit Resolver(const SipLookup& lookup) : ipv6_(lookup.ipv6) {
    if (res_ninit(&state_) != 0) {
      throw std::bad_alloc();
    }
    if (lookup.name_server) {
      sockaddr_storage server{};
      lookup.name_server->to_system(server);
      std::memcpy(&state_.nsaddr_list[0], &server, sizeof state_.nsaddr_list[0]);
      state_.nscount = 1;
    }
  }
  ~Resolver() { res_nclose(&state_); }
  Resolver(const Resolver&) = delete;
  Resolver& operator=(const Resolver&) = delete;

  bool timed_out() const { return timed_out_; }

  // RFC 2782. Drawing each a wait that falls with its weight orders them as its repeated choice does.
  std::vector<SrvRecord> services(const std::string& name) {
    std::vector<SrvRecord> records;
    query(name, ns_t_srv, [&records](const ns_msg& message, OctetView data) {
      std::array<char, NS_MAXDNAME> target{};
      if (data.size() > 6 &&
          dn_expand(ns_msg_base(message), ns_msg_end(message), &data[6], target.data(), target.size()) > 0) {
        const double weight = read_big_endian(data.subspan(2, 2)) + 0.01;
        records.push_back({read_big_endian(data.first(2)),
                           -std::log((random_number() + 1.0) / 0x1p32) / weight,
                           static_cast<std::uint16_t>(read_big_endian(data.subspan(4, 2))), target.data()});
      }
    });
    std::ranges::sort(records, {},
                      [](const SrvRecord& record) { return std::pair(record.priority, record.turn); });
    records.resize(std::min(records.size(), most_sip_servers));
    return records;
  }

  std::vector<SocketAddress> addresses(const std::string& host) {
    std::vector<SocketAddress> found =
        ipv6_ == true ? std::vector<SocketAddress>() : listed_in_hosts_file(host);
    for (const bool ipv6 : {false, true}) {
      if (found.empty() && ipv6_.value_or(ipv6) == ipv6) {
        query(host, ipv6 ? ns_t_aaaa : ns_t_a, [&found](const ns_msg&, OctetView data) {
          if (const std::optional<SocketAddress> address = address_of_octets(data)) {
            found.push_back(*address);
          }
        });
      }
    }
    return found;
  }

 private:
  void query(const std::string& name, ns_type type,
             const std::function<void(const ns_msg&, OctetView)>& take) {
    if (timed_out_) {
      return;
    }
    Octets answer(NS_MAXMSG);
    const int size = res_nsearch(&state_, name.c_str(), ns_c_in, type, answer.data(), NS_MAXMSG);
    timed_out_ = size < 0 && state_.res_h_errno == TRY_AGAIN && errno == ETIMEDOUT;
    ns_msg message{};
    if (size < 0 || ns_initparse(answer.data(), size, &message) != 0) {
      return;
    }
    ns_rr record{};
    for (int index = 0; ns_parserr(&message, ns_s_an, index, &record) == 0; ++index) {
      if (record.type == type) {
        take(message, {record.rdata, record.rdlength});
      }
    }
  }

  struct __res_state state_ {};
  std::optional<bool> ipv6_;
  bool timed_out_ = false;
};

std::vector<SipTransport> transports_for(const SipLookup& lookup) {
  if (lookup.hop.sips || lookup.hop.transport) {
    return {lookup.hop.transport_or_default()};
  }
  return lookup.transport ? std::vector{*lookup.transport}
                          : std::vector{SipTransport::udp, SipTransport::tcp};
}

std::string service_name(SipTransport transport, const std::string& domain) {
  constexpr std::array prefixes{"_sip._udp.", "_sip._tcp.", "_sips._tcp."};
  return prefixes.at(static_cast<std::size_t>(transport)) + domain;
}

}  // namespace

Result<std::vector<SipFlow>> locate_sip_servers(const SipLookup& lookup) {
  const std::string& host = lookup.hop.host;
  const std::vector<SipTransport> transports = transports_for(lookup);
  const std::uint16_t port =
      SipAddress{.port = lookup.hop.port, .transport = transports[0]}.port_or_default();
  if (const Result<SocketAddress> numeric = SocketAddress::parse(host, port)) {
    return std::vector<SipFlow>{{transports[0], *numeric, host}};
  }
  Resolver resolver(lookup);
  std::vector<SipFlow> flows;
  // The certificate names the domain that was asked for, not the target of SRV (RFC 5922 7.3).
  const auto add = [&](SipTransport transport, const std::string& target, std::uint16_t at) {
    for (const SocketAddress& address : resolver.addresses(target)) {
      flows.push_back({transport, address.with_port(at), host});
    }
  };
  bool has_services = false;
  const bool asks_for_services = !lookup.hop.port && listed_in_hosts_file(host).empty();
  for (const SipTransport transport : asks_for_services ? transports : std::vector<SipTransport>()) {
    for (const SrvRecord& record : resolver.services(service_name(transport, host))) {
      has_services = true;
      if (!record.target.empty()) {
        add(transport, record.target, record.port);
      }
    }
  }
  if (!has_services) {
    add(transports[0], host, port);
  }
  if (flows.empty()) {
    return Error{ErrorKind::io,
                 resolver.timed_out() ? "the name server did not answer" : "its name does not resolve"};
  }
  flows.resize(std::min(flows.size(), most_sip_servers));
  return flows;
}

}  // namespace huefax::net
