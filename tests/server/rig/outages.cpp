#include "tests/server/rig/outages.hpp"

#include <fmt/ranges.h>

#include <future>
#include <random>

#include "tests/server/rig/far_ends.hpp"
#include "tests/server/rig/node.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;

constexpr int pages_a_fax = 3;
constexpr std::uint32_t rows_a_page = 200;
constexpr int first_far_number = 7'000'000;

std::vector<Raster> pages_of_fax(int index) { return seeded_pages(pages_a_fax * index, pages_a_fax, 1000); }
std::string number_of_fax(int index) { return std::to_string(first_far_number + index); }

Conduct mixed_conduct(bool with_slow, const std::string& number, int earlier_calls) {
  const int index = std::stoi(number) - first_far_number;
  std::mt19937 random(index * 100 + earlier_calls);
  switch (index % 20) {
    case 0:
      return {Conduct::busy};
    case 1:
    case 2:
      return {earlier_calls < 2 ? Conduct::busy : Conduct::sound};
    case 3:
    case 4:
      return {.hangs_up_at_page = earlier_calls < 2 ? 1 + static_cast<int>(random() % pages_a_fax) : 0};
    case 5:
    case 6:
      return {.hangs_up_after = earlier_calls < 2 ? 1ms * (1 + random() % 6000) : Duration()};
    case 7:
      return {with_slow ? Conduct::rings : Conduct::unknown};
    case 8:
      return {with_slow && earlier_calls == 0 ? Conduct::silent : Conduct::sound};
    default:
      return {};
  }
}

// As a careful client does: again with the same key, until there is an answer.
std::vector<std::string> submit_all(const Node& node, int count) {
  std::vector<std::string> ids;
  for (int index = 0; index < count; ++index) {
    write_pages(node.folder / "next.tif", pages_of_fax(index));
    const server::HttpCall call{
        .headers = {fmt::format("Idempotency-Key: {}", index)},
        .form = {{"to", number_of_fax(index)}, {"file", node.folder / "next.tif", true}}};
    Reply reply;
    if (!wait_until([&] { return (reply = node.ask("POST", "", "clinic", call)).status == 202; })) {
      throw std::runtime_error("a fax was not taken: " + reply.body);
    }
    ids.push_back(reply.json().at("id"));
  }
  return ids;
}

void wait_for_empty_queue(const Node& node, int faxes) {
  const auto is_empty = [&node] {
    std::this_thread::sleep_for(500ms);
    return node.list("&status=queued").empty() && node.list("&status=sending").empty() &&
           node.list("&status=queued").empty();
  };
  if (!wait_until(is_empty, 150s + faxes * 500ms)) {
    throw std::runtime_error("the queue did not empty: " + node.process->errors());
  }
}

bool was_interrupted(const nlohmann::json& attempt) {
  return !attempt.at("events").empty() && attempt.at("events").at(0).at("name") == "recovered";
}

void judge_fax(const nlohmann::json& fax, const std::vector<FarCall>& calls, int index, OutageTrial& trial) {
  const std::vector<int> came = pages_among(calls, pages_of_fax(index));
  std::map<int, int> doubts;
  for (const nlohmann::json& attempt : fax.at("attempts")) {
    trial.calls_interrupted += was_interrupted(attempt) ? 1 : 0;
    for (const int page : attempt.at("pages_in_doubt")) {
      ++doubts[page];
    }
  }
  // A page that was cut short is kept as far as it came.
  std::ptrdiff_t fragments = 0;
  for (const FarCall& call : calls) {
    fragments += !call.pages.empty() && call.pages.back().height() < rows_a_page ? 1 : 0;
  }
  const bool delivered = fax.at("status") == "delivered";
  bool sound = std::ranges::count(came, 0) == fragments && fax.at("attempts").size() >= calls.size() &&
               (delivered ? fax.at("pages_confirmed") == pages_a_fax
                          : fax.at("status") == "failed" && fax.at("cause") != "none");
  for (int page = 1; page <= pages_a_fax; ++page) {
    const auto copies = static_cast<int>(std::ranges::count(came, page));
    const int confirmed = page <= fax.at("pages_confirmed") ? 1 : 0;
    sound = sound && copies >= confirmed && copies <= confirmed + doubts[page];
    trial.pages_twice += copies > 1 ? 1 : 0;
  }
  trial.calls += static_cast<int>(calls.size());
  ++trial.endings[delivered ? "delivered" : "failed as " + fax.at("cause").get<std::string>()];
  if (!sound) {
    trial.faults.push_back(fmt::format("the far end has the pages {} of {}", came, fax.dump()));
  }
}

