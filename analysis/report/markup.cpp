#include "analysis/report/markup.hpp"

#include <openssl/evp.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "base/text.hpp"

namespace huefax::analysis {
namespace {

constexpr int most_characters_shown = 600;

std::string tick_label(long seconds, long step) {
  if (step >= 3600) {
    return fmt::format("{} h", seconds / 3600);
  }
  return step >= 60 ? fmt::format("{} min", seconds / 60) : fmt::format("{} s", seconds);
}

}  // namespace

std::string Markup::escaped(std::string_view text) {
  std::string html;
  for (const char octet : printable(text, Escaping::code_point, most_characters_shown)) {
    const bool special = std::string_view("<>&\"'").find(octet) != std::string_view::npos;
    html += special ? fmt::format("&#{};", int{octet}) : std::string(1, octet);
  }
  return html;
}

Markup Markup::base64(OctetView octets) {
  Markup digits;
  digits.html_.resize((octets.size() + 2) / 3 * 4 + 1);
  digits.html_.resize(EVP_EncodeBlock(reinterpret_cast<unsigned char*>(digits.html_.data()), octets.data(),
                                      static_cast<int>(octets.size())));
  return digits;
}

std::string with_commas(std::uint64_t number) {
  std::string digits = std::to_string(number);
  for (std::size_t at = digits.size(); at > 3; at -= 3) {
    digits.insert(at - 3, 1, ',');
  }
  return digits;
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", with_commas(count), noun, count == 1 ? "" : "s");
}

std::string span_text(double seconds) {
  const long whole = std::lround(seconds);
  if (whole < 100) {
    return fmt::format("{:.{}f} s", seconds, seconds < 0.095 ? 2 : 1);
  }
  return whole < 3600 ? fmt::format("{} min {} s", whole / 60, whole % 60)
                      : fmt::format("{} h {} min", whole / 3600, whole / 60 % 60);
}

std::string clock_text(double seconds) {
  const long hundredths = std::lround(seconds * 100);
  const long whole = hundredths / 100;
  if (whole >= 3600) {
    return fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
  }
  return fmt::format("{}:{:02}.{:02}", whole / 60, whole % 60, hundredths % 100);
}

void add_listed(std::string& list, std::string_view item, std::string_view separator) {
  list += list.empty() || item.empty() ? "" : separator;
  list += item;
}

Markup nothing_to_show(std::string_view why) { return Markup(R"(<p class="nothing">{}</p>)", why); }

Markup time_axis(double seconds, int height) {
  constexpr double most_ticks = 6;
  constexpr std::array<long, 13> steps{1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600};
  const auto* fitting = std::ranges::find_if(
      steps, [=](long step) { return seconds < most_ticks * static_cast<double>(step); });
  const long step = fitting != steps.end() ? *fitting : 3600 * std::lround(seconds / most_ticks / 3600 + 0.5);
  Markup axis;
  for (long tick = 0; static_cast<double>(tick) < seconds * 0.97; tick += step) {
    axis.add(R"(<line class="grid" x1="{0:.2f}%" x2="{0:.2f}%" y2="{1}"/>)"
             R"(<text x="{0:.2f}%" y="{2}" text-anchor="middle">{3}</text>)",
             100 * static_cast<double>(tick) / seconds, height + 4, height + 17, tick_label(tick, step));
  }
  return axis;
}

}  // namespace huefax::analysis
