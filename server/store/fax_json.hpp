#pragma once

#include "call/record_json.hpp"
#include "server/store/fax.hpp"

namespace huefax::server {

// As the API and webhooks show it, without its attempts. docs/openapi.json describes each field.
Json fax_json(const Fax& fax);

Json page_range_json(std::int64_t first, std::int64_t last);

// As the store keeps them.
std::string options_text(const FaxOptions& options);
FaxOptions options_in(std::string_view text);

}  // namespace huefax::server
