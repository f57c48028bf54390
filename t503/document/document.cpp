#include "t503/document/document.hpp"

#include <fmt/format.h>

#include <utility>

#include "t43/codec.hpp"
#include "t503/document/page_rules.hpp"

namespace huefax::t503 {

Octets encode_opening(const Characteristics& profile) {
  Octets octets = encode_profile(profile);
  append(octets, encode_layout_root());
  return octets;
}

Result<Characteristics> values_needed(OctetView entity, const Limits& limits) {
  const auto outline = t43::outline(entity, limits);
  if (const Status conforming = outline ? check_for_terminals(*outline) : outline.error(); !conforming) {
    return conforming.error();
  }
  const Characteristics any_paper = offer(all_page_capabilities()).values;
  return non_basic_values(choose_attributes(*outline, any_paper), outline->header);
}

Result<Octets> encode_page(OctetView entity, const Characteristics& profile, const Limits& limits) {
  const auto outline = t43::outline(entity, limits);
  if (const Status conforming = outline ? check_for_terminals(*outline) : outline.error(); !conforming) {
    return conforming.error();
  }
  const PageAttributes attributes = choose_attributes(*outline, profile);
  if (const auto missing = first_missing(non_basic_values(attributes, outline->header), profile)) {
    return Error{ErrorKind::unsupported,
                 fmt::format("the page needs {}, which the document profile lacks", *missing)};
  }
  return encode_page_with(entity.first(outline->size), attributes);
}

// Each entry is a marker, a length of two octets (four after FF E3), and "G3FAX" or "G4FAX".
void rename_entries(Octets& entity, t43::Service service) {
  constexpr std::size_t name_size = 6;
  for (std::size_t at = t43::magic_number.size();
       at + 6 + name_size <= entity.size() && entity[at] == 0xFF;) {
    const std::size_t length_size = entity[at + 1] == 0xE3 ? 4 : 2;
    const std::size_t length = read_big_endian(OctetView(entity).subspan(at + 2, length_size));
    const auto name = std::span(entity).subspan(at + 2 + length_size, name_size);
    const std::string text(name.begin(), name.end() - 1);
    if (length >= length_size + name_size && (text == "G3FAX" || text == "G4FAX")) {
      name[1] = service == t43::Service::group3 ? '3' : '4';
      if (name.back() == 0xFF) {  // the ECIH entry
        return;
      }
    }
    at += 2 + length;
  }
}

ber::Bounds document_bounds(const Limits& limits) {
  // Room for the attributes, and for the identifiers and lengths of segments of 32 octets or more.
  return {.max_size = ber::Bounds{}.max_size + limits.max_coded_page + limits.max_coded_page / 16};
}

DocumentReader::DocumentReader(const Limits& limits, std::optional<Profile> known)
    : limits_(limits), elements_(document_bounds(limits)), profile_(std::move(known)) {}

Result<std::optional<DocumentPage>> DocumentReader::next(OctetView& input) {
  while (status_ && !input.empty()) {
    auto element = elements_.next(input);
    if (element && !*element) {
      break;
    }
    auto page = element ? take(std::move(**element)) : element.error();
    if (!page) {
      status_ = page.error();
    } else if (*page) {
      return page;
    }
  }
  if (!status_) {
    return status_.error();
  }
  return std::optional<DocumentPage>();
}

Status DocumentReader::finish() const {
  if (Status whole = status_ ? elements_.finish() : status_; !whole) {
    return whole;
  }
  if (!profile_ || layout_) {
    return Error{
        ErrorKind::truncated,
        fmt::format("at octet {}: the document ends before {}", offset(),
                    layout_ ? fmt::format("the content of page {}", page_count_ + 1) : "its profile")};
  }
  return {};
}

Result<std::optional<DocumentPage>> DocumentReader::take(ber::Element element) {
  Status taken;
  if (element.tag == profile_tag || element.tag == capabilities_tag) {
    taken = take_profile(element);
  } else if (!profile_) {
    taken =
        element.fault(fmt::format("the document begins with {}, not its profile", ber::name(element.tag)));
  } else if (element.tag == layout_object_tag) {
    taken = take_layout(element);
  } else if (element.tag == content_portion_tag) {
    auto page = take_content(std::move(element));
    if (!page) {
      return page.error();
    }
    return std::optional(std::move(*page));
  } else if (element.tag.kind != ber::TagClass::context || !element.constructed) {
    // Classes, logical objects and styles are skipped, but this is none of T.415's.
    taken = element.fault(fmt::format("{} is no element of a document", ber::name(element.tag)));
  }
  if (!taken) {
    return taken.error();
  }
  return std::optional<DocumentPage>();
}

Status DocumentReader::take_profile(const ber::Element& element) {
  if (profile_read_ || page_count_ > 0 || layout_) {
    return element.fault("the document has a second profile");
  }
  auto values = decode_profile(element);
  if (!values) {
    return values.error();
  }
  profile_ = Profile{std::move(*values)};
  profile_read_ = true;
  return {};
}

Status DocumentReader::take_layout(const ber::Element& element) {
  const auto object = decode_layout_object(element, profile_->defaults);
  if (!object || object->type > ObjectType::page) {
    return object ? Status{} : object.error();
  }
  if (layout_) {
    return element.fault(fmt::format("page {} has no content portion", page_count_ + 1));
  }
  if (object->type != ObjectType::page) {
    profile_->defaults = object->layout;
  } else if (page_count_ >= limits_.max_pages) {
    return element.fault(fmt::format("the document has more than {} pages", limits_.max_pages),
                         ErrorKind::over_limit);
  } else {
    layout_ = object->layout;
  }
  return {};
}

Result<DocumentPage> DocumentReader::take_content(ber::Element element) {
  const ber::Element place{.offset = element.offset};
  if (!layout_) {
    return place.fault("a content portion has no page of its own");
  }
  auto portion = decode_content_portion(std::move(element));
  if (!portion) {
    return portion.error();
  }
  if (portion->content.size() > limits_.max_coded_page) {
    return place.fault(fmt::format("a page of {} octets is over the limit of {}", portion->content.size(),
                                   limits_.max_coded_page),
                       ErrorKind::over_limit);
  }
  const PageAttributes attributes{*layout_, std::move(portion->attributes)};
  const auto outline = t43::outline(portion->content, limits_);
  if (const Status sound = outline ? check_against_entity(attributes, *outline) : outline.error(); !sound) {
    return place.fault(sound.error().message, sound.error().kind);
  }
  if (const auto missing = first_missing(non_basic_values(attributes, outline->header), profile_->values)) {
    return place.fault(fmt::format("the page uses {}, which the document profile lacks", *missing));
  }
  layout_.reset();
  ++page_count_;
  portion->content.resize(outline->size);
  return DocumentPage{
      std::move(portion->content),       attributes.layout, attributes.content, sub_mode(outline->header),
      page_format(attributes, *outline), offset()};
}

Result<DocumentPage> decode_padded_page(OctetView octets, std::optional<Profile>& profile,
                                        const Limits& limits) {
  DocumentReader reader(limits, profile);
  auto page = reader.next(octets);
  profile = reader.profile();
  if (!page) {
    return page.error();
  }
  if (!*page) {
    const Status whole = reader.finish();
    return whole ? Error{ErrorKind::truncated,
                         fmt::format("at octet {}: the data ends before a page", reader.offset())}
                 : whole.error();
  }
  return std::move(**page);
}

}  // namespace huefax::t503
