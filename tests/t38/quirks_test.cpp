// What real gateways and networks do, as docs/t38.md lists it. packets_test.cpp has more on loss.
#include <random>

#include "t30/rates.hpp"
#include "t38/udptl.hpp"
#include "tests/t38/rig.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;
using t38::FieldType;
using t38::Ifp;
using t38::Indicator;
using Packets = std::vector<Ifp>;

bool ends_with(const Ifp& packet, FieldType type) {
  return !packet.fields.empty() && packet.fields.back().type == type;
}

bool holds_image(const Ifp& packet) {
  const auto* type = std::get_if<t38::DataType>(&packet.type);
  return type != nullptr && *type != t38::DataType::v21 && !packet.fields.front().data.empty();
}

T38Call call_from(const Habit& habit, bool ecm = true) {
  sim::T38LineSettings line = modem_paced();
  line.tap = with_habit(Role::caller, habit);
  return t38_call(ecm ? sender_of(2) : without_ecm(sender_of(2)), line);
}

// The habit costs nothing, and the receiver names it.
void tolerates(const Habit& habit, std::string_view event, const std::vector<bool>& modes = {true, false}) {
  for (const bool ecm : modes) {
    const T38Call call = call_from(habit, ecm);
    BOOST_TEST(call.exact());
    BOOST_TEST(call.sender.transcript() == (ecm ? "CNG CED DIS DCS TCF CFR FCD PPS MCF FCD PPS MCF DCN"
                                                : "CNG CED DIS DCS TCF CFR IMAGE MPS MCF IMAGE EOP MCF DCN"));
    BOOST_TEST(call.receiver.events(event) == 1, event);
  }
}

Habit replacing_end(FieldType ours, const Ifp& theirs) {
  return [ours, theirs](Instant, const Ifp& packet) {
    return Packets{ends_with(packet, ours) ? theirs : packet};
  };
}

// Drops image packets, counted from the first after TCF.
sim::DatagramTap dropping(int first, int count) {
  return [=, seen = 0](Instant at, Role from, const Octets& datagram) mutable {
    const bool image = at > Instant(9s) && holds_image(SentDatagram{at, from, datagram}.packet());
    seen += image ? 1 : 0;
    const bool dropped = image && seen > first && seen <= first + count;
    return dropped ? std::vector<Octets>() : std::vector<Octets>{datagram};
  };
}

}  // namespace

BOOST_AUTO_TEST_SUITE(t38_quirks)

BOOST_AUTO_TEST_CASE(end_fields_repeated_under_new_numbers_change_nothing) {
  tolerates(
      [](Instant, const Ifp& packet) {
        Packets packets{packet};
        if (!packet.fields.empty() && packet.fields.back().data.empty()) {
          packets.resize(3, {packet.type, {packet.fields.back()}});
        }
        return packets;
      },
      "t38_end_repeated");
}

BOOST_AUTO_TEST_CASE(a_signal_needs_no_indicator) {
  tolerates([](Instant, const Ifp& packet) { return Packets(packet.fields.empty() ? 0 : 1, packet); },
            "t38_data_without_indicator");
}

BOOST_AUTO_TEST_CASE(a_false_indicator_before_an_image_does_no_harm) {
  tolerates(
      [](Instant, const Ifp& packet) {
        const bool training =
            packet.fields.empty() && std::get<Indicator>(packet.type) > Indicator::v21_preamble;
        return training ? Packets{{Indicator::v21_preamble}, packet} : Packets{packet};
      },
      "t38_false_indicator");
}

BOOST_AUTO_TEST_CASE(tones_and_indicators_alone_are_no_fax_machine) {
  sim::T38LineSettings line = modem_paced();
  line.tap = with_habit(Role::answerer, [](Instant, const Ifp& packet) {
    return Packets(packet.fields.empty() ? 1 : 0, packet);
  });
  const T38Call call = t38_call(sender_of(1), line);
  BOOST_TEST(call.sender.cause() == "no_fax_answer");
  BOOST_TEST(call.sender.signals("CED") == 1);
  BOOST_TEST(call.sender.signals("DCN") == 0);
}

BOOST_AUTO_TEST_CASE(data_in_an_end_field_belongs_to_what_it_ends) {
  tolerates(
      [held = std::make_shared<Octets>()](Instant, Ifp packet) {
        // Each packet keeps its last octet back for the next field.
        for (t38::Field& field : packet.fields) {
          const bool data = !field.data.empty();
          field.data.insert(field.data.begin(), held->begin(), held->end());
          held->assign(field.data.end() - (data ? 1 : 0), field.data.end());
          field.data.resize(field.data.size() - held->size());
        }
        return Packets{packet};
      },
      "t38_data_in_end_field");
}

