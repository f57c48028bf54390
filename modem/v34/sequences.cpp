#include "modem/v34/sequences.hpp"

#include <numbers>

#include "modem/v34/data/encoder.hpp"

namespace huefax::modem::v34 {

Point training_point(unsigned bits, bool sixteen_points) {
  return point_of({sixteen_points ? bits >> 2 & 3 : 0, bits & 3}).value() /
         std::sqrt(sixteen_points ? 10.0F : 2.0F);
}

Sequence s_and_s_bar(std::size_t s_length, std::size_t s_bar_length) {
  Sequence symbols(s_length + s_bar_length);
  for (std::size_t n = 0; n < symbols.size(); ++n) {
    symbols[n] = training_point((n % 2 == 0 ? 0 : 3) + (n < s_length ? 0 : 2), false);
  }
  return symbols;
}

Sequence pp() {
  Sequence symbols(pp_symbols);
  for (std::size_t i = 0; i < symbols.size(); ++i) {
    const std::size_t k = i / 4;
    const std::size_t twelfths = (k * (i % 4) + (k % 3 == 1 ? 4 : 0)) % 12;
    symbols[i] = std::polar(1.0F, std::numbers::pi_v<float> * static_cast<float>(twelfths) / 6);
  }
  return symbols;
}

Sequence trn(Role sender, bool sixteen_points, std::size_t length) {
  Scrambler scrambler(sender);
  Sequence symbols(length);
  for (Point& symbol : symbols) {
    symbol = training_point(scrambler.scramble(0xF, sixteen_points ? 4 : 2), sixteen_points);
  }
  return symbols;
}

Sequence b1(const DataMode& mode) {
  Encoder encoder(mode);
  Sequence symbols;
  for (std::size_t position = 0; symbols.size() < encoder.framing().data_frame_symbols();) {
    const Encoder::MappingFrame frame = encoder.encode({}, position);
    symbols.insert(symbols.end(), frame.sent.begin(), frame.sent.end());
  }
  return symbols;
}

Sequence pph(bool as_printed) {
  Sequence symbols(32);
  for (unsigned i = 0; i < symbols.size(); ++i) {
    const unsigned k = i / 2;
    const unsigned turns_anticlockwise = k * (k - (as_printed ? 1 : i % 2));
    symbols[i] = training_point(0U - turns_anticlockwise, false);
  }
  return symbols;
}

Sequence primary_preamble() { return joined(s_and_s_bar(s_symbols, s_bar_symbols), pp()); }

}  // namespace huefax::modem::v34
