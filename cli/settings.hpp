#pragma once

#include "cli/options.hpp"
#include "host/end.hpp"
#include "host/files.hpp"
#include "host/line.hpp"
#include "host/loopback.hpp"

// From the command line to the plain settings of the libraries.
namespace huefax::cli {

// Of a loopback, the sender's.
Role role_of(const Options& options);

// What would carry a call that has not begun.
Transport first_transport(const Options& options);

// Without the password, and so it reads no file.
host::EndSettings basic_end_settings(const Options& options);
Result<host::EndSettings> end_settings(const Options& options);

host::FileSettings file_settings(const Options& options);
Result<host::LineSettings> line_settings(const Options& options);
host::LoopbackSettings loopback_settings(const Options& options);

}  // namespace huefax::cli
