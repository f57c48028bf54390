#include "document/tiff/fx.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace huefax::document {
namespace {

using t4::Coding;
using Values = std::initializer_list<std::uint32_t>;

constexpr std::uint32_t libtiff_jbig = 34661;
constexpr std::uint32_t two_dimensional = 1;    // of T4Options
constexpr std::uint32_t uncompressed_mode = 2;  // of T4Options and T6Options

std::string section(Coding coding, std::string_view subsection) {
  return fmt::format("RFC 3949 {}.{}", 4 + std::string_view("FJCL").find(profile_of(coding)), subsection);
}

// Metric resolutions are written with several roundings.
bool is_about(double dpi, Values values) {
  return std::ranges::any_of(values, [&](double value) { return std::abs(dpi - value) < 0.005 * value; });
}

std::string listed(Values values) {
  std::string text;
  for (const std::uint32_t& value : values) {
    text += text.empty() ? "" : (&value + 1 == values.end() ? " or " : ", ");
    text += std::to_string(value);
  }
  return text;
}

class FieldChecker {
 public:
  FieldChecker(const TiffDirectory& page, std::string clause) : page_(page), clause_(std::move(clause)) {}

  void under(std::string clause) { clause_ = std::move(clause); }

  void expect(bool holds, const std::string& otherwise) {
    if (!holds) {
      broken.push_back({clause_, otherwise});
    }
  }

  void require(Tag tag, std::string_view name) { expect(page_.has(tag), fmt::format("{} is missing", name)); }

  // A field that has no default is required.
  void allow(Tag tag, std::string_view name, Values values, std::optional<std::uint32_t> by_default = {}) {
    if (!page_.has(tag) && !by_default) {
      require(tag, name);
      return;
    }
    const std::uint32_t value = page_.number(tag, by_default.value_or(0));
    expect(std::ranges::find(values, value) != values.end(),
           fmt::format("{} is {}, and must be {}", name, value, listed(values)));
  }

  std::vector<BrokenRule> broken;

 private:
  const TiffDirectory& page_;
  std::string clause_;
};

void check_common_fields(FieldChecker& check, const TiffDirectory& page, int index, int page_count) {
  check.expect((page.number(Tag::new_subfile_type) & 2) != 0,
               "NewSubFileType does not mark a page of a document");
  check.require(Tag::x_resolution, "XResolution");
  check.require(Tag::y_resolution, "YResolution");
  check.expect(!page.has(Tag::tile_offsets), "the page is in tiles, and must be in strips");
  check.expect(page.has(Tag::tile_offsets) || page.strip_sizes_stated(), "StripByteCounts is missing or 0");
  check.expect(!page.is_big_tiff(), "the file is BigTIFF");
  check.allow(Tag::fill_order, "FillOrder", {1, 2}, 1);
  const TiffField number = page.field(Tag::page_number);
  check.require(Tag::page_number, "PageNumber");
  if (number.count() > 0) {
    const bool total_right = number.whole(1) == 0 || std::cmp_equal(number.whole(1), page_count);
    check.expect(std::cmp_equal(number.whole(0), index) && total_right,
                 fmt::format("PageNumber is {} of {}, and must be {} of {} or of 0", number.whole(0),
                             number.whole(1), index, page_count));
  }
}

void check_bilevel_fields(FieldChecker& check, const TiffDirectory& page, Coding coding) {
  check.allow(Tag::photometric, "PhotometricInterpretation", {0, 1});
  check.allow(Tag::resolution_unit, "ResolutionUnit", {2, 3}, 2);
  if (coding == Coding::t85) {
    check.allow(Tag::t82_options, "T82Options", {0}, 0);
  } else if (coding == Coding::mmr) {
    check.allow(Tag::t6_options, "T6Options", {0});
  } else {
    check.require(Tag::t4_options, "T4Options");
    check.expect((page.number(Tag::t4_options) & uncompressed_mode) == 0,
                 "T4Options allows uncompressed mode");
  }
}

void check_colour_fields(FieldChecker& check, const TiffDirectory& page, Coding coding) {
  check.allow(Tag::resolution_unit, "ResolutionUnit", {2}, 2);
  if (coding == Coding::t43) {
    check.expect(!page.has(Tag::colour_map), "there is a ColorMap, but the palette belongs in the stream");
    const std::uint32_t bits = page.number(Tag::bits_per_sample, 1);
    check.expect(page.number(Tag::indexed) == 0 || bits <= most_index_bits,
                 fmt::format("a palette's indices have {} bits, and may have {}", bits, most_index_bits));
    return;
  }
  check.allow(Tag::bits_per_sample, "BitsPerSample", {8}, 1);
  check.allow(Tag::samples_per_pixel, "SamplesPerPixel", {1, 3}, 1);
  check.allow(Tag::chroma_positioning, "ChromaPositioning", {1}, 1);
  check.allow(Tag::chroma_subsampling, "ChromaSubSampling", {1, 2}, 2);
  const TiffField subsampling = page.field(Tag::chroma_subsampling);
  check.expect(subsampling.whole(0) == subsampling.whole(1), "ChromaSubSampling differs across and down");
}

}  // namespace

