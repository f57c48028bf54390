#pragma once

#include "cli/flags.hpp"
#include "cli/options.hpp"

// The flags that say how pages are coded, and what a receiver offers.
namespace huefax::cli {

void add_coding_flags(const Flags& flags, Options& options);
void add_t43_flags(const Flags& flags, t43::PlanOptions& page_options);
// The prefix is "--peer-" where the flags describe the other end.
void add_offer_flags(const Flags& flags, Options& options, const std::string& prefix);

void add_private_flags(const Flags& flags, Options& options);  // what NSF and NSS agree

// Whether the user asked anything of T.43 in particular.
bool asks_for_t43(const t43::PlanOptions& page_options);

}  // namespace huefax::cli
