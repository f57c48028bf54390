#pragma once

#include <memory>
#include <variant>

#include "cli/group4_journal.hpp"
#include "cli/options.hpp"
#include "net/event_loop.hpp"
#include "net/line.hpp"
#include "t30/endpoint.hpp"
#include "t503/endpoint.hpp"
#include "terminal/station.hpp"

// SIP, Group 4 and Class 1 behind one face, so that what hosts a call is written once.
namespace huefax::cli {

// A terminal of the kind that the line needs.
struct AnyEnd {
  std::unique_ptr<terminal::Station> station;
  std::variant<t30::Endpoint*, t503::Endpoint*> endpoint;  // the same terminal
};

using AnyLine = net::Line<AnyEnd>;
using AnyRing = net::Ring<AnyEnd>;

// The line that --to or --on names. It narrows the settings to what the line can carry.
Result<std::unique_ptr<AnyLine>> open_line(net::EventLoop& loop, const Options& options,
                                           t30::Settings& protocol);

Result<AnyEnd> make_end(const Options& options, terminal::Settings settings, terminal::Document document,
                        terminal::PageStore store, MarkTaker take_mark = {});

// What to give the line's dial().
std::string destination(const Options& options);

// A ring that is not from a network passes.
bool is_allowed(const AnyRing& ring, const net::AllowedSources& sources);

}  // namespace huefax::cli
