#include "server/queue/dispatcher.hpp"

#include <fmt/format.h>

#include <cmath>

#include "os/clock.hpp"

namespace huefax::server {
namespace {

constexpr std::chrono::milliseconds round_interval{500};
constexpr std::chrono::milliseconds least_round_gap{20};

// Each page is noted in the store before it can go, so that no crash hides one that the far end may hold.
Result<host::End> make_sending_end(const Dispatcher::Context& context, const Fax& fax, const Tenant& tenant,
                                   std::shared_ptr<std::atomic<int>> confirmed) {
  Result<terminal::Document> document = open_stored_document(
      context.store, context.workspace, fax, reading_within(Limits{}.max_page_memory, fax.options.dpi));
  if (!document) {
    return document.error();
  }
  const auto read = [&store = context.store, read_page = document->read, id = fax.id, node = fax.node,
                     progress = std::move(confirmed)](int index) -> Result<page::Page> {
    bool ours = false;
    const Status noted =
        store.write([&](FaxTable& table) { ours = note_page_begun(table, id, node, index + 1, *progress); });
    if (!noted || !ours) {
      return noted ? Error{ErrorKind::io, "another node has taken the fax over"} : noted.error();
    }
    return read_page(index);
  };
  terminal::Settings settings = sending_settings(fax, tenant);
  const StepDown& step = fax.step_down;
  settings.protocol.v34 = context.config.get()->v34 && !step.without_v34 && step.most_bit_rate == 0;
  return host::make_end({.terminal = std::move(settings)}, {document->page_count, read}, {});
}

CallRecord record_of_no_call(Outcome why) {
  return {.outcome = std::move(why), .role = Role::caller, .sent = true, .started_at = os::time_of_day()};
}

}  // namespace

terminal::Settings sending_settings(const Fax& fax, const Tenant& tenant) {
  const FaxOptions& options = fax.options;
  terminal::Settings settings{.protocol = {.ident = tenant.mailbox.ident, .subaddress = options.subaddress},
                              .pages = {.lossless = options.lossless},
                              .first_page = static_cast<int>(fax.first_page)};
  if (options.dpi != 0) {
    settings.pages.dpi = options.dpi;
  }
  settings.pages.colour =
      static_cast<page::ColourMode>(std::ranges::find(colour_names, options.colour) - colour_names.begin());
  if (fax.step_down.without_colour) {
    settings.pages.colour = page::ColourMode::bilevel;
  }
  if (fax.step_down.most_bit_rate != 0) {
    settings.protocol.modems.max_bits_per_second = static_cast<int>(fax.step_down.most_bit_rate);
  }
  if (options.header && tenant.header_picture) {
    settings.header_time = os::local_time();
    settings.header_name = tenant.header_picture;
  }
  return settings;
}

Dispatcher::Dispatcher(const Context& context,
                       std::function<void(const std::vector<std::string>&)> on_webhooks)
    : context_(context),
      on_webhooks_(std::move(on_webhooks)),
      round_due_(context.loop, [this] { begin_round(); }),
      dial_due_(context.loop, [this] { dial_next(); }),
      fence_(context.loop,
             [this] {
               for (auto& [id, call] : calls_) {
                 stop(call, true);
               }
             }),
      rounds_(context.loop, 1) {}

void Dispatcher::wake() {
  woken_ = true;
  if (!in_round_ && store_answers_) {
    round_due_.expire_at(round_ended_at_ + least_round_gap);
  }
}

void Dispatcher::drain() {
  draining_ = true;
  dial_due_.expire_after({});
}

void Dispatcher::cancel() {
  const bool again = std::exchange(cancelled_, true);
  for (auto& [id, call] : calls_) {
    stop(call, again);
  }
}

void Dispatcher::begin_round() {
  const std::shared_ptr<const Config> config = context_.config.get();
  const net::Clock::time_point began = net::Clock::now();
  const auto round = std::make_shared<Round>(Round{
      .node = context_.workspace.node(),
      .is_surely_dead = [this](const std::string& node) { return context_.workspace.is_dead(node); },
      .renews_lease = began - renewed_at_ > config->lease / 6 || renewed_at_ == net::Clock::time_point(),
      .ended = ended_,
      .arriving = context_.receiver.arriving(),
      .last_tenant = last_tenant_});
  int undialled = 0;
  for (const auto& [id, call] : calls_) {
    round->confirmed[id] = *call.confirmed;
    ++round->calls_by_tenant[call.fax.tenant];
    undialled += call.hosted ? 0 : 1;
  }
  // No more than can soon be dialled, so that a fax that comes later may still go first.
  const auto soon = static_cast<int>(std::ceil(config->queue.calls_a_second * to_seconds(round_interval)));
  const bool line_ready = context_.line.health().registered.value_or(true);
  round->wanted = draining_ || !line_ready
                      ? 0
                      : std::min(config->queue.channels - static_cast<int>(calls_.size()), soon - undialled);
  in_round_ = true;
  woken_ = false;
  const auto result = std::make_shared<Result<RoundResult>>(Error{});
  rounds_.run(
      [this, config, round, result] {
        const Status done = context_.store.write_even_if_down(
            [&](FaxTable& table) { *result = run_round(table, *config, *round, milliseconds_now()); });
        if (!done) {
          *result = done.error();
        }
      },
      [this, round, result, began] { end_round(*round, *result, began); });
}

void Dispatcher::end_round(const Round& round, const Result<RoundResult>& result,
                           net::Clock::time_point began) {
  const std::shared_ptr<const Config> config = context_.config.get();
  in_round_ = false;
  round_ended_at_ = net::Clock::now();
  round_due_.expire_after(woken_ && result ? least_round_gap : round_interval);
  if (std::exchange(store_answers_, result.ok()) != result.ok()) {
    context_.observer.warn(result ? "the database answers again"
                                  : "sending nothing new: " + result.error().message);
  }
  if (!result) {
    context_.receiver.metrics().lose_store();
    return;
  }
  if (round.renews_lease) {
    renewed_at_ = began;
    lease_safe_until_ = began + config->lease * 2 / 3;
    fence_.expire_at(lease_safe_until_);
  }
  ended_.erase(ended_.begin(), ended_.begin() + std::ssize(round.ended));
  std::ranges::for_each(result->settled, std::bind_front(&Dispatcher::report, this));
  for (auto& [id, call] : calls_) {
    if (result->lost.contains(id) || (result->to_cancel.contains(id) && !call.stopped)) {
      stop(call, result->lost.contains(id));
    }
  }
  for (const Fax& fax : result->claimed) {
    last_tenant_ = fax.tenant;
    prepare(fax);
  }
  context_.receiver.metrics().set_queue({true, calls_.size(),
                                         static_cast<std::size_t>(config->queue.channels), result->queued,
                                         result->webhooks, static_cast<double>(result->longest_wait) / 1000});
  on_webhooks_(result->tenants_with_webhooks);
}

void Dispatcher::report(const Fax& fax) const {
  if (fax.is_final()) {
    context_.receiver.metrics().count_outgoing_fax(name(fax.status));
  }
  const std::string why = fax.message.empty() ? "" : fmt::format(" ({}: {})", fax.cause, fax.message);
  const std::string next = fax.is_final() ? "" : ", next at " + time_text(fax.due);
  (fax.status == FaxStatus::failed ? context_.observer.warn : context_.observer.inform)(
      fmt::format("{}: {}{}: {} of {} pages confirmed, from {} to {}{}", fax.id, name(fax.status), why,
                  fax.confirmed, fax.pages, fax.tenant, fax.number, next));
}

void Dispatcher::prepare(Fax fax) {
  Call& call = calls_[fax.id];
  call.confirmed = std::make_shared<std::atomic<int>>(fax.confirmed);
  call.fax = std::move(fax);
  const auto end = std::make_shared<Result<host::End>>(Error{ErrorKind::io, "its tenant has been removed"});
  const auto work = [this, &call, end, config = context_.config.get()] {
    try {
      if (const Tenant* const tenant = config->tenant(call.fax.tenant)) {
        *end = make_sending_end(context_, call.fax, *tenant, call.confirmed);
      }
    } catch (...) {
      *end = Error{ErrorKind::io, own_fault("the document could not be opened").message};
    }
  };
  context_.receiver.workers().run(work, [this, &call, end] {
    if (!*end) {
      retire(call.fax.id, record_of_no_call({Cause::document_error, end->error().message}));
      return;
    }
    call.end = std::move(**end);
    ready_.push_back(call.fax.id);
    dial_due_.expire_after({});
  });
}

void Dispatcher::dial_next() {
  const net::Clock::time_point now = net::Clock::now();
  for (const std::string& id : std::exchange(ready_, {})) {
    Call& call = calls_.at(id);
    if (call.stopped || draining_ || now >= lease_safe_until_) {
      retire(id, std::nullopt);
    } else if (now < next_dial_at_) {
      ready_.push_back(id);
      dial_due_.expire_at(next_dial_at_);
    } else {
      next_dial_at_ = now + std::chrono::ceil<Duration>(std::chrono::duration<double>(
                                1 / context_.config.get()->queue.calls_a_second));
      dial(call);
      wake();
    }
  }
}

void Dispatcher::dial(Call& call) {
  const Fax& fax = call.fax;
  const auto run_job = [this, room = 2 * fax.options.largest_page](std::size_t, std::function<void()> job,
                                                                   std::function<void()> done) {
    context_.receiver.page_workers().run(room, std::move(job), std::move(done));
  };
  host::HostedCall& hosted = call.hosted.emplace(
      context_.loop, run_job, *std::exchange(call.end, std::nullopt),
      host::HostedCall::Handlers{.changed = [this, &call] { note_progress(call); },
                                 .finished = [this, &call] { retire(call.fax.id, call.hosted->record()); }});
  const std::shared_ptr<const Config> config = context_.config.get();
  const Tenant* const tenant = config->tenant(fax.tenant);
  const Status dialled =
      hosted.dial(context_.line, "sip:" + fax.number,
                  {fax.own_number, tenant == nullptr ? "" : tenant->caller_name, fax.options.digits});
  if (!dialled) {
    retire(fax.id,
           record_of_no_call({dialled.error().kind == ErrorKind::io ? Cause::overloaded : Cause::unreachable,
                              dialled.error().message}));
  }
}

void Dispatcher::note_progress(Call& call) {
  const std::vector<PageRecord>& pages = call.hosted->station().pages();
  const auto next = static_cast<std::size_t>(*call.confirmed + 1 - call.fax.first_page);
  if (next < pages.size() && pages[next].confirmed) {
    ++*call.confirmed;
    wake();
  }
}

void Dispatcher::stop(Call& call, bool at_once) {
  call.stopped = true;
  if (!call.hosted) {
    dial_due_.expire_after({});
  } else if (at_once) {
    call.hosted->abandon({Cause::cancelled,
                          cancelled_ ? "the service was stopped" : "this node lost touch with the database"});
  } else {
    call.hosted->cancel();
  }
}

void Dispatcher::retire(const std::string& id, std::optional<CallRecord> record) {
  const auto call = calls_.find(id);
  if (record) {
    context_.receiver.metrics().count_outgoing_call(*record);
  }
  ended_.push_back({id, std::move(record), call->second.stopped});
  calls_.erase(call);
  wake();
}

}  // namespace huefax::server
