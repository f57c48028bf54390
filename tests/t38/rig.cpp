#include "tests/t38/rig.hpp"

#include <fmt/format.h>

#include "t38/udptl.hpp"

namespace huefax::test {

sim::T38LineSettings modem_paced(t38::Preferences preferences) {
  preferences.internet_aware = false;
  return {.caller = t38::between_equals(preferences)};
}

t38::Ifp SentDatagram::packet() const {
  return t38::read_ifp(t38::read_datagram(octets).value().primary, t38::Syntax::of_1998).value();
}

sim::DatagramTap with_habit(Role role, Habit habit) {
  return [role, habit = std::move(habit), last = Octets(), writer = t38::UdptlWriter()](
             Instant at, Role from, const Octets& datagram) mutable {
    std::vector<Octets> datagrams;
    if (from != role) {
      datagrams.push_back(datagram);
    } else if (std::exchange(last, datagram) != datagram) {
      for (const t38::Ifp& packet : habit(at, SentDatagram{at, from, datagram}.packet())) {
        datagrams.push_back(
            writer.write(t38::write_ifp(packet, t38::Syntax::of_1998), t38::Recovery::none, 0, 1400)
                .datagram);
      }
    }
    return datagrams;
  };
}

sim::DatagramTap keep_in(std::vector<SentDatagram>& sent) {
  return [&sent](Instant at, Role from, const Octets& datagram) {
    sent.push_back({at, from, datagram});
    return std::vector<Octets>{datagram};
  };
}

boost::test_tools::predicate_result T38Call::exact() const {
  const auto same = [](const page::Page& sent, const page::Page& stored) {
    return sent.pixels().same_pixels(stored.pixels());
  };
  boost::test_tools::predicate_result verdict = sender.result() == "ok" && receiver.result() == "ok" &&
                                                std::ranges::equal(sender.document, receiver.stored, same);
  for (const Station* end : {&sender, &receiver}) {
    if (verdict) {
      break;
    }
    verdict.message() << "\n" << end->record.message() << ":";
    for (const TranscriptEntry& entry : end->record.log.transcript) {
      verdict.message() << fmt::format(" {}@{:.2f}", entry.signal, to_seconds(entry.at.time_since_epoch()));
    }
  }
  return verdict;
}

T38Call t38_call(Station sender, const sim::T38LineSettings& line, Station receiver) {
  T38Call call{std::move(sender), std::move(receiver)};
  run(call.sender, call.receiver, {line});
  return call;
}

Station without_ecm(Station station) {
  station.settings.protocol.ecm = false;
  return station;
}

}  // namespace huefax::test
