#include "modem/v34/messages.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace huefax::modem::v34 {
namespace {

constexpr std::size_t crc_bits = 16;
constexpr std::size_t info_header_bits = 12;
constexpr unsigned info_header = 0b0100'1110'1111;  // the fill bits and the frame sync
constexpr std::size_t mp_word_bits = 17;            // a start bit and 16 more; the frame sync is as long
constexpr std::size_t short_mp_bits = 85;
constexpr std::size_t first_coefficient = 52;

void put_field(Bits& bits, std::size_t first, std::size_t count, unsigned value) {
  for (std::size_t n = 0; n < count; ++n) {
    bits.at(first + n) = value >> n & 1;
  }
}

// Figure 14.
unsigned crc_of(BitView bits, unsigned crc = 0xFFFF) {
  for (const std::uint8_t bit : bits) {
    crc = crc >> 1 ^ (((crc ^ bit) & 1) != 0 ? 0x8408 : 0);
  }
  return crc;
}

unsigned info_crc(BitView bits) {
  return crc_of(bits.subspan(info_header_bits, bits.size() - info_header_bits - crc_bits));
}

unsigned mp_crc(BitView bits) {
  unsigned crc = 0xFFFF;
  for (std::size_t word = mp_word_bits; word + mp_word_bits < bits.size(); word += mp_word_bits) {
    crc = crc_of(bits.subspan(word + 1, crc_bits), crc);
  }
  return crc;
}

Bits closed_info(Bits bits) {
  put_field(bits, 0, info_header_bits, info_header);
  put_field(bits, bits.size() - crc_bits, crc_bits, info_crc(bits));
  bits.resize(bits.size() + 4, 1);
  return bits;
}

// The bits of INFO0 that allow each band. 2,400 symbols a second needs none.
constexpr std::array<std::array<std::size_t, 2>, symbol_rates.size()> band_bits = {
    {{0, 0}, {12, 12}, {13, 13}, {15, 16}, {17, 18}, {14, 14}}};
constexpr std::size_t may_send_3429 = 19;

}  // namespace

unsigned field_of(BitView bits, std::size_t first, std::size_t count) {
  unsigned value = 0;
  for (std::size_t n = 0; n < count; ++n) {
    value |= unsigned{bits[first + n]} << n;
  }
  return value;
}

// The first fill bits may have been taken up by the carrier's start.
BitView info_at_end(BitView bits, std::size_t length) {
  const std::size_t fill = length == info0_bits ? 2 : 0;
  if (bits.size() < length + fill || field_of(bits, bits.size() - fill, fill) != (1U << fill) - 1) {
    return {};
  }
  const BitView info = bits.last(length + fill).first(length);
  const bool good = field_of(info, 2, info_header_bits - 2) == info_header >> 2 &&
                    field_of(info, length - crc_bits, crc_bits) == info_crc(info);
  return good ? info : BitView();
}

BitView mp_at_end(BitView bits) {
  for (const std::size_t length : {short_mp_bits, longest_mp_bits}) {
    const BitView mp = bits.last(std::min(length, bits.size()));
    const unsigned opening = (length == short_mp_bits ? 0 : 1U << 18) | 0x1FFFF;
    if (mp.size() == length && field_of(mp, 0, 19) == opening &&
        field_of(mp, length - crc_bits, crc_bits) == mp_crc(mp)) {
      return mp;
    }
  }
  return {};
}

std::size_t InfoH::trn_symbols() const {
  return static_cast<std::size_t>(std::lround(trn_length * 0.035 * band.symbol_rate().per_second()));
}

Bits write(const Info0& info) {
  Bits bits(info0_bits);
  for (std::size_t rate = 1; rate < band_bits.size(); ++rate) {
    bits[band_bits[rate][0]] = info.bands[rate][0] ? 1 : 0;
    bits[band_bits[rate][1]] = info.bands[rate][1] ? 1 : 0;
  }
  bits[may_send_3429] = info.bands.back()[0] ? 1 : 0;
  bits[20] = info.can_reduce_power ? 1 : 0;
  bits[25] = info.large_constellations ? 1 : 0;
  bits[28] = info.acknowledges ? 1 : 0;
  return closed_info(std::move(bits));
}

Info0 read_info0(BitView bits) {
  Info0 info{.can_reduce_power = bits[20] != 0,
             .large_constellations = bits[25] != 0,
             .acknowledges = bits[28] != 0};
  info.bands.front() = {true, true};
  for (std::size_t rate = 1; rate < band_bits.size(); ++rate) {
    const bool allowed = rate + 1 < band_bits.size() || bits[may_send_3429] != 0;
    info.bands[rate] = {allowed && bits[band_bits[rate][0]] != 0, allowed && bits[band_bits[rate][1]] != 0};
  }
  return info;
}

Bits write(const InfoH& info) {
  Bits bits(infoh_bits);
  put_field(bits, 12, 3, info.power_reduction_db);
  put_field(bits, 15, 7, info.trn_length);
  bits[22] = info.band.high_carrier ? 1 : 0;
  put_field(bits, 23, 4, info.band.pre_emphasis);
  put_field(bits, 27, 3, static_cast<unsigned>(info.band.symbol_rate_index));
  bits[30] = info.sixteen_point_trn ? 1 : 0;
  return closed_info(std::move(bits));
}

