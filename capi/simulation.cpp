// The simulated line and network, which libhuefax-core lacks.
#include <fmt/format.h>

#include <climits>

#include "capi/boundary.hpp"
#include "sim/audio_line.hpp"
#include "sim/packet_path.hpp"

using namespace huefax;
using namespace huefax::capi;

struct huefax_sim_line {
  std::unique_ptr<sim::AudioLine> line;
};

struct huefax_sim_network {
  std::array<sim::PacketPath, 2> paths;  // by the role of the sender
  Instant now;
  Octets received;
};

namespace {

using std::chrono::milliseconds;

constexpr int longest_delay_ms = 10'000;

static_assert(HUEFAX_SIM_BLOCK == sim::block_samples);

Status check_real(std::string_view field, double value, double least, double most) {
  return value == 0 || (value >= least && value <= most)
             ? Status()
             : bad_argument(fmt::format("{} is {}, which is not from {} to {}", field, value, least, most));
}

bool is_role(std::int32_t role) { return role == HUEFAX_CALLER || role == HUEFAX_ANSWERER; }

Status add_hit(const huefax_hit& hit, sim::AudioLineSettings& line) {
  constexpr std::array<std::pair<double, double>, 5> amounts{
      {{-100, 20}, {-180, 180}, {-40, 40}, {-1000, 1000}, {0, 0}}};
  if (hit.kind < HUEFAX_HIT_GAIN || hit.kind > HUEFAX_HIT_DROPOUT || !is_role(hit.from) || hit.at_ms < 0 ||
      hit.length_ms < 0) {
    return bad_argument("a hit has an unknown kind or role, or a negative time");
  }
  const Instant at(milliseconds(hit.at_ms));
  const Duration length = hit.length_ms != 0 ? milliseconds(hit.length_ms) : milliseconds(INT_MAX);
  if (hit.kind == HUEFAX_HIT_DROPOUT) {
    line.interruptions.at(hit.from).push_back({sim::Interruption::Kind::fade, at, length});
  } else {
    using enum sim::Hit::Kind;
    line.hits.at(hit.from).push_back(
        {std::array{gain, phase, impulse, slip}.at(hit.kind), at, hit.amount, length});
  }
  return check_real("a hit's amount", hit.amount, amounts.at(hit.kind).first, amounts.at(hit.kind).second);
}

Result<huefax_sim_line> make_sim_line(const huefax_sim_line_options& options) {
  const auto connection =
      options.model == nullptr ? std::nullopt : sim::v56bis::find_connection(options.model);
  Status sound = first_failure(
      {check_range("delay_ms", options.delay_ms, 1, longest_delay_ms),
       check_real("gain_db", options.gain_db, -60, 12), check_real("snr_db", options.snr_db, -40, 120),
       check_real("shift_hz", options.shift_hz, -100, 100),
       check_real("clock_error_ppm", options.clock_error_ppm, -1000, 1000),
       check_real("echo_loss_db", options.echo_loss_db, 0, 100),
       check_real("loss_percent", options.loss_percent, 0, 100), check_real("burst", options.burst, 1, 1000),
       check_range("concealment", options.concealment, HUEFAX_CONCEAL_ZEROS, HUEFAX_CONCEAL_PITCH),
       options.hits == nullptr && options.hit_count > 0 ? null_argument("list of hits") : Status(),
       options.model != nullptr && !connection
           ? bad_argument("a model is a trunk from 1a to 16c and a loop combination from 1 to 7, as in 2a-5")
           : Status()});
  sim::AudioLineSettings line;
  if (connection) {
    line.use(*connection);
  }
  for (std::size_t index = 0; sound && index < options.hit_count; ++index) {
    sound = add_hit(options.hits[index], line);
  }
  if (!sound) {
    return sound.error();
  }
  const auto stated = [](double value) { return value != 0 ? std::optional(value) : std::nullopt; };
  using enum sim::Concealment;
  line.gain_db = options.gain_db;
  line.snr_db = stated(options.snr_db);
  line.frequency_shift_hz = options.shift_hz;
  line.clock_error_ppm = options.clock_error_ppm;
  line.delay = options.delay_ms != 0 ? milliseconds(options.delay_ms) : line.delay;
  line.echo_loss_db = stated(options.echo_loss_db);
  line.loss_percent = options.loss_percent;
  line.loss_burst = std::max(options.burst, 1.0);
  line.concealment = std::array{zeros, repeat, pitch}.at(options.concealment);
  line.seed = options.seed;
  return huefax_sim_line{std::make_unique<sim::AudioLine>(line)};
}

Result<huefax_sim_network> make_sim_network(const huefax_sim_network_options& options) {
  const Status sound = first_failure({check_range("delay_ms", options.delay_ms, 1, longest_delay_ms),
                                      check_range("jitter_ms", options.jitter_ms, 1, longest_delay_ms),
                                      check_range("bits_per_second", options.bits_per_second, 8000, INT_MAX),
                                      check_real("loss_percent", options.loss_percent, 0, 100),
                                      check_real("burst", options.burst, 1, 1000),
                                      check_real("reorder_percent", options.reorder_percent, 0, 100),
                                      check_real("duplicate_percent", options.duplicate_percent, 0, 100)});
  if (!sound) {
    return sound.error();
  }
  const sim::NetworkSettings settings{
      .delay = milliseconds(options.delay_ms),
      .jitter = milliseconds(options.jitter_ms),
      .loss_percent = options.loss_percent,
      .burst = std::max(options.burst, 1.0),
      .reorder_percent = options.reorder_percent,
      .duplicate_percent = options.duplicate_percent,
      .bits_per_second = options.bits_per_second != 0 ? std::optional(options.bits_per_second) : std::nullopt,
      .seed = options.seed};
  return huefax_sim_network{{{{settings, 0}, {settings, 1}}}};
}

}  // namespace

