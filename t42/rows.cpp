#include "t42/rows.hpp"

#include <cmath>
#include <cstring>
#include <numeric>

namespace huefax::t42 {
namespace {

// The samples of a row, of either size. They are copied, as the octets need not be aligned.
template <typename Sample>
Sample sample_at(const void* row, std::size_t index) {
  Sample sample = 0;
  std::memcpy(&sample, static_cast<const std::uint8_t*>(row) + index * sizeof(Sample), sizeof(Sample));
  return sample;
}

template <typename Sample>
void set_sample(void* row, std::size_t index, int value) {
  const auto sample = static_cast<Sample>(value);
  std::memcpy(static_cast<std::uint8_t*>(row) + index * sizeof(Sample), &sample, sizeof(Sample));
}

template <typename Sample>
const std::vector<float>& linear_light_table() {
  static const std::vector<float> table = [] {
    std::vector<float> light(std::size_t{1} << (8 * sizeof(Sample)));
    for (std::size_t level = 0; level < light.size(); ++level) {
      light[level] = static_cast<float>(
          srgb_to_linear(static_cast<double>(level) / static_cast<double>(light.size() - 1)));
    }
    return light;
  }();
  return table;
}

template <typename Sample, int Channels>
void load_srgb(const std::uint8_t* pixels, Block& block) {
  const float* light = linear_light_table<Sample>().data();
  for (std::size_t at = 0; at < block.size; ++at) {
    for (int channel = 0; channel < 3; ++channel) {
      block.values[channel][at] = light[sample_at<Sample>(pixels, at * Channels + channel % Channels)];
    }
  }
}

template <typename Code, int Channels>
void load_lab(const void* codes, const CodeSpace& space, Block& block) {
  for (int axis = 0; axis < Channels; ++axis) {
    const auto offset = static_cast<float>(space.offset(axis));
    const auto scale = static_cast<float>(space.scale(axis));
    for (std::size_t at = 0; at < block.size; ++at) {
      block.values[axis][at] =
          (static_cast<float>(sample_at<Code>(codes, at * Channels + axis)) - offset) / scale;
    }
  }
  for (int axis = Channels; axis < 3; ++axis) {
    block.values[axis].fill(0);
  }
}

constexpr std::array<float, 3> lab16_scale{655.35F, 257, 257};
constexpr std::array<float, 3> lab16_offset{0, 128 * 257, 128 * 257};

void load_pixels(PixelFormat format, const std::uint8_t* pixels, Block& block) {
  switch (format) {
    case PixelFormat::bilevel:
      for (std::size_t at = 0; at < block.size; ++at) {
        const float light = (pixels[at / 8] << at % 8 & 0x80) != 0 ? 0 : 1;
        block.values[0][at] = block.values[1][at] = block.values[2][at] = light;
      }
      return;
    case PixelFormat::grey8:
      return load_srgb<std::uint8_t, 1>(pixels, block);
    case PixelFormat::grey16:
      return load_srgb<std::uint16_t, 1>(pixels, block);
    case PixelFormat::rgb8:
      return load_srgb<std::uint8_t, 3>(pixels, block);
    case PixelFormat::rgb16:
      return load_srgb<std::uint16_t, 3>(pixels, block);
    case PixelFormat::lab16:
      for (std::size_t at = 0; at < block.size; ++at) {
        for (int axis = 0; axis < 3; ++axis) {
          const auto sample = static_cast<float>(sample_at<std::uint16_t>(pixels, 3 * at + axis));
          block.values[axis][at] = (sample - lab16_offset[axis]) / lab16_scale[axis];
        }
      }
      return;
  }
}

template <typename Sample>
void store_codes(const Block& block, int components, void* row) {
  const std::size_t size = block.size;
  if (components == 1) {
    for (std::size_t at = 0; at < size; ++at) {
      set_sample<Sample>(row, at, block.codes[0][at]);
    }
    return;
  }
  for (std::size_t at = 0; at < size; ++at) {
    for (int component = 0; component < 3; ++component) {
      set_sample<Sample>(row, 3 * at + component, block.codes[component][at]);
    }
  }
}

// Converts `count` pixels of the given sizes in octets, a block at a time. Where a block only repeats the
// pixel before it, as most of a document's do, it copies that pixel's result and calls `repeated` instead.
template <typename Convert, typename Repeated>
void for_each_block(std::size_t count, const void* input, std::size_t input_size, void* output,
                    std::size_t output_size, const Convert& convert_block, const Repeated& repeated) {
  bool after_repeat = false;
  for (std::size_t first = 0; first < count; first += Block::capacity) {
    const std::size_t size = std::min(Block::capacity, count - first);
    const std::uint8_t* from = static_cast<const std::uint8_t*>(input) + first * input_size;
    std::uint8_t* to = static_cast<std::uint8_t*>(output) + first * output_size;
    if (first == 0 || input_size == 0 || std::memcmp(from - input_size, from, size * input_size) != 0) {
      convert_block(first, size);
      after_repeat = false;
      continue;
    }
    for (std::size_t done = 0; done < size;) {
      const std::size_t known = after_repeat ? Block::capacity : done + 1;
      const std::size_t more = std::min(known, size - done);
      std::memcpy(to + done * output_size, to + done * output_size - known * output_size, more * output_size);
      done += more;
    }
    after_repeat = true;
    repeated(size);
  }
}

Clipping clipping_of(float squared_excess, std::size_t pixels) {
  return squared_excess > 0 ? Clipping{pixels, std::sqrt(squared_excess)} : Clipping{};
}

CodeSpace with_components(CodeSpace space, int components) {
  if (components == 1) {
    space.bits[1] = space.bits[2] = 8;
    space.gamut.axes[1] = space.gamut.axes[2] = full_gamut.axes[1];
  }
  return space;
}

}  // namespace

Result<RowEncoder> RowEncoder::create(PixelFormat format, const CodeSpace& space, Components components) {
  Conversion conversion{.to = Values::lab, .components = static_cast<int>(components)};
  if (const Status sound = with_components(space, conversion.components).check(); !sound) {
    return sound.error();
  }
  const Xyz white = *white_point(space.illuminant);
  if (format == PixelFormat::lab16) {
    conversion.from = Values::lab;
    conversion.mixes = space.illuminant != Illuminant{};
    conversion.mix = adaptation(d50_white, white);
  } else {
    conversion.mix = linear_srgb_to_ratios(white);
  }
  for (int axis = 0; axis < conversion.components; ++axis) {
    conversion.scale[axis] = static_cast<float>(space.scale(axis));
    conversion.offset[axis] = static_cast<float>(space.offset(axis));
    conversion.max_code[axis] = static_cast<float>(space.max_code(axis));
  }

  RowEncoder encoder(format, conversion);
  if (format == PixelFormat::grey8 && components == Components::lightness) {
    Octets levels(256);
    std::iota(levels.begin(), levels.end(), 0);
    std::vector<std::uint16_t> codes(levels.size());
    if (encoder.convert(levels, codes).pixels == 0) {
      encoder.grey_codes_ = std::move(codes);
    }
  }
  return encoder;
}

template <typename Code>
Clipping RowEncoder::convert_row(OctetView pixels, std::span<Code> codes) const {
  if (!grey_codes_.empty()) {
    std::ranges::transform(
        pixels.first(codes.size()), codes.begin(),
        [table = grey_codes_.data()](std::uint8_t level) { return static_cast<Code>(table[level]); });
    return {};
  }
  const int components = conversion_.components;
  const std::size_t pixel_bits = channel_count(format_) * bits_per_sample(format_);
  Block block;
  Clipping clipping;
  const auto convert_block = [&](std::size_t first, std::size_t size) {
    block.size = size;
    load_pixels(format_, &pixels[first * pixel_bits / 8], block);
    if (t42::convert(conversion_, block)) {
      for (std::size_t at = 0; at < size; ++at) {
        clipping += clipping_of(block.squared_excess[at], 1);
      }
    }
    store_codes<Code>(block, components, &codes[first * components]);
  };
  const auto repeated = [&](std::size_t size) { clipping += clipping_of(block.squared_excess.back(), size); };
  for_each_block(codes.size() / components, pixels.data(), pixel_bits / 8, codes.data(),
                 components * sizeof(Code), convert_block, repeated);
  return clipping;
}

Clipping RowEncoder::convert(OctetView pixels, std::span<std::uint8_t> codes) const {
  return convert_row(pixels, codes);
}

Clipping RowEncoder::convert(OctetView pixels, std::span<std::uint16_t> codes) const {
  return convert_row(pixels, codes);
}

Result<RowDecoder> RowDecoder::create(const CodeSpace& space, PixelFormat format) {
  if (format == PixelFormat::bilevel) {
    return Error{ErrorKind::invalid_argument, "CIELAB codes cannot be converted to bilevel pixels"};
  }
  Conversion conversion{.from = Values::lab, .to = Values::srgb, .components = channel_count(format)};
  if (const Status sound = with_components(space, conversion.components).check(); !sound) {
    return sound.error();
  }
  const Xyz white = *white_point(space.illuminant);
  conversion.max_code.fill(static_cast<float>((1 << bits_per_sample(format)) - 1));
  if (format == PixelFormat::lab16) {
    conversion.to = Values::lab;
    conversion.mixes = space.illuminant != Illuminant{};
    conversion.mix = adaptation(white, d50_white);
    conversion.scale = lab16_scale;
    conversion.offset = lab16_offset;
  } else {
    conversion.mix = inverse(linear_srgb_to_ratios(white));
    conversion.scale = conversion.max_code;
  }

  RowDecoder decoder(space, format, conversion);
  if (conversion.components == 1) {
    std::vector<std::uint16_t> levels(space.max_code(0) + 1);
    std::iota(levels.begin(), levels.end(), 0);
    Block block;
    for (std::size_t first = 0; first < levels.size(); first += Block::capacity) {
      block.size = std::min(Block::capacity, levels.size() - first);
      load_lab<std::uint16_t, 1>(&levels[first], space, block);
      t42::convert(conversion, block);
      store_codes<std::uint16_t>(block, 1, &levels[first]);
    }
    decoder.grey_levels_ = std::move(levels);
  }
  return decoder;
}

template <typename Code>
void RowDecoder::convert_row(std::span<const Code> codes, std::span<std::uint8_t> pixels) const {
  const bool deep = bits_per_sample(format_) == 16;
  if (!grey_levels_.empty()) {
    const std::span<const std::uint16_t> levels = grey_levels_;
    for (std::size_t at = 0; at < codes.size(); ++at) {
      const int level = levels[std::min<std::size_t>(codes[at], levels.size() - 1)];
      deep ? set_sample<std::uint16_t>(pixels.data(), at, level)
           : set_sample<std::uint8_t>(pixels.data(), at, level);
    }
    return;
  }
  const std::size_t pixel_size = deep ? 6 : 3;
  Block block;
  const auto convert_block = [&](std::size_t first, std::size_t size) {
    block.size = size;
    load_lab<Code, 3>(&codes[3 * first], space_, block);
    t42::convert(conversion_, block);
    std::uint8_t* to = &pixels[first * pixel_size];
    deep ? store_codes<std::uint16_t>(block, 3, to) : store_codes<std::uint8_t>(block, 3, to);
  };
  for_each_block(codes.size() / 3, codes.data(), 3 * sizeof(Code), pixels.data(), pixel_size, convert_block,
                 [](std::size_t) {});
}

void RowDecoder::convert(std::span<const std::uint8_t> codes, std::span<std::uint8_t> pixels) const {
  convert_row(codes, pixels);
}

void RowDecoder::convert(std::span<const std::uint16_t> codes, std::span<std::uint8_t> pixels) const {
  convert_row(codes, pixels);
}

}  // namespace huefax::t42
