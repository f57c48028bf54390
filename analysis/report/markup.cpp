#include "analysis/report/markup.hpp"

#include <openssl/evp.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace huefax::analysis {
namespace {

constexpr int most_characters_shown = 600;

struct Utf8Character {
  char32_t code = 0;
  std::size_t size = 0;  // zero if the octets are not UTF-8
};

// RFC 3629, section 3.
Utf8Character first_character(std::string_view text) {
  const auto lead = static_cast<std::uint8_t>(text.front());
  if (lead < 0x80) {
    return {lead, 1};
  }
  const std::size_t size = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < size) {
    return {};
  }
  char32_t code = lead & (0x7FU >> size);
  for (const char octet : text.substr(1, size - 1)) {
    if ((octet & 0xC0) != 0x80) {
      return {};
    }
    code = code << 6 | (octet & 0x3F);
  }
  constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code < least[size] || code > 0x10FFFF || surrogate ? Utf8Character() : Utf8Character{code, size};
}

// Controls, marks of direction, characters of no width, tags and non-characters.
bool is_unseen(char32_t code) {
  constexpr std::array<std::pair<char32_t, char32_t>, 12> ranges{{{0x00, 0x1F},
                                                                  {0x7F, 0x9F},
                                                                  {0xAD, 0xAD},
                                                                  {0x61C, 0x61C},
                                                                  {0x180E, 0x180E},
                                                                  {0x200B, 0x200F},
                                                                  {0x2028, 0x202E},
                                                                  {0x2060, 0x206F},
                                                                  {0xFDD0, 0xFDEF},
                                                                  {0xFEFF, 0xFEFF},
                                                                  {0xFFF9, 0xFFFB},
                                                                  {0xE0000, 0xE007F}}};
  return (code & 0xFFFE) == 0xFFFE ||
         std::ranges::any_of(ranges, [=](auto range) { return code >= range.first && code <= range.second; });
}

std::string tick_label(long seconds, long step) {
  if (step >= 3600) {
    return fmt::format("{} h", seconds / 3600);
  }
  return step >= 60 ? fmt::format("{} min", seconds / 60) : fmt::format("{} s", seconds);
}

}  // namespace

std::string Markup::escaped(std::string_view text) {
  std::string html;
  for (int shown = 0; !text.empty() && shown < most_characters_shown; ++shown) {
    const Utf8Character character = first_character(text);
    const auto code = static_cast<std::uint32_t>(character.code);
    if (character.size == 0) {
      html += fmt::format("\\x{:02X}", static_cast<std::uint8_t>(text.front()));
    } else if (is_unseen(code)) {
      html += fmt::format("[U+{:04X}]", code);
    } else if (std::string_view("<>&\"'").find(text.front()) != std::string_view::npos) {
      html += fmt::format("&#{};", code);
    } else {
      html += text.substr(0, character.size);
    }
    text.remove_prefix(std::max<std::size_t>(character.size, 1));
  }
  return text.empty() ? html : html + "…";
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
