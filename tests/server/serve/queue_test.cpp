// The queue's rules, in a time of the test's own.
#include "server/queue/round.hpp"
#include "server/store/fax_json.hpp"
#include "server/store/schema.hpp"
#include "tests/server/serve/fixture.hpp"

using namespace huefax;
using namespace huefax::test;
using namespace std::chrono_literals;

namespace {

CallRecord call_ending(Cause cause, int first_page = 1, int confirmed = 0, int begun = 0,
                       t4::Coding coding = t4::Coding::mmr) {
  CallRecord record{.outcome = {cause, "so it went"}, .role = Role::caller, .sent = true};
  for (int index = 0; index < std::max(confirmed, begun); ++index) {
    PageRecord& page = record.pages.emplace_back();
    page.number = first_page + index;
    page.coding = coding;
    page.confirmed = index < confirmed;
  }
  return record;
}

struct StoredQueue {
  StoredQueue() {
    config.tenants = {{"a", {.name = "a"}}, {"b", {.name = "b"}}};
    config.queue.retry_waits = {1min, 5min, 10min};
  }

  Result<std::unique_ptr<server::Store>> open() const {
    return server::Store::open(folder.path(), "", [](const std::string&) { return true; });
  }

  // Its id begins with its tenant's name.
  void add(const std::string& id, const std::string& number, server::Fax fax = {}) {
    fax.id = id;
    fax.tenant = id.substr(0, 1);
    fax.number = number;
    fax.pages = 3;
    fax.expires = fax.expires == 0 ? now + 86'400'000 : fax.expires;
    queue_fax(fax, fax.due == 0 ? now : fax.due);
    or_throw(store->write([&](server::FaxTable& table) { table.save(fax); }));
  }

  // Gives the ids that it takes.
  std::string turn(int wanted, std::vector<server::CallEnd> ended = {}, const std::string& node = "one") {
    server::Round round{.node = node,
                        .is_surely_dead = [this](const std::string& other) { return other == dead; },
                        .renews_lease = true,
                        .ended = std::move(ended),
                        .wanted = wanted};
    Arguments taken;
    or_throw(store->write([&](server::FaxTable& table) {
      for (const server::Fax& fax : table.select("node = $1", {node})) {
        round.confirmed[fax.id] = 0;
        ++round.calls_by_tenant[fax.tenant];
      }
      for (const server::Fax& fax : run_round(table, config, round, now).claimed) {
        taken.push_back(fax.id);
      }
    }));
    return fmt::format("{}", fmt::join(taken, " "));
  }

  server::Fax stored(const std::string& id) const {
    std::optional<server::Fax> fax;
    or_throw(store->read([&](server::FaxTable& table) { fax = table.find(id); }));
    return fax.value();
  }

  // Waits until it is due, and has its call end so.
  server::Fax attempt(const std::string& id, CallRecord record) {
    now = std::max(now, stored(id).due);
    BOOST_TEST_REQUIRE(turn(1) == id);
    turn(0, {{id, std::move(record)}});
    return stored(id);
  }

  std::int64_t count(const std::string& what) const {
    std::int64_t number = 0;
    or_throw(store->read([&](server::FaxTable& table) {
      number = server::number_in(table.database.run("SELECT COUNT(*) FROM " + what));
    }));
    return number;
  }

