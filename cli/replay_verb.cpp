#include <fmt/format.h>

#include <map>
#include <numeric>

#include "analysis/capture/recording.hpp"
#include "analysis/report/files.hpp"
#include "cli/console.hpp"
#include "cli/named_files.hpp"
#include "cli/prepared_call.hpp"
#include "cli/verbs.hpp"
#include "os/signals.hpp"

namespace huefax::cli {
namespace {

// NAME-callN.EXT
std::string name_for_call(const std::filesystem::path& path, std::size_t call) {
  const std::string name =
      fmt::format("{}-call{}{}", path.stem().string(), call + 1, path.extension().string());
  return path.empty() ? "" : (path.parent_path() / name).string();
}

// Gives each call of a recording its files, and concludes it as any other call.
class Replayer {
 public:
  Replayer(Options options, std::vector<std::string> calls, bool several)
      : options_(std::move(options)), calls_(std::move(calls)), several_(several) {}

  // The names that several calls get are known only now.
  Status claim_files(const std::vector<std::size_t>& calls) {
    Status distinct;
    for (const std::size_t call : calls) {
      Options named = options_for(call);
      remove_earlier_reports(named);
      options_.reports.earlier_modes.merge(named.reports.earlier_modes);
      distinct = distinct ? check_files_differ(named) : distinct;
    }
    return distinct;
  }

  Result<terminal::PageStore> begin(std::size_t call) {
    Result<PreparedCall> files = prepare_call(options_for(call));
    if (!files) {
      return files.error();
    }
    const PreparedCall& kept = files_.emplace(call, std::move(*files)).first->second;
    if (kept.files.writer) {
      return terminal::PageStore(kept.files.store());
    }
    return terminal::PageStore([pictures = kept.thumbnails](const page::Page& page) {
      if (pictures) {
        pictures->add_next(page);
      }
      return Status();
    });
  }

  void end(std::size_t call, analysis::Replayed replayed) {
    const auto files = files_.extract(call);
    const bool skipped = several_ && !replayed.is_fax;
    const bool ok = replayed.record.result() == CallResult::ok;
    if (several_ && (!options_.quiet || options_.transcript || (!ok && !skipped))) {
      say(fmt::format("call {}: {}{}", call + 1, calls_.at(call), skipped ? ": not a fax" : ""));
    }
    if (!skipped) {
      ++faxes_;
      failures_ +=
          conclude(std::move(replayed.record), files.mapped(), options_for(call)) == ExitStatus::success ? 0
                                                                                                         : 1;
    }
  }

  ExitStatus status() const {
    if (faxes_ == 0) {
      say("no fax signal is in any of the calls");
    }
    return faxes_ > 0 && failures_ == 0 && os::interruptions() == 0 ? ExitStatus::success
                                                                    : ExitStatus::call_failed;
  }

 private:
  Options options_for(std::size_t call) const {
    Options options = options_;
    if (several_) {
      options.output = name_for_call(options.output, call);
      for (std::string& report : options.reports.paths) {
        report = name_for_call(report, call);
      }
    }
    return options;
  }

  Options options_;
  std::vector<std::string> calls_;
  bool several_;
  std::map<std::size_t, PreparedCall> files_;
  int faxes_ = 0;
  int failures_ = 0;
};

}  // namespace

Result<ExitStatus> run_replay(const Options& options) {
  const auto opened = analysis::Recording::open(options.capture);
  if (!opened) {
    return opened.error().within(options.capture);
  }
  analysis::Recording& recording = **opened;
  for (const std::string& warning : recording.warnings()) {
    say(fmt::format("warning: {}: {}", options.capture, warning));
  }
  const std::vector<std::string> calls = recording.calls();
  if (options.call > std::ssize(calls)) {
    return Error{ErrorKind::invalid_argument, fmt::format("{}: there is no call {}: it holds {}",
                                                          options.capture, *options.call, calls.size())};
  }
  std::vector<std::size_t> chosen(options.call ? 1 : calls.size());
  std::iota(chosen.begin(), chosen.end(), options.call.value_or(1) - 1);
  if (options.list_calls) {
    for (const std::size_t call : chosen) {
      print(fmt::format("call {}: {}\n", call + 1, calls[call]));
    }
    return ExitStatus::success;
  }

  os::catch_signals();
  Replayer replayer(options, calls, chosen.size() > 1);
  if (const Status claimed = chosen.size() > 1 ? replayer.claim_files(chosen) : Status(); !claimed) {
    return claimed.error();
  }
  const Status played = recording.replay(
      chosen,
      {.settings = {.limits = options.terminal.protocol.limits,
                    .executor = options.terminal.executor,
                    .measure_line = options.terminal.measure_line || analysis::wants_html(options.reports)},
       .begin = [&](std::size_t call) { return replayer.begin(call); },
       .end = [&](std::size_t call, analysis::Replayed replayed) { replayer.end(call, std::move(replayed)); },
       .cancelled = [] { return os::interruptions() > 0; }});
  if (!played) {
    return played.error();
  }
  return replayer.status();
}

}  // namespace huefax::cli
