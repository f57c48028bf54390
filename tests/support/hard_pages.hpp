#pragma once

#include <array>
#include <filesystem>
#include <set>
#include <string>
#include <string_view>

// Generated pages with known text, of the kinds that are hard to read in black and white.
namespace huefax::test {

enum class HardKind { tints, watermark, small_grey_print, shadow, faint_ink };
inline constexpr std::array<std::string_view, 5> hard_kind_names{"tints", "watermarks", "small grey print",
                                                                 "shadows", "faint ink"};

using Tokens = std::multiset<std::string>;

struct HardPage {
  Tokens words;          // and numbers
  std::string bar_code;  // its digits, in Interleaved 2 of 5
};

// Writes it as a PDF. The last two kinds are scans.
HardPage make_hard_page(HardKind kind, unsigned seed, const std::filesystem::path& pdf, int lines = 14);

// Those of the words that tesseract reads in a picture.
Tokens words_read(const std::filesystem::path& picture, const Tokens& words);
std::set<std::string> bar_codes_read(const std::filesystem::path& picture);

}  // namespace huefax::test
