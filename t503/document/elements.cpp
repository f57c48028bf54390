#include "t503/document/elements.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "t503/document/members.hpp"

namespace huefax::t503 {
namespace {

using ber::context;

constexpr std::size_t max_identifier_size = 64;

template <typename T>
Result<T> unless_refused(const MemberReader& reader, T value) {
  return reader.status() ? Result<T>(std::move(value)) : reader.status().error();
}

Octets encode_if_given(ber::Tag tag, std::optional<std::int32_t> value) {
  return value ? ber::integer(tag, *value) : Octets{};
}

std::optional<std::int32_t> integer_if_given(MemberReader& reader, const ber::Element& parent, ber::Tag tag) {
  const ber::Element& member = reader.optional(parent, tag);
  return member.tag == tag ? std::optional(reader.integer(member)) : std::nullopt;
}

// Table C.3's document characteristics have the members and tags of the capabilities.
Result<Capabilities> capabilities_in(const ber::Element& profile) {
  if (profile.tag == capabilities_tag) {
    return decode_capabilities(profile);
  }
  if (profile.tag != profile_tag) {
    return profile.fault(fmt::format("{} is not a document profile", ber::name(profile.tag)));
  }
  MemberReader reader;
  const ber::Element& characteristics = reader.required(profile, context(2), "document-characteristics");
  return reader.status() ? read_capabilities(characteristics) : reader.status().error();
}

// A page has these two at [4] and [6], and a default value list at [1] and [3].
void read_layout(MemberReader& reader, const ber::Element& parent, ber::Tag dimensions, ber::Tag presentation,
                 PageLayout& layout) {
  if (const ber::Element& pair = reader.optional(parent, dimensions); pair.tag == dimensions) {
    layout.size = reader.page_size(pair);
  }
  const ber::Element& raster = reader.optional(reader.optional(parent, presentation), context(1));
  constexpr std::int32_t rightwards = 0;
  constexpr std::int32_t downwards = 3;
  if (integer_if_given(reader, raster, context(0)).value_or(rightwards) != rightwards ||
      integer_if_given(reader, raster, context(1)).value_or(downwards) != downwards) {
    reader.refuse(raster, "pels do not run from left to right and top to bottom", ErrorKind::unsupported);
  }
  if (const auto code = integer_if_given(reader, raster, context(2))) {
    layout.dpi = dpi_of_code(*code);
    if (!resolution_of(layout.dpi)) {
      reader.refuse(raster,
                    fmt::format("pel-transmission-density {} is not 200, 300 or 400 pels/25.4 mm", *code),
                    ErrorKind::unsupported);
    }
  }
}

Octets encode_content_attributes(const ContentAttributes& attributes) {
  const auto& identifier = attributes.identifier;
  const auto& interleave = attributes.interleave;
  const std::vector<Octets> coding{
      encode_if_given(context(0), attributes.pels_per_line),
      encode_if_given(context(1), attributes.lines),
      encode_if_given(context(3), attributes.discarded_pels),
      attributes.bits ? encode_bits(*attributes.bits) : Octets{},
      interleave ? ber::integer(context(5), interleave == t43::Interleave::plane ? plane_code : stripe_code)
                 : Octets{},
      attributes.states_subsampling ? encode_subsampling() : Octets{}};
  return ber::constructed(
      ber::set_tag,
      {identifier ? ber::primitive(ber::application(0), Octets(identifier->begin(), identifier->end()))
                  : Octets{},
       encode_t43_coding(),
       std::ranges::all_of(coding, &Octets::empty) ? Octets{} : ber::constructed(context(2), coding)});
}

void read_coding_attributes(MemberReader& reader, const ber::Element& coding, ContentAttributes& attributes) {
  attributes.pels_per_line = integer_if_given(reader, coding, context(0));
  attributes.lines = integer_if_given(reader, coding, context(1));
  attributes.discarded_pels = integer_if_given(reader, coding, context(3));
  if (const ber::Element& bits = reader.optional(coding, context(4)); bits.tag == context(4)) {
    attributes.bits = reader.bits(bits);
    if (sub_modes(*attributes.bits).empty()) {
      reader.refuse(bits,
                    fmt::format("bits per colour component {} is no mode class", name(*attributes.bits)),
                    ErrorKind::unsupported);
    }
  }
  if (const auto code = integer_if_given(reader, coding, context(5))) {
    attributes.interleave = code == plane_code ? t43::Interleave::plane : t43::Interleave::stripe;
    if (code != plane_code && code != stripe_code) {
      reader.refuse(coding, fmt::format("interleaving {} is neither plane nor stripe", *code),
                    ErrorKind::unsupported);
    }
  }
  const ber::Element& subsampling = reader.optional(coding, context(10));
  attributes.states_subsampling = subsampling.tag == context(10);
  if (attributes.states_subsampling && !std::ranges::equal(reader.octets(subsampling), no_subsampling)) {
    reader.refuse(subsampling, "the subsampling is not 1:1:1, and T.43 has no other", ErrorKind::unsupported);
  }
}

ContentAttributes read_content_attributes(MemberReader& reader, const ber::Element& set) {
  ContentAttributes attributes;
  if (!reader.is_t43_coding(reader.optional(set, context(6)))) {
    reader.refuse(set, "the type of coding is not T.43, {0 0 20 43 0}", ErrorKind::unsupported);
  }
  if (const ber::Element* identifier = set.find(ber::application(0))) {
    const Octets text = reader.octets(*identifier);
    attributes.identifier.emplace(text.begin(), text.end());
    if (text.size() > max_identifier_size ||
        attributes.identifier->find_first_not_of("0123456789 ") != std::string::npos) {
      reader.refuse(*identifier, "the content identifier is not a short row of numbers");
    }
  }
  read_coding_attributes(reader, reader.optional(set, context(2)), attributes);
  return attributes;
}

}  // namespace

Octets encode_profile(const Characteristics& values) {
  const Capabilities fixed;
  std::vector<Octets> characteristics = encode_characteristics(values, true);
  characteristics.insert(characteristics.begin(), {ber::primitive(context(0), fixed.profile),
                                                   ber::primitive(context(1), fixed.architecture_class)});
  const Octets present{'1'};
  return ber::constructed(
      profile_tag, {ber::primitive(context(1), present), ber::constructed(context(2), characteristics)});
}

Result<Characteristics> decode_profile(const ber::Element& element) {
  auto capabilities = capabilities_in(element);
  if (!capabilities) {
    return capabilities.error();
  }
  if (Status ours = check_annex_c(*capabilities); !ours) {
    return element.fault(ours.error().message, ours.error().kind);
  }
  return std::move(capabilities->values);
}

Octets encode_layout_root() {
  return ber::constructed(layout_object_tag,
                          {ber::integer(ber::integer_tag, static_cast<int>(ObjectType::root))});
}

Octets encode_layout_page(const PageLayout& layout) {
  std::vector<Octets> body;
  if (layout.size != PageSize{}) {
    body.push_back(encode_page_size(context(4), layout.size));
  }
  if (layout.dpi != basic_dpi) {
    body.push_back(ber::constructed(
        context(6), {ber::constructed(context(1), {encode_density(context(2), layout.dpi)})}));
  }
  return ber::constructed(layout_object_tag,
                          {ber::integer(ber::integer_tag, static_cast<int>(ObjectType::page)),
                           body.empty() ? Octets{} : ber::constructed(ber::set_tag, body)});
}

Result<LayoutObject> decode_layout_object(const ber::Element& element, const PageLayout& defaults) {
  MemberReader reader;
  const std::int32_t type = reader.integer(reader.required(element, ber::integer_tag, "object-type"));
  if (type < 0 || type > static_cast<int>(ObjectType::block)) {
    reader.refuse(element, fmt::format("object-type {} is not defined", type));
  }
  LayoutObject object{static_cast<ObjectType>(type), defaults};
  const ber::Element& body = reader.optional(element, ber::set_tag);
  if (object.type == ObjectType::page) {
    read_layout(reader, body, context(4), context(6), object.layout);
  } else if (object.type < ObjectType::page) {
    const ber::Element& for_pages = reader.optional(reader.optional(body, context(7)), context(2));
    read_layout(reader, for_pages, context(1), context(3), object.layout);
  }
  return unless_refused(reader, object);
}

Octets encode_content_portion(const ContentAttributes& attributes, OctetView content,
                              std::size_t segment_size) {
  const bool segmented = segment_size > 0;
  Octets before = encode_content_attributes(attributes);
  ber::append_head(before, ber::octet_string_tag, segmented,
                   segmented ? std::nullopt : std::optional(content.size()));
  Octets octets;
  ber::append_head(octets, content_portion_tag, true,
                   segmented ? std::nullopt : std::optional(before.size() + content.size()));
  append(octets, before);
  if (!segmented) {
    append(octets, content);
    return octets;
  }
  for (std::size_t at = 0; at < content.size(); at += segment_size) {
    append(octets, ber::primitive(ber::octet_string_tag,
                                  content.subspan(at, std::min(segment_size, content.size() - at))));
  }
  octets.resize(octets.size() + 4);  // the end-of-contents of the string and of the portion
  return octets;
}

Result<ContentPortion> decode_content_portion(ber::Element element) {
  MemberReader reader;
  ContentPortion portion{
      read_content_attributes(reader, reader.required(element, ber::set_tag, "content-portion-attributes"))};
  reader.required(element, ber::octet_string_tag, "content-information");
  if (reader.status()) {
    portion.content =
        std::move(std::ranges::find(element.members, ber::octet_string_tag, &ber::Element::tag)->value);
  }
  return unless_refused(reader, std::move(portion));
}

}  // namespace huefax::t503