BOOST_AUTO_TEST_CASE(any_kind_of_end_ends_a_signal) {
  constexpr auto fast = t38::DataType::v17_14400;
  tolerates(replacing_end(FieldType::t4_sig_end, {fast, {{FieldType::hdlc_sig_end}}}), "t38_unusual_end",
            {false});
  tolerates(replacing_end(FieldType::t4_sig_end, {Indicator::no_signal}), "t38_unusual_end", {false});
  tolerates(
      [](Instant, const Ifp& packet) {
        return ends_with(packet, FieldType::fcs_ok_sig_end)
                   ? Packets{{packet.type, {{FieldType::fcs_ok}}}, {packet.type, {{FieldType::t4_sig_end}}}}
                   : Packets{packet};
      },
      "t38_unusual_end");
}

BOOST_AUTO_TEST_CASE(a_frame_with_a_gap_is_asked_for_again) {
  sim::T38LineSettings line = modem_paced({.recovery = t38::Recovery::none});
  line.tap = dropping(1, 1);
  const T38Call call = t38_call(sender_of(1), line);
  BOOST_TEST(call.exact());
  BOOST_TEST(call.sender.signals("PPR") == 1);
  BOOST_TEST(call.receiver.events("t38_packet_lost") == 1);
}

BOOST_AUTO_TEST_CASE(without_ecm_a_page_with_a_gap_is_never_taken_for_lossless) {
  for (int first = 0; first < 15; ++first) {
    sim::T38LineSettings line = modem_paced({.recovery = t38::Recovery::none});
    line.tap = dropping(first, 1);
    Station receiver;
    receiver.settings.pages.lossless = true;
    const T38Call call = t38_call(without_ecm(sender_of(1)), line, receiver);
    BOOST_TEST(call.exact());
    BOOST_TEST(call.sender.signals("RTN") == 1);
  }
}

BOOST_AUTO_TEST_CASE(a_page_that_is_lost_whole_is_not_confirmed) {
  sim::T38LineSettings line = modem_paced({.recovery = t38::Recovery::none});
  line.tap = [mcf_sent = false, over = false](Instant at, Role from, const Octets& datagram) mutable {
    const Ifp packet = SentDatagram{at, from, datagram}.packet();
    mcf_sent = mcf_sent || (!packet.fields.empty() && packet.fields[0].data == Octets{0xFF, 0x13, 0x8C});
    over = over || (mcf_sent && from == Role::caller && packet == Ifp{Indicator::v21_preamble});
    return std::vector<Octets>(mcf_sent && !over && from == Role::caller ? 0 : 1, datagram);
  };
  const T38Call call = t38_call(without_ecm(sender_of(3)), line);
  BOOST_TEST(call.receiver.stored_pages() == "1");
  BOOST_TEST(call.sender.record.pages_confirmed() == 1);
  BOOST_TEST(call.receiver.result() == "partial");
}

BOOST_AUTO_TEST_CASE(an_mcf_that_is_recovered_late_confirms_no_later_page) {
  sim::T38LineSettings line = modem_paced();
  // The first MCF is lost from its data on. So is the block of page 2, which a second MCF would confirm.
  line.tap = [mcfs = 0, in_mcf = false](Instant at, Role from, const Octets& datagram) mutable {
    const Ifp packet = SentDatagram{at, from, datagram}.packet();
    if (from == Role::answerer) {
      const bool mcf = !packet.fields.empty() && packet.fields[0].data == Octets{0xFF, 0x13, 0x8C};
      mcfs += mcf && !in_mcf ? 1 : 0;
      in_mcf = (in_mcf || mcf) && packet != Ifp{Indicator::v21_preamble};
    }
    const bool lost = from == Role::answerer ? in_mcf && mcfs == 1
                                             : holds_image(packet) && at > Instant(13s) && at < Instant(23s);
    return std::vector<Octets>(lost ? 0 : 1, datagram);
  };
  const T38Call call = t38_call(sender_of(3), line);
  BOOST_TEST(call.exact());
  BOOST_TEST(call.sender.events("t38_stale_frame") == 1);
  BOOST_TEST(call.sender.signals("FCD") == 4);
}

