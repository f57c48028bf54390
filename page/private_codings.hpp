#pragma once

#include <optional>

#include "page/fitting.hpp"
#include "t503/document/characteristics.hpp"
#include "t88/decode/decoder.hpp"
#include "t88/encode/encoder.hpp"

// Sending the two kinds of page that only a Huefax terminal takes in a Group 3 call. docs/private-options.md
// gives their layout.
namespace huefax::page {

struct CallStream {
  std::optional<t88::Encoder> jbig2;
  t88::StreamDecoder jbig2_at_far_end;
  int t89_profile = 0;
  std::optional<t503::Characteristics> t503_profile;
};

// The next page of the call's JBIG2 stream, in the highest T.89 profile that was agreed.
Result<CodedPage> code_jbig2(const PageJob& job, const FittedPage& fitted);

// The context for coding a page that is to go into a T.503 document: DIS, as ApplicationCapabilities say it.
PageContext within_t503(PageContext context);

// Makes a T.43 page the next of the call's T.503 document.
Status wrap_t503(CodedPage& page, const PageContext& context, const Limits& limits);

}  // namespace huefax::page
