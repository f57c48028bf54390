// V.8 and V.34: the menus and sequences, data mode under any parameters, and two modems on a spoiled line.
#include <algorithm>

#include "modem/v34/data/decoder.hpp"
#include "modem/v34/modem.hpp"
#include "modem/v8/receivers.hpp"
#include "tests/fuzz/kit.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

namespace v34 = modem::v34;

// The first octet of an input chooses. Few choose a call, which is slow.
enum class V34Part : std::uint8_t { menus, sequences, data_mode, call = 0xFF };

v34::Bits unpacked(OctetView octets) {
  v34::Bits bits(8 * octets.size());
  for (std::size_t n = 0; n < bits.size(); ++n) {
    bits[n] = octets[n / 8] >> n % 8 & 1;
  }
  return bits;
}

Octets packed(v34::BitView bits) {
  modem::BitString string;
  for (const std::uint8_t bit : bits) {
    string.push(bit);
  }
  return string.octets;
}

void read_menus(OctetView input) {
  if (std::optional<modem::v8::Menu> menu = modem::v8::read_menu(input)) {
    check_printable(describe(*menu));
    const modem::v8::Menu joint = joint_menu(*menu, {modem::v8::Mode::v34_half_duplex, modem::v8::Mode::v17});
    check(modem::v8::read_menu(write(joint)) == joint, "JM is read as it was written");
  }
  modem::v8::SequenceReader reader;
  for (const std::uint8_t bit : unpacked(input)) {
    const std::optional<modem::v8::Sequence> sequence = reader.put(bit != 0);
    check(!sequence || sequence->octets.size() <= 64, "a sequence is bounded");
  }
}

// The fields are read as if the CRC were good.
void read_sequences(OctetView input) {
  v34::Bits bits = unpacked(input.first(std::min<std::size_t>(input.size(), 64)));
  for (std::size_t end = 0; end <= bits.size(); ++end) {
    const v34::BitView so_far = v34::BitView(bits).first(end);
    check(v34::mp_at_end(so_far).size() <= end && v34::info_at_end(so_far, v34::info0_bits).size() <= end,
          "a sequence lies within the bits");
  }
  bits.resize(v34::longest_mp_bits);
  check_printable(describe(v34::read_info0(bits)));
  if (const std::optional<v34::InfoH> infoh = v34::read_infoh(bits)) {
    check(v34::read_infoh(write(*infoh)) == infoh, "INFOh is read as it was written");
    check_printable(describe(*infoh));
  }
  if (const std::optional<v34::Mph> mph = v34::read_mph(bits)) {
    check(v34::read_mph(write(*mph)) == mph, "MPh is read as it was written");
    check_printable(describe(*mph, true));
  }
}

// A far end's INFOh and MPh, and then octets both to send and to take as symbols.
void run_data_mode(OctetView input) {
  constexpr std::size_t parameter_octets = 24;
  v34::Bits bits = unpacked(input.first(std::min(input.size(), parameter_octets)));
  bits.resize(8 * parameter_octets);
  const std::optional<v34::Mph> mph = v34::read_mph(bits);
  const v34::InfoH asked{.band = {v34::field_of(bits, 0, 8) % v34::symbol_rates.size(), bits[8] != 0}};
  const std::optional<int> rate = mph ? agreed_rate(*mph, *mph, asked.band.symbol_rate()) : std::nullopt;
  if (!rate) {
    return;
  }
  const v34::DataMode mode{Role::caller, asked.band.symbol_rate_index, *rate, mph->coding};
  const OctetView rest = input.subspan(std::min(input.size(), parameter_octets));
  const modem::BitString data{{rest.begin(), rest.end()}, 8 * rest.size()};
  v34::Encoder encoder(mode);
  v34::Decoder decoder(mode);
  for (std::size_t position = 0; position < std::min<std::size_t>(data.size, 4000);) {
    const std::size_t octet = position / 8;
    std::vector<v34::Received> symbols;
    for (const v34::GridPoint point : encoder.encode(data, position).channel_output) {
      const modem::Point noise(static_cast<float>(rest[octet] % 16 == 0 ? rest[octet] : 0), 0);
      symbols.push_back({v34::bounded(point.value() + noise), rest[octet] == 1});
    }
    decoder.put(std::span(symbols).first(rest[octet] == 2 ? 3 : symbols.size()));
    if (rest[octet] == 3 && decoder.places_lost() < 4) {
      decoder.lose_place();
    }
  }
  decoder.finish();
}

