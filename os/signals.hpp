#pragma once

namespace huefax::os {

// From now on SIGINT and SIGTERM only count, so that a call can end with DCN and keep its pages and record.
// SIGPIPE and SIGXFSZ become errors of the write that caused them.
void catch_signals();

int interruptions();

}  // namespace huefax::os
