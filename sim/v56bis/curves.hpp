#pragma once

#include <array>

// V.56 bis Annex A.
namespace huefax::sim::v56bis {

// From 100 Hz to 4 kHz, in steps of 100 Hz. Where a table stops short, its last value is held.
using Curve = std::array<float, 40>;

struct Response {
  Curve loss_db{};
  Curve delay_ms{};
};

enum class Loop { eia_1, etsi_2, eia_2, eia_3, etsi_1, eia_4, eia_5, eia_6, eia_7 };

Response response_of(Loop loop);  // with its loss at 1 kHz

// By the numbers in their names, as in AD-7 and EDD-3. Number 0 is flat.
Response trunk_response(int attenuation, int delay);

// Of each of so many PCM links in tandem.
Response codec_response(int links);

}  // namespace huefax::sim::v56bis