void judge_all(const Node& node, const FarEnds& far, const std::vector<std::string>& ids,
               OutageTrial& trial) {
  if (const std::size_t listed = node.list().size(); listed != ids.size()) {
    trial.faults.push_back(fmt::format("{} faxes were taken, and {} are listed", ids.size(), listed));
  }
  for (int index = 0; index < std::ssize(ids); ++index) {
    judge_fax(node.ask("GET", "/" + ids[index]).json(), far.calls(number_of_fax(index)), index, trial);
  }
}

Node::Lines busy_queue(const FarEnds& far, int channels) {
  return {{"sip", far.as_trunk() + "ring_time = 5"},
          {"api", "requests_per_second = 100000"},
          {"queue", fmt::format("channels = {}\ncalls_per_second = 50\nretry_after = [1, 1, 1]", channels)}};
}

}  // namespace

OutageTrial send_through_kills(int faxes, int kills, bool with_slow_far_ends) {
  const FarEnds far(std::bind_front(mixed_conduct, with_slow_far_ends));
  Node node(busy_queue(far, 200));
  node.start();
  auto submitting = std::async(std::launch::async, submit_all, std::cref(node), faxes);
  OutageTrial trial;
  std::mt19937 random(1);
  // The first comes while faxes are being submitted, and each other while pages are going.
  for (; trial.kills < kills; ++trial.kills) {
    const int before = far.pages_stored();
    if (trial.kills > 0 && !wait_until([&] { return far.pages_stored() > before; }, 120s)) {
      trial.faults.emplace_back("the queue ran out before the kills did");
      break;
    }
    std::this_thread::sleep_for(1ms * (random() % 1000));
    node.kill();
    node.start();
  }
  const std::vector<std::string> ids = submitting.get();
  wait_for_empty_queue(node, faxes);
  judge_all(node, far, ids, trial);
  return trial;
}

TwoNodeTrial kill_one_of_two_nodes(int faxes, int channels) {
  constexpr int lease_seconds = 12;
  const FarEnds far;
  const Postgresql database;
  Node::Lines lines = busy_queue(far, channels);
  lines["store"] = fmt::format("database = \"{}\"\nlease = {}", database.url(), lease_seconds);
  Node killed(lines);
  Node other(lines);
  killed.start();
  other.start();
  const std::vector<std::string> ids = submit_all(killed, faxes);
  const auto is_in_mid_document = [&killed](const FarCall& call) {
    return call.source_port == killed.sip_port && !call.record && call.pages.size() < pages_a_fax;
  };
  if (!wait_until(
          [&] { return far.pages_stored() > 0 && std::ranges::any_of(far.calls(), is_in_mid_document); })) {
    throw std::runtime_error("the first node had no call to lose");
  }
  killed.kill();
  const net::Clock::time_point killed_at = net::Clock::now();
  wait_for_empty_queue(other, faxes);
  TwoNodeTrial trial{{.kills = 1}};
  judge_all(other, far, ids, trial);
  for (int index = 0; index < faxes; ++index) {
    const std::vector<FarCall> calls = far.calls(number_of_fax(index));
    const bool by_the_killed = calls.at(0).source_port == killed.sip_port;
    ++(by_the_killed ? trial.first_calls_by_the_killed : trial.first_calls_by_the_other);
    // Each further call needs a reason: one that failed, as on a starved machine, or the end of the lease.
    const nlohmann::json attempts = other.ask("GET", "/" + ids[index]).json().at("attempts");
    const auto failed = std::ranges::count_if(attempts, [](const nlohmann::json& attempt) {
      return attempt.at("cause") != "none" && !was_interrupted(attempt);
    });
    const bool taken_over = std::ranges::any_of(attempts, was_interrupted) &&
                            calls.back().source_port == other.sip_port &&
                            calls.back().began > killed_at + std::chrono::seconds(lease_seconds * 2 / 3);
    if (std::ssize(calls) > 1 + failed + (taken_over ? 1 : 0)) {
      trial.faults.push_back(fmt::format("{} was dialled {} times", ids[index], calls.size()));
    }
  }
  return trial;
}

}  // namespace huefax::test
