#pragma once

#include <optional>
#include <string>

#include "t43/options.hpp"
#include "t503/document/capabilities.hpp"

// The interchange data elements of a document (T.415), one at a time, as T.503 Annex C uses them.
namespace huefax::t503 {

inline constexpr ber::Tag profile_tag = ber::context(0);
inline constexpr ber::Tag layout_object_tag = ber::context(2);
inline constexpr ber::Tag content_portion_tag = ber::context(3);

// Table C.3. Reading takes ApplicationCapabilities in its place too, as a session's CDS may carry either.
Octets encode_profile(const Characteristics& values);
Result<Characteristics> decode_profile(const ber::Element& element);

struct PageLayout {
  PageSize size;
  int dpi = basic_dpi;

  bool operator==(const PageLayout&) const = default;
};

enum class ObjectType { root, page_set, page, frame, block };

struct LayoutObject {
  ObjectType type = ObjectType::root;
  PageLayout layout;  // a page's own; for a root or page set, the defaults that it gives its pages
};

Octets encode_layout_root();
Octets encode_layout_page(const PageLayout& layout);
Result<LayoutObject> decode_layout_object(const ber::Element& element, const PageLayout& defaults = {});

// Table C.4, and the two further members that C.7 and T.417 show. One that is absent has its default.
struct ContentAttributes {
  std::optional<std::string> identifier;  // digits and spaces
  std::optional<std::int32_t> pels_per_line;
  std::optional<std::int32_t> lines;
  std::optional<std::int32_t> discarded_pels;
  std::optional<ComponentBits> bits;
  std::optional<t43::Interleave> interleave;
  bool states_subsampling = false;  // as 1:1:1, the only value allowed

  bool operator==(const ContentAttributes&) const = default;
};

struct ContentPortion {
  ContentAttributes attributes;
  Octets content;
};

// With a segment size, the content is a constructed string and the lengths are indefinite, as in example 1.
Octets encode_content_portion(const ContentAttributes& attributes, OctetView content,
                              std::size_t segment_size = 0);
Result<ContentPortion> decode_content_portion(ber::Element element);

}  // namespace huefax::t503
