#include "t4/hidden_rows.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>

namespace huefax::t4 {
namespace {

constexpr std::size_t neighbours_measured = 4;
// A trellis decoder and a descrambler spread one wrong symbol over about this much.
constexpr std::size_t error_burst_bits = 72;

// Each row's length includes its fill and EOL.
struct GoodRows {
  std::vector<std::size_t> starts;
  std::vector<std::size_t> lengths;
  std::size_t shortest_possible = 0;

  std::size_t count_before(std::size_t bit) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(starts, bit) - starts.begin());
  }
  std::span<const std::size_t> before(std::size_t index) const {
    return std::span(lengths).first(index).last(std::min(index, neighbours_measured));
  }
  std::span<const std::size_t> from(std::size_t index) const {
    return std::span(lengths).subspan(index, std::min(lengths.size() - index, neighbours_measured));
  }
  std::size_t longest_near(std::size_t index) const {
    std::size_t longest = shortest_possible;
    for (const auto side : {before(index), from(index)}) {
      longest = side.empty() ? longest : std::max(longest, std::ranges::max(side));
    }
    return longest;
  }
  std::size_t shortest_near(std::size_t index) const {
    std::size_t shortest = longest_near(index);
    for (const auto side : {before(index), from(index)}) {
      shortest = side.empty() ? shortest : std::min(shortest, std::ranges::min(side));
    }
    return shortest;
  }
  // The mean on the side where rows are shorter.
  std::size_t usual_near(std::size_t index) const {
    const auto mean = [](std::span<const std::size_t> side) {
      return side.empty() ? 0 : std::reduce(side.begin(), side.end()) / side.size();
    };
    return std::max(std::min(mean(before(index)), mean(from(index))), shortest_possible);
  }
};

GoodRows measure_good_rows(OctetView page, Coding coding, const RunReport& report) {
  // A white row of 1728 pels in MH; in MR, a tag and V0.
  const std::size_t tag_bits = coding == Coding::mr ? 1 : 0;
  GoodRows rows{.shortest_possible = coding == Coding::mr ? 14U : 29U};
  // More than any code's last zeros and the alignment of an EOL add up to.
  constexpr std::size_t zeros_of_fill = eol_zeros + 12;
  std::size_t filled_rows = 0;
  auto bad = report.bad_spans.begin();
  for (auto opening = find_eol(page, 0); opening && opening->end < 8 * report.octets_used;) {
    const auto closing = find_eol(page, opening->end);
    bad = std::find_if(bad, report.bad_spans.end(), [&](BitSpan span) { return span.end > opening->end; });
    if (closing && closing->start > opening->end + tag_bits &&
        (bad == report.bad_spans.end() || bad->start >= closing->start)) {
      rows.starts.push_back(opening->end);
      rows.lengths.push_back(closing->end - opening->end);
      filled_rows += closing->end - closing->start > zeros_of_fill ? 1 : 0;
    }
    opening = closing;
  }
  // A sender that fills its rows does so to one minimum (T.4 4.1.3).
  if (filled_rows > neighbours_measured) {
    rows.shortest_possible = std::max(rows.shortest_possible, std::ranges::min(rows.lengths));
  }
  return rows;
}

// What lies between two good rows.
struct Hole {
  std::size_t bad_rows = 0;
  std::size_t surplus_bits = 0;  // by which its bad rows are longer than any good one near them
  std::size_t erased_bits = 0;
  std::size_t merged_rows = 0;  // that one burst of errors may have joined to a bad row of no unusual length
};

std::uint32_t rows_in(std::size_t bits, std::size_t row_bits, const Limits& limits) {
  return static_cast<std::uint32_t>(
      std::min<std::size_t>((bits + row_bits - 1) / row_bits, limits.max_height));
}

}  // namespace

void add_erasure(std::vector<Erasure>& erasures, Erasure next) {
  constexpr std::size_t closest_octets = 32;
  if (!erasures.empty() && next.offset < erasures.back().offset + closest_octets) {
    erasures.back().bits += next.bits;
  } else if (next.bits > 0) {
    erasures.push_back(next);
  }
}

bool has_noise_ahead(OctetView page) {
  const auto first = std::ranges::find_if(page, [](std::uint8_t octet) { return octet != 0xFF; });
  const std::optional<EolSpan> eol = find_eol(page, 0);
  return eol && eol->start > 8 * static_cast<std::size_t>(first - page.begin()) + std::countr_one(*first);
}

HiddenRows hidden_rows(OctetView page, const RunDecoding& decoding, std::span<const Erasure> erasures,
                       const Limits& limits) {
  auto decoder = RunDecoder::create_for_changes(
      decoding, [](Changes&) { return Status(); }, limits);
  const Result<RunReport> report = !decoder || !decoder->feed(page) ? RunReport{} : decoder->finish();
  HiddenRows hidden{.count = has_noise_ahead(page) ? 1U : 0U};
  if (!report || (hidden.count == 0 && report->bad_spans.empty() && erasures.empty())) {
    return hidden;
  }
  const GoodRows good = measure_good_rows(page, decoding.coding, *report);
  hidden.count *= rows_in(2 * good.shortest_near(0) + error_burst_bits, good.shortest_near(0), limits);

  std::map<std::size_t, Hole> holes;  // by the number of good rows above
  for (const BitSpan span : report->bad_spans) {
    const std::size_t index = good.count_before(span.start);
    const std::size_t bits = span.end - span.start + eol_zeros + 1;
    const std::size_t shortest = good.shortest_near(index);
    const std::size_t merged = std::clamp<std::size_t>((bits - std::min(bits, shortest / 2)) / shortest, 1,
                                                       1 + error_burst_bits / shortest);
    // A modem that is starting or stopping gives noise, so there its length says little.
    if (index == 0 || (index == good.starts.size() && !report->end_marker)) {
      hidden.count += rows_in(1 + merged, 1, limits);
      continue;
    }
    Hole& hole = holes[index];
    hole.merged_rows = std::max(hole.merged_rows, merged);
    ++hole.bad_rows;
    hole.surplus_bits += bits - std::min(bits, good.longest_near(index));
  }
  for (const Erasure& erasure : erasures) {
    const std::size_t start = 8 * erasure.offset;
    if (report->end_marker && erasure.offset >= report->octets_used) {
      break;
    }
    hidden.erased = true;
    // It joins the bad rows that it made, if they are where it was.
    const std::size_t index = good.count_before(start);
    const auto made = holes.lower_bound(index - std::min<std::size_t>(index, 1));
    const bool joins = made != holes.end() && made->first <= good.count_before(start + erasure.bits);
    (joins ? made->second : holes[index]).erased_bits += erasure.bits;
  }
  for (const auto& [index, hole] : holes) {
    const std::size_t bits = std::max(hole.surplus_bits, hole.erased_bits);
    const std::uint32_t run =
        rows_in(bits, good.usual_near(index), limits) + rows_in(hole.bad_rows, 1, limits);
    const std::uint32_t count =
        std::max(rows_in(bits, good.shortest_possible, limits), rows_in(hole.merged_rows, 1, limits));
    hidden.count = std::min(hidden.count + count, limits.max_height);
    hidden.longest_run = std::max(hidden.longest_run, run);
  }
  return hidden;
}

}  // namespace huefax::t4
