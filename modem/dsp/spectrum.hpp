#pragma once

#include "modem/dsp/slice.hpp"

namespace huefax::modem {

// Fills in the slice's power and spectrum from its samples. Every processor gives the same values.
void measure_spectrum(Slice& slice);

}  // namespace huefax::modem
