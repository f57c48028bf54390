#include "t503/document/members.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace huefax::t503 {
namespace {

using ber::context;

struct DensityCode {
  std::int32_t code;
  int dpi;
};

// C.7.1's come first, and so are the ones written.
constexpr std::array<DensityCode, 12> density_codes{{{1, 200},
                                                     {3, 300},
                                                     {4, 400},
                                                     {2, 240},
                                                     {5, 600},
                                                     {6, 1200},
                                                     {10, 100},
                                                     {11, 200},
                                                     {13, 300},
                                                     {14, 400},
                                                     {15, 600},
                                                     {16, 1200}}};

constexpr std::int32_t misprinted_b4_width = 0x2F23;  // in C.7.1's example, for 0x2E23
constexpr std::size_t max_components = 4;
constexpr double max_scaling_number = 32'768;  // a gamut entry has 16 bits

template <typename T>
std::vector<Octets> encode_each(const std::vector<T>& values, const auto& encode) {
  std::vector<Octets> members(values.size());
  std::ranges::transform(values, members.begin(), encode);
  return members;
}

Octets unless_empty(ber::Tag tag, const std::vector<Octets>& members) {
  return members.empty() ? Octets{} : ber::constructed(tag, members);
}

// Table C.3 allows only the identifier 1, however many ranges of CIELAB there are.
Octets encode_colour_space(const Scaling& scaling) {
  std::vector<Octets> components;
  for (const ScaleAndOffset& axis : scaling) {
    components.push_back(ber::constructed(context(static_cast<std::uint32_t>(components.size())),
                                          {ber::constructed(context(0), {ber::real(axis.scale)}),
                                           ber::constructed(context(1), {ber::real(axis.offset)})}));
  }
  return ber::constructed(ber::set_tag, {ber::integer(context(0), 1), ber::integer(context(1), cielab_code),
                                         ber::constructed(context(4), components)});
}

}  // namespace

int dpi_of_code(std::int32_t code) {
  const auto* found = std::ranges::find(density_codes, code, &DensityCode::code);
  return found == density_codes.end() ? 0 : found->dpi;
}

Octets encode_t43_coding() { return ber::object_id(context(6), {t43_arcs.begin(), t43_arcs.end()}); }

Octets encode_page_size(ber::Tag tag, PageSize size) {
  return ber::constructed(
      tag, {ber::integer(context(0), size.width), ber::integer(context(size.variable ? 1 : 0), size.height)});
}

Octets encode_bits(const ComponentBits& bits) {
  const auto list =
      encode_each(bits, [](std::int32_t count) { return ber::integer(ber::integer_tag, count); });
  return ber::constructed(context(4), {ber::constructed(ber::sequence_tag, list)});
}

Octets encode_density(ber::Tag tag, int dpi) {
  const auto* found = std::ranges::find(density_codes, dpi, &DensityCode::dpi);
  return ber::integer(tag, found == density_codes.end() ? 0 : found->code);
}

Octets encode_subsampling() { return ber::primitive(context(10), no_subsampling); }

std::vector<Octets> encode_characteristics(const Characteristics& values, bool t43_coding) {
  std::vector<Octets> coding = encode_each(values.bits, encode_bits);
  if (values.plane_interleave) {
    coding.push_back(ber::integer(context(5), plane_code));
  }
  if (values.has(SubMode::colour8)) {
    coding.push_back(encode_subsampling());
  }
  const auto sizes =
      encode_each(values.page_sizes, [](PageSize size) { return encode_page_size(ber::sequence_tag, size); });
  const auto densities = encode_each(values.dpis, [](int dpi) { return encode_density(context(11), dpi); });
  std::vector<Octets> members{ber::constructed(
      context(2),
      {unless_empty(context(2), sizes), unless_empty(context(3), coding), unless_empty(context(4), densities),
       ber::constructed(context(29), {t43_coding ? encode_t43_coding() : Octets{}})})};
  const auto spaces = encode_each(values.scalings, encode_colour_space);
  if (!spaces.empty()) {
    members.push_back(ber::constructed(context(9), {ber::constructed(context(1), spaces)}));
  }
  return members;
}

void MemberReader::refuse(const ber::Element& element, const std::string& message, ErrorKind kind) {
  if (status_) {
    status_ = element.fault(message, kind);
  }
}

const std::vector<ber::Element>& MemberReader::members(const ber::Element& parent) {
  if (!parent.constructed) {
    refuse(parent, fmt::format("{} is primitive, and should have members", ber::name(parent.tag)));
  }
  return parent.members;
}

const ber::Element& MemberReader::optional(const ber::Element& parent, ber::Tag tag) {
  if (std::ranges::count(members(parent), tag, &ber::Element::tag) > 1) {
    refuse(parent, fmt::format("{} has {} twice", ber::name(parent.tag), ber::name(tag)));
  }
  const ber::Element* found = parent.find(tag);
  return found != nullptr ? *found : absent_;
}

