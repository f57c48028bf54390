#include "t4/t85.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "t4/changes.hpp"
#include "t82/codec.hpp"
#include "t82/decoder.hpp"

namespace huefax::t4 {
namespace {

// The distances at which edges of one kind most often repeat along a row: the periods of any halftone.
std::vector<std::uint8_t> likely_periods(const Raster& page) {
  constexpr std::uint32_t rows_to_sample = 256;
  constexpr int shortest = 5;
  constexpr int wanted = 3;
  std::array<std::size_t, t82::max_at_offset + 1> repeats{};
  Changes row(page.width());
  for (std::uint32_t y = 0; y < page.height(); y += page.height() / rows_to_sample | 1) {
    row.scan(page.row(y));
    for (const int* edge = row.begin(); edge < row.end(); ++edge) {
      for (const int* next = edge + 2; next < row.end() && *next - *edge <= t82::max_at_offset; next += 2) {
        ++repeats.at(*next - *edge);
      }
    }
  }
  std::vector<std::uint8_t> periods;
  for (int count = 0; count < wanted; ++count) {
    auto* const best = std::max_element(repeats.begin() + shortest, repeats.end());
    if (*best > 0) {
      periods.push_back(static_cast<std::uint8_t>(best - repeats.begin()));
      *best = 0;
    }
  }
  return periods;
}

class Search {
 public:
  Search(const Raster& page, const Executor& executor) : page_(page), executor_(executor) {}

  Status consider(const std::vector<t82::Options>& trials) {
    std::vector<Result<Octets>> coded(trials.size(), Octets{});
    executor_.for_each(trials.size(), [&](std::size_t at) { coded[at] = t82::encode(page_, trials[at]); });
    for (std::size_t at = 0; at < trials.size(); ++at) {
      if (!coded[at]) {
        return coded[at].error();
      }
      if (octets.empty() || coded[at]->size() < octets.size()) {
        octets = std::move(*coded[at]);
        options = trials[at];
      }
    }
    return {};
  }

  Octets octets;
  t82::Options options;

 private:
  const Raster& page_;
  const Executor& executor_;
};

}  // namespace

Result<Octets> encode_t85(const Raster& page, const Executor& executor) {
  if (page.format() != PixelFormat::bilevel || page.height() == 0) {
    return Error{ErrorKind::invalid_argument, "T.85 needs a bilevel page"};
  }
  std::vector<std::uint8_t> offsets = likely_periods(page);
  offsets.insert(offsets.begin(), {0, 3, 4});
  std::vector<t82::Options> trials;
  trials.reserve(offsets.size());
  for (const std::uint8_t offset : offsets) {
    trials.push_back({.at_offsets = {offset}});
  }
  Search search(page, executor);
  if (Status tried = search.consider(trials); !tried) {
    return tried.error();
  }
  trials.assign(2, search.options);
  trials[0].typical_prediction = false;
  trials[1].two_line_template = true;
  if (trials[1].at_offsets[0] < t82::min_at_offset(true)) {
    trials[1].at_offsets[0] = 0;
  }
  if (Status tried = search.consider(trials); !tried) {
    return tried.error();
  }
  return std::move(search.octets);
}

std::uint32_t rows_missing(std::uint32_t stated_height, std::uint32_t rows_decoded, const Limits& limits) {
  return stated_height > limits.max_height ? t82::Options{}.stripe_rows
                                           : stated_height - std::min(stated_height, rows_decoded);
}

Result<DecodedT85> decode_t85(OctetView octets, const Limits& limits) {
  t82::Decoder decoder(limits);
  const Result<std::size_t> fed = decoder.feed(octets);
  const Status whole = fed ? decoder.finish() : fed.error();
  if (!whole && (decoder.rows_ready() == 0 || whole.error().kind == ErrorKind::over_limit)) {
    return whole.error();
  }
  const t82::Header& header = *decoder.parser().header();
  if (header.planes != 1) {
    return Error{ErrorKind::corrupt, fmt::format("the T.85 page has {} planes, not one", header.planes)};
  }
  auto raster = Raster::create(PixelFormat::bilevel, header.width, decoder.rows_ready(), limits);
  if (!raster) {
    return raster.error();
  }
  const std::span<std::uint8_t> rows = raster->octets();
  if (Status read = decoder.read({&rows, 1}); !read) {
    return read.error();
  }
  const std::uint32_t missing_rows = whole ? 0 : rows_missing(header.height, raster->height(), limits);
  return DecodedT85{std::move(*raster), missing_rows};
}

}  // namespace huefax::t4
