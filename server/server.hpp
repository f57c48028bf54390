#pragma once

#include "host/end.hpp"
#include "host/line.hpp"
#include "server/settings.hpp"

namespace huefax::server {

// Answers calls and files their faxes until it is asked to stop, and then drains. It sets the process's
// umask, and raises its limit on descriptors. False if the line failed, or a fax could not be filed.
Result<bool> serve(Settings settings, host::LineSettings line, host::EndSettings end,
                   const host::Observer& observer);

// The same for the tenants of a configuration file, with their queue and their API.
Result<bool> serve_configuration(const std::string& path, const host::Observer& observer);

}  // namespace huefax::server
