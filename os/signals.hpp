#pragma once

namespace huefax::os {

// From now on SIGINT and SIGTERM only count, so that a call can end with DCN and keep its pages and record.
// SIGHUP has a count of its own. SIGPIPE and SIGXFSZ become errors of the write that caused them.
void catch_signals();

int interruptions();
int hangups();

void block_signals_on_this_thread();  // but for its own faults

}  // namespace huefax::os
