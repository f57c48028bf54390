#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "document/inspect/report.hpp"

namespace huefax::document {
namespace {

std::string as_words(const Json& value) {
  if (value.is_boolean()) {
    return value.get<bool>() ? "yes" : "no";
  }
  if (value.is_array()) {
    std::string text;
    for (const Json& item : value) {
      text += (text.empty() ? "" : ", ") + item.dump();
    }
    return text.empty() ? "none" : text;
  }
  if (value.is_null()) {
    return "not stated";
  }
  return value.is_string() ? value.get<std::string>() : value.dump();
}

void write_text(std::string& to, const Json& facts, int indent) {
  constexpr int value_column = 26;
  for (const auto& item : facts.items()) {
    std::string label = item.key();
    std::replace(label.begin(), label.end(), '_', ' ');
    const Json& value = item.value();
    if (value.is_object()) {
      to += fmt::format("{:{}}{}\n", "", indent, label);
      write_text(to, value, indent + 2);
      continue;
    }
    const bool line_each = value.is_array() && !value.empty() && value[0].is_string();
    for (const Json& line : line_each ? value : Json::array({value})) {
      to += fmt::format("{:{}}{:{}} {}\n", "", indent, std::exchange(label, ""), value_column - indent,
                        as_words(line));
    }
  }
}

// A line for each BER element: its offset, then its name, tag and value, indented by its depth.
void write_elements(std::string& to, const Json& elements, int depth) {
  for (const Json& element : elements) {
    to += fmt::format("{:>9}  {:{}}{} {}", as_words(element["offset"]), "", 2 * depth,
                      as_words(element["name"]), as_words(element["tag"]));
    to += element.contains("value") ? " = " + as_words(element["value"]) : "";
    to += element.contains("note") ? "  -- " + as_words(element["note"]) + "\n" : "\n";
    if (element.contains("members")) {
      write_elements(to, element["members"], depth + 1);
    }
  }
}

void write_segments(std::string& to, const Json& segments) {
  constexpr auto columns = "{:>9} {:>7} {:>5} {:>9}  {}\n";
  to += segments.empty() ? "" : fmt::format(columns, "at octet", "segment", "page", "data", "type");
  for (const Json& segment : segments) {
    const std::string detail = as_words(segment["detail"]);
    const Json& referred = segment["refers_to"];
    to += fmt::format(columns, as_words(segment["offset"]), as_words(segment["number"]),
                      as_words(segment["page"]), as_words(segment["data_octets"]),
                      as_words(segment["type"]) + (detail.empty() ? "" : ": " + detail) +
                          (referred.empty() ? "" : "; refers to " + as_words(referred)));
  }
}

void write_profiles(std::string& to, const Json& profiles) {
  for (const Json& profile : profiles) {
    to += fmt::format("profile {} ({}): {}\n", as_words(profile["profile"]), as_words(profile["name"]),
                      profile["met"].get<bool>() ? "met" : "not met");
    for (const Json& row : profile["broken_rows"]) {
      const auto others = row["segment_count"].get<std::size_t>() - 1;
      to += fmt::format("  row {} ({}), segment {} at octet {}{}: {}\n", as_words(row["row"]),
                        as_words(row["name"]), as_words(row["segment"]), as_words(row["offset"]),
                        others > 0 ? fmt::format(" and {} more", others) : "", as_words(row["reason"]));
    }
  }
}

Json take_member(Json& object, const char* key) {
  Json member = std::move(object[key]);
  object.erase(key);
  return member;
}

}  // namespace

std::string text_of_report(Json report) {
  const Json rules = take_member(report, "broken_rules");
  const Json structure = take_member(report, "structure");
  const Json segments = take_member(report, "segments");
  const Json profiles = take_member(report, "profiles");
  Json pages = take_member(report, "pages");
  std::string text;
  write_text(text, report, 0);
  text += structure.empty() ? "" : "structure, by octet\n";
  write_elements(text, structure, 0);
  write_segments(text, segments);
  write_profiles(text, profiles);
  for (Json& page : pages) {
    text += fmt::format("page {} of {}\n", as_words(page["page"]), pages.size());
    page.erase("page");
    write_text(text, page, 2);
  }
  text += rules.empty() ? "No rule is broken.\n" : "Broken rules:\n";
  for (const Json& rule : rules) {
    const std::string page = rule.contains("page") ? fmt::format("page {}: ", as_words(rule["page"])) : "";
    text += fmt::format("  {}{}: {}\n", page, as_words(rule["clause"]), as_words(rule["message"]));
  }
  return text;
}

}  // namespace huefax::document