std::optional<InfoH> read_infoh(BitView bits) {
  const InfoH info{.power_reduction_db = static_cast<int>(field_of(bits, 12, 3)),
                   .trn_length = static_cast<int>(field_of(bits, 15, 7)),
                   .band = {.symbol_rate_index = field_of(bits, 27, 3),
                            .high_carrier = bits[22] != 0,
                            .pre_emphasis = static_cast<int>(field_of(bits, 23, 4))},
                   .sixteen_point_trn = bits[30] != 0};
  const bool valid =
      info.band.symbol_rate_index < symbol_rates.size() && info.band.pre_emphasis < pre_emphasis_filters;
  return valid ? std::optional(info) : std::nullopt;
}

Bits write(const Mph& mph) {
  Bits bits(mph.has_precoding ? longest_mp_bits : short_mp_bits);
  std::fill_n(bits.begin(), mp_word_bits, 1);
  bits[18] = mph.has_precoding ? 1 : 0;
  put_field(bits, 20, 4, mph.max_bits_per_second / rate_step);
  bits[27] = mph.fast_control ? 1 : 0;
  put_field(bits, 29, 2, static_cast<unsigned>(mph.coding.trellis));
  bits[31] = mph.coding.non_linear ? 1 : 0;
  bits[32] = mph.coding.expanded_shaping ? 1 : 0;
  put_field(bits, 35, most_rate_steps, mph.rate_mask);
  bits[50] = mph.asymmetric_control ? 1 : 0;
  for (std::size_t tap = 0; mph.has_precoding && tap < mph.coding.precoding.size(); ++tap) {
    const std::size_t first = first_coefficient + 2 * tap * mp_word_bits;
    put_field(bits, first, 16, static_cast<std::uint16_t>(mph.coding.precoding[tap].re));
    put_field(bits, first + mp_word_bits, 16, static_cast<std::uint16_t>(mph.coding.precoding[tap].im));
  }
  put_field(bits, bits.size() - crc_bits, crc_bits, mp_crc(bits));
  bits.resize(bits.size() + (mph.has_precoding ? 1 : 3));
  return bits;
}

std::optional<Mph> read_mph(BitView bits) {
  const unsigned trellis = field_of(bits, 29, 2);
  if (trellis > static_cast<unsigned>(TrellisCode::states_64)) {
    return std::nullopt;
  }
  Mph mph{.max_bits_per_second = static_cast<int>(field_of(bits, 20, 4)) * rate_step,
          .fast_control = bits[27] != 0,
          .asymmetric_control = bits[50] != 0,
          .rate_mask = field_of(bits, 35, most_rate_steps),
          .has_precoding = bits[18] != 0,
          .coding = {.trellis = static_cast<TrellisCode>(trellis),
                     .non_linear = bits[31] != 0,
                     .expanded_shaping = bits[32] != 0}};
  for (std::size_t tap = 0; mph.has_precoding && tap < mph.coding.precoding.size(); ++tap) {
    const std::size_t first = first_coefficient + 2 * tap * mp_word_bits;
    mph.coding.precoding[tap] = {static_cast<std::int16_t>(field_of(bits, first, 16)),
                                 static_cast<std::int16_t>(field_of(bits, first + mp_word_bits, 16))};
  }
  return mph;
}

std::optional<int> agreed_rate(const Mph& one, const Mph& other, const SymbolRate& symbol_rate) {
  const int most = std::min({one.max_bits_per_second, other.max_bits_per_second, symbol_rate.most_rate});
  for (int rate = most; rate >= symbol_rate.least_rate; rate -= rate_step) {
    if (((one.rate_mask & other.rate_mask) >> (rate / rate_step - 1) & 1) != 0) {
      return rate;
    }
  }
  return std::nullopt;
}

std::string describe(const Info0& info) {
  std::string text = "symbol rates";
  for (std::size_t rate = 0; rate < symbol_rates.size(); ++rate) {
    if (info.bands[rate][0] || info.bands[rate][1]) {
      text += fmt::format(" {}", symbol_rates[rate].nominal);
    }
  }
  return text + (info.large_constellations ? ", 1664 points" : "");
}

std::string describe(const InfoH& info) {
  return fmt::format("{} symbols/s, carrier {:.0f} Hz, pre-emphasis {}, power cut by {} dB, TRN {} ms",
                     info.band.symbol_rate().nominal, info.band.carrier_hz(), info.band.pre_emphasis,
                     info.power_reduction_db, 35 * info.trn_length);
}

std::string describe(const Mph& mph, bool from_recipient) {
  std::string rates = fmt::format("up to {} bit/s, control channel {}", mph.max_bits_per_second,
                                  mph.fast_control ? 2400 : 1200);
  if (!from_recipient) {
    return rates;
  }
  return fmt::format("{}, {} states, {} shaping{}{}", rates, state_count(mph.coding.trellis),
                     mph.coding.expanded_shaping ? "expanded" : "minimum",
                     mph.coding.non_linear ? ", non-linear" : "", mph.coding.precoded() ? ", precoded" : "");
}

}  // namespace huefax::modem::v34
