#include "modem/class1/dle.hpp"

#include <utility>

namespace huefax::modem {

void append_shielded(Octets& stream, OctetView data) {
  for (const std::uint8_t octet : data) {
    if (octet == ascii::dle) {
      stream.push_back(octet);
    }
    stream.push_back(octet);
  }
}

void append_stream_end(Octets& stream) {
  stream.push_back(ascii::dle);
  stream.push_back(ascii::etx);
}

bool DleDecoder::put(std::uint8_t octet, Octets& data) {
  if (!std::exchange(after_dle_, false)) {
    after_dle_ = octet == ascii::dle;
    if (!after_dle_) {
      data.push_back(octet);
    }
    return false;
  }
  if (octet == ascii::dle || octet == ascii::sub) {
    data.insert(data.end(), octet == ascii::sub ? 2 : 1, ascii::dle);
  }
  return octet == ascii::etx;
}

}  // namespace huefax::modem
