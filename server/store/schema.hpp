#pragma once

#include <span>

#include "server/store/database.hpp"

namespace huefax::server {

// The statements that take the store from each version to the next, starting from none. A released one never
// changes: add another.
std::vector<std::string> migrations(const Database::Dialect& dialect);

// Call it within a transaction. It refuses a store of a later version.
void migrate(Database& database, std::span<const std::string> steps);

}  // namespace huefax::server
