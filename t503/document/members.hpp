#pragma once

#include <string_view>

#include "t503/document/capabilities.hpp"

// The types that capabilities, profiles, layout objects and content portions have in common.
namespace huefax::t503 {

inline constexpr std::array<std::uint32_t, 5> t43_arcs{0, 0, 20, 43, 0};
inline constexpr std::array<std::uint8_t, 3> no_subsampling{0x11, 0x11, 0x11};
inline constexpr std::int32_t plane_code = 2;
inline constexpr std::int32_t stripe_code = 3;
inline constexpr std::int32_t cielab_code = 4;

// Of Pel-Transmission-Density, with T.417's further values; 0 for a code that it lacks.
int dpi_of_code(std::int32_t code);

Octets encode_t43_coding();
Octets encode_page_size(ber::Tag tag, PageSize size);
Octets encode_bits(const ComponentBits& bits);
Octets encode_density(ber::Tag tag, int dpi);
Octets encode_subsampling();

// The members [2] and, if there is a scaling, [9].
std::vector<Octets> encode_characteristics(const Characteristics& values, bool t43_coding);

// The members of ApplicationCapabilities, under any tag.
Result<Capabilities> read_capabilities(const ber::Element& apdu);

// Reads values and keeps the first error, after which what it gives means nothing.
class MemberReader {
 public:
  const Status& status() const { return status_; }
  void refuse(const ber::Element& element, const std::string& message, ErrorKind kind = ErrorKind::corrupt);

  // An absent member reads as an empty one.
  const ber::Element& optional(const ber::Element& parent, ber::Tag tag);
  const ber::Element& required(const ber::Element& parent, ber::Tag tag, std::string_view member_name);
  const std::vector<ber::Element>& members(const ber::Element& parent);

  std::int32_t integer(const ber::Element& element) { return take(ber::to_integer(element)); }
  Octets octets(const ber::Element& element) { return take(ber::to_octets(element)); }
  ber::ObjectId object_id(const ber::Element& element) { return take(ber::to_object_id(element)); }
  double number(const ber::Element& choice);
  bool is_t43_coding(const ber::Element& element);
  PageSize page_size(const ber::Element& pair);
  ComponentBits bits(const ber::Element& choice);

  // From the members [2] and [9].
  Characteristics characteristics(const ber::Element& parent);
  bool lists_t43_coding(const ber::Element& parent);

 private:
  template <typename T>
  T take(Result<T> result) {
    if (!result && status_) {
      status_ = result.error();
    }
    return result ? std::move(*result) : T{};
  }
  std::optional<Scaling> scaling(const ber::Element& colour_space);

  ber::Element absent_{.constructed = true};
  Status status_;
};

}  // namespace huefax::t503
