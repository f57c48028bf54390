#include "tests/interop/stations/trial.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "document/reader.hpp"
#include "tests/interop/stations/station.hpp"
#include "tests/support/files.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;

bool has_telephone_line(const Trial& trial) {
  const auto on_network = [](const StationPlan& plan) { return plan.on_t38 || plan.gateway; };
  return !on_network(trial.sender) || !on_network(trial.receiver) || trial.t38.tandem;
}

std::unique_ptr<Station> make_station(const Trial& trial, bool sends) {
  const Stack stack = sends ? trial.sender.stack : trial.receiver.stack;
  auto station = stack == Stack::huefax ? huefax_station(trial, sends) : spandsp_station(trial, sends);
  if ((sends ? trial.sender : trial.receiver).gateway) {
    return before_gateway(std::move(station), trial, sends);
  }
  const bool on_t38 = sends ? trial.sender.on_t38 : trial.receiver.on_t38;
  return on_t38 && has_telephone_line(trial) ? behind_gateway(std::move(station), trial) : std::move(station);
}

// On a noisy line, two spandsp terminals may never give up.
Duration time_limit(const Trial& trial) {
  const bool only_spandsp = trial.sender.stack != Stack::huefax && trial.receiver.stack != Stack::huefax;
  return only_spandsp ? 3min * std::ssize(trial.pages) : Duration(2h);
}

// After one end hangs up: long enough for the other to finish as it would, a second after DCN.
constexpr Duration clear_down_time = 2s;

}  // namespace

Duration connect(const std::array<Station*, 2>& caller_then_answerer, const Trial& trial) {
  sim::AudioLine line(trial.line);
  Network network(trial.t38.network);
  std::array<std::array<std::int16_t, sim::block_samples>, 2> blocks{};
  Duration cleared_at = time_limit(trial);
  Duration now{};
  for (; !std::ranges::all_of(caller_then_answerer, &Station::hung_up);
       now += SampleCount(sim::block_samples)) {
    for (std::size_t end = 0; end < blocks.size(); ++end) {
      if (caller_then_answerer[end]->hung_up()) {
        blocks[end].fill(0);
        cleared_at = std::min(cleared_at, now + trial.line.delay + clear_down_time);
      } else {
        caller_then_answerer[end]->transmit(blocks[end]);
      }
    }
    if (has_telephone_line(trial)) {
      line.exchange(blocks[0], blocks[1]);
    } else {
      network.exchange(*caller_then_answerer[0], *caller_then_answerer[1]);
    }
    for (std::size_t end = 0; end < blocks.size(); ++end) {
      Station& station = *caller_then_answerer[end];
      if (!station.hung_up()) {
        now < cleared_at ? station.receive(blocks[end]) : station.lose_line();
      }
    }
  }
  return now;
}

std::string TrialResult::describe() const {
  return fmt::format("sender: {}; {}\n{}receiver: {}; {}\n{}", sender.message, sender.events,
                     sender.transcript, receiver.message, receiver.events, receiver.transcript);
}

TrialResult run_trial(const Trial& trial) {
  const std::unique_ptr<Station> sender = make_station(trial, true);
  const std::unique_ptr<Station> receiver = make_station(trial, false);
  const Duration line_time = trial.polled ? connect({receiver.get(), sender.get()}, trial)
                                          : connect({sender.get(), receiver.get()}, trial);
  TrialResult result{
      .sender = sender->report(), .receiver = receiver->report(), .line_seconds = to_seconds(line_time)};
  const auto same = [](const page::Page& sent, const page::Page& received) {
    return sent.pixels().same_pixels(received.pixels()) &&
           (!sent.original || (received.original && received.original->octets == sent.original->octets));
  };
  result.exact = result.sender.succeeded && result.receiver.succeeded &&
                 std::ranges::equal(trial.pages, result.receiver.received, same);
  return result;
}

std::vector<Trial> interop_matrix() {
  using enum t4::Coding;
  constexpr std::array<std::pair<t4::Coding, bool>, 5> codings_with_ecm = {
      {{mh, false}, {mh, true}, {mr, false}, {mr, true}, {mmr, true}}};
  std::vector<Trial> matrix;
  for (const bool polled : {false, true}) {
    for (const bool we_send : {true, false}) {
      for (const Modulation modem : {Modulation::v17, Modulation::v29, Modulation::v27ter}) {
        for (const auto& [coding, ecm] : codings_with_ecm) {
          matrix.push_back({.sender = {we_send ? Stack::huefax : Stack::spandsp_with_workarounds},
                            .receiver = {we_send ? Stack::spandsp_with_workarounds : Stack::huefax},
                            .polled = polled,
                            .best_modem = modem,
                            .best_coding = coding,
                            .ecm = ecm,
                            .line = {.seed = matrix.size()}});
        }
      }
    }
  }
  return matrix;
}

std::vector<Trial> rate_matrix() {
  std::vector<Trial> matrix;
  for (const bool we_send : {true, false}) {
    for (const t30::Rate rate : t30::rate_ladder) {
      matrix.push_back({.sender = {we_send ? Stack::huefax : Stack::spandsp_with_workarounds},
                        .receiver = {we_send ? Stack::spandsp_with_workarounds : Stack::huefax},
                        .best_modem = rate.modulation,
                        .best_coding = t4::Coding::mh,
                        .line = {.seed = matrix.size()},
                        .best_rate = rate.bits_per_second});
    }
  }
  return matrix;
}

std::string describe(const Trial& trial) {
  return fmt::format(
      "{} spandsp, {}, {} up to {}, {}, {}", trial.sender.stack == Stack::huefax ? "to" : "from",
      trial.polled ? "polled" : "sent", call::name(trial.best_modem), trial.best_rate,
      trial.best_coding ? t4::name(*trial.best_coding) : "any coding", trial.ecm ? "ECM" : "no ECM");
}

std::string departure(const Trial& trial, const TrialResult& result) {
  const auto* top_rate = std::ranges::find(t30::rate_ladder, trial.best_modem, &t30::Rate::modulation);
  const auto as_planned = [&](const StationReport& report) {
    return report.bits_per_second == std::min(top_rate->bits_per_second, trial.best_rate) &&
           report.ecm == trial.ecm && (!report.coding || report.coding == trial.best_coding);
  };
  if (!result.exact) {
    return "the pages did not arrive exactly\n" + result.describe();
  }
  return as_planned(result.sender) && as_planned(result.receiver)
             ? ""
             : "the rate, coding or ECM was not the one planned\n" + result.describe();
}

std::vector<page::Page> read_pages(const std::filesystem::path& file) {
  const std::unique_ptr<document::Reader> reader = value_or_throw(document::open_reader(file));
  std::vector<page::Page> pages(reader->page_count());
  for (int index = 0; index < reader->page_count(); ++index) {
    pages[index] = value_or_throw(reader->read(index));
  }
  return pages;
}

std::vector<page::Page> itu_pages() {
  std::vector<page::Page> pages(8);
  for (std::size_t index = 0; index < pages.size(); ++index) {
    pages[index] = read_pages(corpus_path(fmt::format("itu/itu{}.tif", index + 1))).at(0);
  }
  return pages;
}

}  // namespace huefax::test
