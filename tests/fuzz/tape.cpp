#include "tests/fuzz/tape.hpp"

#include <algorithm>

#include "tests/fuzz/kit.hpp"

namespace huefax::fuzz {
namespace {

constexpr std::string_view tape_mark = "\xC7|\xE5";

}  // namespace

Tape read_tape(OctetView input) {
  Tape tape{take_octet(input)};
  while (!input.empty()) {
    const std::size_t size = std::min(as_text(input).find(tape_mark), input.size());
    OctetView entry = input.first(size);
    input = input.subspan(std::min(size + tape_mark.size(), input.size()));
    const std::uint8_t kind = take_octet(entry);
    const int high = take_octet(entry);
    const std::chrono::milliseconds delay(high << 8 | take_octet(entry));
    tape.entries.push_back({kind, delay, entry});
  }
  return tape;
}

void TapeRecorder::add(Instant at, std::uint8_t kind, OctetView payload) {
  const auto delay = std::chrono::ceil<std::chrono::milliseconds>(std::max(at, last_) - last_);
  last_ += delay;
  octets_.push_back(kind);
  append_big_endian(octets_, static_cast<std::uint32_t>(delay.count()), 2);
  append(octets_, payload);
  append(octets_, as_octets(tape_mark));
}

}  // namespace huefax::fuzz
