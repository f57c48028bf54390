#pragma once

#include "cli/flags.hpp"
#include "cli/options.hpp"
#include "document/writer.hpp"

// The flags that say how files are read and written.
namespace huefax::cli {

void add_input_flags(const Flags& flags, Options& options);
void add_output_flags(const Flags& flags, Options& options);
void add_convert_flags(const Flags& flags, Options& options);
void add_inspect_flags(const Flags& flags, Options& options);

// For any verb that writes pages.
document::WriteOptions write_options(const Options& options);

}  // namespace huefax::cli
