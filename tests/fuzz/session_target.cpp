// The input is a tape of the octets that a Group 4 terminal receives.
#include "sim/group4_link.hpp"
#include "t503/session/connection.hpp"
#include "tests/fuzz/party.hpp"
#include "tests/fuzz/tape.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

constexpr std::uint8_t units_alone = 0x80;  // no terminal: each entry is only parsed

// Claims to hold whatever a sender asks to resume.
class TrustingJournal : public terminal::ResumeJournal {
 public:
  Result<bool> resume(const std::string& key, int /*page_count*/, const Restore& /*restore*/) override {
    check(key.find_first_not_of("0123456789abcdef-") == std::string::npos, "a key is safe as a file's name");
    return true;
  }
  Status store_once(const std::string& /*key*/, int /*number*/, OctetView /*entity*/,
                    const std::function<Status()>& store) override {
    return store();
  }
  void forget(const std::string& /*key*/) override {}
};

std::unique_ptr<terminal::Group4Terminal> make_group4(const Party& party,
                                                      std::optional<terminal::ResumeTicket> ticket = {}) {
  return must(terminal::Group4Terminal::create(party.settings,
                                               {.fingerprint = "f",
                                                .ticket = std::move(ticket),
                                                .secret = std::string(t503::secret_digits, 'a'),
                                                .journal = std::make_shared<TrustingJournal>()},
                                               party.document, party.store));
}

void parse_units(OctetView octets) {
  if (const Result<t503::Spdu> unit = t503::parse_spdu(octets)) {
    check(must(t503::parse_spdu(t503::encode(*unit))).type == unit->type, "a session unit is coded again");
  }
  t503::refusal_of(octets, t503::DisconnectReason::congestion);
  t503::TpduReader reader;
  reader.feed(octets);
  for (auto read = reader.next(); read && *read; read = reader.next()) {
    t503::TpduReader again;
    again.feed(t503::encode((*read)->tpdu));
    check(must(again.next()).value().tpdu.type == (*read)->tpdu.type, "a transport unit is coded again");
  }
}

// Adds what each end of a call received, and returns the sender's ticket.
std::string record_group4_call(Seeds& seeds, std::optional<std::uint64_t> cut_after,
                               std::optional<terminal::ResumeTicket> ticket) {
  const Party sending(setup::calls | setup::sends);
  const Party receiving(0);
  std::array<TapeRecorder, 2> recorders{TapeRecorder(0), TapeRecorder(setup::calls | setup::sends)};
  const auto tap = [&](Instant at, Role from, OctetView octets) {
    recorders.at(static_cast<std::size_t>(from)).add(at, 0, octets);
  };
  const sim::CallRecords records =
      sim::run_group4_call(*make_group4(sending, std::move(ticket)), *make_group4(receiving),
                           {.cut_after = cut_after, .tap = tap});
  seeds.push_back(recorders[0].octets());
  seeds.push_back(recorders[1].octets());
  return records.caller.resume;
}

}  // namespace

void run_session(OctetView input) {
  const Tape tape = read_tape(input);
  if ((tape.setup & units_alone) != 0) {
    for (const TapeEntry& entry : tape.entries) {
      parse_units(entry.payload);
    }
    return;
  }
  const Party party((tape.setup & setup::sends) != 0 ? setup::calls | setup::sends : 0);
  const auto terminal = make_group4(party);
  Instant now;
  const auto wait = [&](Duration length) {
    run_timers(
        now, now + length, [&] { return terminal->deadline(); },
        [&] {
          terminal->advance_to(now);
          do {
            terminal->run_jobs();
          } while (!terminal->take_output(1440).empty());
        });
  };
  for (const TapeEntry& entry : tape.entries) {
    wait(entry.delay);
    entry.kind == 1 ? terminal->cancel() : terminal->receive(now, entry.payload);
  }
  wait(std::chrono::minutes(30));
  check(terminal->hung_up(), "a terminal that hears no more hangs up");
  party.check_record(*terminal);
}

Seeds session_seeds() {
  Seeds seeds;
  record_group4_call(seeds, std::nullopt, std::nullopt);
  std::uint64_t carried = 0;
  for (const Octets& seed : seeds) {
    for (const TapeEntry& entry : read_tape(seed).entries) {
      carried += entry.payload.size();
    }
  }
  const std::string ticket = record_group4_call(seeds, carried - 100, std::nullopt);
  record_group4_call(seeds, std::nullopt, must(terminal::parse_ticket(ticket)));

  for (int type = 0; type <= static_cast<int>(t503::SpduType::rdgr); ++type) {
    const Octets unit = t503::encode(t503::Spdu{.type = static_cast<t503::SpduType>(type),
                                                .session = {{1}, {2}, {3}, {4}},
                                                .document = {'1'},
                                                .checkpoint = 1,
                                                .reason = 1});
    TapeRecorder recorder(units_alone);
    recorder.add({}, 0, unit);
    recorder.add({}, 0, t503::encode(t503::Tpdu{.last = true, .data = unit}));
    seeds.push_back(recorder.octets());
  }
  return seeds;
}

}  // namespace huefax::fuzz
