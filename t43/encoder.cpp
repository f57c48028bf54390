#include "t43/encoder.hpp"

#include <fmt/format.h>

#include <limits>

#include "t43/entries.hpp"

namespace huefax::t43 {

Result<Encoder> Encoder::create(Header header, std::uint32_t width, std::optional<std::uint32_t> height,
                                const CodingOptions& options, const Executor& executor) {
  for (const Breach& breach : find_breaches(header)) {
    if (breach.effect != Breach::Effect::none) {
      return Error{ErrorKind::invalid_argument, breach.message};
    }
  }
  const bool by_stripe = options.interleave == Interleave::stripe;
  if (by_stripe && options.stripe_rows != basic_stripe_rows) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("stripes of {} rows need plane interleave", options.stripe_rows)};
  }
  const std::uint32_t stated_height = height.value_or(std::numeric_limits<std::uint32_t>::max());
  const t82::Options coding{.order = by_stripe ? t82::Order::stripe_interleave : t82::Order::plane_interleave,
                            // Table 7 allows 128, or 1 to YD.
                            .stripe_rows = options.stripe_rows == basic_stripe_rows
                                               ? basic_stripe_rows
                                               : std::min(options.stripe_rows, stated_height),
                            .two_line_template = options.two_line_template,
                            .typical_prediction = options.typical_prediction,
                            .at_offsets = options.at_offsets,
                            .variable_length = !height};
  Result<t82::Encoder> coder =
      t82::Encoder::create(width, stated_height, header.plane_count(), coding, executor);
  if (!coder) {
    return coder.error();
  }
  return Encoder(std::move(header), width, std::move(*coder), executor);
}

Encoder::Encoder(Header header, std::uint32_t width, t82::Encoder coder, Executor executor)
    : header_(std::move(header)), width_(width), coder_(std::move(coder)), executor_(std::move(executor)) {
  append_header(output_, header_);
}

Status Encoder::put(std::span<const std::uint16_t> samples) {
  const std::size_t row_samples = std::size_t{width_} * header_.samples_per_pixel();
  if (samples.size() % row_samples != 0) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("{} samples are not whole rows of {}", samples.size(), row_samples)};
  }
  while (!samples.empty()) {
    const std::size_t rows = std::min<std::size_t>(samples.size() / row_samples, basic_stripe_rows);
    const auto planes = band_.resize(header_.plane_count(), width_, rows);
    if (Status split = split_rows(header_, width_, samples.first(rows * row_samples), planes, executor_);
        !split) {
      return split;
    }
    if (Status coded = coder_.put(std::vector<OctetView>(planes.begin(), planes.end())); !coded) {
      return coded;
    }
    samples = samples.subspan(rows * row_samples);
  }
  return {};
}

Status Encoder::finish() {
  Status finished = coder_.finish();
  if (finished && !std::exchange(finished_, true)) {
    append(output_, coder_.take());
    append(output_, ending_marker);
  }
  return finished;
}

Octets Encoder::take() {
  append(output_, coder_.take());
  return std::exchange(output_, {});
}

}  // namespace huefax::t43
