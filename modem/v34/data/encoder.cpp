#include "modem/v34/data/encoder.hpp"

#include "modem/v34/data/trellis.hpp"

namespace huefax::modem::v34 {
namespace {

std::uint32_t take_bits(const BitString& bits, std::size_t& position, unsigned count) {
  std::uint64_t value = 0;
  const std::size_t first = position / 8;
  for (std::size_t octet = 0; 8 * octet < position % 8 + count && first + octet < bits.octets.size();
       ++octet) {
    value |= std::uint64_t{bits.octets[first + octet]} << 8 * octet;
  }
  value >>= position % 8;
  if (position + count > bits.size) {
    value |= ~std::uint64_t{0} << (bits.size - std::min(position, bits.size));
  }
  position += count;
  return static_cast<std::uint32_t>(value);
}

}  // namespace

// How often each ring is used is taken from shells spread evenly over those of a data frame.
Energies::Energies(const DataMode& mode) {
  constexpr std::uint64_t samples = 32;  // for each mapping frame
  const Framing framing(mode);
  const ShellMapper shells(framing.rings);
  std::vector<float> uses(framing.rings);
  for (std::size_t frame = 0; frame < framing.mapping_frames; ++frame) {
    const unsigned bits = shell_bits(framing, framing.is_high(frame));
    for (std::uint64_t sample = 0; sample < samples; ++sample) {
      const std::uint64_t place = 2 * (sample * framing.mapping_frames + frame) + 1;
      for (const unsigned ring : shells.map((place << bits) / (2 * samples * framing.mapping_frames))) {
        ++uses[ring];
      }
    }
  }
  float dither = 0;
  const auto mean_of = [&](auto function) {
    float sum = 0;
    for (unsigned index = 0; index < framing.points() / 4; ++index) {
      sum += uses[index >> framing.uncoded_bits] * function(std::norm(point_of({index}).value()) + dither);
    }
    return sum / static_cast<float>(samples * framing.data_frame_symbols() << framing.uncoded_bits);
  };
  // The precoder adds p(n), or if that is large what is spread evenly over a square of one step.
  const auto step = static_cast<float>(Precoder({}, framing).step());
  const float mapped = mean_of([](float energy) { return energy; });
  for (const Coefficient& coefficient : mode.coding.precoding) {
    dither = std::min(dither + mapped * std::norm(coefficient.value()), step * step / 6);
  }
  precoded = mapped + dither;
  sent = mean_of([&](float energy) {
    const float stretch = projection(mode.coding.non_linear ? theta * energy / precoded : 0);
    return energy * stretch * stretch;
  });
}

Encoder::Encoder(const DataMode& mode)
    : coding_(mode.coding),
      framing_(mode),
      shells_(framing_.rings),
      scrambler_(mode.source),
      precoder_(mode.coding.precoding, framing_),
      frame_(framing_.first_symbol_of_b1() / Framing::frame_symbols) {
  const Energies energies(mode);
  zeta_per_energy_ = coding_.non_linear ? theta / energies.precoded : 0;
  gain_ = 1 / std::sqrt(energies.sent);
}

Point Encoder::send(GridPoint y) {
  const Point x = precoder_.put(y);
  return x * (gain_ * projection(zeta_per_energy_ * std::norm(x)));
}

// In the order of Table 11.
Encoder::MappingFrame Encoder::encode(const BitString& bits, std::size_t& position) {
  const auto take = [&](unsigned count) {
    return scrambler_.scramble(take_bits(bits, position, count), count);
  };
  const bool high = framing_.is_high(frame_);
  const unsigned q = framing_.uncoded_bits;
  const ShellMapper::Rings rings = shells_.map(take(shell_bits(framing_, high)));
  MappingFrame frame;
  for (unsigned j = 0; j < 4; ++j) {
    const unsigned coded_count = coded_bits(framing_, high, j);
    const std::uint32_t group = take(coded_count + 2 * q);
    const unsigned coded = group & ((1U << coded_count) - 1);
    const auto output = [&](unsigned k, unsigned turns) {
      const unsigned uncoded = group >> (coded_count + k * q) & ((1U << q) - 1);
      const GridPoint u = point_of({rings[2 * j + k] << q | uncoded, turns});
      const GridPoint y{u.x + precoder_.offset().x, u.y + precoder_.offset().y};
      frame.channel_output[2 * j + k] = y;
      frame.sent[2 * j + k] = send(y);
      return subset_of(y);
    };
    const auto parity = [this] {
      return static_cast<unsigned>((precoder_.offset().x + precoder_.offset().y) / 2) & 1;
    };
    turns_ = (turns_ + (coded >> 1)) & 3;
    const unsigned first_parity = parity();
    const unsigned first = output(0, turns_);
    const unsigned u0 = trellis_output(coding_.trellis, state_) ^ first_parity ^ parity() ^
                        (framing_.inverts(4 * frame_ + j) ? 1 : 0);
    const unsigned second = output(1, turns_ + 2 * (coded & 1) + u0);
    state_ = next_state(coding_.trellis, state_, trellis_input(first, second));
  }
  frame_ = (frame_ + 1) % (framing_.data_frames * framing_.mapping_frames);
  return frame;
}

}  // namespace huefax::modem::v34
