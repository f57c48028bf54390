#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "modem/soft_modem.hpp"
#include "sim/audio_line.hpp"

// Signals are made, carried and heard one step at a time, so that a test can damage them in between.
namespace huefax::test {

using Samples = std::vector<std::int16_t>;

inline constexpr t30::Rate v17_14400{Modulation::v17, 14400};
inline constexpr t30::Rate v29_9600{Modulation::v29, 9600};
inline constexpr t30::Rate v27ter_4800{Modulation::v27ter, 4800};
inline constexpr t30::Rate v27ter_2400{Modulation::v27ter, 2400};
inline constexpr std::array<t30::Rate, 8> all_rates = {{v17_14400,
                                                        {Modulation::v17, 12000},
                                                        {Modulation::v17, 9600},
                                                        {Modulation::v17, 7200},
                                                        v29_9600,
                                                        {Modulation::v29, 7200},
                                                        v27ter_4800,
                                                        v27ter_2400}};
inline constexpr std::array<t30::Rate, 4> main_rates = {v17_14400, v29_9600, v27ter_4800, v27ter_2400};

std::string name_of(t30::Rate rate);

constexpr std::size_t samples_in(int milliseconds) { return milliseconds * samples_per_second / 1000; }

Octets random_octets(std::size_t count, unsigned seed);

// FCD frames of random data, and three RCP.
std::vector<Octets> ecm_frames(int count, std::size_t frame_size = 256);

// All that a new modem sends for the command, to the end of that block.
Samples play(const t30::Command& command, std::size_t block_size = 8);
Samples play_control(const std::vector<Octets>& frames);
Samples play_image(t30::ImageCarrier carrier, const std::vector<Octets>& frames);

Samples silence(int milliseconds);
Samples join(const std::vector<Samples>& parts);

// The signal as it arrives, with `lead_ms` of idle line before it and 300 ms after it.
inline constexpr int lead_ms = 200;
Samples carry(const Samples& signal, const sim::AudioLineSettings& line);

void lose(Samples& samples, std::size_t start, int milliseconds = 20);

struct Heard {
  // A word for each event, with a run of like events counted: "+image frame*3 bad -image".
  std::string trace;
  std::vector<Octets> frames;
  Octets data;
  int last_down_ms = -1;  // when the last CarrierDown came
};

Heard hear(modem::SoftModem& modem, const Samples& samples, std::size_t block_size = sim::block_samples);

// As heard by a new modem.
Heard hear(const t30::Listen& listen, const Samples& samples);

t30::Listen for_frames(t30::Rate rate, bool long_training = true);
t30::Listen for_data(t30::Rate rate);

// Gives the modem V.17's long training over the line, and leaves it listening for a short one.
void train(modem::SoftModem& modem, const sim::AudioLineSettings& line, t30::Rate rate = v17_14400);

}  // namespace huefax::test
