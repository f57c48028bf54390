#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "t503/ber/ber.hpp"

namespace huefax::t503::ber {
namespace {

constexpr Tag end_of_contents_tag{TagClass::universal, 0};
constexpr std::size_t max_tag_octets = 5;  // 28 bits of tag number
constexpr int max_length_bits = 56;

Error fault_at(std::uint64_t offset, const std::string& message, ErrorKind kind = ErrorKind::corrupt) {
  return {kind, fmt::format("at octet {}: {}", offset, message)};
}

}  // namespace

struct Reader::Head {
  Element element;
  std::uint64_t end = 0;  // of its contents; if the length is indefinite, of these octets
};

const Element* Element::find(Tag wanted) const {
  const auto found = std::ranges::find(members, wanted, &Element::tag);
  return found == members.end() ? nullptr : &*found;
}

Error Element::fault(const std::string& message, ErrorKind kind) const {
  return fault_at(offset, message, kind);
}

Result<std::optional<Element>> Reader::next(OctetView& input) {
  while (status_ && !whole_ && !input.empty()) {
    status_ = step(input);
    while (status_ && !open_.empty() && !open_.back().element.indefinite && open_.back().end == offset_ &&
           head_.empty()) {
      close();
    }
  }
  if (!status_) {
    return status_.error();
  }
  return std::exchange(whole_, std::nullopt);
}

Status Reader::finish() const {
  if (!status_ || between_elements()) {
    return status_;
  }
  const std::uint64_t start = open_.empty() ? offset_ - head_.size() : open_.front().element.offset;
  return fault_at(offset_, fmt::format("the data ends inside the element that begins at octet {}", start),
                  ErrorKind::truncated);
}

Status Reader::step(OctetView& input) {
  if (!open_.empty() && !open_.back().element.constructed) {
    const OctetView part = input.first(std::min<std::uint64_t>(input.size(), open_.back().end - offset_));
    append((string_depth_ > 0 ? open_[string_depth_ - 1] : open_.back()).element.value, part);
    input = input.subspan(part.size());
    offset_ += part.size();
    return {};
  }
  head_.push_back(input.front());
  input = input.subspan(1);
  ++offset_;
  auto head = parse_head();
  if (!head || !*head) {
    return head ? Status{} : head.error();
  }
  head_.clear();
  return (*head)->element.tag == end_of_contents_tag ? end_contents(**head) : begin(std::move(**head));
}

// X.690 8.1.2 and 8.1.3. Nothing until all the identifier and length octets have come.
Result<std::optional<Reader::Head>> Reader::parse_head() const {
  const std::optional<Head> incomplete;
  Element element{.tag = {static_cast<TagClass>(head_[0] >> 6), head_[0] & 0x1FU},
                  .constructed = (head_[0] & 0x20) != 0,
                  .offset = offset_ - head_.size()};
  std::size_t at = 1;
  bool more = element.tag.number == 0x1F;
  for (element.tag.number = more ? 0 : element.tag.number; more && at < head_.size(); ++at) {
    if (at == max_tag_octets) {
      return element.fault("a tag has more than 28 bits", ErrorKind::over_limit);
    }
    element.tag.number = element.tag.number << 7 | (head_[at] & 0x7FU);
    more = (head_[at] & 0x80) != 0;
  }
  if (at == head_.size()) {
    return incomplete;
  }
  const std::uint8_t first = head_[at++];
  element.indefinite = first == 0x80;
  if (first == 0xFF || (element.indefinite && !element.constructed)) {
    return element.fault(first == 0xFF ? "a length begins with FF" : "a primitive has an indefinite length");
  }
  if (first > 0x80 && head_.size() < at + (first & 0x7FU)) {
    return incomplete;
  }
  std::uint64_t length = first < 0x80 ? first : 0;
  for (; at < head_.size(); ++at) {
    if (length >> (max_length_bits - 8) != 0) {
      return element.fault(fmt::format("a length has more than {} bits", max_length_bits),
                           ErrorKind::over_limit);
    }
    length = length << 8 | head_[at];
  }
  return std::optional(Head{std::move(element), offset_ + length});
}

bool Reader::in_content_portion(std::size_t depth) const {
  return open_.size() == depth && open_.front().element.tag == context(3);
}

Status Reader::check_room(const Head& head) const {
  const Element& element = head.element;
  const std::uint64_t start = open_.empty() ? element.offset : open_.front().element.offset;
  const bool enclosed = std::ranges::any_of(open_, [](const Open& open) { return !open.element.indefinite; });
  if (enclosed && head.end > open_.back().end) {
    return element.fault(fmt::format("{} runs to octet {}, but what holds it ends at octet {}",
                                     name(element.tag), head.end, open_.back().end));
  }
  if (head.end - start > bounds_.max_size) {
    return element.fault(fmt::format("an element of {} octets or more is over the limit of {}",
                                     head.end - start, bounds_.max_size),
                         ErrorKind::over_limit);
  }
  return {};
}

Status Reader::begin(Head head) {
  Element& element = head.element;
  if (element.tag == context(5) && element.constructed && head.end == offset_ + 1) {
    element.constructed = false;
    element.misprint = Misprint::constructed_integer;
  }
  if (in_content_portion(2) && element.tag == octet_string_tag && open_.back().element.tag == set_tag &&
      !open_.back().element.indefinite && open_.back().end == element.offset + 2) {
    open_.back().element.misprint = Misprint::long_length;
    close();
    Element& attributes = open_.back().element.members.back();
    attributes.size = element.offset - attributes.offset;
  }
  constexpr std::uint64_t printed_size = 3 + 128;
  if (Open* outer = open_.size() == 1 ? &open_.front() : nullptr;
      outer != nullptr && outer->element.tag == context(4) &&
      outer->end == outer->element.offset + printed_size && head.end == outer->end + 1) {
    outer->element.misprint = Misprint::short_length;
    ++outer->end;
  }

  if (Status fits = check_room(head); !fits) {
    return fits;
  }
  if (open_.size() == bounds_.max_depth) {
    return element.fault(fmt::format("elements are nested more than {} deep", bounds_.max_depth),
                         ErrorKind::over_limit);
  }
  if (string_depth_ > 0 && element.tag != octet_string_tag) {
    return element.fault(fmt::format("a segment of an OCTET STRING is {}", name(element.tag)));
  }
  if (string_depth_ == 0 && ++element_count_ > bounds_.max_elements) {
    return element.fault(fmt::format("an element holds more than {} others", bounds_.max_elements),
                         ErrorKind::over_limit);
  }
  if (string_depth_ == 0 && element.tag == octet_string_tag) {
    string_depth_ = open_.size() + 1;
  }
  const std::uint64_t end = element.indefinite && !open_.empty() ? open_.back().end : head.end;
  const bool unbounded = element.indefinite && open_.empty();
  open_.push_back({std::move(element), unbounded ? UINT64_MAX : end});
  may_end_again_ = false;
  return {};
}

// X.690 8.1.5. Example 1 of C.7 has one too many, which its length may or may not count.
Status Reader::end_contents(const Head& head) {
  const Element& element = head.element;
  if (element.constructed || head.end != element.offset + 2) {
    return element.fault("tag 0 is not followed by a length of 0");
  }
  if (Status fits = check_room(head); !fits) {
    return fits;
  }
  if (!open_.empty() && open_.back().element.indefinite) {
    close();
  } else if (in_content_portion(1) && open_.back().end == offset_) {
    open_.back().element.misprint = Misprint::extra_end_of_contents;
  } else if (!std::exchange(may_end_again_, false)) {
    return element.fault("an end-of-contents closes nothing");
  }
  return {};
}

void Reader::close() {
  const std::size_t depth = open_.size();
  Element element = std::move(open_.back().element);
  open_.pop_back();
  if (string_depth_ > 0 && depth > string_depth_) {
    return;
  }
  string_depth_ = 0;
  element.size = offset_ - element.offset;
  if (!open_.empty()) {
    open_.back().element.members.push_back(std::move(element));
    return;
  }
  may_end_again_ = element.tag == context(3) && !element.indefinite && element.misprint == Misprint::none &&
                   !element.members.empty() && element.members.back().indefinite;
  element_count_ = 0;
  whole_ = std::move(element);
}

Result<Element> parse(OctetView octets, const Bounds& bounds) {
  Reader reader(bounds);
  auto first = reader.next(octets);
  const std::uint64_t end = reader.offset();
  if (!first) {
    return first.error();
  }
  if (!*first) {
    return end == 0 ? fault_at(0, "there is no data", ErrorKind::truncated) : reader.finish().error();
  }
  if (const auto second = reader.next(octets); !second || *second || !reader.between_elements()) {
    return fault_at(end, "more data follows the element");
  }
  return std::move(**first);
}

}  // namespace huefax::t503::ber