std::optional<Coding> fax_coding(const TiffDirectory& page) {
  const std::uint32_t compression = page.number(Tag::compression, 1);
  const std::uint32_t interpretation = page.number(Tag::photometric);
  if (compression == compression_of(Coding::t43)) {
    return Coding::t43;
  }
  if (compression == compression_of(Coding::jpeg) && interpretation == photometric::itu_lab) {
    return Coding::jpeg;
  }
  if (page.number(Tag::bits_per_sample, 1) != 1 || page.number(Tag::samples_per_pixel, 1) != 1 ||
      interpretation > photometric::black_is_zero) {
    return std::nullopt;
  }
  if (compression == compression_of(Coding::mh)) {
    return (page.number(Tag::t4_options) & two_dimensional) != 0 ? Coding::mr : Coding::mh;
  }
  if (compression == compression_of(Coding::mmr)) {
    return Coding::mmr;
  }
  const bool jbig = compression == compression_of(Coding::t85) || compression == libtiff_jbig;
  return jbig ? std::optional(Coding::t85) : std::nullopt;
}

T43Fields fields_for(const t43::Header& header) {
  using enum t43::ImageType;
  switch (header.type) {
    case rgb:
      return {photometric::rgb, {1, 1, 1}};
    case cmy:
      return {photometric::inks, {1, 1, 1}};
    case cmyk:
      return {photometric::inks, {1, 1, 1, 1}};
    case lab:
      return {photometric::itu_lab, {header.bits.begin(), header.bits.end()}};
    default:
      return {photometric::itu_lab, {header.bits[0]}, header.type != grey};
  }
}

std::vector<std::uint32_t> decode_field(const t42::CodeSpace& space, int components) {
  std::vector<std::uint32_t> terms;
  for (int axis = 0; axis < components; ++axis) {
    // Below 8 bits an offset need not be whole, so the denominator grows to keep the value exact.
    const double denominator = space.max_code(axis) << std::max(0, 8 - space.bits[axis]);
    for (const int code : {0, space.max_code(axis)}) {
      const double numerator = (code - space.offset(axis)) / space.scale(axis) * denominator;
      terms.push_back(
          static_cast<std::uint32_t>(std::llround(std::clamp<double>(numerator, INT32_MIN, INT32_MAX))));
      terms.push_back(static_cast<std::uint32_t>(denominator));
    }
  }
  return terms;
}

t42::Gamut decode_range(const TiffDirectory& page) {
  const auto rounded = [](double value) {
    return static_cast<std::int16_t>(std::lround(std::clamp<double>(value, INT16_MIN, INT16_MAX)));
  };
  const TiffField decode = page.field(Tag::decode);
  t42::Gamut gamut;
  for (std::size_t axis = 0; axis < gamut.axes.size(); ++axis) {
    const double minimum = decode.real(2 * axis);
    if (const double range = decode.real(2 * axis + 1) - minimum; range >= 1) {
      gamut.axes[axis] = {rounded(-minimum * 255 / range), rounded(range)};
    }
  }
  return gamut;
}

char profile_of(Coding coding) { return std::string_view("FFFJCL").at(static_cast<std::size_t>(coding)); }

