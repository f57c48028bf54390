#include "tests/sweep/calls/seeded_call.hpp"

#include <fmt/format.h>

#include "document/pixels.hpp"
#include "tests/interop/stations/station.hpp"
#include "tests/sweep/calls/documents.hpp"

namespace huefax::sweep {
namespace {

using namespace std::chrono_literals;
using sim::Interruption;
using t4::Coding;

Duration draw_delay(Dice& dice) { return dice.milliseconds(0, dice.one_of({20, 20, 200, 1000, 1500, 3000})); }

sim::Interruptions draw_interruptions(Dice& dice, std::size_t pages) {
  using enum Interruption::Kind;
  const int call_ms = 15'000 + 6'000 * static_cast<int>(pages);
  sim::Interruptions all;
  for (int left = dice.one_of({0, 1, 1, 2, 4}); left > 0; --left) {
    const Interruption::Kind kind = dice.one_of({dropout, dropout, fade, stall, stall});
    const Instant at(dice.milliseconds(4000, call_ms));
    const Duration length = dice.milliseconds(20, dice.one_of({200, 1000, 1000, 3000}));
    all.at(dice.between(0, 1)).push_back({kind, at, length});
  }
  return all;
}

sim::NetworkSettings draw_network(Dice& dice, std::size_t pages) {
  return {.delay = draw_delay(dice),
          .jitter = draw_delay(dice),
          .loss_percent = dice.one_of({0.0, 0.0, 2.0, 10.0, 20.0, 30.0}),
          .burst = dice.one_of({1.0, 2.0, 4.0}),
          .reorder_percent = dice.one_of({0.0, 0.0, 10.0}),
          .duplicate_percent = dice.one_of({0.0, 0.0, 10.0}),
          .seed = dice.seed() / 2,
          .interruptions = draw_interruptions(dice, pages)};
}

sim::AudioLineSettings draw_audio_line(Dice& dice, std::size_t pages) {
  return {.snr_db = dice.percent(25)   ? std::optional(dice.between(18, 26))
                    : dice.percent(80) ? std::optional(45)
                                       : std::nullopt,
          .delay = draw_delay(dice),
          .loss_percent = dice.one_of({0.0, 0.0, 0.0, 0.1, 1.0}),
          .seed = dice.seed(),
          .interruptions = draw_interruptions(dice, pages)};
}

// Its calls are shorter, and its start-up has the more to go wrong.
sim::AudioLineSettings draw_v34_line(Dice& dice, std::size_t pages) {
  using enum sim::Hit::Kind;
  sim::AudioLineSettings line = draw_audio_line(dice, pages);
  line.loss_percent = dice.one_of({0.0, 0.0, 1.0, 3.0});
  line.concealment =
      dice.one_of({sim::Concealment::zeros, sim::Concealment::repeat, sim::Concealment::pitch});
  line.echo_loss_db = dice.percent(30) ? std::optional(dice.between(10, 30)) : std::nullopt;
  for (std::vector<Interruption>& direction : line.interruptions) {
    for (Interruption& interruption : direction) {
      interruption.at = Instant(interruption.at.time_since_epoch() / 2 - 1s);
    }
  }
  for (int left = dice.one_of({0, 1, 3}); left > 0; --left) {
    const Instant at(dice.milliseconds(1000, 6000 + 2000 * static_cast<int>(pages)));
    const sim::Hit hit =
        dice.one_of<sim::Hit>({{slip, at, 20}, {slip, at, -20}, {gain, at, -8}, {phase, at, 50}});
    line.hits.at(dice.between(0, 1)).push_back(hit);
  }
  return line;
}

sim::FrameLineSettings draw_frame_line(Dice& dice) {
  const int chance = dice.one_of({1, 3, 10, 25});
  const auto jitter_ms = static_cast<int>(draw_delay(dice) / 1ms);
  const Duration delay = draw_delay(dice);
  return {
      delay, [chance, jitter_ms, luck = std::make_shared<Dice>(dice.seed())](const sim::Passing& passing) {
        using enum sim::Fault::Kind;
        if (!luck->percent(chance)) {
          return sim::Fault{};
        }
        const sim::Fault::Kind kind =
            luck->one_of({drop, drop, damage, damage, repeat, sim::Fault::Kind::delay, echo});
        // The delays of a signal's parts add up.
        const bool late = kind == sim::Fault::Kind::delay && passing.kind != sim::Passing::Kind::image_frame;
        return sim::Fault{kind, luck->milliseconds(0, late ? jitter_ms : 0)};
      }};
}

std::string describe(const sim::Interruptions& both) {
  constexpr std::array names{"dropout", "fade", "stall"};
  std::string text;
  for (std::size_t direction = 0; direction < both.size(); ++direction) {
    for (const Interruption& each : both.at(direction)) {
      text +=
          fmt::format(", {} of {} ms at {} ms in direction {}", names.at(static_cast<std::size_t>(each.kind)),
                      each.length / 1ms, each.at.time_since_epoch() / 1ms, direction);
    }
  }
  return text;
}

std::string describe(const sim::NetworkSettings& network) {
  return fmt::format("T.38, delay {} ms, jitter {} ms, loss {}% in bursts of {}{}", network.delay / 1ms,
                     network.jitter / 1ms, network.loss_percent, network.burst,
                     describe(network.interruptions));
}

std::string describe(const sim::AudioLineSettings& line) {
  return fmt::format("audio, delay {} ms, SNR {} dB, loss {}%{}", line.delay / 1ms,
                     line.snr_db.value_or(INFINITY), line.loss_percent, describe(line.interruptions));
}

test::TrialResult between_huefax_ends(const test::Trial& trial, const sim::CallSettings& line) {
  terminal::Settings sending{.protocol = {.role = trial.polled ? Role::answerer : Role::caller}};
  terminal::Settings receiving{
      .protocol = {.role = trial.polled ? Role::caller : Role::answerer, .ecm = trial.ecm}};
  sending.protocol.v34 = trial.sender.v34.has_value();
  receiving.protocol.v34 = trial.receiver.v34.has_value();
  for (const Coding coding : t4::standard_codings) {
    receiving.protocol.offer.codings.set(coding, coding <= trial.best_coding.value_or(coding));
  }
  std::vector<page::Page> stored;
  const auto sender = test::value_or_throw(terminal::Terminal::create(
      sending, {static_cast<int>(trial.pages.size()), [&](int index) { return Result(trial.pages[index]); }},
      nullptr));
  const auto receiver =
      test::value_or_throw(terminal::Terminal::create(receiving, {}, [&](const page::Page& page) {
        stored.push_back(page);
        // After a colour page, a bilevel one may stay in T.43.
        if (auto bilevel = page.original ? document::as_bilevel(page.pixels(), {}) : std::nullopt) {
          stored.back().edit_pixels() = std::move(*bilevel);
        }
        return Status();
      }));
  const sim::CallRecords records =
      trial.polled ? sim::run_call(*receiver, *sender, line) : sim::run_call(*sender, *receiver, line);
  return {.sender = test::report_of(trial.polled ? records.answerer : records.caller, {}),
          .receiver = test::report_of(trial.polled ? records.caller : records.answerer, std::move(stored)),
          .line_seconds = to_seconds(std::max(records.caller.line_time, records.answerer.line_time))};
}

// Our gateway at one end or at both, with the trouble on the network, on its line, or on both.
void draw_gateways(Dice& dice, test::Trial& trial, Call& call) {
  const int on_t38 = dice.one_of({0, 0, 1, 2});
  trial.sender.on_t38 = on_t38 == 1;
  trial.receiver.on_t38 = on_t38 == 2;
  for (test::StationPlan* plan : {&trial.sender, &trial.receiver}) {
    plan->gateway = plan->on_t38 ? std::nullopt : std::optional(test::Stack::huefax);
  }
  const int trouble = dice.one_of({0, 0, 1, 2});
  if (trouble != 1) {
    trial.t38.network = draw_network(dice, call.sent.size());
  }
  if (trouble != 0) {
    trial.line = draw_audio_line(dice, call.sent.size());
    trial.line.delay /= 10;
  }
  call.has_bit_errors = trial.line.snr_db.value_or(45) < 30;
  call.conditions =
      fmt::format("gateways at {}; {}; {}", std::array{"both ends", "the receiver", "the sender"}.at(on_t38),
                  describe(trial.t38.network), describe(trial.line));
}

}  // namespace

Call make_call(Medium medium, Ends ends, std::uint64_t seed) {
  Dice dice(seed * 9 + 3 * static_cast<std::uint64_t>(medium) + static_cast<std::uint64_t>(ends));
  Call call{.ends = ends, .ecm = dice.percent(60) || medium == Medium::v34};
  test::Trial trial{.polled = dice.percent(10), .ecm = call.ecm};
  if (ends != Ends::huefax || dice.percent(60)) {
    trial.best_coding = dice.one_of({Coding::mh, Coding::mr, call.ecm ? Coding::mmr : Coding::mr});
  }
  call.sent = make_document(dice, call.ecm && !trial.best_coding && medium != Medium::gateway);
  trial.pages = call.sent;

  sim::CallSettings line{.job_time = dice.one_of({0ms, 0ms, 100ms, 1500ms})};
  if (medium == Medium::frames) {
    const sim::FrameLineSettings frames = draw_frame_line(dice);
    line.line = frames;
    call.has_bit_errors = true;
    call.conditions = fmt::format("frames, delay {} ms", frames.delay / 1ms);
  } else if (medium == Medium::audio) {
    line.line = trial.line = draw_audio_line(dice, call.sent.size());
    call.has_bit_errors = trial.line.snr_db.value_or(45) < 30;
    call.conditions = describe(trial.line);
  } else if (medium == Medium::v34) {
    trial.sender.v34 = trial.receiver.v34.emplace();
    line.line = trial.line = draw_v34_line(dice, call.sent.size());
    call.has_bit_errors = true;
    call.conditions = fmt::format("V.34, {} hits, {}", trial.line.hits[0].size() + trial.line.hits[1].size(),
                                  describe(trial.line));
  } else if (medium == Medium::gateway) {
    draw_gateways(dice, trial, call);
  } else {
    trial.t38 = {.preferences = {.internet_aware = dice.percent(60)},
                 .network = draw_network(dice, call.sent.size())};
    trial.sender.on_t38 = trial.receiver.on_t38 = true;
    line.line = sim::T38LineSettings{trial.t38.network, t38::between_equals(trial.t38.preferences)};
    call.conditions = describe(trial.t38.network);
  }
  call.conditions += fmt::format("; {} pages, {}", call.sent.size(), call.ecm ? "ECM" : "no ECM");

  if (ends != Ends::huefax) {
    (ends == Ends::from_spandsp ? trial.sender : trial.receiver).stack =
        test::Stack::spandsp_with_workarounds;
  }
  call.result = ends == Ends::huefax && medium != Medium::gateway ? between_huefax_ends(trial, line)
                                                                  : test::run_trial(trial);
  // After a damaged DIS, spandsp may poll with less than it was set to offer.
  call.ecm = call.ecm && (ends != Ends::to_spandsp || call.result.sender.ecm);
  return call;
}

Call make_call(std::vector<page::Page> pages, const sim::CallSettings& line, bool ecm) {
  Call call{.ecm = ecm, .sent = std::move(pages)};
  call.result = between_huefax_ends({.pages = call.sent, .ecm = ecm}, line);
  return call;
}

}  // namespace huefax::sweep
