#pragma once

#include <map>
#include <set>

#include "tests/support/shell.hpp"

namespace huefax::test {

struct TestersBench : Shell {
  TestersBench() { std::filesystem::create_symlink(SPANDSP_COMMAND, folder / "spandsp"); }

  // The names of the cases in run.json, by their result.
  std::map<std::string, std::set<std::string>> results() const {
    std::map<std::string, std::set<std::string>> names;
    const nlohmann::json report = record("run.json");
    for (const nlohmann::json& test : report.at("cases")) {
      names[test.at("result")].insert(test.at("name").get<std::string>());
    }
    return names;
  }

  // Each must pass, with nothing left unchecked.
  void passes(const std::string& arguments, int count) const {
    succeeds("huefax conform -q --report run.json " + arguments);
    const nlohmann::json report = record("run.json");
    BOOST_TEST(report.at("passed") == count, report.dump(1));
    for (const nlohmann::json& test : report.at("cases")) {
      BOOST_TEST(test.at("got").get<std::string>() == "", test.dump());
    }
  }
};

inline bool says(const std::string& text, const std::string& words) {
  return text.find(words) != std::string::npos;
}

}  // namespace huefax::test
