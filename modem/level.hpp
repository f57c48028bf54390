#pragma once

namespace huefax::modem {

// Of every signal that we send.
inline constexpr float level_dbm0 = -14;  // which spandsp's V.21 sends by default
inline constexpr float level_rms = 3220;  // the same, where a sine at full scale is +3.14 dBm0 (G.711)

}  // namespace huefax::modem
