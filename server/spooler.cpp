#include "server/spooler.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "analysis/report/record_text.hpp"
#include "host/refusal_log.hpp"

namespace huefax::server {
namespace {

constexpr Duration retry_interval = std::chrono::seconds(3);

std::string call_summary(const CallRecord& record, const IncomingFax& fax) {
  const std::string parties = host::parties_words(record.remote_address, fax.dialled());
  return fmt::format("{}: {}{}{}", fax.id(), analysis::outcome_words(record), parties.empty() ? "" : ", ",
                     parties);
}

}  // namespace

struct Spooler::Filing {
  std::shared_ptr<const Mailbox> mailbox;
  std::filesystem::path stem;
  std::shared_ptr<IncomingFax> fax;  // none for what an earlier run left
  CallRecord record;
  Result<FiledFax> result = Error{};
  bool under_way = false;
};

Spooler::Spooler(net::EventLoop& loop, net::Workers& workers, Handoffs& handoffs, Metrics& metrics,
                 const Settings& settings, const host::Observer& observer)
    : workers_(workers),
      handoffs_(handoffs),
      metrics_(metrics),
      settings_(settings),
      observer_(observer),
      retry_(loop, [this] { retry_now(); }) {}

void Spooler::recover_now(const std::shared_ptr<const Mailbox>& mailbox, const std::filesystem::path& stem) {
  const auto filing = std::make_shared<Filing>(Filing{mailbox, stem});
  try_filing(*filing);
  conclude(filing);
}

void Spooler::recover(const std::shared_ptr<const Mailbox>& mailbox, const std::filesystem::path& stem) {
  attempt(std::make_shared<Filing>(Filing{mailbox, stem}));
}

void Spooler::file(std::shared_ptr<const Mailbox> mailbox, std::shared_ptr<IncomingFax> fax,
                   CallRecord record) {
  if (!leaves_record(record)) {
    observer_.inform(call_summary(record, *fax));
    return;
  }
  if (settings_.logs_transcripts) {
    for (const std::string& line : analysis::transcript_lines(record)) {
      observer_.warn(call_line(fax->id(), fax->dialled(), line));
    }
  }
  const std::filesystem::path stem = fax->stem();
  attempt(std::make_shared<Filing>(Filing{std::move(mailbox), stem, std::move(fax), std::move(record)}));
}

void Spooler::retry_now() {
  for (const std::shared_ptr<Filing>& filing : stuck_) {
    if (!filing->under_way) {
      attempt(filing);
    }
  }
}

std::size_t Spooler::stuck_calls(const Mailbox& mailbox) const {
  return std::ranges::count_if(
      stuck_, [&](const auto& filing) { return filing->fax && filing->mailbox->folder == mailbox.folder; });
}

void Spooler::attempt(const std::shared_ptr<Filing>& filing) {
  ++filing_;
  filing->under_way = true;
  workers_.run([this, filing] { try_filing(*filing); },
               [this, filing] {
                 --filing_;
                 filing->under_way = false;
                 conclude(filing);
               });
}

void Spooler::try_filing(Filing& filing) const {
  try {
    const Status sealed = filing.fax ? filing.fax->seal(filing.record) : Status();
    filing.result =
        sealed ? filing.mailbox->folder->spool->file(filing.stem, handoffs_.has_store()) : sealed.error();
  } catch (...) {
    filing.result = Error{ErrorKind::io, own_fault("this end could not go on").message};
  }
}

void Spooler::conclude(const std::shared_ptr<Filing>& filing) {
  const std::string id = filing->stem.filename();
  const bool was_stuck = stuck_.erase(filing) > 0;
  if (filing->fax && !was_stuck) {
    (filing->record.outcome.cause == Cause::none ? observer_.inform : observer_.warn)(
        call_summary(filing->record, *filing->fax));
  }
  if (!filing->result) {
    // A record with no page is not worth the memory that would hold it.
    const bool worth_keeping = !filing->fax || !filing->record.pages.empty();
    if (!was_stuck) {
      observer_.warn(call_line(
          id, filing->fax ? filing->fax->dialled() : "",
          fmt::format("not filed{}: {}", worth_keeping ? " yet" : "", filing->result.error().message)));
    }
    if (worth_keeping) {
      stuck_.insert(filing);
      retry_.expire_after(retry_interval);
    }
    return;
  }
  const FiledFax& fax = *filing->result;
  if (fax.interrupted || was_stuck) {
    observer_.warn(call_line(id, fax.dialled,
                             fax.interrupted ? "partial: completed after an interruption" : "filed at last"));
  }
  if (!fax.files.empty()) {
    metrics_.count_fax(fax.interrupted);
  }
  handoffs_.add(filing->mailbox, fax);
}

}  // namespace huefax::server