huefax_status huefax_sim_line_create(const huefax_sim_line_options* options, huefax_sim_line** line,
                                     huefax_error* error) {
  return created(line, error, [=](Warnings&) {
    const Result<huefax_sim_line_options> ours = read_sized(options);
    return ours ? make_sim_line(*ours) : ours.error();
  });
}

huefax_status huefax_sim_line_exchange(huefax_sim_line* line, int16_t* caller, int16_t* answerer,
                                       size_t count) {
  const bool sound = line != nullptr && is_block(caller, count) && is_block(answerer, count) &&
                     count % sim::block_samples == 0;
  return attempt(sound, [=] {
    for (std::size_t at = 0; at < count; at += sim::block_samples) {
      line->line->exchange(sim::AudioLine::Block(caller + at, sim::block_samples),
                           sim::AudioLine::Block(answerer + at, sim::block_samples));
    }
  });
}

void huefax_sim_line_free(huefax_sim_line* line) { delete line; }

huefax_status huefax_sim_network_create(const huefax_sim_network_options* options,
                                        huefax_sim_network** network, huefax_error* error) {
  return created(network, error, [=](Warnings&) {
    const Result<huefax_sim_network_options> ours = read_sized(options);
    return ours ? make_sim_network(*ours) : ours.error();
  });
}

huefax_status huefax_sim_network_send(huefax_sim_network* network, int32_t from, const void* datagram,
                                      size_t size) {
  return attempt(network != nullptr && is_role(from) && datagram != nullptr && size > 0, [=] {
    const OctetView octets = view_of(datagram, size);
    network->paths.at(from).send(network->now, Octets(octets.begin(), octets.end()));
  });
}

huefax_status huefax_sim_network_advance(huefax_sim_network* network, int64_t elapsed_microseconds) {
  return attempt(network != nullptr && elapsed_microseconds >= 0,
                 [=] { network->now += std::min(Duration(elapsed_microseconds), longest_step); });
}

const uint8_t* huefax_sim_network_receive(huefax_sim_network* network, int32_t to, size_t* size) {
  OctetView datagram;
  attempt(network != nullptr && is_role(to) && size != nullptr, [&] {
    datagram = network->received = network->paths.at(1 - to).take(network->now).value_or(Octets());
  });
  if (size != nullptr) {
    *size = datagram.size();
  }
  return datagram.empty() ? nullptr : datagram.data();
}

void huefax_sim_network_free(huefax_sim_network* network) { delete network; }
