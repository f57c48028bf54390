#include "document/vectors/sound.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "t43/encoder.hpp"
#include "t43/entries.hpp"
#include "t82/header.hpp"

namespace huefax::document {
namespace {

using t43::ImageType;

t43::Header plain_header(ImageType type, std::uint8_t first, std::uint8_t second = 0,
                         std::uint8_t third = 0) {
  return {.type = type, .bits = {first, second, third}};
}

// L* rises with the index, while a* and b* wind through their ranges.
t43::Header palette_header(ImageType type, std::uint8_t planes, std::uint32_t colours) {
  t43::Header header = plain_header(type, planes);
  const std::uint32_t codes = type == ImageType::palette8 ? 256 : 4096;
  for (std::uint32_t index = 0; index < colours; ++index) {
    header.palette.push_back(
        {static_cast<std::uint16_t>(index * (codes - 1) / (colours - 1)),
         static_cast<std::uint16_t>((codes / 2 + 37 * index) % codes),
         static_cast<std::uint16_t>((3 * codes / 8 + 101 * index + index / codes) % codes)});
  }
  return header;
}

std::vector<SoundVector> one_for_each_sub_mode() {
  using enum ImageType;
  return {
      {"rgb", "One bit for each of red, green and blue", plain_header(rgb, 3)},
      {"cmy", "One bit for each of cyan, magenta and yellow", plain_header(cmy, 3)},
      {"cmyk", "One bit for each of cyan, magenta, yellow and black", plain_header(cmyk, 4)},
      {"palette-1", "Basic palette: 2 colours in 1 plane", palette_header(palette8, 1, 2)},
      {"palette-5", "Basic palette: 17 colours, the fewest for 5 planes", palette_header(palette8, 5, 17)},
      {"palette-8", "Basic palette: 256 colours in 8 planes", palette_header(palette8, 8, 256)},
      {"palette-12", "Basic palette: 4,096 colours in 12 planes", palette_header(palette8, 12, 4096)},
      {"palette-13", "Extended palette: 5,000 colours in 13 planes, with an 8-bit table",
       palette_header(palette8, 13, 5000)},
      {"palette12-4", "Extended palette: 16 colours in 4 planes, with a 12-bit table",
       palette_header(palette12, 4, 16)},
      {"palette12-16", "Extended palette: 65,536 colours in 16 planes, with a 12-bit table",
       palette_header(palette12, 16, 65'536)},
      {"grey-2", "8-bit grey-scale class: 2 planes", plain_header(grey, 2)},
      {"grey-5", "8-bit grey-scale class: 5 planes", plain_header(grey, 5)},
      {"grey-8", "8-bit grey-scale class: 8 planes", plain_header(grey, 8)},
      {"grey-9", "12-bit grey-scale class: 9 planes", plain_header(grey, 9)},
      {"grey-12", "12-bit grey-scale class: 12 planes", plain_header(grey, 12)},
      {"lab-2-2-2", "8-bit colour class: 2 planes for each component", plain_header(lab, 2, 2, 2)},
      {"lab-6-4-5", "8-bit colour class: components of unequal depth", plain_header(lab, 6, 4, 5)},
      {"lab-8-8-8", "8-bit colour class: 24 planes", plain_header(lab, 8, 8, 8)},
      {"lab-12-9-10", "12-bit colour class: components of unequal depth", plain_header(lab, 12, 9, 10)},
      {"lab-12-12-12", "12-bit colour class: 36 planes", plain_header(lab, 12, 12, 12)},
  };
}

std::vector<SoundVector> one_for_each_option() {
  std::vector<SoundVector> vectors;
  const auto add = [&](std::string name, std::string about) -> SoundVector& {
    return vectors.emplace_back(
        SoundVector{std::move(name), std::move(about), plain_header(ImageType::lab, 4, 4, 4)});
  };
  constexpr t43::Interleave plane = t43::Interleave::plane;
  add("stripes-50", "Plane interleave, with stripes of 50 rows").options = {plane, 50};
  add("stripes-whole", "Plane interleave, with one stripe for the page").options = {plane, 300};
  add("two-line-template", "LRLTWO is set").options.two_line_template = true;
  add("no-typical-prediction", "TPBON is clear").options.typical_prediction = false;
  add("at-moves", "ATMOVE puts the AT pixel 3, 8 and 127 pels to the left in the first three planes")
      .options.at_offsets = {3, 8, 127};
  add("newlen", "VLENGTH is set, YD is all ones, and NEWLEN gives the height").late_height = true;
  add("comment", "A COMMENT segment precedes the first stripe").comment = true;
  add("one-row", "A page of one row").height = 1;
  add("whole-stripes", "A page of exactly two stripes").height = 256;
  add("b4", "B4 width").width = 2048;
  add("a3", "A3 width").width = 2432;
  for (const int dpi : {300, 400}) {
    SoundVector& finer = add(fmt::format("{}-dpi", dpi), fmt::format("{} pels to 25.4 mm", dpi));
    finer.header.dpi = static_cast<std::uint16_t>(dpi);
    finer.width = 864 * dpi / 100;
  }
  add("gamut-basic", "G3FAX1 states the basic range").header.gamut.emplace();
  add("gamut-wide", "G3FAX1 states a* and b* from -128 to 127").header.gamut = t42::full_gamut;
  add("illuminant-d50", "G3FAX2 states the default, D50").header.illuminant.emplace();
  add("illuminant-d65", "G3FAX2 states D65").header.illuminant = *t42::parse_illuminant("D65");
  add("illuminant-7500k", "G3FAX2 states a colour temperature").header.illuminant =
      t42::colour_temperature(7500);
  add("g4fax", "The entries are named G4FAX, as in Group 4").header.service = t43::Service::group4;
  return vectors;
}

}  // namespace

std::vector<SoundVector> sound_vectors() {
  std::vector<SoundVector> vectors;
  for (SoundVector vector : one_for_each_sub_mode()) {
    vectors.push_back(vector);
    vector.name += "-plane";
    vector.about += "; plane interleave";
    vector.options.interleave = t43::Interleave::plane;
    vectors.push_back(std::move(vector));
  }
  std::ranges::move(one_for_each_option(), std::back_inserter(vectors));
  return vectors;
}

// Steps that cover each component's range, from left to right, top to bottom and right to left; then a patch
// in which every pel differs from its neighbours. docs/vectors.md has the formula.
t43::Image image_of(const SoundVector& vector) {
  const t43::Header& header = vector.header;
  t43::Image image{header, vector.width, vector.height};
  for (std::uint64_t y = 0; y < vector.height; ++y) {
    for (std::uint64_t x = 0; x < vector.width; ++x) {
      for (int component = 0; component < header.samples_per_pixel(); ++component) {
        const std::uint64_t values =
            header.has_palette() ? header.palette.size() : 1U << header.bits.at(component);
        const std::uint64_t across = x * 64 / vector.width;
        const std::uint64_t step = component == 0 ? across : component == 1 ? y / 4 % 64 : 63 - across;
        const bool in_patch = x < 64 && y >= 96 && y < 160;
        image.samples.push_back(static_cast<std::uint16_t>(
            in_patch ? (x * x + 31 * x * y + 17 * y + component) % values : step * (values - 1) / 63));
      }
    }
  }
  return image;
}

Result<Octets> entity_of(const SoundVector& vector) {
  const t43::Image image = image_of(vector);
  Result<t43::Encoder> encoder =
      t43::Encoder::create(image.header, image.width,
                           vector.late_height ? std::nullopt : std::optional(image.height), vector.options);
  Status coded = encoder ? encoder->put(image.samples) : encoder.error();
  coded = coded ? encoder->finish() : coded;
  if (!coded) {
    return coded.error();
  }
  Octets entity = encoder->take();
  if (vector.comment) {
    constexpr std::string_view text = "a test vector";
    Octets segment;
    t82::append_marker(segment, t82::Marker::comment);
    append_big_endian(segment, text.size(), 4);
    append(segment, as_octets(text));
    Octets header;
    t43::append_header(header, image.header);
    entity.insert(entity.begin() + std::ssize(header) + t82::Header::size, segment.begin(), segment.end());
  }
  return entity;
}

}  // namespace huefax::document
