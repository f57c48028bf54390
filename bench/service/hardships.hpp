#pragma once

#include <string>

namespace huefax::bench {

bool report(bool met, const std::string& words);

// Each says whether the receiver bore it.
bool bear_junk(int connections);
bool bear_costly_pages(int callers);
bool bear_stalled_log(int calls);
bool bear_tls_calls(int calls);

}  // namespace huefax::bench