std::vector<BrokenRule> check_size(Coding coding, std::uint32_t width, Density density) {
  if (!density.known()) {
    return {};
  }
  const bool conforming = is_bilevel(coding)
                              ? is_about(density.x, {200, 204, 300, 400, 408}) &&
                                    is_about(density.y, {98, 100, 196, 200, 300, 391, 400})
                              : is_about(density.x, {100, 200, 300, 400}) && density.x == density.y;
  if (!conforming) {
    return {{section(coding, "2.1"), fmt::format("Profile {} has no resolution of {:g} x {:g} dpi",
                                                 profile_of(coding), density.x, density.y)}};
  }
  const auto hundreds = static_cast<std::uint32_t>(std::lround(density.x / 100));
  const Values widths{864 * hundreds, 1024 * hundreds, 1216 * hundreds};
  if (std::ranges::find(widths, width) == widths.end()) {
    return {{section(coding, "2.1"),
             fmt::format("the width is {}, and at {:g} dpi must be {}", width, density.x, listed(widths))}};
  }
  return {};
}

std::vector<BrokenRule> check_fields(const TiffDirectory& page, Coding coding, int index, int page_count) {
  FieldChecker check(page, "RFC 3949 2.2");
  check_common_fields(check, page, index, page_count);
  check.under(section(coding, "2"));
  check.allow(Tag::compression, "Compression", {compression_of(coding)});
  (is_bilevel(coding) ? check_bilevel_fields : check_colour_fields)(check, page, coding);
  for (BrokenRule& rule : check_size(coding, page.width(), page.density())) {
    check.broken.push_back(std::move(rule));
  }
  return check.broken;
}

std::vector<BrokenRule> check_fields_against(const TiffDirectory& page, const t43::Header& header) {
  const T43Fields due = fields_for(header);
  FieldChecker check(page, section(Coding::t43, "1.1"));
  check.allow(Tag::photometric, "PhotometricInterpretation", {due.photometric});
  check.allow(Tag::samples_per_pixel, "SamplesPerPixel", {static_cast<std::uint32_t>(due.bits.size())}, 1);
  check.allow(Tag::indexed, "Indexed", {due.indexed ? 1U : 0U}, 0);
  const TiffField bits = page.field(Tag::bits_per_sample);
  for (std::size_t i = 0; i < due.bits.size(); ++i) {
    const std::uint64_t stated = bits.count() == 0 ? 1 : bits.whole(i);
    check.expect(stated == due.bits[i],
                 fmt::format("BitsPerSample gives sample {} {} bits, but the stream gives it {}", i + 1,
                             stated, due.bits[i]));
  }
  check.under(section(Coding::t43, "2.1"));
  check.expect(!page.density().known() || is_about(page.density().x, {header.dpi}),
               fmt::format("XResolution is {:g}, but the stream says {} dpi", page.density().x, header.dpi));
  return check.broken;
}

std::vector<BrokenRule> check_decode_field(const TiffDirectory& page, const t42::CodeSpace& space) {
  const TiffField decode = page.field(Tag::decode);
  FieldChecker check(page, "RFC 3949 6.2.3");
  check.expect(decode.count() > 0 || space.gamut == t42::Gamut{},
               "Decode is missing, but the stream has a gamut range of its own");
  bool agrees = true;
  for (int i = 0; i < 6 && std::cmp_less(i, decode.count()); ++i) {
    const int axis = i / 2;
    const double code = decode.real(i) * space.scale(axis) + space.offset(axis);
    agrees = agrees && std::abs(code - i % 2 * space.max_code(axis)) < 0.002 * (space.max_code(axis) + 1);
  }
  check.expect(agrees, "Decode differs from the stream's gamut range");
  return check.broken;
}

std::optional<std::string> beyond_profile_s(const TiffDirectory& page, int index) {
  FieldChecker check(page, {});
  check.expect(fax_coding(page) == Coding::mh, "the coding is not MH");
  check.allow(Tag::image_width, "ImageWidth", {1728});
  check.expect(is_about(page.density().y, {98, 100, 196, 200}), "the vertical resolution is too high");
  check.allow(Tag::fill_order, "FillOrder", {2}, 1);
  check.allow(Tag::photometric, "PhotometricInterpretation", {0});
  check.allow(Tag::resolution_unit, "ResolutionUnit", {2}, 2);
  const TiffField strips = page.field(Tag::strip_offsets);
  check.expect(strips.count() == 1, "the page is in several strips");
  check.expect(!page.big_endian(), "the file is big-endian");
  const bool in_order = (index > 0 || page.offset() == 8) && page.offset() < strips.whole(0) &&
                        (page.next_offset() == 0 || page.next_offset() > strips.whole(0));
  check.expect(in_order, "directories and data are not in page order, each directory ahead of its data");
  return check.broken.empty() ? std::nullopt : std::optional(check.broken.front().message);
}

}  // namespace huefax::document
