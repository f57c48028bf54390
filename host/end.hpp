#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/group4_journal.hpp"
#include "net/line.hpp"
#include "terminal/group4/terminal.hpp"
#include "terminal/offer.hpp"
#include "terminal/terminal.hpp"

// From settings to a terminal that is ready to call. Whatever fails here fails before dialling.
namespace huefax::host {

struct Group4Settings {
  Duration idle_timeout = t503::usual_idle_timeout;

  // A sender's.
  std::vector<std::string> inputs;  // the document's files
  std::string ticket;               // of the call to resume

  // A receiver's: see make_group4_journal().
  std::filesystem::path journal_folder;
  std::string output_name;
};

struct EndSettings {
  terminal::Settings terminal;
  terminal::OfferSettings offer;
  std::optional<Group4Settings> group4;  // none for Group 3
};

struct End {
  std::unique_ptr<terminal::Station> station;
  net::Endpoint endpoint;  // the same terminal
};

Result<std::unique_ptr<terminal::Terminal>> make_group3_terminal(const EndSettings& settings,
                                                                 terminal::Document document,
                                                                 terminal::PageStore store);
Result<std::unique_ptr<terminal::Group4Terminal>> make_group4_terminal(const EndSettings& settings,
                                                                       terminal::Document document,
                                                                       terminal::PageStore store,
                                                                       MarkTaker take_mark = {});

// Whichever the settings name.
Result<End> make_end(const EndSettings& settings, terminal::Document document, terminal::PageStore store,
                     MarkTaker take_mark = {});

}  // namespace huefax::host
