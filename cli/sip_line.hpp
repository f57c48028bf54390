#pragma once

#include "cli/flags.hpp"
#include "cli/options.hpp"
#include "net/event_loop.hpp"
#include "net/line.hpp"
#include "t30/endpoint.hpp"

namespace huefax::cli {

// Call it before any thread or child starts.
std::string take_sip_password_from_environment();

void add_sip_flags(const Flags& flags, Options& options, Verb verb);

// Ready to listen on the address, or to dial its text(), as role_of() says; for `modem`, both.
Result<std::unique_ptr<net::Line<t30::Endpoint>>> open_sip_line(net::EventLoop& loop, const Options& options);

}  // namespace huefax::cli
