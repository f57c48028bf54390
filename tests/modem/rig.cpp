#include "tests/modem/rig.hpp"

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <random>

#include "base/overloaded.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;

std::string name_of(t30::Channel channel) { return channel == t30::Channel::image ? "image" : "control"; }

std::string word_for(const t30::Event& event) {
  return std::visit(Overloaded{[](const t30::CarrierUp& up) { return "+" + name_of(up.channel); },
                               [](const t30::CarrierDown& down) { return "-" + name_of(down.channel); },
                               [](const t30::ToneHeard& heard) -> std::string {
                                 return heard.tone == t30::Tone::cng ? "cng" : "ced";
                               },
                               [](const t30::TrainingFailed&) -> std::string { return "untrained"; },
                               [](const t30::FrameReceived&) -> std::string { return "frame"; },
                               [](const t30::BadFrame&) -> std::string { return "bad"; },
                               [](const t30::ImageData&) -> std::string { return "data"; },
                               [](const t30::Sent&) -> std::string { return "sent"; },
                               [](const t30::LineChanged&) -> std::string { return "changed"; },
                               [](const t30::ModemReport& report) { return report.name; },
                               [](const t30::LineLost&) -> std::string { return "lost"; }},
                    event);
}

std::string tell(const std::vector<std::string>& words) {
  std::string trace;
  for (auto run = words.begin(); run != words.end();) {
    const auto end = std::find_if(run, words.end(), [&](const std::string& word) { return word != *run; });
    trace += (trace.empty() ? "" : " ") + *run;
    if (end - run > 1 && *run != "data") {
      trace += "*" + std::to_string(end - run);
    }
    run = end;
  }
  return trace;
}

}  // namespace

std::string name_of(t30::Rate rate) {
  const std::array<std::string, 3> names = {"V.27ter ", "V.29 ", "V.17 "};
  return names.at(static_cast<std::size_t>(rate.modulation)) + std::to_string(rate.bits_per_second);
}

Octets random_octets(std::size_t count, unsigned seed) {
  std::mt19937 random(seed);
  Octets octets(count);
  std::ranges::generate(octets, [&] { return static_cast<std::uint8_t>(random()); });
  return octets;
}

std::vector<Octets> ecm_frames(int count, std::size_t frame_size) {
  std::vector<Octets> frames;
  for (int number = 0; number < count; ++number) {
    frames.push_back({0xFF, 0x03, 0x06, static_cast<std::uint8_t>(number)});
    append(frames.back(), random_octets(frame_size, number));
  }
  frames.insert(frames.end(), 3, {0xFF, 0x03, 0x86});
  return frames;
}

Samples play(const t30::Command& command, std::size_t block_size) {
  modem::SoftModem modem;
  modem.submit(command);
  Samples samples;
  Samples block(block_size);
  while (modem.take_events().empty()) {
    modem.transmit(block);
    samples.insert(samples.end(), block.begin(), block.end());
  }
  return samples;
}

Samples play_control(const std::vector<Octets>& frames) { return play(t30::SendFrames{frames, 850ms}); }

Samples play_image(t30::ImageCarrier carrier, const std::vector<Octets>& frames) {
  return play(t30::SendImageFrames{carrier, frames, 200ms});
}

Samples silence(int milliseconds) { return Samples(samples_in(milliseconds)); }

Samples join(const std::vector<Samples>& parts) {
  Samples whole;
  for (const Samples& part : parts) {
    whole.insert(whole.end(), part.begin(), part.end());
  }
  return whole;
}

Samples carry(const Samples& signal, const sim::AudioLineSettings& line) {
  const auto delay_ms = static_cast<int>(line.delay / 1ms);
  Samples samples = join({silence(lead_ms - delay_ms), signal, silence(300 + delay_ms)});
  samples.resize((samples.size() / sim::block_samples + 1) * sim::block_samples);
  sim::AudioLine audio_line(line);
  for (std::size_t start = 0; start < samples.size(); start += sim::block_samples) {
    std::array<std::int16_t, sim::block_samples> far_end{};
    audio_line.exchange(sim::AudioLine::Block(&samples[start], sim::block_samples), far_end);
    std::copy(far_end.begin(), far_end.end(), &samples[start]);
  }
  return samples;
}

void lose(Samples& samples, std::size_t start, int milliseconds) {
  BOOST_REQUIRE(start + samples_in(milliseconds) <= samples.size());
  std::fill_n(&samples[start], samples_in(milliseconds), 0);
}

Heard hear(modem::SoftModem& modem, const Samples& samples, std::size_t block_size) {
  Heard heard;
  std::vector<std::string> words;
  for (std::size_t start = 0; start < samples.size(); start += block_size) {
    const std::size_t count = std::min(block_size, samples.size() - start);
    modem.receive({&samples[start], count});
    for (const t30::Event& event : modem.take_events()) {
      words.push_back(word_for(event));
      if (const auto* frame = std::get_if<t30::FrameReceived>(&event)) {
        heard.frames.push_back(frame->octets);
      } else if (const auto* data = std::get_if<t30::ImageData>(&event)) {
        append(heard.data, data->octets);
      } else if (std::holds_alternative<t30::CarrierDown>(event)) {
        heard.last_down_ms = static_cast<int>((start + count) / samples_in(1));
      }
    }
  }
  heard.trace = tell(words);
  return heard;
}

Heard hear(const t30::Listen& listen, const Samples& samples) {
  modem::SoftModem modem;
  modem.submit(listen);
  return hear(modem, samples, samples_in(5));
}

t30::Listen for_frames(t30::Rate rate, bool long_training) {
  return {t30::Listen::For::image_frames, {rate, long_training}};
}

t30::Listen for_data(t30::Rate rate) { return {t30::Listen::For::image_data, {rate, true}}; }

void train(modem::SoftModem& modem, const sim::AudioLineSettings& line, t30::Rate rate) {
  modem.submit(for_data(rate));
  const Heard heard = hear(modem, carry(play(t30::SendImageData{{rate, true}, Octets(400)}), line));
  BOOST_TEST_REQUIRE(heard.trace == "+image data -image");
  modem.submit(for_frames(rate, false));
}

}  // namespace huefax::test
