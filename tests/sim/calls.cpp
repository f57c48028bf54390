#include "tests/sim/calls.hpp"

#include "tests/support/require.hpp"

namespace huefax::test {

std::unique_ptr<terminal::Terminal> Station::terminal(Role role) {
  settings.protocol.role = role;
  const terminal::Document source{static_cast<int>(document.size()),
                                  [this](int index) { return Result(document.at(index)); }};
  const terminal::PageStore keep = [this](const page::Page& page) {
    stored.push_back(page);
    return Status();
  };
  return require(terminal::Terminal::create(settings, source,
                                            !document.empty() ? nullptr
                                            : store           ? store
                                                              : keep));
}

void Station::play(const std::string& script, Duration job_time) {
  const sim::Script parsed = require(sim::parse_script(script));
  const sim::ScriptRun run = sim::run_script(parsed, *terminal(opposite(parsed.role)), {}, job_time);
  record = run.record;
  BOOST_TEST_CONTEXT(transcript() << "; " << record.message()) { require(run.verdict); }
}

int Station::events(std::string_view name) const {
  return static_cast<int>(std::ranges::count(record.log.events, name, &CallEvent::name));
}

int Station::signals(std::string_view name) const {
  return static_cast<int>(std::ranges::count(record.log.transcript, name, &TranscriptEntry::signal));
}

std::string Station::transcript() const {
  std::string names;
  for (const TranscriptEntry& entry : record.log.transcript) {
    names += (names.empty() ? "" : " ") + entry.signal;
  }
  return names;
}

std::string Station::stored_pages(std::uint32_t rows) const {
  constexpr int most_pages = 4;
  std::string numbers;
  for (const page::Page& page : stored) {
    int number = 1;
    while (number <= most_pages &&
           !page.pixels().same_pixels(sim::test_page(number, rows, page.width()).pixels())) {
      ++number;
    }
    numbers += (numbers.empty() ? "" : " ") + (number <= most_pages ? std::to_string(number) : "?");
  }
  return numbers;
}

Station sender_of(int count, std::uint32_t rows) {
  Station station;
  for (int number = 1; number <= count; ++number) {
    station.document.push_back(sim::test_page(number, rows));
  }
  return station;
}

void run(Station& caller, Station& answerer, const sim::CallSettings& settings) {
  const sim::CallRecords records =
      sim::run_call(*caller.terminal(Role::caller), *answerer.terminal(Role::answerer), settings);
  caller.record = records.caller;
  answerer.record = records.answerer;
}

sim::FaultPlan strike(const std::string& name, sim::Fault fault, std::optional<int> occurrence) {
  return [name, fault, occurrence, seen = std::make_shared<int>(0)](const sim::Passing& passing) {
    const bool named = passing.kind == sim::Passing::Kind::control_frame &&
                       t30::name(t30::fcf_of(passing.octets[2])) == name;
    return named && (!occurrence || ++*seen == *occurrence) ? fault : sim::Fault{};
  };
}

}  // namespace huefax::test
