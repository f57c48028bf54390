#pragma once

#include "t43/decoder.hpp"
#include "t503/document/elements.hpp"

// How a page's layout and attributes follow from its entity, and when they contradict it.
namespace huefax::t503 {

struct PageAttributes {
  PageLayout layout;
  ContentAttributes content;
};

// Fails, as `unsupported`, if Annex C has no place for the entity's resolution, width or illuminant. A file
// can hold any width and illuminant all the same.
Status check_for_terminals(const t43::Outline& entity);

// The attributes that describe this entity, from among the allowed values wherever those can. Its resolution
// must be one of all_dpis.
PageAttributes choose_attributes(const t43::Outline& entity, const Characteristics& allowed);

// A page's layout object and content portion.
Octets encode_page_with(OctetView entity, const PageAttributes& attributes);

// The error names the attribute's value and the entity's.
Status check_against_entity(const PageAttributes& attributes, const t43::Outline& entity);

Characteristics non_basic_values(const PageAttributes& attributes, const t43::Header& header);

// The attributes must have passed check_against_entity.
t4::PageFormat page_format(const PageAttributes& attributes, const t43::Outline& entity);

}  // namespace huefax::t503