BOOST_AUTO_TEST_CASE(pages_cross_a_network_that_loses_repeats_and_reorders) {
  for (const t38::Recovery recovery : {t38::Recovery::redundancy, t38::Recovery::fec, t38::Recovery::none}) {
    sim::T38LineSettings line = modem_paced({.recovery = recovery});
    line.network = {.jitter = 40ms, .loss_percent = 3, .reorder_percent = 15, .duplicate_percent = 15};
    const T38Call call = t38_call(sender_of(2, 400), line);
    BOOST_TEST(call.exact());
    BOOST_TEST(call.receiver.events(recovery == t38::Recovery::none ? "t38_reordered" : "t38_recovered") ==
               1);
  }
}

BOOST_AUTO_TEST_CASE(any_datagram_limit_is_clamped_and_kept) {
  using Stated = std::optional<std::int64_t>;
  for (const auto& [stated, kept] : std::vector<std::pair<Stated, std::size_t>>{
           {1, 40}, {72, 72}, {150, 150}, {std::nullopt, 400}, {0, 400}, {-1, 400}, {INT64_MAX, 1400}}) {
    for (const t38::Recovery recovery : {t38::Recovery::redundancy, t38::Recovery::fec}) {
      for (const bool internet_aware : {false, true}) {
        std::vector<SentDatagram> sent;
        t38::Settings settings =
            t38::between_equals({.recovery = recovery, .depth = 8, .internet_aware = internet_aware});
        settings.agreement.max_datagram = stated;
        BOOST_TEST(t38_call(sender_of(1), {.caller = settings, .tap = keep_in(sent)}).exact());
        BOOST_TEST(std::ranges::all_of(
            sent, [limit = kept](const SentDatagram& datagram) { return datagram.octets.size() <= limit; }));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(limits_on_the_packet_and_on_the_rate_are_kept) {
  std::vector<SentDatagram> sent;
  sim::T38LineSettings line = modem_paced();
  line.caller.agreement.max_ifp = 24;
  line.caller.agreement.max_bit_rate = 9600;
  line.tap = keep_in(sent);
  const T38Call call = t38_call(sender_of(1), line);
  BOOST_TEST(call.exact());
  BOOST_TEST(call.receiver.record.log.mode.value().bits_per_second == 9600);
  BOOST_TEST(std::ranges::all_of(sent, [](const SentDatagram& datagram) {
    return t38::read_datagram(datagram.octets)->primary.size() <= 24;
  }));
}

BOOST_AUTO_TEST_CASE(the_syntax_of_another_version_is_named_and_followed) {
  BOOST_TEST((t38::Settings().syntax() == t38::Syntax::of_1998));
  for (const auto& [version, used] :
       {std::pair(0, t38::Syntax::of_2002), std::pair(3, t38::Syntax::of_1998)}) {
    sim::T38LineSettings line = modem_paced({.version = version});
    line.answerer.preferences.syntax = used;
    Station receiver;
    receiver.settings.protocol.ident = "555 0100";
    const T38Call call = t38_call(sender_of(1), line, receiver);
    BOOST_TEST(call.exact());
    BOOST_TEST(call.sender.events("t38_syntax_mismatch") == 1);
  }
}

BOOST_AUTO_TEST_CASE(where_the_packets_prove_nothing_the_syntax_is_suspected_and_can_be_set) {
  sim::T38LineSettings line = modem_paced();
  line.answerer.preferences.syntax = t38::Syntax::of_2002;
  const T38Call call = t38_call(sender_of(1), line);
  BOOST_TEST(call.sender.result() == "failed");
  BOOST_TEST(call.sender.events("t38_syntax_suspected") == 1);
  line.caller.preferences.syntax = t38::Syntax::of_2002;
  BOOST_TEST(t38_call(sender_of(1), line).exact());
}

BOOST_AUTO_TEST_CASE(a_page_goes_no_faster_than_its_modem_and_is_padded) {
  for (const int rate : {14400, 4800}) {
    std::vector<SentDatagram> sent;
    sim::T38LineSettings line = modem_paced();
    line.tap = keep_in(sent);
    Station sender = without_ecm(sender_of(1, 400));
    sender.settings.protocol.modems.max_bits_per_second = rate;
    const T38Call call = t38_call(sender, line);
    BOOST_TEST_REQUIRE(call.exact());
    std::erase_if(sent, [](const SentDatagram& datagram) { return datagram.from != Role::caller; });
    sent.erase(std::unique(sent.begin(), sent.end(),
                           [](const auto& one, const auto& other) { return one.octets == other.octets; }),
               sent.end());

    Instant announced;
    Duration lead{};
    Octets data;
    Octets page;
    for (const SentDatagram& datagram : sent) {
      const Ifp packet = datagram.packet();
      if (packet.fields.empty()) {
        const auto indicator = std::get<Indicator>(packet.type);
        announced = datagram.at;
        lead = indicator == Indicator::v21_preamble     ? 850ms
               : indicator == Indicator::v17_14400_long ? 1393ms
               : indicator == Indicator::v27ter_4800    ? 708ms
                                                        : 142ms;
        data.clear();
        continue;
      }
      const bool v21 = std::get<t38::DataType>(packet.type) == t38::DataType::v21;
      const Duration late = datagram.at - announced - lead - t30::time_for(data.size(), v21 ? 300 : rate);
      BOOST_TEST((late >= 0ms && late <= (v21 ? 200ms : 1ms)));
      append(data, packet.fields[0].data);
      page = v21 ? page : data;
    }
    const std::size_t padding = page.size() - call.sender.record.pages[0].octets;
    BOOST_TEST(t30::time_for(padding, rate).count() >= Duration(100ms).count());
    BOOST_TEST(std::count(page.end() - static_cast<std::ptrdiff_t>(padding), page.end(), 0) == padding);
  }
}

BOOST_AUTO_TEST_CASE(when_packets_stop_both_ends_finish_by_their_clocks) {
  for (Duration silent_from{}; silent_from < 19s; silent_from += 900ms) {
    for (const bool internet_aware : {false, true}) {
      sim::T38LineSettings line{.caller = t38::between_equals({.internet_aware = internet_aware})};
      line.tap = [from = Instant(silent_from / (internet_aware ? 3 : 1))](Instant at, Role,
                                                                          const Octets& datagram) {
        return std::vector<Octets>(at < from ? 1 : 0, datagram);
      };
      const T38Call call = t38_call(sender_of(2, 200), line);
      BOOST_TEST(std::max(call.sender.seconds(), call.receiver.seconds()) < 70);
      BOOST_TEST(call.sender.record.pages_confirmed() <= call.receiver.record.pages_confirmed());
      BOOST_TEST((call.sender.result() != "ok" || call.exact()));
    }
  }
}

BOOST_AUTO_TEST_CASE(each_end_speaks_at_once_and_is_never_long_silent) {
  std::vector<SentDatagram> sent;
  sim::T38LineSettings line = modem_paced();
  line.tap = keep_in(sent);
  BOOST_TEST(t38_call(sender_of(1, 3000), line).exact());
  std::erase_if(sent, [](const SentDatagram& datagram) { return datagram.from != Role::answerer; });
  BOOST_TEST((sent[0].at == Instant() && sent[0].packet() == Ifp{Indicator::no_signal}));
  Duration longest{};
  for (std::size_t index = 1; index < sent.size(); ++index) {
    longest = std::max(longest, sent[index].at - sent[index - 1].at);
  }
  BOOST_TEST(to_seconds(longest) == 10);
}

BOOST_AUTO_TEST_CASE(leftover_rtp_is_ignored) {
  sim::T38LineSettings line = modem_paced();
  line.tap = [sequence = 0U](Instant, Role, const Octets& datagram) mutable {
    Octets rtp{0x80, 0x00};
    append_big_endian(rtp, ++sequence, 2);
    append_big_endian(rtp, 160 * sequence, 4);
    rtp.resize(172, 0xFF);
    return std::vector<Octets>{rtp, datagram};
  };
  const T38Call call = t38_call(sender_of(1), line);
  BOOST_TEST(call.exact());
  BOOST_TEST(call.receiver.events("t38_malformed") == 1);
  BOOST_TEST(call.receiver.events("t38_resynchronised") == 0);
}

// UDP's checksum keeps such damage off a real network, so a page may suffer; but the call must end.
BOOST_AUTO_TEST_CASE(a_call_whose_datagrams_are_mutated_ends_in_bounded_time) {
  for (unsigned seed = 0; seed < 200; ++seed) {
    sim::T38LineSettings line{.caller = t38::between_equals({.version = static_cast<int>(seed % 2 * 3),
                                                             .recovery = static_cast<t38::Recovery>(seed % 3),
                                                             .internet_aware = seed % 5 < 2})};
    line.tap = [random = std::mt19937(seed)](Instant, Role, Octets datagram) mutable {
      if (random() % 12 == 0) {
        datagram[random() % std::min<std::size_t>(datagram.size(), 12)] ^=
            static_cast<std::uint8_t>(1U << random() % 8);
      }
      return std::vector<Octets>{datagram};
    };
    const T38Call call = t38_call(seed % 7 == 0 ? without_ecm(sender_of(2)) : sender_of(2), line);
    BOOST_TEST(std::max(call.sender.seconds(), call.receiver.seconds()) < 600, "seed " << seed);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
