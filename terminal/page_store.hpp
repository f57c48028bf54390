#pragma once

#include <functional>
#include <optional>

#include "call/record.hpp"
#include "page/page.hpp"
#include "t4/run_page.hpp"

namespace huefax::terminal {

// Must not return success until the page would survive a crash.
struct PageStore : std::function<Status(const page::Page& page)> {
  using function::function;

  // Optional: what storing this page would take from it, such as its colour.
  std::function<std::optional<PageChange>(const page::Page& page)> loss_in_storing;
  // Optional: the octets of the largest raster that storing it would make.
  std::function<std::size_t(const page::Page& page)> raster_in_storing;

  // Puts any such loss in the page's record, and says whether there is one.
  bool record_loss(const page::Page& page, PageRecord& record) const {
    std::optional<PageChange> loss = loss_in_storing ? loss_in_storing(page) : std::nullopt;
    if (!loss) {
      return false;
    }
    record.lossless = false;
    record.changes.push_back(std::move(*loss));
    return true;
  }
};

}  // namespace huefax::terminal
