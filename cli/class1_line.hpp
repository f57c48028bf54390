#pragma once

#include "cli/flags.hpp"
#include "cli/options.hpp"
#include "net/event_loop.hpp"
#include "net/line.hpp"
#include "t30/endpoint.hpp"

namespace huefax::cli {

void add_class1_flags(const Flags& flags, Options& options, Verb verb);

// Dials options.class1.number. It narrows the settings to what the modem can do.
Result<std::unique_ptr<net::Line<t30::Endpoint>>> open_class1_line(net::EventLoop& loop,
                                                                   const Options& options,
                                                                   t30::Settings& protocol);

}  // namespace huefax::cli
