#pragma once

#include "host/line.hpp"

namespace huefax::host {

// Is a Class 1 modem on a pseudo-terminal, to which it makes this link, until it is asked to stop. False if
// the line failed.
Result<bool> serve_modem(const LineSettings& line, const std::string& link, const Observer& observer);

}  // namespace huefax::host
