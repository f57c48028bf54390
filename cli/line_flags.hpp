#pragma once

#include "cli/flags.hpp"
#include "cli/options.hpp"
#include "net/serial/class1_line.hpp"
#include "net/sip/settings.hpp"
#include "sim/t38_line.hpp"

// The flags of each kind of line and of the service, and what they come to.
namespace huefax::cli {

// Call it before any thread or child starts.
std::string take_sip_password_from_environment();

void add_sip_flags(const Flags& flags, Options& options, Verb verb);
void add_impairment_flags(const Flags& flags, Options& options);
void add_simulation_flags(const Flags& flags, Options& options);
void add_t38_flags(const Flags& flags, Options& options, Verb verb);
void add_v34_flags(const Flags& flags, Options& options);
void add_group4_flags(const Flags& flags, Options& options, Verb verb);
void add_class1_flags(const Flags& flags, Options& options, Verb verb);
void add_service_flags(const Flags& flags, Options& options);
void add_recording_flag(const Flags& flags, Options& options);

Result<net::SipSettings> sip_settings(const Options& options);
net::Class1LineSettings class1_settings(const Options& options);
sim::T38LineSettings t38_line_of(const Options& options);

}  // namespace huefax::cli
