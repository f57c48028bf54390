#pragma once

#include <optional>
#include <string>

#include "base/enum_set.hpp"
#include "base/octets.hpp"

// What CI, CM and JM say (V.8 clauses 5 and 6).
namespace huefax::modem::v8 {

// Table 3, by the value of its option bits.
enum class CallFunction { reserved, h324, textphone, videotex, send_fax, receive_fax, data, extended };

// Table 4, in the order of preference.
enum class Mode {
  v34_duplex,
  v34_half_duplex,
  v32,
  v22,
  v17,
  v29,
  v27ter,
  v26ter,
  v26bis,
  v23_duplex,
  v23_half_duplex,
  v21,
};

struct Menu {
  CallFunction function = CallFunction::send_fax;
  EnumSet<Mode> modes;
  std::size_t mode_octets = 2;  // up to 3; CI has none
  // These are read, and never written.
  bool lapm = false;
  bool pcm = false;

  bool is_fax() const { return function == CallFunction::send_fax || function == CallFunction::receive_fax; }
  bool selects_v34_fax() const {
    return is_fax() && modes.has(Mode::v34_half_duplex) && !modes.has(Mode::v34_duplex);
  }
  bool operator==(const Menu&) const = default;
};

// The octets after the synchronisation bits.
Octets write(const Menu& menu);
std::optional<Menu> read_menu(OctetView octets);  // none unless the call function comes first

// 7.4 and 8.2.3: a fax's answer to a CM.
Menu joint_menu(const Menu& call_menu, EnumSet<Mode> ours);

std::string describe(const Menu& menu);

}  // namespace huefax::modem::v8
