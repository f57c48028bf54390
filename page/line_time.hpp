#pragma once

#include "page/continuous_tone.hpp"

// How much of a grey or colour page is worth its time on the line.
namespace huefax::page {

// For a far end that takes JPEG, when no option names the coding. The page goes in T.43 without loss if that
// is quick, or under twice as long as black and white. Otherwise a photograph keeps its colour, and a
// document has the best colour within that time, or none.
Result<CodedPage> code_within_line_time(const PageJob& job, ToneCodings codings);

}  // namespace huefax::page
