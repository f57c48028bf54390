#include "modem/v8/menu.hpp"

#include <algorithm>
#include <array>
#include <string_view>

namespace huefax::modem::v8 {
namespace {

// Table 2, with the zero that marks a category octet.
constexpr unsigned category_mask = 0x1F;
constexpr unsigned call_function_tag = 0x01;
constexpr unsigned modulation_tag = 0x05;
constexpr unsigned pcm_tag = 0x07;
constexpr unsigned lapm_octet = 0x2A;
constexpr unsigned extension_mask = 0x38;
constexpr unsigned extension_mark = 0x10;
constexpr std::size_t most_mode_octets = 3;

struct ModeBit {
  Mode mode;
  std::size_t octet;
  unsigned bit;
  std::string_view name;
};
constexpr std::array<ModeBit, 12> mode_bits = {{{Mode::v34_duplex, 0, 6, "V.34 duplex"},
                                                {Mode::v34_half_duplex, 0, 7, "V.34 half-duplex"},
                                                {Mode::v32, 1, 0, "V.32bis"},
                                                {Mode::v22, 1, 1, "V.22bis"},
                                                {Mode::v17, 1, 2, "V.17"},
                                                {Mode::v29, 1, 6, "V.29"},
                                                {Mode::v27ter, 1, 7, "V.27ter"},
                                                {Mode::v26ter, 2, 0, "V.26ter"},
                                                {Mode::v26bis, 2, 1, "V.26bis"},
                                                {Mode::v23_duplex, 2, 2, "V.23 duplex"},
                                                {Mode::v23_half_duplex, 2, 6, "V.23 half-duplex"},
                                                {Mode::v21, 2, 7, "V.21"}}};

constexpr std::array<std::string_view, 8> function_names = {
    "reserved function", "H.324",         "textphone", "videotex",
    "fax from caller",   "fax to caller", "data",      "extended function"};

void read_modes(OctetView category, Menu& menu) {
  menu.mode_octets = std::min(category.size(), most_mode_octets);
  for (const ModeBit& row : mode_bits) {
    menu.modes.set(row.mode, row.octet < category.size() && (category[row.octet] >> row.bit & 1) != 0);
  }
}

}  // namespace

Octets write(const Menu& menu) {
  std::array<unsigned, 1 + most_mode_octets> octets = {
      call_function_tag | static_cast<unsigned>(menu.function) << 5, modulation_tag, extension_mark,
      extension_mark};
  for (const ModeBit& row : mode_bits) {
    octets.at(1 + row.octet) |= menu.modes.has(row.mode) ? 1U << row.bit : 0;
  }
  return {octets.begin(), octets.begin() + 1 + std::min(menu.mode_octets, most_mode_octets)};
}

// Clause 10: what is not known is passed over.
std::optional<Menu> read_menu(OctetView octets) {
  if (octets.empty() || (octets[0] & category_mask) != call_function_tag) {
    return std::nullopt;
  }
  Menu menu{.function = static_cast<CallFunction>(octets[0] >> 5), .mode_octets = 0};
  while (!octets.empty()) {
    std::size_t size = 1;
    while (size < octets.size() && (octets[size] & extension_mask) == extension_mark) {
      ++size;
    }
    if ((octets[0] & category_mask) == modulation_tag) {
      read_modes(octets.first(size), menu);
    }
    menu.lapm = menu.lapm || octets[0] == lapm_octet;
    menu.pcm = menu.pcm || ((octets[0] & category_mask) == pcm_tag && octets[0] != pcm_tag);
    octets = octets.subspan(size);
  }
  return menu;
}

Menu joint_menu(const Menu& call_menu, EnumSet<Mode> ours) {
  Menu joint{.mode_octets = call_menu.mode_octets};
  if (call_menu.is_fax()) {
    joint.function = call_menu.function;
    joint.modes = call_menu.modes & ours;
  }
  return joint;
}

std::string describe(const Menu& menu) {
  std::string text(function_names.at(static_cast<std::size_t>(menu.function)));
  std::string_view separator = ": ";
  const auto add = [&](bool present, std::string_view name) {
    if (present) {
      text.append(separator).append(name);
      separator = ", ";
    }
  };
  add(menu.pcm, "V.90");
  for (const ModeBit& row : mode_bits) {
    add(menu.modes.has(row.mode), row.name);
  }
  add(menu.modes.empty() && menu.mode_octets > 0, "no modulation");
  add(menu.lapm, "LAPM");
  return text;
}

}  // namespace huefax::modem::v8
