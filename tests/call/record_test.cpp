#include "call/record.hpp"

#include <random>

#include "tests/support/require.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;

CallRecord random_record(std::mt19937& random) {
  const auto below = [&](std::size_t end) { return random() % end; };
  const auto count = [&] { return static_cast<int>(below(3) * below(1000)); };
  const auto text = [&] {
    return std::array<std::string, 4>{"", "a; b", "\"\n\\", "1 page confirmed"}.at(below(4));
  };
  const auto time = [&] { return Duration(10ms * count()); };
  CallRecord record{.outcome = {all_causes.at(below(all_causes.size())).cause, text()},
                    .transport = static_cast<Transport>(below(transport_names.size())),
                    .sent = below(2) == 0,
                    .line_time = time(),
                    .log = {.remote = {text(), text(), text(), {{"NSF", {1, 2}}}}},
                    .remote_address = text(),
                    .document_id = text(),
                    .pages_before = count(),
                    .resume = text()};
  for (std::size_t left = below(4); left > 0; --left) {
    record.pages.push_back({count(),
                            t4::all_codings.at(below(t4::all_codings.size())).coding,
                            1728,
                            20,
                            {204, 98},
                            below(9999),
                            below(2) == 0,
                            below(2) == 0,
                            below(2) == 0,
                            false,
                            {7, 3},
                            {{text(), text()}}});
    record.log.transcript.push_back(
        {Instant(10min + time()), Role::answerer, text(), {0xFF, 3}, text(), time(), time()});
    record.log.events.push_back({Instant(time()), text(), text(), {{"lost", count()}}});
    record.log.mode = {static_cast<Modulation>(below(modulation_names.size())), 2400, below(2) == 0};
    record.role = Role::caller;
    record.next_page = count();
    record.started_at = std::chrono::sys_seconds(std::chrono::seconds(random()));
    record.line = {100ms,  {-12.5}, {std::nullopt},
                   {31.0}, {160},   {{Modulation::v29, 9600, 5, 20.5, {-1, 2}}}};
    record.id = "id";
    record.dialled = text();
    record.files = {text()};
  }
  return record;
}

// With this text for the value of the first field of this name.
Result<CallRecord> read_edited(const std::string& key, const std::string& value) {
  std::string json = to_json({.pages = {{.number = 1}}, .next_page = 2});
  const std::size_t start = json.find(':', json.find('"' + key + '"')) + 1;
  return read_record(json.replace(start, json.find_first_of(",}", start) - start, value));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(record)

BOOST_AUTO_TEST_CASE(every_record_reads_back_as_it_was_written) {
  std::mt19937 random(1);
  for (int round = 0; round < 100; ++round) {
    const CallRecord written = random_record(random);
    const CallRecord read = require(read_record(to_json(written)));
    BOOST_TEST(to_json(read) == to_json(written));
    BOOST_TEST(read.outcome.message == written.outcome.message);
  }
}

BOOST_AUTO_TEST_CASE(absurd_numbers_are_clamped) {
  BOOST_TEST(require(read_edited("width", "8e84")).pages.at(0).width == 1'000'000'000U);
  BOOST_TEST(require(read_edited("next_page", "-5")).next_page.value() == 0);
}

BOOST_AUTO_TEST_CASE(a_name_that_is_not_known_is_named) {
  BOOST_TEST(fails_with(read_edited("cause", R"("gremlins")"), ErrorKind::corrupt, "gremlins"));
}

BOOST_AUTO_TEST_CASE(a_deeply_nested_field_does_not_overflow_the_stack) {
  const std::string nested = std::string(200'000, '[') + std::string(200'000, ']');
  BOOST_TEST(fails_with(read_edited("resume", nested), ErrorKind::corrupt, "not a call record"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
