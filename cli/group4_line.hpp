#pragma once

#include "cli/flags.hpp"
#include "cli/group4_journal.hpp"
#include "cli/options.hpp"
#include "net/event_loop.hpp"
#include "net/line.hpp"
#include "t503/endpoint.hpp"
#include "terminal/station.hpp"

namespace huefax::cli {

void add_group4_flags(const Flags& flags, Options& options, Verb verb);

// Ready to listen on the address, or to dial its rest.
Result<std::unique_ptr<net::Line<t503::Endpoint>>> open_group4_line(net::EventLoop& loop,
                                                                    const Options& options);

struct Group4End {
  std::unique_ptr<terminal::Station> station;
  t503::Endpoint* endpoint = nullptr;  // the same terminal
};
Result<Group4End> make_group4_terminal(const Options& options, terminal::Settings settings,
                                       terminal::Document document, terminal::PageStore store,
                                       MarkTaker take_mark);

Result<ExitStatus> run_group4_loopback(const Options& options);

}  // namespace huefax::cli
