#pragma once

#include <boost/test/unit_test.hpp>
#include <csignal>
#include <fstream>

#include "tests/server/rig/rig.hpp"

namespace huefax::test {

inline boost::test_tools::predicate_result holds(const std::string& text, std::string_view words) {
  boost::test_tools::predicate_result verdict = text.find(words) != std::string::npos;
  verdict.message() << "\"" << words << "\" in: " << text;
  return verdict;
}

inline std::vector<std::string> lines_of(const std::filesystem::path& path) {
  std::ifstream file(path);
  std::vector<std::string> lines;
  for (std::string line; std::getline(file, line);) {
    lines.push_back(line);
  }
  return lines;
}

struct Office {
  std::filesystem::path document(int page_count, int octets = 200) {
    pages = seeded_pages(1, page_count, octets);
    write_pages(scratch / "sent.tif", pages);
    return scratch / "sent.tif";
  }

  // A shell script that runs in the scratch folder.
  std::string script(const std::string& commands) const {
    const std::filesystem::path path = scratch / "the hook";
    std::ofstream(path) << "#!/bin/sh\ncd \"${0%/*}\"\n" << commands << "\n";
    permissions(path, std::filesystem::perms::owner_all);
    return path;
  }

  // Holds a Group 4 sender still, once the journal lists this many pages.
  void freeze_after(Sending& sending, int page_count) const {
    const auto stored = [this] {
      const auto journals = spooled(faxes, ".journal");
      return std::ranges::count_if(journals.empty() ? Arguments() : lines_of(journals[0]),
                                   [](const std::string& line) { return line.starts_with(R"({"file")"); });
    };
    while (stored() < page_count) {
      BOOST_REQUIRE(!sending.process().wait(std::chrono::milliseconds(1)));
    }
    sending.process().signal(SIGSTOP);
  }

  ScratchFolder scratch;
  std::filesystem::path faxes = scratch / "fax box é";
  std::vector<Raster> pages;
};

}  // namespace huefax::test
