#include <cerrno>

#include "cli/console.hpp"
#include "cli/named_files.hpp"
#include "cli/prepared_call.hpp"
#include "cli/testing/verbs.hpp"
#include "cli/verbs.hpp"
#include "os/descriptor.hpp"
#include "os/thread_pool.hpp"

namespace huefax::cli {
namespace {

Result<ExitStatus> run_verb(const Options& options) {
  switch (options.verb) {
    case Verb::loopback:
      return run_loopback(options);
    case Verb::convert:
      return run_convert(options);
    case Verb::inspect:
      return run_inspect(options);
    case Verb::script:
      return run_script(options);
    case Verb::conform:
      return run_conform(options);
    case Verb::line:
      return run_line(options);
    case Verb::vectors:
      return run_vectors(options);
    case Verb::replay:
      return run_replay(options);
    case Verb::modem:
      return run_modem(options);
    case Verb::gateway:
      return run_gateway(options);
    case Verb::serve:
      return run_serve(options);
    case Verb::jobs:
      return run_jobs(options);
    default:
      return run_send_or_receive(options);
  }
}

ExitStatus refuse(const Error& error) {
  say("huefax: " + error.message);
  return ExitStatus::bad_input;
}

ExitStatus run_options(Options& options) {
  if (!options.list_calls) {
    remove_earlier_reports(options);
  }
  if (const Status distinct = check_files_differ(options); !distinct) {
    return refuse(distinct.error());
  }
  os::ThreadPool pool(options.threads);
  options.reading.executor = options.terminal.executor = pool.executor();
  options.reading.pdf_for_fitting =
      options.files.fit || (options.verb != Verb::convert && options.verb != Verb::inspect);
  try {
    errno = 0;
    const Result<ExitStatus> status = run_verb(options);
    if (status) {
      return *status;
    }
    // A file or socket that could not be opened for a shortage is not bad input.
    if (status.error().kind == ErrorKind::io && os::is_shortage(errno)) {
      return conclude_fault({Cause::overloaded, status.error().message}, options);
    }
    return refuse(status.error());
  } catch (...) {
    return conclude_fault(own_fault("this end could not go on"), options);
  }
}

ExitStatus run(int argc, const char* const* argv) {
  reserve_standard_streams();
  std::variant<Options, ExitStatus> parsed = parse_options(argc, argv);
  auto* const options = std::get_if<Options>(&parsed);
  const ExitStatus status = options != nullptr ? run_options(*options) : std::get<ExitStatus>(parsed);
  const Status printed = flush_standard_output();
  return printed ? status : refuse(printed.error());
}

}  // namespace
}  // namespace huefax::cli

int main(int argc, char** argv) {
  using huefax::cli::ExitStatus;
  try {
    return static_cast<int>(huefax::cli::run(argc, argv));
  } catch (...) {
    huefax::cli::say(huefax::own_fault("huefax").message);
    return static_cast<int>(ExitStatus::call_failed);
  }
}
