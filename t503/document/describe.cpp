#include "t503/document/describe.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "t503/document/members.hpp"

namespace huefax::t503 {
namespace {

using ber::application;
using ber::context;

// The ASN.1 types. Those from `unknown` on are shown as one value.
enum class Type {
  outermost,
  profile,
  characteristics,
  non_basic,
  page_sizes,
  coding_features,
  presentation_features,
  codings,
  additional,
  colour_spaces,
  colour_space,
  scaling_choice,
  scaling,
  scale_and_offset,
  layout_object,
  layout_body,
  default_lists,
  page_defaults,
  presentation,
  raster_presentation,
  text_unit,
  content_attributes,
  raster_coding,
  unknown,
  octets,
  text,
  integer,
  number,
  object_id,
  dimensions,
  bits,
  density,
  interleaving,
  object_type,
  space_type,
  content,
};

struct Member {
  Type parent;
  ber::Tag tag;
  const char* name;
  Type type;
};

constexpr auto all_members = [] {
  using enum Type;
  return std::to_array<Member>({
      {outermost, context(0), "document-profile", profile},
      {outermost, context(2), "layout-object", layout_object},
      {outermost, context(3), "content-portion", text_unit},
      {outermost, context(4), "ApplicationCapabilities", characteristics},
      {profile, context(1), "specific-layout-structure", text},
      {profile, context(2), "document-characteristics", characteristics},
      {characteristics, context(0), "documentApplicationProfile", octets},
      {characteristics, context(1), "documentArchitectureClass", octets},
      {characteristics, context(2), "nonBasicDocCharacteristics", non_basic},
      {characteristics, context(6), "interchange-format-class", integer},
      {characteristics, context(9), "additional-doc-characteristics", additional},
      {non_basic, context(2), "page-dimensions", page_sizes},
      {non_basic, context(3), "ra-gr-coding-attributes", coding_features},
      {non_basic, context(4), "ra-gr-presentation-features", presentation_features},
      {non_basic, context(29), "types-of-coding", codings},
      {page_sizes, ber::sequence_tag, "Dimension-Pair", dimensions},
      {coding_features, context(4), "bit-per-colour-component", bits},
      {coding_features, context(5), "interleaving", interleaving},
      {coding_features, context(10), "subsampling", octets},
      {presentation_features, context(11), "pel-transmission-density", density},
      {codings, context(6), "Type-of-Coding", object_id},
      {additional, context(1), "colour-spaces-list", colour_spaces},
      {colour_spaces, ber::set_tag, "Colour-Space", colour_space},
      {colour_spaces, ber::sequence_tag, "Colour-Space", colour_space},
      {colour_space, context(0), "colour-space-id", integer},
      {colour_space, context(1), "colour-space-type", space_type},
      {colour_space, context(3), "colour-data-scaling", scaling_choice},
      {colour_space, context(4), "colour-data-scaling", scaling},
      {scaling_choice, ber::set_tag, "Colour-Data-Scaling", scaling},
      {scaling, context(0), "first-component", scale_and_offset},
      {scaling, context(1), "second-component", scale_and_offset},
      {scaling, context(2), "third-component", scale_and_offset},
      {scale_and_offset, context(0), "colour-scale", number},
      {scale_and_offset, context(1), "colour-offset", number},
      {layout_object, ber::integer_tag, "object-type", object_type},
      {layout_object, ber::set_tag, "descriptor-body", layout_body},
      {layout_body, application(1), "object-identifier", text},
      {layout_body, context(4), "dimensions", dimensions},
      {layout_body, context(6), "presentation-attributes", presentation},
      {layout_body, context(7), "default-value-lists", default_lists},
      {default_lists, context(2), "page-attributes", page_defaults},
      {page_defaults, context(1), "dimensions", dimensions},
      {page_defaults, context(3), "presentation-attributes", presentation},
      {presentation, application(2), "content-type", integer},
      {presentation, ber::object_id_tag, "content-architecture-class", object_id},
      {presentation, context(1), "raster-graphics-attributes", raster_presentation},
      {raster_presentation, context(0), "pel-path", integer},
      {raster_presentation, context(1), "line-progression", integer},
      {raster_presentation, context(2), "pel-transmission-density", density},
      {text_unit, ber::set_tag, "content-portion-attributes", content_attributes},
      {text_unit, ber::octet_string_tag, "content-information", content},
      {content_attributes, application(0), "content-identifier-layout", text},
      {content_attributes, context(0), "type-of-coding", integer},
      {content_attributes, context(6), "type-of-coding", object_id},
      {content_attributes, context(2), "coding-attributes", raster_coding},
      {raster_coding, context(0), "number-of-pels-per-line", integer},
      {raster_coding, context(1), "number-of-lines", integer},
      {raster_coding, context(2), "compression", integer},
      {raster_coding, context(3), "number-of-discarded-pels", integer},
      {raster_coding, context(4), "bit-per-colour-component", bits},
      {raster_coding, context(5), "interleaving-format", interleaving},
      {raster_coding, context(10), "subsampling", octets},
      {raster_coding, context(18), "number-of-lines-per-stripe", integer},
  });
}();

constexpr std::size_t max_shown = 24;

std::string shown_octets(OctetView octets, bool as_text) {
  const auto printable = [](std::uint8_t octet) { return octet >= ' ' && octet <= '~'; };
  if (octets.size() > max_shown) {
    return fmt::format("{} octets from '{}'H", octets.size(), to_hex(octets.first(8)));
  }
  return as_text && std::ranges::all_of(octets, printable)
             ? fmt::format("\"{}\"", std::string(octets.begin(), octets.end()))
             : fmt::format("'{}'H", to_hex(octets));
}

std::string shown_integer(Type type, std::int32_t value) {
  constexpr std::array orders{"pel", "line", "plane", "stripe"};
  constexpr std::array objects{"document-layout-root", "page-set", "page", "frame", "block"};
  const auto index = static_cast<std::uint32_t>(value);
  std::string meaning;
  if (type == Type::interleaving && index < orders.size()) {
    meaning = orders.at(index);
  } else if (type == Type::object_type && index < objects.size()) {
    meaning = objects.at(index);
  } else if (type == Type::density && dpi_of_code(value) != 0) {
    meaning = fmt::format("{} pels/25.4 mm", dpi_of_code(value));
  } else if (type == Type::space_type && value == cielab_code) {
    meaning = "CIELAB";
  }
  return meaning.empty() ? std::to_string(value) : fmt::format("{} ({})", value, meaning);
}

std::string shown_value(MemberReader& reader, const ber::Element& element, Type type) {
  switch (type) {
    case Type::unknown:
      return element.members.empty() ? shown_octets(element.value, false) : "";
    case Type::octets:
    case Type::text:
      return shown_octets(reader.octets(element), type == Type::text);
    case Type::content:
      return shown_octets(element.value, false);
    case Type::number:
      return fmt::format("{:.5g}", reader.number(element));
    case Type::object_id: {
      const ber::ObjectId id = reader.object_id(element);
      return ber::name(id) + (std::ranges::equal(id, t43_arcs) ? " (t.43)" : "");
    }
    case Type::dimensions: {
      const PageSize size = reader.page_size(element);
      return find_paper(size) == nullptr
                 ? name(size)
                 : fmt::format("{} x {} BMU ({})", size.width, size.height, name(size));
    }
    case Type::bits:
      return name(reader.bits(element));
    default:
      return shown_integer(type, reader.integer(element));
  }
}

const char* misprint_note(ber::Misprint misprint) {
  constexpr std::array notes{
      "", "its length is one short, as C.7.1 prints it", "it is marked constructed, as C.7 prints it",
      "its length is two too long, as C.7 prints it", "it has an end-of-contents too many, as C.7 prints it"};
  return notes.at(static_cast<std::size_t>(misprint));
}

// As deep as ber::Bounds let the element be.
NamedElement describe_member(const ber::Element& element, Type parent) {
  const auto* member = std::ranges::find_if(
      all_members, [&](const Member& each) { return each.parent == parent && each.tag == element.tag; });
  const bool known = member != all_members.end();
  const Type type = known ? member->type : Type::unknown;
  NamedElement named{known ? member->name : "unknown", ber::name(element.tag), element.offset, element.size};
  MemberReader reader;
  if (type >= Type::unknown) {
    named.value = shown_value(reader, element, type);
  }
  if (type <= Type::unknown) {
    for (const ber::Element& each : known ? reader.members(element) : element.members) {
      named.members.push_back(describe_member(each, type));
    }
  }
  named.note = reader.status() ? misprint_note(element.misprint) : reader.status().error().message;
  if (!reader.status()) {
    named.value.clear();
  }
  return named;
}

}  // namespace

NamedElement describe(const ber::Element& element) { return describe_member(element, Type::outermost); }

}  // namespace huefax::t503
