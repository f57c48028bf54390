#include "t43/planner/coding.hpp"

#include <algorithm>
#include <bit>

#include "t43/encoder.hpp"
#include "t43/planes.hpp"
#include "t82/codec.hpp"

namespace huefax::t43 {
namespace {

// Trials see one band of rows in every few.
constexpr std::uint32_t coding_band_rows = 16;
constexpr std::uint32_t bands_per_sampled_band = 7;

// A plane whose sample codes to less has too little to gain, and tells too little.
constexpr std::size_t least_trial_octets = 250;

// The bands start so many quarters of the way into each period.
Result<std::vector<Octets>> sample_planes(const SampleSource& source, std::uint32_t quarters) {
  std::vector<Octets> planes(source.header.plane_count());
  std::vector<std::uint16_t> samples;
  PlaneBuffer buffer;
  const std::uint32_t period = coding_band_rows * bands_per_sampled_band;
  for (std::uint32_t y = std::min(period, source.height) * quarters / 4; y < source.height; y += period) {
    const std::size_t rows = std::min(coding_band_rows, source.height - y);
    samples.resize(rows * source.width * source.header.samples_per_pixel());
    source.read(y, samples);
    const auto band = buffer.resize(source.header.plane_count(), source.width, rows);
    if (const Status split = t43::split_rows(source.header, source.width, samples, band); !split) {
      return split.error();
    }
    for (std::size_t plane = 0; plane < planes.size(); ++plane) {
      append(planes[plane], band[plane]);
    }
  }
  return planes;
}

// The offsets at which pixels on an edge most often meet their own value, and the opposite one.
std::array<std::uint8_t, 2> promising_offsets(OctetView plane, std::size_t row_octets) {
  constexpr std::size_t reach = (t82::max_at_offset + 8) / 8;
  constexpr std::size_t enough_places = 300;
  const auto word_at = [&](std::size_t at) { return read_big_endian(plane.subspan(at, 4)); };
  const auto shifted = [&](std::size_t at, unsigned offset) {
    const std::size_t from = at - offset / 8;
    return static_cast<std::uint32_t>((std::uint64_t{plane[from - 1]} << 32 | word_at(from)) >> offset % 8);
  };
  const auto edges = [&](std::size_t at) {
    return (word_at(at) ^ shifted(at, 1)) | (word_at(at) ^ word_at(at - row_octets));
  };

  std::vector<std::size_t> places;
  for (std::size_t at = row_octets + reach; at + 4 <= plane.size(); at += 4) {
    if (edges(at) != 0) {
      places.push_back(at);
    }
  }
  std::array<int, t82::max_at_offset + 1> disagreements{};
  const int nearest = t82::min_at_offset(false);
  for (std::size_t place = 0; place < places.size(); place += places.size() / enough_places + 1) {
    const std::size_t at = places[place];
    const std::uint32_t word = word_at(at);
    const std::uint32_t mask = edges(at);
    for (int offset = nearest; offset <= t82::max_at_offset; ++offset) {
      disagreements[offset] += std::popcount((word ^ shifted(at, offset)) & mask);
    }
  }
  const auto [least, most] = std::minmax_element(disagreements.begin() + nearest, disagreements.end());
  return {static_cast<std::uint8_t>(least - disagreements.begin()),
          static_cast<std::uint8_t>(most - disagreements.begin())};
}

struct Trial {
  std::uint8_t at_offset = 0;
  std::size_t octets = 0;
};

// A plane's best showing with the three-line template, and with the two-line one. An offset found in
// one sample must prove itself in another, as a pattern may fill a band but not the page.
std::array<Trial, 2> try_plane(OctetView plane, OctetView other_sample, std::uint32_t width) {
  const auto attempt = [&](OctetView rows, bool two_line, std::uint8_t offset) {
    const t82::Options options{.two_line_template = two_line, .at_offsets = {offset}};
    const Result<std::size_t> octets = t82::coded_size(rows, width, options);
    return Trial{offset, octets ? *octets : 0};  // coding the page will report any error
  };
  Trial best = attempt(plane, false, 0);
  if (best.octets < least_trial_octets) {
    return {best, best};
  }

  for (const std::uint8_t offset : promising_offsets(plane, t82::row_octets(width))) {
    const Trial trial = attempt(plane, false, offset);
    if (trial.octets < best.octets - best.octets / 200 &&
        attempt(other_sample, false, offset).octets <= attempt(other_sample, false, 0).octets) {
      best = trial;
    }
  }
  return {best, attempt(plane, true, best.at_offset >= t82::min_at_offset(true) ? best.at_offset : 0)};
}

Result<CodingOptions> choose_options(const SampleSource& source, const Executor& executor) {
  const Result<std::vector<Octets>> first = sample_planes(source, 1);
  const Result<std::vector<Octets>> second = sample_planes(source, 3);
  if (!first || !second) {
    return (first ? second : first).error();
  }
  std::vector<std::array<Trial, 2>> trials(first->size());
  executor.for_each(trials.size(), [&](std::size_t plane) {
    trials[plane] = try_plane((*first)[plane], (*second)[plane], source.width);
  });
  std::size_t three_line = 0;
  std::size_t two_line = 0;
  for (const std::array<Trial, 2>& plane : trials) {
    three_line += plane[0].octets;
    two_line += plane[1].octets;
  }
  // The seams between the bands spoil two rows for the three-line template, and only one for the other.
  CodingOptions options{.two_line_template = two_line + two_line / 50 < three_line};
  for (const std::array<Trial, 2>& plane : trials) {
    options.at_offsets.push_back(plane[options.two_line_template ? 1 : 0].at_offset);
  }
  return options;
}

}  // namespace

Result<Octets> code_samples(const SampleSource& source, Interleave interleave, const Executor& executor) {
  Result<CodingOptions> options = choose_options(source, executor);
  if (!options) {
    return options.error();
  }
  options->interleave = interleave;
  if (interleave == Interleave::plane) {
    options->stripe_rows = source.height;  // every stripe's end costs octets
  }
  Result<Encoder> encoder = Encoder::create(source.header, source.width, source.height, *options, executor);
  if (!encoder) {
    return encoder.error();
  }

  const std::size_t row_size = std::size_t{source.width} * source.header.samples_per_pixel();
  std::vector<std::uint16_t> samples;
  for (std::uint32_t y = 0; y < source.height; y += t43::basic_stripe_rows) {
    const std::uint32_t rows = std::min(t43::basic_stripe_rows, source.height - y);
    samples.resize(rows * row_size);
    executor.for_each((rows + coding_band_rows - 1) / coding_band_rows, [&](std::size_t band) {
      const auto first = static_cast<std::uint32_t>(band * coding_band_rows);
      source.read(y + first, std::span(samples).subspan(first * row_size,
                                                        std::min(coding_band_rows, rows - first) * row_size));
    });
    if (const Status put = encoder->put(samples); !put) {
      return put.error();
    }
  }
  if (const Status finished = encoder->finish(); !finished) {
    return finished.error();
  }
  return encoder->take();
}

}  // namespace huefax::t43
