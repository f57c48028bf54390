#include "server/handoff/handoffs.hpp"

#include <fmt/format.h>

#include "server/handoff/hook.hpp"

namespace huefax::server {
namespace {

constexpr std::chrono::seconds first_handoff_wait{5};

}  // namespace

Handoffs::Handoffs(net::EventLoop& loop, net::Workers& workers, Metrics& metrics, const Settings& settings,
                   const host::Observer& observer, Indexer index)
    : loop_(loop),
      workers_(workers),
      metrics_(metrics),
      settings_(settings),
      observer_(observer),
      index_(std::move(index)),
      hook_runners_(loop, settings.max_hooks) {}

void Handoffs::add(std::shared_ptr<const Mailbox> mailbox, FiledFax fax) {
  const auto handoff = pending_.emplace(pending_.end());
  handoff->mailbox = std::move(mailbox);
  handoff->fax = std::move(fax);
  go_on(handoff);
}

void Handoffs::go_on(Place handoff) {
  if (!handoff->fax.held.empty()) {
    index(handoff);
  } else if (!handoff->mailbox->settings.hook.empty() && !handoff->fax.files.empty()) {
    run_its_hook(handoff);
  } else {
    workers_.run([handoff] { handoff->mailbox->folder->spool->forget(handoff->fax.stem); },
                 [this, handoff] { pending_.erase(handoff); });
  }
}

void Handoffs::index(Place handoff) {
  const auto status = std::make_shared<Status>();
  const auto work = [this, handoff, status] {
    std::error_code failure;
    const FiledFax& fax = handoff->fax;
    *status = exists(fax.held / fax.record.filename(), failure) ? index_(handoff->mailbox->settings, fax)
                                                                : Status();
    if (*status) {
      remove(fax.held / fax.record.filename(), failure);
      remove_all(fax.held, failure);
    }
  };
  workers_.run(work, [this, handoff, status] {
    if (!*status) {
      try_later(handoff, "not in the store yet: " + status->error().message, std::chrono::seconds(30));
      return;
    }
    handoff->fax.held.clear();
    handoff->failures = 0;
    go_on(handoff);
  });
}

void Handoffs::run_its_hook(Place handoff) {
  using enum HookEnd::Kind;
  const auto end = std::make_shared<HookEnd>(HookEnd{abandoned, "will run at the next start"});
  const auto taken = std::make_shared<bool>();
  const auto work = [this, handoff, end, taken] {
    const FiledFax& fax = handoff->fax;
    std::vector<std::string> arguments{handoff->mailbox->settings.hook, fax.record};
    arguments.insert(arguments.end(), fax.files.begin(), fax.files.end());
    if (!hooks_closed_) {
      *end = run_hook(arguments, settings_.hook_variables, settings_.hook_time, hooks_abandoned_);
    }
    // Whoever has moved the record away has taken the fax.
    std::error_code unsure;
    *taken = end->kind == ok || (end->kind != abandoned && !exists(fax.record, unsure) && !unsure);
    if (*taken) {
      handoff->mailbox->folder->spool->forget(fax.stem);
    }
  };
  hook_runners_.run(work, [this, handoff, end, taken] {
    constexpr std::array<std::string_view, 3> results{"ok", "failed", "timed_out"};
    if (end->kind != abandoned) {
      metrics_.count_hook(results.at(static_cast<std::size_t>(end->kind)));
    }
    if (!*taken && end->kind != abandoned) {
      try_later(handoff, "the hook " + end->message, std::chrono::hours(1));
      return;
    }
    if (end->kind != ok) {
      observer_.warn(
          call_line(handoff->fax.stem.filename(), handoff->fax.dialled, "the hook " + end->message));
    }
    pending_.erase(handoff);
  });
}

void Handoffs::try_later(Place handoff, const std::string& why, Duration longest_wait) {
  const Duration wait =
      std::min<Duration>(first_handoff_wait * (1 << std::min(handoff->failures++, 12)), longest_wait);
  observer_.warn(call_line(handoff->fax.stem.filename(), handoff->fax.dialled,
                           fmt::format("{}; trying again in {:.0f} s", why, to_seconds(wait))));
  handoff->retry.emplace(loop_, [this, handoff] {
    if (retrying_) {
      go_on(handoff);
    }
  });
  handoff->retry->expire_after(wait);
}

}  // namespace huefax::server
