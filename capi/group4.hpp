#pragma once

#include "capi/boundary.hpp"
#include "terminal/group4/terminal.hpp"

namespace huefax::capi {

// Null gives all that we take.
Result<t503::Capabilities> read_capabilities(const huefax_t503_capabilities* theirs);

Result<std::unique_ptr<terminal::Group4Terminal>> make_group4_terminal(terminal::Settings settings,
                                                                       const huefax_group4_options& options,
                                                                       terminal::Document document,
                                                                       terminal::PageStore store);

}  // namespace huefax::capi
