#include <boost/test/unit_test.hpp>
#include <random>
#include <sstream>

#include "t38/ifp.hpp"
#include "t38/sequencer.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;
using t38::Syntax;

constexpr std::array both_syntaxes{Syntax::of_1998, Syntax::of_2002};

Octets random_octets(std::mt19937& random, std::size_t count) {
  Octets octets(count);
  for (std::uint8_t& octet : octets) {
    octet = static_cast<std::uint8_t>(random());
  }
  return octets;
}

t38::Ifp random_packet(std::mt19937& random, Syntax syntax) {
  if (random() % 4 == 0) {
    return {static_cast<t38::Indicator>(random() % 23)};
  }
  t38::Ifp packet{static_cast<t38::DataType>(random() % 15)};
  for (auto left = 1 + random() % 3; left > 0; --left) {
    packet.fields.push_back({static_cast<t38::FieldType>(random() % (syntax == Syntax::of_1998 ? 8 : 12)),
                             random_octets(random, random() % 2 * (random() % 150))});
  }
  return packet;
}

// Packet n of a stream says which it is, and ends in no zero that FEC could hide.
Octets numbered_packet(std::size_t number) {
  Octets packet(1 + number % 5, 0x55);
  append_big_endian(packet, static_cast<std::uint32_t>(number << 8 | 1), 4);
  return packet;
}

std::vector<Octets> numbered_stream(std::size_t count, t38::Recovery recovery) {
  t38::UdptlWriter writer;
  std::vector<Octets> datagrams(count);
  for (std::size_t number = 0; number < count; ++number) {
    datagrams[number] = writer.write(numbered_packet(number), recovery, 3, 1400).datagram;
  }
  return datagrams;
}

// What a sequencer makes of datagrams that come every 20 ms: "0 1 - 3", with a dash for each packet lost.
std::string sequenced(const std::vector<Octets>& datagrams, t38::EventLog& journal) {
  t38::Sequencer sequencer(journal);
  std::string words;
  for (std::size_t index = 0; index < datagrams.size() + 20; ++index) {
    journal.now += 20ms;
    if (index < datagrams.size()) {
      sequencer.receive(datagrams[index]);
    }
    while (std::optional<t38::Sequencer::Packet> packet = sequencer.take()) {
      for (std::size_t lost = 0; lost < packet->lost_before; ++lost) {
        words += "- ";
      }
      Octets& octets = packet->octets;
      while (octets.back() == 0) {
        octets.pop_back();
      }
      const std::size_t number = read_big_endian(OctetView(octets).last(4)) >> 8;
      words += (octets == numbered_packet(number) ? std::to_string(number) : "?") + " ";
    }
  }
  return words.substr(0, words.size() - 1);
}

std::string sequenced(const std::vector<Octets>& stream, const std::vector<std::size_t>& order) {
  std::vector<Octets> datagrams;
  datagrams.reserve(order.size());
  for (const std::size_t number : order) {
    datagrams.push_back(stream[number]);
  }
  t38::EventLog journal;
  return sequenced(datagrams, journal);
}

void renumber(Octets& datagram, std::size_t sequence) {
  datagram[0] = static_cast<std::uint8_t>(sequence >> 8);
  datagram[1] = static_cast<std::uint8_t>(sequence);
}

