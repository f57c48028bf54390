#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "base/octets.hpp"
#include "base/raster.hpp"

// TIFF's structure, as it stands in the file. libtiff will not do for fax: it hides which fields are absent,
// refuses Profile L's unequal depths, and cannot write Profile S's layout.
namespace huefax::document {

// TIFF 6.0, and RFC 3949 from bad_fax_lines on.
enum class Tag : std::uint16_t {
  new_subfile_type = 254,
  image_width = 256,
  image_length = 257,
  bits_per_sample = 258,
  compression = 259,
  photometric = 262,
  fill_order = 266,
  document_name = 269,
  image_description = 270,
  strip_offsets = 273,
  orientation = 274,
  samples_per_pixel = 277,
  rows_per_strip = 278,
  strip_byte_counts = 279,
  x_resolution = 282,
  y_resolution = 283,
  t4_options = 292,
  t6_options = 293,
  resolution_unit = 296,
  page_number = 297,
  software = 305,
  date_time = 306,
  predictor = 317,
  colour_map = 320,
  tile_width = 322,
  tile_length = 323,
  tile_offsets = 324,
  tile_byte_counts = 325,
  bad_fax_lines = 326,
  clean_fax_data = 327,
  consecutive_bad_fax_lines = 328,
  extra_samples = 338,
  indexed = 346,
  jpeg_tables = 347,
  decode = 433,
  t82_options = 435,
  chroma_subsampling = 530,
  chroma_positioning = 531,
};

enum class FieldType : std::uint16_t { u16 = 3, u32 = 4, rational = 5, signed_rational = 10 };

// The values of one field. An absent field has none.
class TiffField {
 public:
  TiffField() = default;
  TiffField(OctetView values, std::uint16_t type, bool big_endian)
      : values_(values), type_(type), big_endian_(big_endian) {}

  OctetView octets() const { return values_; }
  std::size_t count() const;
  // Of any numeric type. Past the end, it is 0.
  double real(std::size_t index) const;
  std::uint64_t whole(std::size_t index) const;

 private:
  OctetView values_;
  std::uint16_t type_ = 1;
  bool big_endian_ = false;
};

// One IFD of a file, which it refers to.
class TiffDirectory {
 public:
  // For Exif, where damage to other fields does not matter.
  static std::optional<TiffDirectory> first_of(OctetView file);

  // Checks that the chain of directories ends, and that all they point to lies within the file. Thumbnails
  // and masks are left out.
  static Result<std::vector<TiffDirectory>> pages_of(
      OctetView file, const Limits& limits, const std::function<void()>& after_each = [] {});

  bool big_endian() const { return file_[0] == 'M'; }
  bool is_big_tiff() const { return word_ == 8; }
  std::uint64_t offset() const { return offset_; }
  std::uint64_t next_offset() const;

  TiffField field(Tag tag) const;
  bool has(Tag tag) const { return field(tag).count() > 0; }
  std::uint32_t number(Tag tag, std::uint32_t otherwise = 0) const;

  std::uint32_t width() const { return number(Tag::image_width); }
  std::uint32_t height() const { return number(Tag::image_length); }
  std::uint32_t rows_per_strip() const;
  int orientation() const { return static_cast<int>(number(Tag::orientation, 1) & 0xFFFF); }
  Density density() const;

  // A strip of no stated size runs to the end of the file.
  std::vector<OctetView> strips() const { return chunks(Tag::strip_offsets, Tag::strip_byte_counts); }
  std::vector<OctetView> tiles() const { return chunks(Tag::tile_offsets, Tag::tile_byte_counts); }
  bool strip_sizes_stated() const { return field(Tag::strip_byte_counts).whole(0) != 0; }

 private:
  static Result<TiffDirectory> at(OctetView file, std::uint64_t offset);
  std::size_t entry_size() const { return 4 + 2 * word_; }
  std::optional<TiffField> entry(std::size_t index) const;
  std::vector<OctetView> chunks(Tag offsets_tag, Tag sizes_tag) const;
  Status check_extents(std::size_t& chunk_budget) const;

  OctetView file_;
  std::uint64_t offset_ = 0;
  std::size_t word_ = 4;  // the size of an offset
  OctetView entries_;     // and then the offset of the next directory
};

bool is_tiff(OctetView file);

// Per inch, from a count per centimetre or metre. Whole numbers that the unit could not express come back.
double per_inch(double count, double units_per_inch);

}  // namespace huefax::document
