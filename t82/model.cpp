#include "t82/model.hpp"

#include <algorithm>

namespace huefax::t82 {

Model::Model(std::uint32_t width, bool two_line_template)
    : width_(width),
      two_line_(two_line_template),
      stride_((row_octets(width) / margin + 3) * margin),
      rows_(3 * stride_) {
  reset();
}

void Model::reset() {
  std::ranges::fill(rows_, 0);
  above2_ = margin;
  above_ = margin;
  row_ = margin + stride_;
  at_offset = 0;
  was_typical = false;
}

}  // namespace huefax::t82
