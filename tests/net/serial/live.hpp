#pragma once

#include <nlohmann/json.hpp>

#include "page/page.hpp"
#include "tests/support/background.hpp"

// What the tests of the command share.
namespace huefax::test {

using Arguments = std::vector<std::string>;

// A folder with pages in it: pages.tif holds the bilevel 1.pbm and 2.pbm, and colour.ppm a strip in colour.
struct Office {
  Office();

  std::string path(const std::string& name) const { return folder / name; }
  std::vector<page::Page> pages(const std::string& name) const;
  // Those of pages.tif, each below a header of so many rows.
  void expect_test_pages(const std::vector<page::Page>& received, std::uint32_t header_rows = 0) const;

  // Waits for a `huefax` that was given report(), and checks its exit status.
  nlohmann::json finish(Background& huefax, int status = 0) const;
  Arguments report() const { return {"--report", path("call.json")}; }

  ScratchFolder folder;
};

}  // namespace huefax::test
