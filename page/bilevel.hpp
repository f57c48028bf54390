#pragma once

#include <string_view>

#include "page/fitting.hpp"

// Black and white pages, in MH, MR, MMR, T.85 and JBIG2.
namespace huefax::page {

bool may_use(t4::Coding coding, const PageOptions& page_options, const t4::PageCapabilities& peer);

// In the quickest coding allowed. `why` ends the sentences that say what a grey or colour page has lost.
Result<CodedPage> code_bilevel(const PageJob& job, std::string_view why);

}  // namespace huefax::page
