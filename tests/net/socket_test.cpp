#include "net/socket.hpp"

#include <csignal>
#include <set>

#include "net/capture.hpp"
#include "tests/support/background.hpp"
#include "tests/support/require.hpp"

namespace huefax::net {
namespace {

using namespace std::chrono_literals;
using test::fails_with;
using test::require;

SocketAddress at(std::string_view text) { return require(SocketAddress::parse(text)); }

// What tshark prints of a capture, with every checksum checked.
std::string dissect(const std::filesystem::path& path, const std::vector<std::string>& more) {
  std::vector<std::string> arguments{"tshark", "-n", "-r", path};
  for (const std::string protocol : {"ip", "udp", "tcp"}) {
    arguments.push_back("-o" + protocol + ".check_checksum:TRUE");
  }
  arguments.insert(arguments.end(), more.begin(), more.end());
  const test::ProcessResult result = test::run_process(arguments);
  BOOST_REQUIRE_MESSAGE(result.exit_status == 0, result.errors);
  return result.output;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(sockets)

BOOST_AUTO_TEST_CASE(addresses_print_as_they_are_typed) {
  for (const std::string text : {"192.0.2.1:5060", "[2001:db8::1]:0", "[::]:65535", "[fe80::1%lo]:1"}) {
    BOOST_TEST(at(text).to_string() == text);
  }
  BOOST_TEST(at(" [2001:DB8:0::1]:80\r\n").to_string() == "[2001:db8::1]:80");
  BOOST_TEST((at("[::ffff:192.0.2.1]:7") == at("192.0.2.1:7")));
  BOOST_TEST((at("[::1]:1").is_loopback() && at("127.1.2.3:1").is_loopback() && at("[::]:1").is_any()));
  BOOST_TEST((at("224.0.0.1:1").is_multicast() && !at("192.0.2.1:1").is_multicast()));
  BOOST_TEST(require(resolve("LocalHost", 102)).to_string() == "127.0.0.1:102");
  BOOST_TEST(require(resolve("::1", 102)).to_string() == "[::1]:102");
}

BOOST_AUTO_TEST_CASE(a_bad_address_is_refused_with_its_fault) {
  const std::vector<std::pair<std::string, std::string>> faults{
      {"", "has no host"},
      {":80", "has no host"},
      {"127.0.0.1", "has no port"},
      {"127.0.0.1:", "port from 0 to 65535"},
      {"127.0.0.1:65536", "port from 0 to 65535"},
      {"127.0.0.1:-0", "port from 0 to 65535"},
      {"127.0.0.1:80x", "port from 0 to 65535"},
      {"[::1", "no closing bracket"},
      {"[::1]80", "colon"},
      {"127.1:80", "neither a host name nor an address"},
      {"127.0.0.256:80", "neither a host name nor an address"},
      {"a\x1B b:80", "\"a? b\" is neither"}};
  for (const auto& [text, words] : faults) {
    BOOST_TEST(fails_with(resolve(text), ErrorKind::invalid_argument, words), text);
  }
  BOOST_TEST(fails_with(SocketAddress::parse("localhost:1"), ErrorKind::invalid_argument, "not an IPv4"));
}

BOOST_AUTO_TEST_CASE(sources_are_allowed_by_address_and_by_block) {
  const auto sources =
      require(AllowedSources::parse({"192.0.2.7, 198.51.100.64/26", "2001:db8::/33", "::ffff:10.0.0.0/104"}));
  for (const char* source : {"192.0.2.7:1", "198.51.100.64:1", "198.51.100.127:1", "[2001:db8:7fff::1]:1",
                             "[::ffff:192.0.2.7]:1", "10.9.9.9:1"}) {
    BOOST_TEST(sources.allows(at(source)), source);
  }
  for (const char* source : {"192.0.2.6:1", "198.51.100.63:1", "198.51.100.128:1", "[2001:db8:8000::1]:1",
                             "[c000:207::]:1", "11.0.0.0:1"}) {
    BOOST_TEST(!sources.allows(at(source)), source);
  }
  BOOST_TEST(require(AllowedSources::parse({})).allows(at("[::1]:1")));
  BOOST_TEST(require(AllowedSources::parse({"0.0.0.0/0"})).allows(at("203.0.113.1:1")));
  for (const char* entry : {"", "192.0.2.1,", "192.0.2.0/33", "192.0.2.0/", "::/129", "localhost"}) {
    BOOST_TEST(!AllowedSources::parse({entry}).ok(), entry);
  }
}

BOOST_AUTO_TEST_CASE(a_datagram_arrives_whole_with_its_source_or_empty_if_too_long) {
  const auto near = require(UdpSocket::bind(at("127.0.0.1:0")));
  const auto far = require(UdpSocket::bind(at("127.0.0.1:0")));
  Octets buffer(4);
  BOOST_TEST(!far.receive(buffer));
  for (const Octets& sent : {Octets{1, 2, 3, 4}, Octets{1, 2, 3, 4, 5}}) {
    require(near.send_to(far.local_address(), sent));
    std::optional<UdpSocket::Datagram> datagram;
    BOOST_REQUIRE(test::wait_until([&] { return (datagram = far.receive(buffer)).has_value(); }));
    BOOST_TEST(to_hex(datagram->octets) == (sent.size() == 4 ? "01020304" : ""));
    BOOST_TEST((datagram->source == near.local_address()));
  }
  BOOST_TEST(fails_with(UdpSocket::bind(far.local_address()), ErrorKind::io, "address already in use"));
  BOOST_TEST(require(local_address_towards(far.local_address())).to_string() == "127.0.0.1:0");
}

BOOST_AUTO_TEST_CASE(a_connection_carries_octets_then_its_end_and_a_refusal_is_named) {
  auto listener = require(TcpListener::listen(at("127.0.0.1:0")));
  BOOST_TEST(test::wait_for_tcp_port(listener.local_address().port()));
  const auto client = require(TcpSocket::connect(listener.local_address()));
  std::optional<TcpSocket> server;
  BOOST_REQUIRE(test::wait_until([&] { return (server = listener.accept()).has_value(); }));
  require(client.pending_error());
  BOOST_TEST((server->remote_address() == client.local_address()));
  BOOST_TEST(require(client.send(Octets{7, 8})) == 2U);
  client.finish_sending();
  Octets heard;
  Octets buffer(16);
  BOOST_TEST(test::wait_until([&] {
    const auto received = require(server->receive(buffer));
    append(heard, received.octets);
    return received.ended;
  }));
  BOOST_TEST(to_hex(heard) == "0708");

  const auto refused = require(TcpSocket::connect(client.local_address().with_port(test::free_port())));
  Status connected;
  BOOST_TEST(test::wait_until([&] { return !(connected = refused.pending_error()); }));
  BOOST_TEST(fails_with(connected, ErrorKind::io, "connection refused"));
}

BOOST_AUTO_TEST_CASE(wireshark_finds_a_capture_sound_and_reassembles_its_stream) {
  const test::ScratchFolder scratch;
  const auto capture = require(Capture::create(scratch / "call.pcap"));
  const Capture::Time start(1'000'000'000s);
  capture->add_datagram(start + 1500us, at("192.0.2.1:40000"), at("192.0.2.2:40002"), Octets{1, 2, 3});
  capture->add_datagram(start + 1s, at("[2001:db8::1]:40000"), at("192.0.2.2:40002"), Octets{0xFF, 0xFF});
  Octets stream(100'001);
  for (std::size_t i = 0; i < stream.size(); ++i) {
    stream[i] = static_cast<std::uint8_t>(i * i >> 3 | 0x80);
  }
  using End = Capture::Connection::End;
  Capture::Connection connection(at("192.0.2.1:40004"), at("192.0.2.2:40006"));
  capture->add_octets(start + 2s, connection, End::client, stream);
  capture->add_octets(start + 2s, connection, End::server, Octets{0xAB});
  capture->add_fin(start + 2s, connection, End::client);
  capture->add_fin(start + 2s, connection, End::server);
  require(capture->flush());

  // Each sound packet that this lists is known; any that Wireshark faults would add a line.
  const std::string filter =
      "udp.checksum.status == 1 || tcp.flags.syn == 1 || tcp.flags.fin == 1 || tcp.analysis.flags || "
      "tcp.checksum.status != 1 || ip.checksum.status != 1 || _ws.malformed";
  const std::string listed =
      dissect(scratch / "call.pcap", {"-Y", filter, "-Tfields", "-Eseparator=,", "-eframe.time_epoch",
                                      "-eudp.payload", "-etcp.flags", "-etcp.seq"});
  BOOST_TEST(listed ==
             "1000000000.001500000,010203,,\n1000000001.000000000,ffff,,\n"
             "1000000002.000000000,,0x0002,0\n1000000002.000000000,,0x0012,0\n"
             "1000000002.000000000,,0x0011,100002\n1000000002.000000000,,0x0011,2\n");
  std::string followed = dissect(scratch / "call.pcap", {"-qzfollow,tcp,raw,0"});
  std::erase(followed, '\n');
  BOOST_TEST((followed.find(to_hex(stream) + "\tab") != std::string::npos));
}

BOOST_AUTO_TEST_CASE(a_capture_that_cannot_be_written_says_so) {
  const test::ScratchFolder scratch;
  BOOST_TEST(
      fails_with(Capture::create(scratch / "none" / "a.pcap"), ErrorKind::io, "a.pcap: cannot create"));
  BOOST_TEST(fails_with(Capture::create("/dev/full"), ErrorKind::io, "no space left"));
}

BOOST_AUTO_TEST_CASE(a_background_program_is_heard_signalled_and_killed_with_its_children) {
  const auto lives = [](const std::string& id) { return std::filesystem::exists("/proc/" + id + "/fd/1"); };
  std::string child;
  {
    test::Background shell(
        {"sh", "-c", "sleep 100 & echo $!; echo listening on sip:[::1]:$PORT\\;a=b:1 >&2; wait"},
        {.environment = {"PORT=5061"}});
    BOOST_TEST(shell.listening_port() == 5061);
    child = shell.output().substr(0, shell.output().find('\n'));
    BOOST_TEST(!shell.wait(1ms));
    shell.signal(SIGTERM);
    BOOST_TEST(shell.finish().exit_status == 128 + SIGTERM);
    BOOST_CHECK_THROW(shell.wait_for_line("never"), std::runtime_error);
    BOOST_TEST(lives(child));
  }
  BOOST_TEST(test::wait_until([&] { return !lives(child); }));
}

BOOST_AUTO_TEST_CASE(a_free_port_is_given_only_once) {
  std::set<int> ports;
  for (int i = 0; i < 20; ++i) {
    const int first = test::free_port(20);
    for (int port = first; port < first + 20; ++port) {
      ports.insert(port);
    }
  }
  BOOST_TEST(ports.size() == 400U);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::net
