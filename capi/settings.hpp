#pragma once

#include "capi/boundary.hpp"
#include "t38/settings.hpp"
#include "terminal/settings.hpp"

// The C interface's options, as the layers below take them.
namespace huefax::capi {

Result<terminal::Settings> terminal_settings(const huefax_options& options, bool receives);
Result<t38::Settings> t38_settings(const huefax_t38_options& options);

}  // namespace huefax::capi
