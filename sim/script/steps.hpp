#pragma once

#include "sim/script/script.hpp"
#include "sim/script/words.hpp"

// Reads single lines of a script. A fault is left in the words.
namespace huefax::sim {

decltype(Step::action) read_action(ScriptWords& words);
std::vector<std::string> read_signal_names(ScriptWords& words);  // "MCF or RTP"
TestDocument read_document(ScriptWords& words);
T38Wanted read_t38(ScriptWords& words);

}  // namespace huefax::sim
