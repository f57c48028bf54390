#pragma once

#include <optional>
#include <string>

#include "page/coder.hpp"
#include "t30/settings.hpp"

namespace huefax::terminal {

struct Settings {
  t30::Settings protocol;  // its pages_to_send and can_receive follow from the document and the store
  page::PageOptions pages;
  int first_page = 1;
  // Asks for a header line on each page. A terminal has no clock, so this is the time as it is to be printed.
  std::optional<std::string> header_time;
  std::shared_ptr<const Raster> header_name;  // see page::draw_header_line()
  bool measure_line = false;  // puts the levels and constellations that it hears in the record
  // A job for a page that has arrived starts with room for a small one, and asks for more by turns, so that a
  // host can keep many calls within a budget.
  bool rations_memory = false;
  Executor executor;
};

}  // namespace huefax::terminal
