#pragma once

#include <functional>
#include <span>
#include <vector>

#include "base/executor.hpp"
#include "base/octets.hpp"
#include "t43/header.hpp"
#include "t43/options.hpp"

namespace huefax::t43 {

// A page whose samples are made on demand, so that a candidate coding costs no copy of it.
struct SampleSource {
  Header header;
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  // Fills in whole rows from this one on, laid out as in t43::Image. Several threads may call it at once.
  std::function<void(std::uint32_t first_row, std::span<std::uint16_t> samples)> read;
};

// The entity, with the template and AT pixels that do best on a sample of the page's rows.
Result<Octets> code_samples(const SampleSource& source, Interleave interleave, const Executor& executor);

}  // namespace huefax::t43