// Two FEC messages, each of two packets (T.38 C.2.2).
Octets with_two_messages(std::size_t number, bool reversed) {
  const Octets primary = numbered_packet(number);
  std::array<Octets, 2> messages;
  t38::Datagram datagram{.sequence = static_cast<std::uint16_t>(number), .primary = primary};
  if (number >= 4) {
    for (std::size_t back = 1; back <= 4; ++back) {
      t38::add_to_parity(messages.at((back + (reversed ? 0 : 1)) % 2), numbered_packet(number - back));
    }
    datagram.fec_span = 2;
    datagram.recovery = {messages[0], messages[1]};
  }
  return t38::write_datagram(datagram);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(packets)

BOOST_AUTO_TEST_CASE(known_datagrams_are_written_and_read_in_both_syntaxes) {
  const t38::Ifp cfr{t38::DataType::v21,
                     {{t38::FieldType::hdlc_data, {0xFF, 0x13, 0x84}}, {t38::FieldType::fcs_ok_sig_end}}};
  for (const auto& [syntax, hex] : {std::pair(Syntax::of_1998, "000109c002800002ffc8214000010106"),
                                    std::pair(Syntax::of_2002, "000109c002800002ffc8212000010106")}) {
    t38::UdptlWriter writer;
    const auto write = [&writer, in = syntax](const t38::Ifp& packet) {
      return to_hex(writer.write(t38::write_ifp(packet, in), t38::Recovery::redundancy, 3, 400).datagram);
    };
    BOOST_TEST(write({t38::Indicator::v21_preamble}) == "000001060000");
    BOOST_TEST(write(cfr) == hex);
    const Octets datagram = require(from_hex(hex));
    BOOST_TEST((t38::read_ifp(t38::read_datagram(datagram).value().primary, syntax) == cfr));
  }
  BOOST_TEST(to_hex(t38::write_ifp({t38::Indicator::ansam}, Syntax::of_2002)) == "2000");
}

BOOST_AUTO_TEST_CASE(any_packet_comes_back_and_no_part_of_one_passes_for_it) {
  std::mt19937 random(1);
  int faults = 0;
  for (int round = 0; round < 4000; ++round) {
    const Syntax syntax = both_syntaxes.at(round % 2);
    const t38::Ifp packet = random_packet(random, syntax);
    const Octets octets = t38::write_ifp(packet, syntax);
    faults += t38::read_ifp(octets, syntax) == packet ? 0 : 1;
    faults += t38::read_ifp(OctetView(octets).first(random() % octets.size()), syntax) ? 1 : 0;
  }
  BOOST_TEST(faults == 0);
}

BOOST_AUTO_TEST_CASE(a_datagram_keeps_within_its_limit_and_no_part_of_one_is_udptl) {
  std::mt19937 random(2);
  t38::UdptlWriter writer;
  int faults = 0;
  for (int round = 0; round < 4000; ++round) {
    const auto recovery = static_cast<t38::Recovery>(random() % 3);
    const std::size_t limit = 40 + random() % 600;
    const std::size_t depth = random() % 9;
    const Octets packet =
        random_octets(random, 1 + random() % t38::UdptlWriter::packet_room(recovery, depth, limit));
    const Octets octets = writer.write(packet, recovery, depth, limit).datagram;
    const std::optional<t38::Datagram> read = t38::read_datagram(octets);
    faults += octets.size() <= limit && read && std::ranges::equal(read->primary, packet) ? 0 : 1;
    faults += t38::is_udptl(OctetView(octets).first(random() % octets.size())) ? 1 : 0;
  }
  BOOST_TEST(faults == 0);
}

BOOST_AUTO_TEST_CASE(what_is_read_from_a_mutated_packet_is_a_packet_too) {
  std::mt19937 random(3);
  int readable = 0;
  int faults = 0;
  for (int round = 0; round < 10000; ++round) {
    const Syntax syntax = both_syntaxes.at(round % 2);
    Octets octets = t38::write_ifp(random_packet(random, syntax), syntax);
    octets[random() % std::min<std::size_t>(octets.size(), 6)] ^=
        static_cast<std::uint8_t>(1U << random() % 8);
    if (const std::optional<t38::Ifp> read = t38::read_ifp(octets, syntax)) {
      ++readable;
      faults += t38::read_ifp(t38::write_ifp(*read, syntax), syntax) == read ? 0 : 1;
    }
  }
  BOOST_TEST(faults == 0);
  BOOST_TEST((readable > 1000 && readable < 9000));
}

BOOST_AUTO_TEST_CASE(lost_packets_are_taken_from_redundancy_as_far_as_it_reaches) {
  const std::vector<Octets> stream = numbered_stream(12, t38::Recovery::redundancy);
  BOOST_TEST(sequenced(stream, {2, 6, 7}) == "0 1 2 3 4 5 6 7");
  BOOST_TEST(sequenced(stream, {0, 6, 7}) == "0 - - 3 4 5 6 7");
}

BOOST_AUTO_TEST_CASE(lost_packets_are_rebuilt_by_fec) {
  const std::vector<Octets> stream = numbered_stream(12, t38::Recovery::fec);
  BOOST_TEST(sequenced(stream, {0, 1, 2, 4, 5}) == "0 1 2 3 4 5");
  BOOST_TEST(sequenced(stream, {0, 1, 2, 5, 6, 7}) == "0 1 2 3 4 5 6 7");
  BOOST_TEST(sequenced(stream, {0, 1, 6, 7, 8, 9}) == "0 1 - 3 4 5 6 7 8 9");
}

BOOST_AUTO_TEST_CASE(several_fec_messages_are_used_in_either_order) {
  for (const bool reversed : {false, true}) {
    std::vector<Octets> stream(10);
    for (std::size_t number = 0; number < stream.size(); ++number) {
      stream[number] = with_two_messages(number, reversed);
    }
    BOOST_TEST(sequenced(stream, {0, 1, 2, 3, 4, 5, 8}) == "0 1 2 3 4 5 6 7 8");
  }
}

BOOST_AUTO_TEST_CASE(packets_are_put_in_order_once_each_and_waited_for_briefly) {
  const std::vector<Octets> stream = numbered_stream(12, t38::Recovery::none);
  BOOST_TEST(sequenced(stream, {0, 2, 2, 3, 1, 0, 3, 4}) == "0 1 2 3 4");
  BOOST_TEST(sequenced(stream, {0, 2, 3, 4, 5, 6, 7, 8, 9, 1, 10}) == "0 - 2 3 4 5 6 7 8 9 10");
}

BOOST_AUTO_TEST_CASE(the_sequence_may_wrap_to_0_or_to_1) {
  for (const std::size_t skip : {0, 1}) {
    std::vector<Octets> stream = numbered_stream(9, t38::Recovery::redundancy);
    for (std::size_t number = 0; number < stream.size(); ++number) {
      renumber(stream[number], 65531 + number + (number >= 5 ? skip : 0));
    }
    t38::EventLog journal;
    BOOST_TEST(sequenced(stream, journal) == "0 1 2 3 4 5 6 7 8");
    BOOST_TEST(journal.events.size() == skip);
  }
}

BOOST_AUTO_TEST_CASE(a_new_stream_is_followed_but_a_lone_stray_is_not) {
  for (const std::size_t first : {0, 2, 30000}) {
    std::vector<Octets> stream = numbered_stream(9, t38::Recovery::none);
    for (std::size_t number = 5; number < stream.size(); ++number) {
      renumber(stream[number], first + number - 5);
    }
    BOOST_TEST(sequenced(stream, {0, 1, 2, 3, 4, 5, 6, 7, 8}) == "0 1 2 3 4 - 5 6 7 8");
    BOOST_TEST(sequenced(stream, {0, 1, 2, 5, 3, 4}) == "0 1 2 3 4");
  }
}

BOOST_AUTO_TEST_CASE(whatever_the_network_does_packets_come_true_and_in_order) {
  std::mt19937 random(4);
  for (int round = 0; round < 150; ++round) {
    std::vector<Octets> datagrams;
    for (const Octets& datagram : numbered_stream(80, static_cast<t38::Recovery>(round % 3))) {
      for (auto copies = (random() % 8 + 2) / 4; copies > 0; --copies) {
        const auto back = std::min<std::ptrdiff_t>(std::ssize(datagrams), random() % 3 == 0 ? 4 : 0);
        datagrams.insert(datagrams.end() - back, datagram);
      }
    }
    t38::EventLog journal;
    std::istringstream words(sequenced(datagrams, journal));
    std::optional<int> expected;
    bool sound = true;
    for (std::string word; words >> word; ++*expected) {
      expected = expected ? *expected : std::stoi(word);
      sound = sound && (word == "-" || word == std::to_string(*expected));
    }
    BOOST_TEST((sound && expected > 60), words.str());
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
