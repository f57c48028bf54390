#include <fmt/format.h>

#include <filesystem>

#include "call/record.hpp"
#include "cli/line_flags.hpp"
#include "os/text_file.hpp"
#include "terminal/group4/ticket.hpp"

namespace huefax::cli {
namespace {

// Older senders let everyone read the ticket. The file may be another user's, or a pipe.
void keep_from_others(const std::string& report) {
  namespace fs = std::filesystem;
  if (std::error_code unheeded; fs::is_regular_file(report, unheeded)) {
    permissions(report, fs::perms::group_all | fs::perms::others_all, fs::perm_options::remove, unheeded);
  }
}

// The command line of the call that failed may be given again, --first-page and all.
Status start_from_ticket(const Flags& flags, Options& options) {
  const Result<terminal::ResumeTicket> ticket = terminal::parse_ticket(options.group4.ticket);
  if (!ticket) {
    return ticket.error().within("--resume");
  }
  if (flags.given("--first-page") && options.terminal.first_page > ticket->next_page()) {
    return Error{
        ErrorKind::invalid_argument,
        fmt::format("--resume goes on from page {}, which is before --first-page", ticket->next_page())};
  }
  options.terminal.first_page = ticket->next_page();
  return {};
}

Status settle_group4_flags(const Flags& flags, Options& options) {
  page::PageOptions& page_options = options.terminal.pages;
  const bool offers_t43 = options.verb != Verb::receive || !options.offered_codings ||
                          options.offered_codings->has(t4::Coding::t43);
  if (page_options.coding.value_or(t4::Coding::t43) != t4::Coding::t43 ||
      page_options.colour == page::ColourMode::bilevel || !offers_t43) {
    return Error{ErrorKind::invalid_argument, "Group 4 carries only T.43 here, as grey or colour"};
  }
  page_options.coding = t4::Coding::t43;
  if (flags.given("--loss")) {
    return Error{ErrorKind::invalid_argument, "a Group 4 link loses nothing: use --cut-after, not --loss"};
  }
  return options.group4.ticket.empty() ? Status() : start_from_ticket(flags, options);
}

}  // namespace

void add_group4_flags(const Flags& flags, Options& options, Verb verb) {
  const Flags group4 = flags.under("Group 4");
  group4.seconds("--idle-timeout", options.group4.idle_timeout, 0.1, 86'400,
                 "Give up on a far end that is silent for this long (default 60)");
  if (verb != Verb::receive) {
    const auto take_report = [&options](const std::string& path) -> Status {
      const Result<std::string> report = os::read_text_file(path);
      if (!report) {
        return report.error();
      }
      const Result<CallRecord> record = read_record(*report);
      if (!record) {
        return record.error().within(path);
      }
      if (record->resume.empty()) {
        return Error{ErrorKind::invalid_argument,
                     path + (record->result() == CallResult::ok
                                 ? ": that call was complete, so there is nothing to resume"
                                 : ": it is not the report of a Group 4 sender")};
      }
      keep_from_others(path);
      options.group4.resumed_report = path;
      options.group4.ticket = record->resume;
      return {};
    };
    group4.value("--resume", "FILE.json", take_report,
                 "Go on with the failed call of which this is the report");
  }
  if (verb == Verb::loopback) {
    group4.number("--cut-after", "OCTETS", options.group4.cut_after, std::uint64_t{0}, UINT64_MAX,
                  "Cut the link when it has carried this much, both ways together");
  }
  group4.only_if([&options] { return options.uses_group4(); },
                 verb == Verb::loopback ? "--via group4" : "a group4: address");
  flags.check(
      [flags, &options] { return options.uses_group4() ? settle_group4_flags(flags, options) : Status(); });
}

}  // namespace huefax::cli
