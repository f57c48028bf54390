#include "t30/session.hpp"

namespace huefax::t30 {

void add_identity(std::vector<Frame>& frames, Fcf fcf, const std::string& text) {
  if (!text.empty()) {
    frames.emplace_back(fcf, identity_field(text));
  }
}

}  // namespace huefax::t30
