// Frames that the image receivers lose to noise and to hits, with spandsp transmitting. See docs/modem.md.
#include <fmt/format.h>

#include <cmath>
#include <random>

#include "analysis/testing/plot.hpp"
#include "bench/modems/ideal.hpp"
#include "bench/program.hpp"
#include "modem/soft_modem.hpp"
#include "os/text_file.hpp"
#include "sim/audio_line.hpp"
#include "t30/rates.hpp"
#include "tests/interop/spandsp_modems/modems.hpp"

namespace huefax::bench {
namespace {

using analysis::Panel;
using namespace std::chrono_literals;
using Samples = std::vector<std::int16_t>;

constexpr std::size_t frames_in_burst = 50;
constexpr std::uint64_t bursts_per_point = 40;
constexpr std::size_t frame_octets = 4 + 256;

// Where each rate of the ladder should lose under 3 % of its frames: for V.17, 1 dB from where the ideal
// does.
constexpr std::array<int, t30::rate_ladder.size()> working_snr_db = {21, 18, 15, 19, 12, 15, 14, 8};

modem::BitString burst_of(std::size_t count, t30::Rate rate) {
  std::mt19937 random(1);
  std::vector<Octets> frames(count, Octets(frame_octets));
  for (Octets& frame : frames) {
    std::ranges::generate(frame, [&] { return static_cast<std::uint8_t>(random()); });
    frame[2] = 0x06;
  }
  frames.insert(frames.end(), 3, {0xFF, 0x03, 0x86});
  return modem::frame_burst(frames, rate.bits_per_second / 40);
}

// The signal begins after 200 ms, and the seed's number of samples.
Samples carry(Samples samples, const sim::AudioLineSettings& settings) {
  samples.insert(samples.begin(), samples_per_second / 5 + settings.seed % sim::block_samples, 0);
  samples.resize((samples.size() / sim::block_samples + 70) * sim::block_samples);
  sim::AudioLine line(settings);
  for (std::size_t start = 0; start < samples.size(); start += sim::block_samples) {
    std::array<std::int16_t, sim::block_samples> heard{};
    line.exchange(sim::AudioLine::Block(&samples[start], sim::block_samples), heard);
    std::ranges::copy(heard, &samples[start]);
  }
  return samples;
}

struct Reception {
  std::size_t frames = 0;
  double mer_db = 0;
};

Reception receive(t30::Rate rate, const Samples& samples) {
  modem::SoftModem modem;
  modem.submit(t30::Listen{t30::Listen::For::image_frames, {rate}});
  modem.receive(samples);
  Reception reception;
  for (const t30::Event& event : modem.take_events()) {
    if (const auto* frame = std::get_if<t30::FrameReceived>(&event)) {
      reception.frames += frame->octets.size() == frame_octets ? 1 : 0;
    } else if (const auto* down = std::get_if<t30::CarrierDown>(&event)) {
      reception.mer_db = down->mer_db.value_or(0);
    }
  }
  return reception;
}

std::size_t frames_in(const modem::BitString& bits) {
  modem::Deframer deframer(2);
  deframer.put(bits.octets);
  return std::ranges::count_if(deframer.take_frames(),
                               [](const auto& frame) { return frame && frame->size() == frame_octets; });
}

bool sweep_noise(t30::Rate rate, int working_snr, std::vector<Panel>& panels) {
  const bool v17 = rate.modulation == Modulation::v17;
  const modem::BitString bits = burst_of(frames_in_burst, rate);
  const Samples signal = test::spandsp_transmit({rate}, bits);
  Panel panel{t30::name(rate) + ": frames lost, %", "Signal to noise, dB", {}, {{}, {}, {}}, true};
  bool met = true;
  for (int snr = working_snr - 2; snr <= working_snr + (v17 ? 4 : 1); ++snr) {
    std::array<std::size_t, 3> arrived{};
    double mer_db = 0;
    for (std::uint64_t seed = 1; seed <= bursts_per_point; ++seed) {
      const Samples heard = carry(signal, {.snr_db = snr, .seed = seed});
      const Reception ours = receive(rate, heard);
      mer_db += ours.mer_db / bursts_per_point;
      arrived[0] += ours.frames;
      arrived[1] += frames_in(test::spandsp_receive(rate, heard, -22 - static_cast<float>(snr) / 2));
      arrived[2] += v17 ? frames_in(receive_ideally(rate.bits_per_second, bits, snr, seed)) : 0;
    }
    panel.x_labels.push_back(std::to_string(snr));
    for (std::size_t index = 0; index < arrived.size(); ++index) {
      panel.series[index].push_back(100 - 100.0 * static_cast<double>(arrived[index]) /
                                              (frames_in_burst * bursts_per_point));
    }
    const bool meets = snr != working_snr || panel.series[0].back() < 3;
    fmt::print("{:<14}{:>7}{:>8.1f}{:>9.2f}{:>9.2f}{:>9}  {}\n", t30::name(rate), snr, mer_db,
               panel.series[0].back(), panel.series[1].back(),
               v17 ? fmt::format("{:.2f}", panel.series[2].back()) : "",
               snr != working_snr ? ""
               : meets            ? "3 met"
                                  : "3 MISSED");
    std::fflush(stdout);
    met = met && meets;
  }
  if (v17) {
    panels.push_back(panel);
  }
  return met;
}

bool try_hits(t30::Rate rate, int working_snr) {
  using enum sim::Hit::Kind;
  constexpr std::size_t count = 12;
  const Samples signal = test::spandsp_transmit({rate}, burst_of(count, rate));
  const std::vector<sim::Hit> hits = {{gain, {}, -10, 35ms}, {gain, {}, -6}, {phase, {}, 40},
                                      {impulse, {}, 20},     {slip, {}, 20}, {slip, {}, -20},
                                      {slip, {}, -7.125}};
  fmt::print("{:<14}", t30::name(rate));
  std::size_t worst_of_all = 0;
  for (sim::Hit hit : hits) {
    std::size_t worst = 0;
    for (std::uint64_t seed = 1; seed <= 20; ++seed) {
      hit.at = Instant() + SampleCount(2 * signal.size() / 3 + 97 * seed);
      const double snr =
          seed % 2 == 0 ? 35 : working_snr + 2 - (hit.kind == gain && hit.length > 1s ? hit.size : 0);
      worst = std::max(
          worst,
          count - receive(rate, carry(signal, {.snr_db = snr, .seed = seed, .hits = {{{hit}}}})).frames);
    }
    fmt::print("{:>9}", worst);
    worst_of_all = std::max(worst_of_all, worst);
  }
  fmt::print("  3 {}\n", worst_of_all <= 3 ? "met" : "MISSED");
  return worst_of_all <= 3;
}

int run(const std::vector<std::string>& arguments) {
  if (arguments.size() > 1 || (arguments.size() == 1 && !arguments[0].ends_with(".svg"))) {
    throw std::runtime_error("Usage: bench/run modems [PLOT.svg]");
  }
  bool met = true;
  fmt::print("The most frames lost to one hit, in 20 bursts\n{:<14}{:>9}{:>9}{:>9}{:>9}{:>9}{:>9}{:>9}\n", "",
             "dip", "-6 dB", "40 deg", "impulse", "+20 ms", "-20 ms", "-7 ms");
  for (std::size_t rung = 0; rung < t30::rate_ladder.size(); ++rung) {
    met = try_hits(t30::rate_ladder.at(rung), working_snr_db.at(rung)) && met;
  }
  fmt::print("\nFrames lost of {}, %\n{:<14}{:>7}{:>8}{:>9}{:>9}{:>9}\n", frames_in_burst * bursts_per_point,
             "", "SNR dB", "MER dB", "Huefax", "spandsp", "ideal");
  std::vector<Panel> panels;
  for (std::size_t rung = 0; rung < t30::rate_ladder.size(); ++rung) {
    met = sweep_noise(t30::rate_ladder.at(rung), working_snr_db.at(rung), panels) && met;
  }
  if (!arguments.empty()) {
    if (const Status saved = os::write_text_file(
            arguments[0], analysis::plot({"Huefax", "spandsp", "An ideal receiver"}, panels));
        !saved) {
      throw std::runtime_error(saved.error().message);
    }
  }
  return met ? 0 : 1;
}

}  // namespace
}  // namespace huefax::bench

int main(int argc, char** argv) { return huefax::bench::run_program(huefax::bench::run, argc, argv); }
