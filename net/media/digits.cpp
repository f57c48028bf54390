#include "net/media/digits.hpp"

#include <cmath>
#include <numbers>

#include "base/time.hpp"
#include "net/sip/address.hpp"
#include "net/sip/text.hpp"

namespace huefax::net {
namespace {

constexpr std::string_view keys_by_event = "0123456789*#abcd";  // RFC 4733 3.2
constexpr std::size_t most_digits = 64;

// In blocks of 20 ms.
constexpr int lead_blocks = 25;  // a media path may open a little after the answer
constexpr int key_blocks = 6;
constexpr int end_repeats = 2;  // RFC 4733 2.5.1.4
constexpr int gap_blocks = 4;
constexpr int pause_blocks = 100;

}  // namespace

Result<std::string> parse_digits(std::string_view typed) {
  std::string digits = sip_text::lower(without_separators(typed));
  if (digits.empty() || digits.size() > most_digits ||
      digits.find_first_not_of(std::string(keys_by_event) + ",") != std::string::npos) {
    return Error{ErrorKind::invalid_argument,
                 "give up to 64 of the keys 0 to 9, *, # and A to D, with a comma for each pause of 2 s"};
  }
  return digits;
}

std::vector<std::optional<TelephoneEvent>> schedule_digits(std::string_view digits) {
  std::vector<std::optional<TelephoneEvent>> blocks(digits.empty() ? 0 : lead_blocks);
  for (const char key : digits) {
    for (int age = 0; key != ',' && age < key_blocks + end_repeats; ++age) {
      blocks.emplace_back(TelephoneEvent{static_cast<std::uint8_t>(keys_by_event.find(key)), age,
                                         std::min(age + 1, key_blocks), age + 1 >= key_blocks});
    }
    blocks.resize(blocks.size() + (key == ',' ? pause_blocks : gap_blocks));
  }
  return blocks;
}

void sound_digit(const TelephoneEvent& event, std::span<std::int16_t, RtpWriter::block_samples> block) {
  constexpr std::string_view keypad = "123a456b789c*0#d";
  constexpr std::array<double, 4> row_hertz{697, 770, 852, 941};
  constexpr std::array<double, 4> column_hertz{1209, 1336, 1477, 1633};
  constexpr double amplitude = 7200;  // -10 dBm0
  const std::size_t place = keypad.find(keys_by_event.at(event.code));
  std::size_t sample = event.age_blocks * block.size();
  for (std::int16_t& value : block) {
    const double turn = 2 * std::numbers::pi * static_cast<double>(sample++) / samples_per_second;
    const double sum = std::sin(turn * row_hertz.at(place / 4)) + std::sin(turn * column_hertz.at(place % 4));
    value = static_cast<std::int16_t>(event.age_blocks < event.length_blocks ? amplitude * sum : 0);
  }
}

}  // namespace huefax::net
