#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/octets.hpp"

// The Basic Encoding Rules (X.690 clause 8). Every error gives the offset of the fault.
namespace huefax::t503::ber {

enum class TagClass : std::uint8_t { universal, application, context, private_use };

struct Tag {
  TagClass kind = TagClass::universal;
  std::uint32_t number = 0;

  bool operator==(const Tag&) const = default;
};

constexpr Tag context(std::uint32_t number) { return {TagClass::context, number}; }
constexpr Tag application(std::uint32_t number) { return {TagClass::application, number}; }
inline constexpr Tag integer_tag{TagClass::universal, 2};
inline constexpr Tag octet_string_tag{TagClass::universal, 4};
inline constexpr Tag object_id_tag{TagClass::universal, 6};
inline constexpr Tag real_tag{TagClass::universal, 9};
inline constexpr Tag sequence_tag{TagClass::universal, 16};
inline constexpr Tag set_tag{TagClass::universal, 17};

// As ASN.1 writes it, such as "[4]", "[APPLICATION 1]" or "SET".
std::string name(Tag tag);

// The faults of T.503 C.7's printed examples that are not BER at all, and that we read all the same.
enum class Misprint {
  none,
  short_length,           // the capabilities say 128 octets, and hold 129
  constructed_integer,    // interleaving is A5 01 0n
  long_length,            // the content attributes claim the first two octets of the content
  extra_end_of_contents,  // 00 00 closes a content portion of definite length
};

struct Element {
  Tag tag;
  bool constructed = false;
  bool indefinite = false;
  Misprint misprint = Misprint::none;
  std::uint64_t offset = 0;  // of its identifier
  std::uint64_t size = 0;    // with identifier, length and end-of-contents
  Octets value;              // of a primitive, or the joined segments of a constructed OCTET STRING
  std::vector<Element> members;

  const Element* find(Tag wanted) const;  // the first member with this tag, or null
  Error fault(const std::string& message, ErrorKind kind = ErrorKind::corrupt) const;
};

// Of one outermost element.
struct Bounds {
  std::size_t max_depth = 16;
  std::size_t max_elements = 4096;  // not counting the segments of an OCTET STRING
  std::uint64_t max_size = 65'536;
};

// Octets in, split anywhere; outermost elements out. It holds only the one being read, and allocates only for
// octets that have come.
class Reader {
 public:
  explicit Reader(const Bounds& bounds = {}) : bounds_(bounds) {}

  // Moves `input` past what it read: up to the end of an outermost element, or else all. An error is final.
  Result<std::optional<Element>> next(OctetView& input);

  bool between_elements() const { return open_.empty() && head_.empty(); }
  Status finish() const;  // fails unless between elements
  std::uint64_t offset() const { return offset_; }

 private:
  struct Head;
  struct Open {
    Element element;
    std::uint64_t end = 0;  // its own, or if that is indefinite the nearest that encloses it
  };

  Status step(OctetView& input);
  Result<std::optional<Head>> parse_head() const;
  Status begin(Head head);
  Status end_contents(const Head& head);
  Status check_room(const Head& head) const;
  void close();
  bool in_content_portion(std::size_t depth) const;

  Bounds bounds_;
  std::uint64_t offset_ = 0;
  Octets head_;  // identifier and length octets so far
  std::vector<Open> open_;
  std::size_t string_depth_ = 0;  // of the outermost open OCTET STRING, counting from 1; 0 if none is open
  std::size_t element_count_ = 0;
  bool may_end_again_ = false;
  std::optional<Element> whole_;
  Status status_;
};

// The one element that fills these octets.
Result<Element> parse(OctetView octets, const Bounds& bounds = {});

using ObjectId = std::vector<std::uint32_t>;
std::string name(const ObjectId& id);  // such as "{0 0 20 43 0}"

// Values, whatever the element's tag.
Result<std::int32_t> to_integer(const Element& element);
Result<double> to_real(const Element& element);  // binary in any base, or decimal; never infinite
Result<ObjectId> to_object_id(const Element& element);
Result<Octets> to_octets(const Element& element);

// Encodings, with the shortest definite lengths.
void append_head(Octets& to, Tag tag, bool constructed, std::optional<std::size_t> length);
Octets primitive(Tag tag, OctetView value);
Octets constructed(Tag tag, const std::vector<Octets>& members);
Octets integer(Tag tag, std::int32_t value);
Octets object_id(Tag tag, const ObjectId& id);  // of two arcs or more
// As C.7's example has it: in base 16, whole or else cut to a multiple of 1/4096. Its size is under 2^31.
Octets real(double value);
inline constexpr double real_step = 1.0 / 4096;

}  // namespace huefax::t503::ber
