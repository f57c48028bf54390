#pragma once

#include "cli/options.hpp"

// An error means bad usage or bad input, found before any call.
namespace huefax::cli {

Result<ExitStatus> run_loopback(Options options);
Result<ExitStatus> run_send_or_receive(const Options& options);
Result<ExitStatus> run_serve(const Options& options);
Result<ExitStatus> run_jobs(const Options& options);
Result<ExitStatus> run_script(const Options& options);
Result<ExitStatus> run_modem(const Options& options);
Result<ExitStatus> run_gateway(const Options& options);
Result<ExitStatus> run_replay(const Options& options);
Result<ExitStatus> run_convert(const Options& options);
Result<ExitStatus> run_inspect(const Options& options);

}  // namespace huefax::cli
