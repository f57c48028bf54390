#include "t30/call_log.hpp"

#include <algorithm>

namespace huefax::t30 {

Mode mode_of(const Selection& selection) {
  return {selection.rate.modulation, selection.rate.bits_per_second, selection.ecm, selection.short_frames,
          selection.format};
}

void note_remote_party(RemoteParty& remote, const Frame& frame) {
  using enum Fcf;
  constexpr std::size_t most_non_standard_frames = 8;
  if (frame.fcf == csi || frame.fcf == cig || frame.fcf == tsi) {
    remote.ident = identity_text(frame.fif);
  } else if (frame.fcf == sub) {
    remote.subaddress = identity_text(frame.fif);
  } else if (frame.fcf == sep) {
    remote.polling_address = identity_text(frame.fif);
  } else if (frame.fcf == nsf || frame.fcf == nsc || frame.fcf == nss) {
    NonStandardFrame heard{name(frame.fcf), frame.fif};
    std::vector<NonStandardFrame>& known = remote.non_standard;
    if (known.size() < most_non_standard_frames && std::ranges::find(known, heard) == known.end()) {
      known.push_back(std::move(heard));
    }
  }
}

}  // namespace huefax::t30
