#include "bench/service/queue.hpp"

#include <fmt/ranges.h>

#include <csignal>
#include <future>

#include "bench/service/hardships.hpp"
#include "server/queue/round.hpp"
#include "tests/server/rig/callers.hpp"
#include "tests/server/rig/far_ends.hpp"
#include "tests/server/rig/node.hpp"
#include "tests/server/rig/outages.hpp"

namespace huefax::bench {
namespace {

bool report_outages(const test::OutageTrial& trial) {
  for (const std::string& fault : trial.faults) {
    fmt::print("  {}\n", fault);
  }
  return report(
      trial.faults.empty() && trial.calls_interrupted > 0,
      fmt::format("{}; {} calls, {} interrupted by {} kills; {} pages twice, as recorded; {} faults",
                  trial.endings, trial.calls, trial.calls_interrupted, trial.kills, trial.pages_twice,
                  trial.faults.size()));
}

// A node that makes no calls, and a store of faxes of which half are delivered and half are due.
class FilledStore {
 public:
  FilledStore(int faxes, const std::string& url)
      : node_({{"store", url.empty() ? "" : fmt::format("database = \"{}\"", url)},
               {"sip", fmt::format("proxy = \"sip:127.0.0.1:{}\"", test::free_port())},
               {"api", "requests_per_second = 1000000"},
               {"queue", "channels = 0"},
               {"tenants.clinic", "max_queued = 100000000"}}),
        config_(test::or_throw(server::read_config(node_.config))) {
    node_.start();
    store_ =
        test::or_throw(server::Store::open(config_.folder, url, [](const std::string&) { return false; }));
    const server::Milliseconds now = server::milliseconds_now();
    for (int done = 0; done < faxes;) {
      test::or_throw(store_->write([&](server::FaxTable& table) {
        for (const int end = std::min(faxes, done + 1000); done < end; ++done) {
          server::Fax fax{.id = std::to_string(done), .tenant = "clinic", .number = std::to_string(done)};
          fax.created = now - faxes + done;
          fax.expires = now + 86'400'000;
          fax.pages = 1;
          queue_fax(fax, fax.created);
          fax.stage = server::Fax::Stage::ready;
          if (done % 2 == 0) {
            finish_fax(fax, server::FaxStatus::delivered, now);
          }
          table.save(fax);
        }
      }));
    }
    test::write_pages(node_.folder / "one.tif", {test::seeded_page(1)});
  }

  void submit() { node_.submit("555", node_.folder / "one.tif"); }

  void list() {
    for (const std::string query : {"", "?status=delivered", "?direction=sent"}) {
      if (node_.ask("GET", query).json().at("faxes").size() != 50) {
        throw std::runtime_error("a list is short");
      }
    }
  }

  // The whole of a node's turn at the store, which also settles the fax that it took last.
  void pick() {
    test::or_throw(store_->write([this](server::FaxTable& table) {
      const server::Round round{.node = "bench",
                                .is_surely_dead = [](const std::string&) { return false; },
                                .ended = ended_,
                                .wanted = 1};
      ended_ = {{run_round(table, config_, round, server::milliseconds_now()).claimed.at(0).id}};
    }));
  }

