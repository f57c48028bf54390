#include "t43/rules.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "t43/decoder.hpp"
#include "t82/parser.hpp"

namespace huefax::t43 {
namespace {

using Effect = Breach::Effect;

constexpr std::size_t max_markers_listed = 256;
constexpr const char* table7 = "T.43 Table 7";

void check_fixed_fields(const t82::Header& bih, std::vector<Breach>& breaches) {
  struct Field {
    const char* name;
    int value;
    int fixed;
    Effect effect;
  };
  const auto order = [&](std::uint8_t bit) { return (bih.order & bit) != 0 ? 1 : 0; };
  const auto option = [&](std::uint8_t bit) { return bih.has(bit) ? 1 : 0; };
  for (const Field& field :
       {Field{"DL", bih.first_layer, 0, Effect::not_read},
        Field{"D", bih.differential_layers, 0, Effect::not_read}, Field{"MY", bih.max_at_y, 0, Effect::none},
        Field{"HITOLO", order(t82::order::hitolo), 0, Effect::none},
        Field{"SEQ", order(t82::order::seq), 0, Effect::none},
        Field{"ILEAVE", order(t82::order::ileave), 1, Effect::none},
        Field{"TPDON", option(t82::option::tpdon), 0, Effect::none},
        Field{"DPON", option(t82::option::dpon), 0, Effect::none},
        Field{"DPPRIV", option(t82::option::dppriv), 0, Effect::none},
        Field{"DPLAST", option(t82::option::dplast), 0, Effect::none}}) {
    if (field.value != field.fixed) {
      breaches.push_back(
          {table7, fmt::format("{} is {}, not {}", field.name, field.value, field.fixed), field.effect});
    }
  }
  if (bih.fill != 0 || bih.order > 0x0F || bih.options > 0x7F) {
    breaches.push_back({"T.82 6.2.2", "the JBIG header has reserved bits set", Effect::not_read});
  }
}

// Group 4 takes its widths from T.563, which are not checked.
void check_width(std::uint32_t width, const Header& header, std::vector<Breach>& breaches) {
  const std::uint32_t scale = header.dpi / 100;
  const std::array widths{864 * scale, 1024 * scale, 1216 * scale};
  if (header.service == Service::group3 && header.dpi % 100 == 0 && scale > 0 &&
      std::ranges::find(widths, width) == widths.end()) {
    breaches.push_back(
        {"T.43 Table 7, Note 4", fmt::format("the width is {}, where T.4 has {}, {} or {} at {} dpi", width,
                                             widths[0], widths[1], widths[2], header.dpi)});
  }
}

void check_bih(const t82::Header& bih, const std::optional<Header>& header, std::vector<Breach>& breaches) {
  check_fixed_fields(bih, breaches);
  if (bih.planes < 1 || bih.planes > t82::max_planes) {
    breaches.push_back(
        {table7, fmt::format("P is {}, not 1 to {}", bih.planes, t82::max_planes), Effect::not_read});
  }
  if (bih.planes > 1 && !bih.has_conforming_order()) {
    breaches.push_back({"T.82 Table 11", "SEQ, ILEAVE and SMID name no order", Effect::not_read});
  }
  if (bih.max_at_x > t82::max_at_offset) {
    breaches.push_back(
        {table7, fmt::format("MX is {}, over {}", bih.max_at_x, t82::max_at_offset), Effect::not_read});
  }
  if (bih.width == 0 || bih.height == 0) {
    breaches.push_back(
        {"T.82 6.2.2", fmt::format("the image is {} x {} pixels", bih.width, bih.height), Effect::not_read});
  }
  if (bih.stripe_rows != basic_stripe_rows) {
    if (bih.stripe_rows == 0 || bih.stripe_rows > bih.height) {
      breaches.push_back({table7, fmt::format("L0 is {}, not 128 or 1 to YD", bih.stripe_rows),
                          bih.stripe_rows == 0 ? Effect::not_read : Effect::none});
    }
    // T.503 Annex C lets Group 4 have shorter stripes too.
    const bool short_in_group4 =
        header && header->service == Service::group4 && bih.stripe_rows < basic_stripe_rows;
    if (bih.stripe_interleaved() && !short_in_group4) {
      breaches.push_back({"T.43 7.3.2.2",
                          fmt::format("stripe interleave has stripes of {} rows, not 128", bih.stripe_rows)});
    }
  }
  if (header) {
    if (bih.planes != header->plane_count()) {
      breaches.push_back(
          {"T.43 Table 7, Note 1",
           fmt::format("P is {}, but the header names {} planes", bih.planes, header->plane_count()),
           Effect::not_read});
    }
    check_width(bih.width, *header, breaches);
  }
}

std::string text_of(const t82::Segment& segment) {
  if (segment.marker == t82::Marker::atmove) {
    return fmt::format("ATMOVE to offset {} at row {} of stripe {} of plane {}", segment.at_offset,
                       segment.value, segment.stripe, segment.plane);
  }
  return segment.marker == t82::Marker::newlen ? fmt::format("NEWLEN to {} rows", segment.value)
                                               : fmt::format("COMMENT of {} octets", segment.value);
}

void add_segment(const t82::Segment& segment, std::size_t bie_start, Description& description) {
  if (segment.marker == t82::Marker::sdnorm || segment.marker == t82::Marker::sdrst) {
    ++description.sde_count;
    description.reset_count += segment.marker == t82::Marker::sdrst ? 1 : 0;
    description.plane_octets[segment.plane] += segment.size;
    return;
  }
  if (++description.marker_count <= max_markers_listed) {
    description.markers.push_back(
        {segment.marker, bie_start + segment.position, segment.plane, segment.stripe, text_of(segment)});
  }
  if (segment.fault && description.breaches.size() < 2 * max_markers_listed) {
    description.breaches.push_back({"T.82 6.2.6", segment.fault->message, Effect::not_read});
  }
}

// The size of the BIE, if it is whole.
std::optional<std::size_t> describe_bie(OctetView input, std::size_t bie_start, Description& description) {
  t82::Parser parser;
  if (input.size() >= t82::Header::size) {
    OctetView bih = input.first(t82::Header::size);
    input = input.subspan(bih.size());
    const bool can_follow = parser.next(bih).ok();
    description.bih = parser.header();
    description.height = parser.height();
    description.plane_octets.resize(description.bih->planes);
    check_bih(*description.bih, description.header, description.breaches);
    if (!can_follow) {
      return std::nullopt;
    }
  }
  Status status;
  while (status && !input.empty() && !parser.ended()) {
    const Result<std::optional<t82::Segment>> segment = parser.next(input);
    if (!segment) {
      status = segment.error();
    } else if (*segment) {
      add_segment(**segment, bie_start, description);
    }
  }
  description.height = parser.height();
  if (status) {
    status = parser.finish();
  }
  if (!status) {
    description.breaches.push_back({"T.82 6.2", status.error().message, Effect::not_read});
    return std::nullopt;
  }
  return parser.size();
}

void describe_structure(OctetView entity, Description& description) {
  HeaderReader reader;
  OctetView rest = entity;
  const Status read = reader.feed(rest);
  description.entries = reader.entries();
  description.breaches = reader.breaches();
  description.version = reader.version();
  if (reader.has_header()) {
    description.header = reader.header();
  }
  if (!reader.ended()) {
    description.breaches.push_back({"T.43 7.2.1",
                                    read ? "the data ends before the ECIH entry" : read.error().message,
                                    Effect::not_read});
    return;
  }
  const std::optional<std::size_t> bie_size = describe_bie(rest, reader.size(), description);
  if (!bie_size) {
    return;
  }
  rest = rest.subspan(*bie_size);
  if (rest.size() < ending_marker.size() ||
      !std::equal(ending_marker.begin(), ending_marker.end(), rest.begin())) {
    description.breaches.push_back(
        {"T.43 7.1", "the ending marker, FF A9, does not follow the JBIG image", Effect::not_read});
    return;
  }
  description.padding = rest.size() - ending_marker.size();
  description.size = entity.size() - description.padding;
}

// Only an index can be wrong once the structure is right, so other types need not be decoded.
void try_decoding(OctetView entity, const Limits& limits, Description& description) {
  Decoder decoder(limits);
  description.decodes = decoder.feed(entity);
  if (description.decodes) {
    description.decodes = decoder.finish();
  }
  if (!decoder.outline() || !decoder.outline()->header.has_palette()) {
    return;
  }
  std::vector<std::uint16_t> samples;
  while (decoder.rows_ready() > 0) {
    samples.resize(std::size_t{std::min(decoder.rows_ready(), basic_stripe_rows)} * decoder.outline()->width);
    if (const Status read = decoder.read(samples); !read) {
      description.breaches.push_back({"T.43 6.2.2", read.error().message, Effect::not_read});
      if (description.decodes) {
        description.decodes = read;
      }
      return;
    }
  }
}

}  // namespace

Description describe(OctetView entity, const Limits& limits) {
  Description description;
  describe_structure(entity, description);
  try_decoding(entity, limits, description);
  return description;
}

}  // namespace huefax::t43
