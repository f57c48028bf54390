#pragma once

#include <cmath>
#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "document/formats.hpp"
#include "document/tiff/fx.hpp"
#include "t43/rules.hpp"

// What the parts of `inspect` share. The report is JSON, and its text is made from that.
namespace huefax::document {

using Json = nlohmann::ordered_json;

// Of elements or segments. A real document of as many pages as Limits allow has fewer.
inline constexpr std::size_t max_parts_listed = 50'000;

class Findings {
 public:
  void enter_page(int number) { page_ = number; }

  void add(const std::string& clause, const std::string& message) {
    Json rule{{"clause", clause}, {"message", printable(message)}};
    if (page_ > 0) {
      rule["page"] = page_;
    }
    list_.push_back(std::move(rule));
  }
  void add(const std::vector<BrokenRule>& rules) {
    for (const BrokenRule& rule : rules) {
      add(rule.clause, rule.message);
    }
  }
  void add(const Error& error) { add("unreadable", error.message); }

  const Json& list() const { return list_; }

 private:
  int page_ = 0;
  Json list_ = Json::array();
};

Json json_of(Density density);
// With `decodes` as strict as the reader is.
t43::Description describe_t43(OctetView entity, const Limits& limits);
Json json_of(const t43::Description& entity, Findings& findings);

// Each adds what is said of the whole file to the report, and gives its pages.
Json describe_t503(Json& report, OctetView file, const Limits& limits, Findings& findings);
Json describe_jbig2(Json& report, OctetView file, const Limits& limits, Findings& findings);

std::string text_of_report(Json report);

}  // namespace huefax::document
