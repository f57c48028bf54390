#include <exception>

#include "cli/console.hpp"
#include "cli/thread_pool.hpp"
#include "cli/verbs.hpp"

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
    case Verb::replay:
      return run_replay(options);
    case Verb::modem:
      return run_modem(options);
    default:
      return run_send_or_receive(options);
  }
}

ExitStatus run(int argc, const char* const* argv) {
  std::variant<Options, ExitStatus> parsed = parse_options(argc, argv);
  if (const auto* status = std::get_if<ExitStatus>(&parsed)) {
    return *status;
  }
  auto& options = std::get<Options>(parsed);
  ThreadPool pool(options.threads);
  options.reading.executor = options.terminal.executor = pool.executor();
  options.reading.pdf_for_fitting =
      options.files.fit || (options.verb != Verb::convert && options.verb != Verb::inspect);
  const Result<ExitStatus> status = run_verb(options);
  if (!status) {
    say("huefax: " + status.error().message);
    return ExitStatus::bad_input;
  }
  return *status;
}

}  // namespace
}  // namespace huefax::cli

int main(int argc, char** argv) {
  using huefax::cli::ExitStatus;
  try {
    return static_cast<int>(huefax::cli::run(argc, argv));
  } catch (const std::exception& thrown) {
    huefax::cli::say(std::string("huefax: ") + thrown.what());
    return static_cast<int>(ExitStatus::call_failed);
  }
}
