#include "cli/service_clerk.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "cli/console.hpp"
#include "cli/record_text.hpp"
#include "cli/service_hook.hpp"

namespace huefax::cli {
namespace {

constexpr Duration retry_interval = std::chrono::seconds(3);

std::string call_summary(const terminal::CallRecord& record) {
  const Cause cause = record.outcome.cause;
  return fmt::format("{}{}: {}, in {:.1f} s{}{}", name(record.result()),
                     cause == Cause::none ? "" : fmt::format(" ({})", facts(cause).name), record.message(),
                     to_seconds(record.line_time), record.remote_address.empty() ? "" : ", from ",
                     record.remote_address);
}

}  // namespace

struct Clerk::Filing {
  std::filesystem::path stem;
  std::shared_ptr<IncomingFax> fax;  // none for what an earlier run left
  terminal::CallRecord record;
  Result<FiledFax> result = Error{};
  bool under_way = false;
};

Clerk::Clerk(net::EventLoop& loop, net::Workers& workers, const Spool& spool, Metrics& metrics,
             const Options& options)
    : workers_(workers),
      spool_(spool),
      metrics_(metrics),
      options_(options),
      retry_(loop, [this] { retry_now(); }),
      hook_runners_(loop, options.service.max_hooks) {}

Clerk::~Clerk() { abandon_hooks(); }

void Clerk::recover() {
  for (const std::filesystem::path& stem : spool_.left_over()) {
    const auto filing = std::make_shared<Filing>(Filing{.stem = stem});
    try_filing(*filing);
    conclude(filing);
  }
}

void Clerk::file(std::shared_ptr<IncomingFax> fax, terminal::CallRecord record) {
  // A connection that said nothing, such as a load balancer's check, leaves no record.
  if (record.pages.empty() && record.log.transcript.empty()) {
    if (!options_.quiet) {
      say(fax->id() + ": " + call_summary(record));
    }
    return;
  }
  if (options_.transcript) {
    const Result<RecordText> words = explain_record(terminal::to_json(record));
    for (const std::string& line : words->transcript) {
      say(fax->id() + ": " + line);
    }
  }
  const std::filesystem::path stem = fax->stem();
  attempt(std::make_shared<Filing>(Filing{.stem = stem, .fax = std::move(fax), .record = std::move(record)}));
}

void Clerk::retry_now() {
  for (const std::shared_ptr<Filing>& filing : stuck_) {
    if (!filing->under_way) {
      attempt(filing);
    }
  }
}

std::size_t Clerk::stuck_calls() const {
  return std::ranges::count_if(stuck_, [](const auto& filing) { return filing->fax != nullptr; });
}

void Clerk::attempt(const std::shared_ptr<Filing>& filing) {
  ++filing_;
  filing->under_way = true;
  workers_.run([this, filing] { try_filing(*filing); },
               [this, filing] {
                 --filing_;
                 filing->under_way = false;
                 conclude(filing);
               });
}

void Clerk::try_filing(Filing& filing) const {
  try {
    const Status sealed = filing.fax ? filing.fax->seal(filing.record) : Status();
    filing.result = sealed ? spool_.file(filing.stem) : sealed.error();
    if (filing.result && (options_.service.hook.empty() || filing.result->files.empty())) {
      spool_.forget(filing.stem);
    }
  } catch (...) {
    filing.result = Error{ErrorKind::io, own_fault("this end could not go on").message};
  }
}

void Clerk::conclude(const std::shared_ptr<Filing>& filing) {
  const std::string id = filing->stem.filename();
  const bool was_stuck = stuck_.erase(filing) > 0;
  if (filing->fax && !was_stuck && (!options_.quiet || filing->record.outcome.cause != Cause::none)) {
    say(id + ": " + call_summary(filing->record));
  }
  if (!filing->result) {
    // A record with no page is not worth the memory that would hold it.
    const bool worth_keeping = !filing->fax || !filing->record.pages.empty();
    if (!was_stuck) {
      say(fmt::format("{}: not filed{}: {}", id, worth_keeping ? " yet" : "",
                      filing->result.error().message));
    }
    if (worth_keeping) {
      stuck_.insert(filing);
      retry_.expire_after(retry_interval);
    }
    return;
  }
  const FiledFax& fax = *filing->result;
  if (fax.interrupted || was_stuck) {
    say(id + (fax.interrupted ? ": partial: completed after an interruption" : ": filed at last"));
  }
  if (!fax.files.empty()) {
    metrics_.count_fax(fax.interrupted);
    start_hook(fax);
  }
}

void Clerk::start_hook(const FiledFax& fax) {
  if (options_.service.hook.empty()) {
    return;
  }
  std::vector<std::string> arguments{options_.service.hook, fax.record};
  arguments.insert(arguments.end(), fax.files.begin(), fax.files.end());
  const auto end = std::make_shared<HookEnd>(HookEnd{HookEnd::Kind::abandoned, "will run at the next start"});
  const auto work = [this, end, arguments, stem = fax.stem] {
    if (!hooks_closed_) {
      *end =
          run_hook(arguments, options_.service.hook_variables, options_.service.hook_time, hooks_abandoned_);
    }
    if (end->kind != HookEnd::Kind::abandoned) {
      spool_.forget(stem);
    }
  };
  hook_runners_.run(work, [this, end, id = fax.stem.filename().string()] {
    constexpr std::array<std::string_view, 3> results{"ok", "failed", "timed_out"};
    if (end->kind != HookEnd::Kind::abandoned) {
      metrics_.count_hook(results.at(static_cast<std::size_t>(end->kind)));
    }
    if (end->kind != HookEnd::Kind::ok) {
      say(fmt::format("{}: the hook {}", id, end->message));
    }
  });
}

}  // namespace huefax::cli
