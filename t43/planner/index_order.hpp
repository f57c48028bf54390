#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/executor.hpp"
#include "t43/planner/neighbourhoods.hpp"

// Chooses palette indices. Any choice gives the same page, but a border between two colours is coded once
// for each bit in which their indices differ.
namespace huefax::t43 {

struct IndexOrder {
  std::vector<std::uint16_t> indices;  // by colour
  int planes = 1;
  double octets = 0;  // an estimate, with the table and the planes' markers

  // T.43 7.2.2.4.1 wants more entries than one plane fewer could index.
  std::size_t table_size() const;
};

// The octets that every plane, and every table entry, adds to an entity.
struct Overheads {
  double plane = 0;
  double entry = 3;
};

// A few quick choices, made from the lengths of the borders; the best first.
std::vector<IndexOrder> place_colours(const Neighbourhoods& page, const Overheads& overheads,
                                      const Executor& executor = {});

// Moves and swaps colours while that lowers the estimate, for a bounded time.
IndexOrder improve_order(const Neighbourhoods& page, const Overheads& overheads,
                         std::span<const IndexOrder> starts);

}  // namespace huefax::t43