  ScratchFolder folder;
  std::unique_ptr<server::Store> store = or_throw(open());
  server::Config config;
  server::Milliseconds now = 1'000'000;
  std::string dead;
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(queue, StoredQueue)

BOOST_AUTO_TEST_CASE(tenants_take_turns_and_priority_counts_only_within_one) {
  for (const std::string id : {"a1", "a2", "a3"}) {
    add(id, id, {.priority = id == "a3" ? 100 : 50});
  }
  add("b1", "b1");
  add("b2", "b2", {.due = now + 1000});
  BOOST_TEST(turn(3) == "a3 b1 a1");
  config.tenants["a"].most_calls = 2;
  BOOST_TEST(turn(5) == "");
  now += 1000;
  BOOST_TEST(turn(5) == "b2");
}

BOOST_AUTO_TEST_CASE(a_number_has_one_call_at_a_time_whatever_the_node_and_holds_no_other_up) {
  add("a1", "555");
  add("a2", "555");
  add("a3", "556");
  add("b1", "555");
  BOOST_TEST(turn(9) == "a1 a3");
  BOOST_TEST(turn(9, {}, "two") == "");
  BOOST_TEST(turn(9, {{"a1", call_ending(Cause::none, 1, 3)}}) == "b1");
  BOOST_TEST(turn(9, {{"b1", call_ending(Cause::busy)}}) == "a2");
}

BOOST_AUTO_TEST_CASE(retries_back_off_heed_retry_after_and_come_to_an_end) {
  add("a1", "555");
  server::Fax fax = attempt("a1", call_ending(Cause::busy));
  BOOST_TEST(fax.due - now == 60'000);
  BOOST_TEST(turn(1) == "");
  CallRecord refused = call_ending(Cause::unreachable);
  refused.sip = SipRecord{.status = 503, .retry_after = 900};
  fax = attempt("a1", refused);
  BOOST_TEST(fax.due - now == 900'000);
  fax = attempt("a1", call_ending(Cause::no_answer));
  BOOST_TEST(fax.due - now == 600'000);
  BOOST_TEST(count("webhooks") == 0);
  fax = attempt("a1", call_ending(Cause::busy));
  BOOST_TEST((fax.status == server::FaxStatus::failed && fax.cause == "busy" && fax.attempts == 4));
  BOOST_TEST(count("webhooks") == 1);
}

BOOST_AUTO_TEST_CASE(a_wrong_number_is_not_retried_and_a_person_is_rung_only_twice) {
  add("a1", "555");
  BOOST_TEST(attempt("a1", call_ending(Cause::unknown_number)).is_final());
  add("a2", "556");
  attempt("a2", call_ending(Cause::busy));
  BOOST_TEST(!attempt("a2", call_ending(Cause::no_fax_answer)).is_final());
  BOOST_TEST(attempt("a2", call_ending(Cause::no_fax_answer)).is_final());
  add("a3", "557");
  CallRecord with_tone = call_ending(Cause::no_fax_answer);
  with_tone.log.transcript = {{.from = Role::answerer, .signal = "CED"}};
  attempt("a3", with_tone);
  BOOST_TEST(!attempt("a3", with_tone).is_final());
}

BOOST_AUTO_TEST_CASE(a_retry_goes_on_from_the_first_unconfirmed_page_and_an_unknown_delivery_is_said_to_be) {
  config.queue.retry_waits = {1min};
  add("a1", "555");
  BOOST_TEST(fax_json(attempt("a1", call_ending(Cause::line_lost, 1, 1, 2)))["delivery_unknown"] == false);
  BOOST_TEST(attempt("a1", call_ending(Cause::line_lost, 2, 1, 2)).first_page == 2);
  const server::Fax fax = attempt("a1", call_ending(Cause::busy));
  BOOST_TEST((fax.status == server::FaxStatus::failed && fax.first_page == 3));
  BOOST_TEST(fax_json(fax)["pages_in_doubt"].dump() == "[3]");
  BOOST_TEST(fax_json(fax)["delivery_unknown"] == true);
}

BOOST_AUTO_TEST_CASE(a_bad_line_steps_down_and_what_worked_is_remembered_for_that_tenant_for_a_month) {
  add("a1", "555");
  server::StepDown step = attempt("a1", call_ending(Cause::training_failed)).step_down;
  BOOST_TEST((step.most_bit_rate == 9600 && !step.without_colour));
  step = attempt("a1", call_ending(Cause::too_many_errors, 1, 0, 1, t4::Coding::t43)).step_down;
  BOOST_TEST((step.most_bit_rate == 4800 && step.without_colour));
  attempt("a1", call_ending(Cause::none, 1, 3));
  const auto first_step = [this](const std::string& id, bool lossless) {
    add(id, "555", {.options = {.lossless = lossless}});
    return attempt(id, call_ending(Cause::none, 1, 3)).step_down;
  };
  step = first_step("a2", false);
  BOOST_TEST((step.most_bit_rate == 4800 && step.without_colour));
  BOOST_TEST(!first_step("a3", true).without_colour);
  BOOST_TEST(first_step("b1", false).most_bit_rate == 0);
  now += server::Milliseconds{31} * 86'400'000;
  BOOST_TEST(first_step("a4", false).most_bit_rate == 0);
}

BOOST_AUTO_TEST_CASE(a_call_that_v34_may_have_spoiled_gives_up_only_that_and_it_is_remembered) {
  add("a1", "555");
  CallRecord spoiled = call_ending(Cause::protocol_error, 1, 0, 1, t4::Coding::t43);
  spoiled.log.events = {{.name = "retry_without_v34"}};
  BOOST_TEST((attempt("a1", spoiled).step_down == server::StepDown{.without_v34 = true}));
  attempt("a1", call_ending(Cause::none, 1, 3));
  add("a2", "555");
  BOOST_TEST((attempt("a2", call_ending(Cause::busy)).step_down == server::StepDown{.without_v34 = true}));
}

BOOST_AUTO_TEST_CASE(a_lossless_fax_never_steps_down_to_black_and_white) {
  add("a1", "555", {.options = {.lossless = true}});
  const server::Fax fax = attempt("a1", call_ending(Cause::incompatible, 1, 0, 1, t4::Coding::t43));
  BOOST_TEST((fax.status == server::FaxStatus::failed && !fax.step_down.without_colour));
}

BOOST_AUTO_TEST_CASE(a_fax_that_has_expired_or_may_no_longer_be_dialled_fails_undialled) {
  add("a1", "555", {.expires = now + 10});
  add("a2", "900");
  config.tenants["a"].patterns = {"5*"};
  now += 10;
  BOOST_TEST(turn(9) == "");
  BOOST_TEST(stored("a1").cause == "expired");
  BOOST_TEST(stored("a2").cause == "call_rejected");
}

BOOST_AUTO_TEST_CASE(a_dead_node_s_call_is_settled_from_its_confirmed_pages_and_it_can_say_no_more) {
  add("a1", "555");
  add("a2", "556");
  BOOST_TEST(turn(2) == "a1 a2");
  const auto note = [this](const std::string& id, int begun, int confirmed) {
    bool taken = false;
    or_throw(store->write(
        [&](server::FaxTable& table) { taken = note_page_begun(table, id, "one", begun, confirmed); }));
    return taken;
  };
  BOOST_TEST((note("a1", 2, 1) && note("a2", 3, 3)));
  turn(0, {}, "two");
  BOOST_TEST(stored("a1").node == "one");
  dead = "one";
  turn(0, {}, "two");
  BOOST_TEST((stored("a2").status == server::FaxStatus::delivered));
  BOOST_TEST(fax_json(stored("a1"))["pages_in_doubt"].dump() == "[2]");
  now += 60'000;
  BOOST_TEST(turn(1, {}, "two") == "a1");
  BOOST_TEST(stored("a1").first_page == 2);
  BOOST_TEST(!note("a1", 3, 2));
  turn(0, {{"a1", call_ending(Cause::none, 1, 3)}});
  BOOST_TEST(stored("a1").node == "two");
}

BOOST_AUTO_TEST_CASE(a_migration_keeps_the_faxes_and_is_done_whole_or_not_at_all) {
  add("a1", "555");
  const auto migrate_with = [this](const std::string& step) {
    return store->write([&](server::FaxTable& table) {
      Arguments steps = migrations(table.database.dialect());
      steps.push_back(step);
      migrate(table.database, steps);
    });
  };
  const std::int64_t version = count("versions");
  BOOST_TEST(!migrate_with("DELETE FROM faxes; NONSENSE"));
  BOOST_TEST(count("versions") == version);
  for (int time = 0; time < 2; ++time) {
    or_throw(migrate_with("ALTER TABLE faxes ADD COLUMN later BIGINT NOT NULL DEFAULT 7"));
  }
  BOOST_TEST(count("faxes WHERE later = 7") == 1);
  const auto by_older = open();
  BOOST_TEST(holds(by_older ? "" : by_older.error().message, "this Huefax knows only up to"));
}

BOOST_AUTO_TEST_SUITE_END()
