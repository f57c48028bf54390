#include "document/vectors/broken.hpp"

#include <algorithm>

#include "document/tiff/directory.hpp"
#include "t43/codec.hpp"
#include "t43/entries.hpp"
#include "t503/document/document.hpp"
#include "t503/document/page_rules.hpp"

namespace huefax::document {
namespace {

using SoundFile = std::function<Octets(const std::string&)>;

// Places in an entity that has only G3FAX0 before its next entry (T.43 7.2.2).
constexpr std::size_t version_at = 12;
constexpr std::size_t dpi_at = 14;
constexpr std::size_t method_at = 16;
constexpr std::size_t type_at = 17;
constexpr std::size_t planes_at = 18;
constexpr std::size_t second_entry_at = 22;
constexpr std::size_t bih_at = 32;  // if that entry is ECIH

Octets with(Octets octets, std::size_t at, std::initializer_list<std::uint8_t> changed) {
  std::ranges::copy(changed, std::span(octets).subspan(at, changed.size()).begin());
  return octets;
}

Octets without(Octets octets, std::size_t at, std::size_t count) {
  const auto first = octets.begin() + static_cast<std::ptrdiff_t>(at);
  octets.erase(first, first + static_cast<std::ptrdiff_t>(count));
  return octets;
}

// The same coded planes behind another header.
Octets with_header(const Octets& entity, const std::function<void(t43::Header&)>& change) {
  t43::Header header = t43::outline(entity)->header;
  Octets old;
  t43::append_header(old, header);
  change(header);
  Octets changed;
  t43::append_header(changed, header);
  append(changed, OctetView(entity).subspan(old.size()));
  return changed;
}

std::vector<BrokenVector> broken_entities(const SoundFile& sound) {
  const Octets grey = sound("grey-5.t43");
  const Octets palette = sound("palette-5.t43");
  const Octets gamut = sound("gamut-wide.t43");
  Octets twice = grey;
  twice.insert(twice.begin() + second_entry_at, grey.begin() + 2, grey.begin() + second_entry_at);
  return {
      {"no-format-entry.t43", "T.43 7.2.1", "G3FAX0 is missing", without(grey, 2, second_entry_at - 2)},
      {"format-entry-twice.t43", "T.43 7.2.1", "G3FAX0 comes twice", twice},
      {"no-ecih.t43", "T.43 7.2.1", "The header has no ECIH entry",
       without(grey, second_entry_at, bih_at - second_entry_at)},
      {"mixed-names.t43", "T.43 7.2.2.1", "One entry is named G4FAX, and the other G3FAX",
       with(grey, second_entry_at + 5, {'4'})},
      {"version.t43", "T.43 7.2.2.2", "The version is 1994, and not 1997",
       with(grey, version_at, {0x07, 0xCA})},
      {"resolution.t43", "T.43 7.2.2.2", "The resolution is 240", with(grey, dpi_at, {0, 240})},
      {"coding-method.t43", "T.43 7.2.2.2", "The coding method is 1", with(grey, method_at, {1})},
      {"image-type.t43", "T.43 7.2.2.2", "The image type is 3", with(grey, type_at, {3})},
      {"rgb-in-five-planes.t43", "T.43 6.2.1", "A one-bit RGB image has five planes",
       with(grey, type_at, {0})},
      {"grey-in-thirteen-planes.t43", "T.43 6.2.3", "A grey image has 13 planes",
       with_header(sound("palette-13.t43"),
                   [](t43::Header& header) {
                     header.type = t43::ImageType::grey;
                     header.palette.clear();
                   })},
      {"no-palette.t43", "T.43 7.2.2.4.1", "A palette image has no G3FAX3", with(grey, type_at, {16})},
      {"palette-too-long.t43", "T.43 7.2.2.4.1", "Five planes have a palette of 33 colours",
       with_header(palette, [](t43::Header& header) { header.palette.resize(33); })},
      {"palette-table-id.t43", "T.43 7.2.2.4.1", "The palette's table ID is 1",
       with(palette, second_entry_at + 12, {0, 1})},
      {"index-beyond-palette.t43", "T.43 6.2.2",
       "Pels have indices up to 255, and the palette has 200 colours",
       with_header(sound("palette-8.t43"), [](t43::Header& header) { header.palette.resize(200); })},
      {"gamut-range.t43", "T.42 6.2.1.3", "The range of L* is zero",
       with(gamut, second_entry_at + 12, {0, 0})},
      {"illuminant.t43", "T.43 7.2.2.4", "The illuminant's code is unknown",
       with(sound("illuminant-d65.t43"), second_entry_at + 10, {'X', 'X', 'X', 'X'})},
      {"planes-disagree.t43", "T.43 Table 7, Note 1", "G3FAX0 has four planes, and P is 5",
       with(grey, planes_at, {4})},
      {"width.t43", "T.43 Table 7, Note 4", "Rows of 1,728 pels are said to have 300 dpi",
       with(grey, dpi_at, {0x01, 0x2C})},
      {"differential-layer.t43", "T.43 Table 7", "D is 1", with(grey, bih_at + 1, {1})},
      {"vertical-at-offset.t43", "T.43 Table 7", "MY is 1", with(grey, bih_at + 17, {1})},
      {"hitolo.t43", "T.43 Table 7", "HITOLO is set", with(grey, bih_at + 18, {0x0B})},
      {"tpdon.t43", "T.43 Table 7", "TPDON and DPON are set, as JBIG-KIT sets them by default",
       with(grey, bih_at + 19, {0x1C})},
      {"long-stripe.t43", "T.43 7.3.2.2", "Stripe interleave has a stripe of 300 rows",
       with(sound("stripes-whole.t43"), bih_at + 18, {0x03})},
      {"cut-short.t43", "T.82 6.2", "The data ends in mid-stripe",
       Octets(grey.begin(), grey.begin() + std::ssize(grey) / 2)},
      {"no-ending-marker.t43", "T.43 7.1", "FF A9 is missing", without(grey, grey.size() - 2, 2)},
  };
}

// Our TIFF is little-endian, and its first directory follows its header.
Octets with_field(const Octets& tiff, Tag tag, std::size_t offset, std::uint16_t value) {
  constexpr std::size_t entry_size = 12;
  const auto number_at = [&](std::size_t at) { return tiff.at(at) | tiff.at(at + 1) << 8; };
  std::size_t entry = number_at(4) + 0x10000U * number_at(6) + 2;
  while (number_at(entry) != static_cast<int>(tag)) {
    entry += entry_size;
  }
  return with(tiff, entry + offset,
              {static_cast<std::uint8_t>(value), static_cast<std::uint8_t>(value >> 8)});
}

std::vector<BrokenVector> broken_tiffs(const SoundFile& sound) {
  const Octets grey = sound("grey-5.tif");
  const auto with_value = [&](Tag tag, std::uint16_t value) { return with_field(grey, tag, 8, value); };
  return {
      {"subfile-type.tif", "RFC 3949 2.2", "NewSubFileType is 0", with_value(Tag::new_subfile_type, 0)},
      {"page-number.tif", "RFC 3949 2.2", "The only page is numbered 1, and not 0",
       with_value(Tag::page_number, 1)},
      {"resolution-unit.tif", "RFC 3949 7.2", "ResolutionUnit is centimetres",
       with_value(Tag::resolution_unit, 3)},
      {"bits-per-sample.tif", "RFC 3949 7.1.1", "BitsPerSample is 8, and the stream has five planes",
       with_value(Tag::bits_per_sample, 8)},
      {"photometric.tif", "RFC 3949 7.1.1", "PhotometricInterpretation is RGB, and the stream is grey",
       with_value(Tag::photometric, 2)},
  };
}

std::vector<BrokenVector> broken_documents(const SoundFile& sound) {
  const Octets entity = sound("lab-6-4-5.t43");
  const t503::Characteristics profile = *t503::values_needed(entity);
  const t503::PageAttributes right = t503::choose_attributes(*t43::outline(entity), profile);
  const auto joined = [](Octets first, OctetView second) {
    append(first, second);
    return first;
  };
  const Octets opening = t503::encode_opening(profile);
  const Octets page = t503::encode_page_with(entity, right);
  const auto with_attribute = [&](const std::function<void(t503::PageAttributes&)>& change) {
    t503::PageAttributes attributes = right;
    change(attributes);
    return joined(opening, t503::encode_page_with(entity, attributes));
  };
  constexpr const char* annex_c = "T.503 Annex C";
  return {
      {"undeclared-colour.t503", annex_c, "The page is in colour, and the profile does not list it",
       joined(t503::encode_opening({}), page)},
      {"second-profile.t503", annex_c, "The document profile comes twice",
       joined(joined(opening, opening), page)},
      {"page-without-content.t503", annex_c, "The first page has no content portion",
       joined(joined(opening, t503::encode_layout_page(right.layout)), page)},
      {"content-without-page.t503", annex_c, "A content portion has no page",
       joined(opening, OctetView(page).subspan(t503::encode_layout_page(right.layout).size()))},
      {"pels-per-line.t503", annex_c, "number-of-pels-per-line is 1,700",
       with_attribute([](auto& wrong) { wrong.content.pels_per_line = 1700; })},
      {"lines.t503", annex_c, "number-of-lines is one too many",
       with_attribute([](auto& wrong) { wrong.content.lines = 301; })},
      {"density.t503", annex_c, "The page has 300 pels/25.4 mm, and its entity 200",
       with_attribute([](auto& wrong) { wrong.layout.dpi = 300; })},
      {"bits-per-component.t503", annex_c, "A colour page is said to be 8-bit grey",
       with_attribute([](auto& wrong) { wrong.content.bits.reset(); })},
      {"interleaving.t503", annex_c, "A page in stripes is said to be interleaved by plane",
       with_attribute([](auto& wrong) { wrong.content.interleave = t43::Interleave::plane; })},
      {"cut-short.t503", "X.690 8.1", "The content portion is shorter than its length",
       joined(opening, OctetView(page).first(page.size() / 2))},
  };
}

}  // namespace

std::vector<BrokenVector> broken_vectors(const SoundFile& sound) {
  std::vector<BrokenVector> vectors = broken_entities(sound);
  std::ranges::move(broken_tiffs(sound), std::back_inserter(vectors));
  std::ranges::move(broken_documents(sound), std::back_inserter(vectors));
  return vectors;
}

}  // namespace huefax::document
