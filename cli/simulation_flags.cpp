#include <algorithm>

#include "cli/line_flags.hpp"

namespace huefax::cli {
namespace {

Status take_line_model(const std::string& typed, sim::AudioLineSettings& line) {
  const std::optional<sim::v56bis::Connection> connection = sim::v56bis::find_connection(trimmed(typed));
  if (!connection) {
    return Error{ErrorKind::invalid_argument,
                 "name a trunk from 1a to 16c and a loop combination from 1 to 7, as in 2a-5"};
  }
  line.use(*connection);
  return {};
}

Duration of_milliseconds(double count) {
  return std::chrono::round<Duration>(std::chrono::duration<double, std::milli>(count));
}

// KIND:SECONDS:SIZE, and then :MS for a change in gain or phase that does not last.
Status take_hit(std::string typed, sim::AudioLineSettings& line) {
  struct Kind {
    std::optional<sim::Hit::Kind> hit;
    double least_size;
    double most_size;
    bool may_end;
  };
  using enum sim::Hit::Kind;
  constexpr std::array<Kind, 5> kinds = {{{gain, -100, 20, true},
                                          {phase, -180, 180, true},
                                          {impulse, -40, 40, false},
                                          {slip, -1000, 1000, false},
                                          {std::nullopt, 20, 60'000, false}}};
  std::ranges::replace(typed, ':', ',');
  const std::vector<std::string> fields = split_list(typed);
  const Result<std::size_t> index =
      find_name({"gain", "phase", "impulse", "slip", "dropout"}, fields.empty() ? "" : fields[0]);
  if (!index) {
    return index.error();
  }
  const Kind& kind = kinds.at(*index);
  if (fields.size() != 3 && (fields.size() != 4 || !kind.may_end)) {
    return Error{ErrorKind::invalid_argument,
                 "write KIND:SECONDS:SIZE, and for gain or phase perhaps :MS after it"};
  }
  const Result<double> seconds = read_number(fields[1], 0.0, 86'400.0);
  const Result<double> size = read_number(fields[2], kind.least_size, kind.most_size);
  const Result<double> length = read_number(fields.size() == 4 ? fields[3] : "1e8", 0.0, 1e8);
  for (const Result<double>* number : {&seconds, &size, &length}) {
    if (!*number) {
      return number->error();
    }
  }
  const Instant at = Instant() + of_milliseconds(1000 * *seconds);
  for (std::size_t direction = 0; direction < line.hits.size(); ++direction) {
    if (kind.hit) {
      line.hits.at(direction).push_back({*kind.hit, at, *size, of_milliseconds(*length)});
    } else {
      line.interruptions.at(direction).push_back({sim::Interruption::Kind::fade, at, of_milliseconds(*size)});
    }
  }
  return {};
}

Status take_hits(const std::string& typed, sim::AudioLineSettings& line) {
  for (const std::string& item : split_list(typed)) {
    if (Status taken = take_hit(item, line); !taken) {
      return taken;
    }
  }
  return {};
}

}  // namespace

void add_impairment_flags(const Flags& flags, Options& options) {
  sim::AudioLineSettings& line = options.line;
  const Flags audio = flags.under("Simulated audio");
  // Flags are taken in the order of their declaration, so the others change what this one sets.
  audio.value(
      "--line-model", "NAME", [&line](const std::string& typed) { return take_line_model(typed, line); },
      "A V.56 bis connection, such as 2a-5: trunk 2a with loop combination 5");

  const Flags any = flags.under("Simulated line");
  any.number("--loss", "PERCENT", line.loss_percent, 0.0, 100.0, "Share of packets lost");
  any.number("--burst", "N", line.loss_burst, 1.0, 1000.0, "The mean number of packets lost in a row");
  any.number("--seed", "N", line.seed, std::uint64_t{0}, UINT64_MAX, "Seed of the noise and loss");
  any.milliseconds("--delay", line.delay, 0, 2000, "One-way delay (default 20)");

  audio.number("--snr", "DB", line.snr_db, -40.0, 120.0, "Signal to noise ratio (default 45)");
  audio.number("--gain", "DB", line.gain_db, -60.0, 12.0, "Gain of the line (default -8)");
  audio.number("--shift", "HZ", line.frequency_shift_hz, -100.0, 100.0, "Frequency shift (default 1)");
  audio.number("--clock-error", "PPM", line.clock_error_ppm, -1000.0, 1000.0,
               "Difference between the clocks");
  audio.number("--echo", "DB", line.echo_loss_db, 0.0, 100.0, "An echo, this far below what is sent");
  using enum sim::Concealment;
  audio.choice("--conceal", line.concealment, {{"zeros", zeros}, {"repeat", repeat}, {"pitch", pitch}},
               "What is heard in place of a lost packet");
  audio.value(
      "--hits", "LIST", [&line](const std::string& typed) { return take_hits(typed, line); },
      "Each is gain:SECONDS:DB[:MS], phase:SECONDS:DEGREES[:MS], impulse:SECONDS:DB, slip:SECONDS:MS or "
      "dropout:SECONDS:MS");
  audio.only_if([&options] { return options.via == Via::audio || options.via == Via::gateway; },
                "--via audio or gateway");
}

void add_simulation_flags(const Flags& flags, Options& options) {
  add_impairment_flags(flags, options);
  const Flags any = flags.under("Simulated line");
  any.choice("--via", options.via,
             {{"audio", Via::audio},
              {"frames", Via::frames},
              {"t38", Via::t38},
              {"group4", Via::group4},
              {"gateway", Via::gateway}},
             "The modems (default), their frames alone, T.38, a Group 4 link, or two T.38 gateways");
  any.check([&options, any]() -> Status {
    if (any.given("--burst") && (options.via == Via::frames || options.via == Via::group4)) {
      return Error{ErrorKind::invalid_argument, "--burst needs --via audio, t38 or gateway"};
    }
    return {};
  });
}

}  // namespace huefax::cli
