#pragma once

#include <fmt/format.h>

#include <string>
#include <string_view>
#include <type_traits>

#include "base/octets.hpp"

namespace huefax::analysis {

// HTML. Text can enter it only by being escaped, so nothing that a caller sent can become a tag.
class Markup {
 public:
  Markup() = default;

  // As fmt::format. The pattern must be a literal; each argument that is text is escaped, and cut if long.
  template <std::size_t size, typename... Arguments>
  explicit Markup(const char (&pattern)[size], const Arguments&... arguments) {
    add(pattern, arguments...);
  }
  template <std::size_t size, typename... Arguments>
  void add(const char (&pattern)[size], const Arguments&... arguments) {
    fill(pattern, safe(arguments)...);
  }

  void operator+=(const Markup& more) { html_ += more.html_; }
  bool empty() const { return html_.empty(); }
  const std::string& html() const { return html_; }

  static Markup base64(OctetView octets);

 private:
  static std::string escaped(std::string_view text);

  template <typename Argument>
  static auto safe(const Argument& argument) {
    if constexpr (std::is_same_v<Argument, Markup>) {
      return std::string_view(argument.html_);
    } else if constexpr (std::is_arithmetic_v<Argument> && !std::is_same_v<Argument, char>) {
      return argument;
    } else {
      return escaped(argument);
    }
  }

  template <typename... Safe>
  void fill(std::string_view pattern, const Safe&... arguments) {
    html_ += fmt::vformat(pattern, fmt::make_format_args(arguments...));
  }

  std::string html_;
};

std::string with_commas(std::uint64_t number);
std::string counted(std::uint64_t count, std::string_view noun);  // "1 page", "1,200 pages"
std::string span_text(double seconds);                            // "9.4 s", "3 min 20 s", "2 h 5 min"
std::string clock_text(double seconds);                           // "9.40", "3:20.00"

// Adds to a list in words, unless the item is empty.
void add_listed(std::string& list, std::string_view item, std::string_view separator = ", ");

// Says that a section has nothing to show, and why.
Markup nothing_to_show(std::string_view why);

// Lines and labels for the seconds of a call, below a chart of this height and of any width.
Markup time_axis(double seconds, int height);

}  // namespace huefax::analysis