 private:
  test::Node node_;
  server::Config config_;
  std::unique_ptr<server::Store> store_;
  std::vector<server::CallEnd> ended_;
};

// The two take turns, so that both meet the same load on the machine.
bool compare_stores(std::string_view name, std::array<FilledStore*, 2> stores) {
  constexpr std::size_t repeats = 201;
  const std::map<std::string_view, void (FilledStore::*)()> operations{
      {"submit", &FilledStore::submit}, {"three lists", &FilledStore::list}, {"pick", &FilledStore::pick}};
  bool met = true;
  for (const auto& [words, operation] : operations) {
    std::array<std::vector<double>, 2> times;
    for (std::size_t turn = 0; turn < 2 * repeats; ++turn) {
      const net::Clock::time_point began = net::Clock::now();
      (stores.at(turn % 2)->*operation)();
      times.at(turn % 2).push_back(
          std::chrono::duration<double, std::milli>(net::Clock::now() - began).count());
    }
    std::ranges::for_each(times, std::ranges::sort);
    const double small = times[0][repeats / 2];
    const double large = times[1][repeats / 2];
    met &=
        report(large <= 2 * small, fmt::format("{}, {}: {:.2f} ms, then {:.2f} ms: {:.2f} times (at most 2)",
                                               name, words, small, large, large / small));
  }
  return met;
}

}  // namespace

bool send_through_outages(int faxes) {
  fmt::print("\n{} faxes to busy, silent, cut and sound far ends, with the service killed\n", faxes);
  return report_outages(test::send_through_kills(faxes, std::max(faxes / 40, 2), true));
}

bool share_a_queue(int faxes) {
  fmt::print("\n{} faxes on two nodes with PostgreSQL, and one killed\n", faxes);
  const test::TwoNodeTrial trial = test::kill_one_of_two_nodes(faxes, std::max(faxes / 8, 1));
  fmt::print("  first dialled by it: {}; by the other: {}\n", trial.first_calls_by_the_killed,
             trial.first_calls_by_the_other);
  return report_outages(trial) && trial.endings.at("delivered") == faxes;
}

bool send_and_receive(int calls_each_way) {
  fmt::print("\nOne node with {0} outgoing and {0} incoming T.38 calls\n", calls_each_way);
  const test::FarEnds far;
  test::Node::Lines lines{{"sip", far.as_trunk() + "internet_aware = false"},
                          {"api", "requests_per_second = 100000"},
                          {"service", fmt::format("max_calls = {}", calls_each_way)},
                          {"queue", "channels = 0"},
                          {"tenants.clinic", "format = \"tif\""}};
  test::Node node(lines);
  node.start();
  // Each is in black and white, since colour comes back through CIELAB and could not be judged by its pixels.
  const auto page_to = [](int number) { return test::page_of_call(10 * number + 1); };
  for (int number = 1; number <= calls_each_way; ++number) {
    test::write_pages(node.folder / "next.tif", {page_to(number)});
    node.submit(std::to_string(number), node.folder / "next.tif");
  }
  const test::Wave wave{node.address("+15550100"), true, test::coded_pages(calls_each_way),
                        std::chrono::seconds(5)};
  lines["queue"] = fmt::format("channels = {0}\ncalls_per_second = {0}", calls_each_way);
  node.configure(lines);
  const double cpu_before = node.metric("process_cpu_seconds_total");
  node.process->signal(SIGHUP);
  auto incoming = std::async(std::launch::async, test::place_calls, std::cref(wave));
  double most_each_way = 0;
  double most_memory = 0;
  const bool ended = test::wait_until(
      [&] {
        std::this_thread::sleep_for(std::chrono::milliseconds(250));
        std::map<std::string, double> now = test::metrics_at(node.metrics_port);
        most_each_way = std::max(most_each_way,
                                 std::min(now["huefax_calls_active"], now["huefax_outgoing_calls_active"]));
        most_memory = std::max(most_memory, now["process_resident_memory_bytes"]);
        return most_each_way > 0 && now["huefax_calls_active"] + now["huefax_outgoing_calls_active"] +
                                            now["huefax_jobs_pending"] + now["huefax_hooks_pending"] ==
                                        0;
      },
      std::chrono::minutes(3));
  const auto confirmed = std::ranges::count(incoming.get(), Cause::none, &Outcome::cause);
  int exact = 0;
  for (int number = 1; number <= calls_each_way; ++number) {
    exact +=
        test::pages_among(far.calls(std::to_string(number)), {page_to(number)}) == std::vector{1} ? 1 : 0;
  }
  const std::array<std::int64_t, 7> counts{
      std::min<std::int64_t>(std::lround(most_each_way), far.most_at_once()),
      exact,
      std::ssize(node.list("&status=delivered")),
      confirmed,
      test::collect_faxes(node.folder / "faxes/clinic", wave).exact,
      std::ssize(node.list("&status=received")),
      calls_each_way};
  return report(
      ended && std::ranges::count(counts, calls_each_way) == std::ssize(counts),
      fmt::format("{} each way at once; out: {} exact, {} delivered; in: {} confirmed, {} exact, {} in "
                  "the store; {:.1f} s of CPU, {:.0f} MB at most",
                  counts[0], counts[1], counts[2], counts[3], counts[4], counts[5],
                  node.metric("process_cpu_seconds_total") - cpu_before, most_memory / 1e6));
}

bool grow_the_store(int faxes) {
  fmt::print("\nMedian times with {} faxes stored, and with {}\n", faxes / 10, faxes);
  const auto compare = [faxes](std::string_view name, const std::string& small_url,
                               const std::string& large_url) {
    FilledStore small(faxes / 10, small_url);
    FilledStore large(faxes, large_url);
    return compare_stores(name, {&small, &large});
  };
  const bool met = compare("SQLite", "", "");
  const std::array<test::Postgresql, 2> databases;
  return compare("PostgreSQL", databases[0].url(), databases[1].url()) && met;
}

}  // namespace huefax::bench
