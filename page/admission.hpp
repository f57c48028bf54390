#pragma once

#include "page/coder.hpp"

// A receiver holds a page to limits that depend on its coding, and T.30 has no way to state them. So a sender
// keeps to what a Huefax receiver with its own limits would take.
namespace huefax::page {

// Whether the decoders would take a stream that we coded. Its data must be in proportion to its size.
Status admit_t85(OctetView octets, const Limits& limits);
Status admit_t43(OctetView entity, const Limits& limits);

// The page, or the error `over_limit`. It decodes no pixel, and so leaves JBIG2's limits to code_jbig2().
Result<CodedPage> if_receivable(CodedPage page, const Limits& limits);

// A receiver's error as a sender's.
Error refusal_of(t4::Coding coding, const Error& error);

inline bool is_over_limit(const Result<CodedPage>& page) {
  return !page && page.error().kind == ErrorKind::over_limit;
}

}  // namespace huefax::page