const ber::Element& MemberReader::required(const ber::Element& parent, ber::Tag tag,
                                           std::string_view member_name) {
  const ber::Element& member = optional(parent, tag);
  if (&member == &absent_) {
    refuse(parent, fmt::format("{} is missing", member_name));
  }
  return member;
}

bool MemberReader::is_t43_coding(const ber::Element& element) {
  return element.tag == context(6) && std::ranges::equal(object_id(element), t43_arcs);
}

PageSize MemberReader::page_size(const ber::Element& pair) {
  const auto& sides = members(pair);
  if (sides.size() < 2 || sides[0].tag != context(0) ||
      (sides[1].tag != context(0) && sides[1].tag != context(1))) {
    refuse(pair, "a Dimension-Pair lacks its width or height");
    return {};
  }
  PageSize size{integer(sides[0]), integer(sides[1]), sides[1].tag == context(1)};
  if (const Paper& b4 = iso_paper(t4::Width::b4);
      size.width == misprinted_b4_width && size.height == b4.height) {
    size.width = b4.width;
  }
  if (size.width <= 0 || size.height <= 0) {
    refuse(pair, fmt::format("a page measures {} x {} BMU", size.width, size.height));
  }
  return size;
}

ComponentBits MemberReader::bits(const ber::Element& choice) {
  if (const ber::Element* single = choice.find(ber::integer_tag)) {
    const std::int32_t count = integer(*single);
    return {count, count, count};
  }
  ComponentBits counts;
  for (const ber::Element& count : members(required(choice, ber::sequence_tag, "component-list"))) {
    if (counts.size() == max_components) {
      refuse(count, fmt::format("a colour has more than {} components", max_components));
      break;
    }
    counts.push_back(integer(count));
  }
  return counts;
}

// T.415 allows an INTEGER in place of the REAL.
double MemberReader::number(const ber::Element& choice) {
  const ber::Element* whole = choice.find(ber::integer_tag);
  const double value =
      whole != nullptr ? integer(*whole) : take(ber::to_real(required(choice, ber::real_tag, "a REAL")));
  if (std::abs(value) > max_scaling_number) {
    refuse(choice, fmt::format("a colour scale or offset is {:g}", value));
  }
  return value;
}

// C.7.1 has the scaling at [4]. T.415 has it within [3], and calibration data at [4].
std::optional<Scaling> MemberReader::scaling(const ber::Element& colour_space) {
  const ber::Element& wrapper = optional(colour_space, context(3));
  const ber::Element& components =
      &wrapper != &absent_ ? optional(wrapper, ber::set_tag) : optional(colour_space, context(4));
  if (integer(required(colour_space, context(1), "colour-space-type")) != cielab_code ||
      components.find(context(0)) == nullptr || components.find(context(2)) == nullptr) {
    return std::nullopt;
  }
  Scaling result;
  for (std::uint32_t index = 0; index < result.size(); ++index) {
    const ber::Element& axis = required(components, context(index), "a component's scaling");
    result.at(index) = {number(required(axis, context(0), "colour-scale")),
                        number(required(axis, context(1), "colour-offset"))};
  }
  return result;
}

Characteristics MemberReader::characteristics(const ber::Element& parent) {
  Characteristics values;
  const ber::Element& non_basic = required(parent, context(2), "nonBasicDocCharacteristics");
  for (const ber::Element& pair : members(optional(non_basic, context(2)))) {
    if (pair.tag == ber::sequence_tag) {
      values.page_sizes.push_back(page_size(pair));
    }
  }
  for (const ber::Element& attribute : members(optional(non_basic, context(3)))) {
    if (attribute.tag == context(4)) {
      values.bits.push_back(bits(attribute));
    } else if (attribute.tag == context(5) && integer(attribute) == plane_code) {
      values.plane_interleave = true;
    }
  }
  for (const ber::Element& feature : members(optional(non_basic, context(4)))) {
    if (const int dpi = feature.tag == context(11) ? dpi_of_code(integer(feature)) : 0; dpi != 0) {
      values.dpis.push_back(dpi);
    }
  }
  for (const ber::Element& space : members(optional(optional(parent, context(9)), context(1)))) {
    // C.7.1's example has a SEQUENCE for the SET.
    const bool is_space = space.tag == ber::set_tag || space.tag == ber::sequence_tag;
    if (const auto found = is_space ? scaling(space) : std::nullopt) {
      values.scalings.push_back(*found);
    }
  }
  return values;
}

bool MemberReader::lists_t43_coding(const ber::Element& parent) {
  return std::ranges::any_of(members(optional(optional(parent, context(2)), context(29))),
                             [this](const ber::Element& coding) { return is_t43_coding(coding); });
}

}  // namespace huefax::t503
