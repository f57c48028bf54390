#include "t82/header.hpp"

#include <fmt/format.h>

namespace huefax::t82 {
namespace {

constexpr std::uint8_t loop_bits = order::seq | order::ileave | order::smid;

}  // namespace

bool Header::stripe_interleaved() const {
  const int loops = order & loop_bits;
  return loops == (order::ileave | order::smid) || loops == order::seq ||
         loops == (order::seq | order::ileave);
}

bool Header::has_conforming_order() const {
  const int loops = order & loop_bits;
  return loops != order::smid && loops != loop_bits;
}

Header read_header(std::span<const std::uint8_t, Header::size> octets) {
  return {.first_layer = octets[0],
          .differential_layers = octets[1],
          .planes = octets[2],
          .fill = octets[3],
          .width = read_big_endian(octets.subspan(4, 4)),
          .height = read_big_endian(octets.subspan(8, 4)),
          .stripe_rows = read_big_endian(octets.subspan(12, 4)),
          .max_at_x = octets[16],
          .max_at_y = octets[17],
          .order = octets[18],
          .options = octets[19]};
}

void append_header(Octets& to, const Header& header) {
  for (const std::uint8_t field :
       {header.first_layer, header.differential_layers, header.planes, header.fill}) {
    to.push_back(field);
  }
  for (const std::uint32_t field : {header.width, header.height, header.stripe_rows}) {
    append_big_endian(to, field, 4);
  }
  for (const std::uint8_t field : {header.max_at_x, header.max_at_y, header.order, header.options}) {
    to.push_back(field);
  }
}

Status check_header(const Header& header) {
  const auto corrupt = [](const std::string& cause) {
    return Error{ErrorKind::corrupt, "the JBIG header " + cause};
  };
  if (header.fill != 0 || header.order > 0x0F || header.options > 0x7F) {
    return corrupt("has reserved bits set");
  }
  if (header.first_layer > header.differential_layers) {
    return corrupt("starts beyond its last layer");
  }
  if (header.planes == 0 || header.width == 0 || header.height == 0 || header.stripe_rows == 0) {
    return corrupt(fmt::format("describes an empty image ({} planes of {} x {} pixels, {} rows a stripe)",
                               header.planes, header.width, header.height, header.stripe_rows));
  }
  if (header.max_at_x > max_at_offset) {
    return corrupt(fmt::format("allows an AT offset of {}, beyond {}", header.max_at_x, max_at_offset));
  }
  if (header.planes > 1 && !header.has_conforming_order()) {
    return corrupt(fmt::format("names no order of stripes and planes (0x{:02X})", header.order));
  }
  if (header.differential_layers != 0) {
    return Error{ErrorKind::unsupported, fmt::format("the JBIG image is progressive ({} differential layers)",
                                                     header.differential_layers)};
  }
  if (header.planes > max_planes) {
    return Error{ErrorKind::unsupported,
                 fmt::format("the JBIG image has {} planes, more than {}", header.planes, max_planes)};
  }
  return {};
}

}  // namespace huefax::t82