// Each octet spoils one slice of 5 ms, or leaves it.
void spoil(modem::Slice& slice, std::uint8_t how, const modem::Slice& other) {
  for (std::size_t n = 0; n < slice.samples.size() && how >= 0xF0; ++n) {
    const std::array<int, 4> choices{0, -slice.samples[n], other.samples[n], n % 3 == 0 ? 32767 : -32768};
    slice.samples[n] = static_cast<std::int16_t>(choices.at(how % 4) / (1 + how % 16 / 4));
  }
  slice.measure();
}

// From the end of V.8. Returns whether the frame crossed.
bool run_v34_call(OctetView input) {
  constexpr std::size_t slices = 640;
  const Octets frame{0xFF, 0x03, 0x06, 0x00, 0x55};
  std::array<std::deque<t30::Command>, 2> commands;
  std::array<std::vector<t30::Event>, 2> events;
  t30::LineMeter meter;
  std::array<v34::Modem, 2> modems{{{Role::caller, true, {}, commands[0], events[0], nullptr},
                                    {Role::answerer, false, {}, commands[1], events[1], &meter}}};
  commands[0].emplace_back(
      t30::SendImageFrames{{{Modulation::v34, 33600}}, {frame}, std::chrono::milliseconds(20)});
  for (std::size_t count = 0; count < slices; ++count) {
    std::array<modem::Slice, 2> sent{};
    modems[0].transmit(sent[0].samples);
    modems[1].transmit(sent[1].samples);
    for (std::size_t to = 0; to < modems.size(); ++to) {
      modem::Slice heard = sent.at(1 - to);
      spoil(heard, take_octet(input), sent.at(to));
      modems.at(to).hear(heard);
    }
  }
  return std::ranges::any_of(events[1], [&](const t30::Event& event) {
    const auto* heard = std::get_if<t30::FrameReceived>(&event);
    return heard != nullptr && heard->octets == frame;
  });
}

Octets v34_seed(V34Part part, OctetView content) {
  return joined({static_cast<std::uint8_t>(part)}, content);
}

}  // namespace

void run_v34(OctetView input) {
  const std::uint8_t part = take_octet(input);
  if (part == static_cast<std::uint8_t>(V34Part::call)) {
    run_v34_call(input);
  } else {
    std::array{read_menus, read_sequences, run_data_mode}.at(part % 3)(input);
  }
}

Seeds v34_seeds() {
  const Octets menu{0x81, 0x85, 0xD4, 0x90, 0x2A, 0x0D, 0x27};
  modem::BitString menus;
  for (int count = 0; count < 3; ++count) {
    menus.push(modem::v8::menu_preamble, modem::v8::preamble_bits);
    for (const unsigned octet : menu) {
      menus.push(octet << 1 | 0x200, 10);
    }
  }
  Seeds seeds{v34_seed(V34Part::menus, menu), v34_seed(V34Part::menus, menus.octets),
              v34_seed(V34Part::sequences, packed(write(v34::InfoH{.trn_length = 9}))),
              v34_seed(V34Part::sequences, packed(write(v34::Info0())))};
  for (const int steps : {2, 5, 8, 14}) {
    const v34::Mph mph{
        .max_bits_per_second = steps * v34::rate_step,
        .rate_mask = 0x3FFF,
        .has_precoding = true,
        .coding = {static_cast<v34::TrellisCode>(steps / 3 % 3), true, true, {{{32767, -32768}}}}};
    seeds.push_back(v34_seed(V34Part::sequences, packed(write(mph))));
    seeds.push_back(v34_seed(V34Part::data_mode, joined(packed(write(mph)), Octets(200, 0x35))));
  }
  check(run_v34_call({}), "a frame crosses a clean line");
  seeds.push_back(v34_seed(V34Part::call, Octets(1280)));
  return seeds;
}

}  // namespace huefax::fuzz
