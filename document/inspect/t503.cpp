#include <fmt/format.h>

#include "document/inspect/report.hpp"
#include "t43/codec.hpp"
#include "t503/document/describe.hpp"
#include "t503/document/document.hpp"
#include "t503/document/page_rules.hpp"

namespace huefax::document {
namespace {

Json element_json(const t503::NamedElement& element, std::size_t& listed) {
  ++listed;
  Json facts{
      {"name", element.name}, {"tag", element.tag}, {"offset", element.offset}, {"octets", element.size}};
  if (!element.value.empty()) {
    facts["value"] = element.value;
  }
  if (!element.note.empty()) {
    facts["note"] = printable(element.note);
  }
  for (const t503::NamedElement& member : element.members) {
    facts["members"].push_back(element_json(member, listed));
  }
  return facts;
}

template <typename T>
Status status_of(const Result<T>& result) {
  return result ? Status() : result.error();
}

// For an element outside a document, such as an example of C.7.
Status check_lone_element(t503::ber::Element element) {
  if (element.tag == t503::capabilities_tag) {
    return status_of(t503::decode_capabilities(element));
  }
  if (element.tag == t503::layout_object_tag) {
    return status_of(t503::decode_layout_object(element));
  }
  if (element.tag == t503::content_portion_tag) {
    return status_of(t503::decode_content_portion(std::move(element)));
  }
  return element.fault(fmt::format("{} stands outside a document", t503::ber::name(element.tag)));
}

struct Structure {
  Json elements = Json::array();
  std::size_t unlisted = 0;
  Status sound;  // as lone elements
  bool is_ber = true;
};

Structure list_elements(OctetView file, const Limits& limits) {
  Structure structure;
  t503::ber::Reader reader(t503::document_bounds(limits));
  std::size_t listed = 0;
  for (auto element = reader.next(file); element && *element; element = reader.next(file)) {
    if (listed < max_parts_listed) {
      structure.elements.push_back(element_json(t503::describe(**element), listed));
    } else {
      ++structure.unlisted;
    }
    if (structure.sound) {
      structure.sound = check_lone_element(std::move(**element));
    }
  }
  structure.is_ber = reader.finish().ok();
  if (structure.sound) {
    structure.sound = reader.finish();
  }
  return structure;
}

Json page_json(const t503::DocumentPage& page, int number, const Limits& limits, Findings& findings) {
  Json facts{{"page", number}, {"paper", name(page.layout.size)}, {"sub_mode", name(page.sub_mode)}};
  facts.update(json_of(describe_t43(page.entity, limits), findings));
  const auto outline = t43::outline(page.entity, limits);
  if (const Status conforming = outline ? t503::check_for_terminals(*outline) : Status(); !conforming) {
    facts["not_for_terminals"] = printable(conforming.error().message);
  }
  return facts;
}

}  // namespace

Json describe_t503(Json& report, OctetView file, const Limits& limits, Findings& findings) {
  Structure structure = list_elements(file, limits);
  const bool has_profile = file[0] == 0xA0 || (file[0] == 0xA4 && structure.elements.size() > 1);
  Json pages = Json::array();
  if (has_profile) {
    t503::DocumentReader reader(limits);
    for (auto page = reader.next(file); page && *page; page = reader.next(file)) {
      findings.enter_page(reader.page_count());
      pages.push_back(page_json(**page, reader.page_count(), limits, findings));
    }
    findings.enter_page(reader.profile() ? reader.page_count() + 1 : 0);
    structure.sound = reader.finish();
    if (structure.sound && pages.empty()) {
      structure.sound = Error{ErrorKind::truncated,
                              fmt::format("at octet {}: the document ends with no page", reader.offset())};
    }
    if (reader.profile()) {
      report["profile_values"] = summary(reader.profile()->values);
    }
  }
  if (!structure.sound && structure.sound.error().kind == ErrorKind::over_limit) {
    findings.add(structure.sound.error());
  } else if (!structure.sound) {
    findings.add(structure.is_ber ? "T.503 Annex C" : "X.690 8.1", structure.sound.error().message);
  }
  if (structure.unlisted > 0) {
    report["elements_not_listed"] = structure.unlisted;
  }
  report["structure"] = std::move(structure.elements);
  return pages;
}

}  // namespace huefax::document
