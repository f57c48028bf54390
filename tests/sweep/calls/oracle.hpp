// Judges what each end claimed by comparing the pages that were stored with those that were sent.
#pragma once

#include "tests/sweep/calls/seeded_call.hpp"

namespace huefax::sweep {

// The first that applies.
enum class Finding {
  false_ok,            // Huefax said ok, with a page missing, doubled, spliced or out of order
  false_confirmation,  // it counts a page as confirmed that the receiver lacks, or has too little of
  false_lossless,      // its receiver calls a page lossless that lacks rows
  uncounted_rows,      // a confirmed page lacks more rows than its record counts
  spandsp_confirmed,   // spandsp's receiver confirmed a page that it lacks, or has too little of
  spandsp_false_ok,    // spandsp said ok as Huefax must not
  spandsp_hung,
  valid_damage,  // bit errors turned rows into other valid rows
  exact,         // both ends said ok, and every page is exact
  delivered,     // both said ok, with bad rows that are counted and within the thresholds
  honest_failure,
};

inline constexpr std::size_t finding_count = 11;

constexpr bool is_huefax_fault(Finding finding) { return finding < Finding::spandsp_confirmed; }

std::string_view name(Finding finding);

Finding judge(const Call& call);

// The conditions, the pages and both transcripts.
std::string explain(const Call& call);

}  // namespace huefax::sweep
