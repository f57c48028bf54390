#pragma once

#include <nlohmann/json_fwd.hpp>

#include "call/record.hpp"

// For a file that holds records within JSON of its own.
namespace huefax::inline call {

using Json = nlohmann::ordered_json;

Json to_tree(const CallRecord& record);

// These throw Json::exception. What lies deeper than any record goes is dropped, since copying it would
// overflow the stack.
Json parse_json(std::string_view text);
CallRecord from_tree(const Json& tree);

// Invalid UTF-8, as in a file's name, becomes U+FFFD. An indent of -1 gives one line.
std::string json_text(const Json& value, int indent);

}  // namespace huefax::inline call
