#pragma once

#include <optional>

#include "base/limits.hpp"
#include "t503/document/elements.hpp"

// A T.503 Annex C document: its profile and layout root, then a layout object and a content portion a page.
namespace huefax::t503 {

// The profile and the layout root, for pages that may use these values.
Octets encode_opening(const Characteristics& profile);

// The non-basic values that a page of this entity would best have. Fails, as `unsupported`, if Annex C has no
// place for its resolution, width or illuminant.
Result<Characteristics> values_needed(OctetView entity, const Limits& limits = {});

// A page's layout object and content portion. The entity goes unchanged, but that G3FAX entries become G4FAX.
// Fails, as `unsupported`, if the page needs a value that the profile lacks.
Result<Octets> encode_page(OctetView entity, const Characteristics& profile, const Limits& limits = {});

// Names an entity's entries G3FAX or G4FAX (T.43 7.2.2.1), and changes nothing else.
void rename_entries(Octets& entity, t43::Service service);

// What pages are read against.
struct Profile {
  Characteristics values;
  PageLayout defaults;  // from the layout root
};

struct DocumentPage {
  Octets entity;  // FF A8 to FF A9. Its structure is sound, but no pixel has been decoded
  PageLayout layout;
  ContentAttributes attributes;
  SubMode sub_mode = SubMode::grey8;
  t4::PageFormat format;  // what all these amount to
  std::uint64_t end = 0;  // the offset just past it, among the octets that its reader has had
};

// Octets in, split anywhere; pages out. It holds no more than one page.
class DocumentReader {
 public:
  // With `known` the octets may start at a page, as those of a resumed transfer do. A profile that comes
  // before the first page replaces it.
  explicit DocumentReader(const Limits& limits = {}, std::optional<Profile> known = std::nullopt);

  // Moves `input` past what it read: up to the end of a page, or else all. An error is final, and gives the
  // offset among the octets that this reader has had.
  Result<std::optional<DocumentPage>> next(OctetView& input);

  // Whether the octets so far end with a whole element, and no page lacks its content. A checkpoint or the
  // end of the document is sound only then.
  bool between_pages() const { return status_ && elements_.between_elements() && !layout_; }
  Status finish() const;  // fails unless between pages, with a profile

  const std::optional<Profile>& profile() const { return profile_; }
  int page_count() const { return page_count_; }
  std::uint64_t offset() const { return elements_.offset(); }

 private:
  Result<std::optional<DocumentPage>> take(ber::Element element);
  Status take_profile(const ber::Element& element);
  Status take_layout(const ber::Element& element);
  Result<DocumentPage> take_content(ber::Element element);

  Limits limits_;
  ber::Reader elements_;
  std::optional<Profile> profile_;
  bool profile_read_ = false;
  std::optional<PageLayout> layout_;  // of the page whose content comes next
  int page_count_ = 0;
  Status status_;
};

// One page, perhaps after an opening, which replaces `profile` even if the page then fails. What follows the
// page is padding, as in the last frame of an ECM page, and is ignored.
Result<DocumentPage> decode_padded_page(OctetView octets, std::optional<Profile>& profile,
                                        const Limits& limits = {});

// For BER whose largest element is a content portion.
ber::Bounds document_bounds(const Limits& limits);

}  // namespace huefax::t503
