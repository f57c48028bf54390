#include "document/tiff/directory.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <set>

#include "base/text.hpp"
#include "document/formats.hpp"

namespace huefax::document {
namespace {

constexpr std::size_t most_entries = 4096;

// Zero for an unknown type, whose field is to be skipped.
std::size_t size_of(std::uint16_t type) {
  constexpr std::array<std::uint8_t, 19> sizes{0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8};
  return type < sizes.size() ? sizes[type] : 0;
}

std::uint64_t load(OctetView octets, bool big_endian) {
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < octets.size(); ++i) {
    value = value << 8 | octets[big_endian ? i : octets.size() - 1 - i];
  }
  return value;
}

std::size_t word_of(OctetView file) { return file[2] == '+' || file[3] == '+' ? 8 : 4; }

// The header ends with it.
std::uint64_t first_offset(OctetView file) {
  const std::size_t word = word_of(file);
  return file.size() < 2 * word ? UINT64_MAX : load(file.subspan(word, word), file[0] == 'M');
}

bool lies_within(OctetView file, std::uint64_t offset, std::uint64_t size) {
  return offset <= file.size() && size <= file.size() - offset;
}

}  // namespace

std::size_t TiffField::count() const { return values_.size() / std::max<std::size_t>(size_of(type_), 1); }

double TiffField::real(std::size_t index) const {
  constexpr std::uint16_t float_type = 11;
  constexpr std::uint16_t double_type = 12;
  if (index >= count()) {
    return 0;
  }
  const OctetView value = values_.subspan(index * size_of(type_), size_of(type_));
  const auto type = static_cast<FieldType>(type_);
  if (type == FieldType::rational || type == FieldType::signed_rational) {
    const auto term = [&](std::size_t at) {
      const auto bits = static_cast<std::uint32_t>(load(value.subspan(at, 4), big_endian_));
      return type == FieldType::rational ? static_cast<double>(bits) : static_cast<std::int32_t>(bits);
    };
    return term(4) == 0 ? 0 : term(0) / term(4);
  }
  const std::uint64_t bits = load(value, big_endian_);
  if (type_ != float_type && type_ != double_type) {
    return static_cast<double>(bits);
  }
  const double number = type_ == float_type ? std::bit_cast<float>(static_cast<std::uint32_t>(bits))
                                            : std::bit_cast<double>(bits);
  return std::isfinite(number) ? number : 0;
}

std::uint64_t TiffField::whole(std::size_t index) const {
  return static_cast<std::uint64_t>(std::clamp(real(index), 0.0, 0x1p62));
}

bool is_tiff(OctetView file) {
  using namespace std::string_view_literals;
  const std::string_view magic = as_text(file).substr(0, 4);
  return magic == "II*\0"sv || magic == "MM\0*"sv || magic == "II+\0"sv || magic == "MM\0+"sv;
}

Result<TiffDirectory> TiffDirectory::at(OctetView file, std::uint64_t offset) {
  TiffDirectory directory;
  directory.file_ = file;
  directory.offset_ = offset;
  directory.word_ = word_of(file);
  const std::size_t count_size = directory.is_big_tiff() ? 8 : 2;
  if (!lies_within(file, offset, count_size)) {
    return cut_short();
  }
  const std::uint64_t count = load(file.subspan(offset, count_size), directory.big_endian());
  if (count == 0 || count > most_entries) {
    return damaged("TIFF", fmt::format("a directory has {} entries", count));
  }
  const std::size_t size = count * directory.entry_size() + directory.word_;
  if (!lies_within(file, offset + count_size, size)) {
    return cut_short();
  }
  directory.entries_ = file.subspan(offset + count_size, size);
  return directory;
}

std::optional<TiffDirectory> TiffDirectory::first_of(OctetView file) {
  if (!is_tiff(file)) {
    return std::nullopt;
  }
  const auto directory = at(file, first_offset(file));
  return directory ? std::optional(*directory) : std::nullopt;
}

Result<std::vector<TiffDirectory>> TiffDirectory::pages_of(OctetView file, const Limits& limits,
                                                           const std::function<void()>& after_each) {
  constexpr std::uint32_t reduced_or_mask = 0b101;
  std::vector<TiffDirectory> pages;
  std::set<std::uint64_t> seen;
  std::size_t chunk_budget = file.size();
  for (std::uint64_t offset = first_offset(file); offset != 0;) {
    if (!seen.insert(offset).second) {
      return damaged("TIFF", "its directories form a loop");
    }
    const auto directory = at(file, offset);
    if (const Status whole = directory ? directory->check_extents(chunk_budget) : directory.error(); !whole) {
      return pages.empty() ? whole.error() : whole.error().within(fmt::format("page {}", pages.size() + 1));
    }
    offset = directory->next_offset();
    if ((directory->number(Tag::new_subfile_type) & reduced_or_mask) == 0 || (offset == 0 && pages.empty())) {
      pages.push_back(*directory);
    }
    if (std::ssize(pages) > limits.max_pages || std::ssize(seen) / 4 > limits.max_pages) {
      return too_many_pages(limits);
    }
    after_each();
  }
  if (pages.empty()) {
    return damaged("TIFF", "it has no page");
  }
  return pages;
}

Status TiffDirectory::check_extents(std::size_t& chunk_budget) const {
  for (std::size_t i = 0; i < entries_.size() / entry_size(); ++i) {
    if (!entry(i)) {
      return cut_short();
    }
  }
  const bool tiled = has(Tag::tile_offsets);
  const TiffField offsets = field(tiled ? Tag::tile_offsets : Tag::strip_offsets);
  const TiffField sizes = field(tiled ? Tag::tile_byte_counts : Tag::strip_byte_counts);
  if (offsets.count() > chunk_budget) {
    return damaged("TIFF", "it names more strips than it can hold");
  }
  chunk_budget -= offsets.count();
  for (std::size_t i = 0; i < offsets.count(); ++i) {
    if (!lies_within(file_, offsets.whole(i), sizes.whole(i))) {
      return cut_short();
    }
  }
  return {};
}

std::uint64_t TiffDirectory::next_offset() const { return load(entries_.last(word_), big_endian()); }

// Nothing if its values lie outside the file.
std::optional<TiffField> TiffDirectory::entry(std::size_t index) const {
  const OctetView octets = entries_.subspan(index * entry_size(), entry_size());
  const auto type = static_cast<std::uint16_t>(load(octets.subspan(2, 2), big_endian()));
  const std::uint64_t count = load(octets.subspan(4, word_), big_endian());
  const std::uint64_t size = std::min<std::uint64_t>(count, UINT64_MAX / 8) * size_of(type);
  if (size <= word_) {
    return TiffField(octets.last(word_).first(size), type, big_endian());
  }
  const std::uint64_t offset = load(octets.last(word_), big_endian());
  if (!lies_within(file_, offset, size)) {
    return std::nullopt;
  }
  return TiffField(file_.subspan(offset, size), type, big_endian());
}

TiffField TiffDirectory::field(Tag tag) const {
  for (std::size_t i = 0; i < entries_.size() / entry_size(); ++i) {
    if (load(entries_.subspan(i * entry_size(), 2), big_endian()) == static_cast<std::uint16_t>(tag)) {
      return entry(i).value_or(TiffField());
    }
  }
  return {};
}

std::uint32_t TiffDirectory::number(Tag tag, std::uint32_t otherwise) const {
  const TiffField values = field(tag);
  return values.count() == 0
             ? otherwise
             : static_cast<std::uint32_t>(std::min<std::uint64_t>(values.whole(0), UINT32_MAX));
}

std::uint32_t TiffDirectory::rows_per_strip() const {
  const std::uint32_t stated = number(Tag::rows_per_strip);
  return stated == 0 ? height() : std::min(stated, height());
}

Density TiffDirectory::density() const {
  constexpr std::uint32_t inch = 2;
  constexpr std::uint32_t centimetre = 3;
  const double x = field(Tag::x_resolution).real(0);
  const Density per_unit{x, has(Tag::y_resolution) ? field(Tag::y_resolution).real(0) : x};
  const std::uint32_t unit = number(Tag::resolution_unit, inch);
  if (!per_unit.known() || (unit != inch && unit != centimetre)) {
    return {};
  }
  return unit == inch ? per_unit : Density{per_inch(per_unit.x, 2.54), per_inch(per_unit.y, 2.54)};
}

std::vector<OctetView> TiffDirectory::chunks(Tag offsets_tag, Tag sizes_tag) const {
  const TiffField offsets = field(offsets_tag);
  const TiffField sizes = field(sizes_tag);
  std::vector<OctetView> strips;
  for (std::size_t i = 0; i < offsets.count(); ++i) {
    const OctetView rest = file_.subspan(std::min<std::uint64_t>(offsets.whole(i), file_.size()));
    const bool unstated = offsets.count() == 1 && sizes.whole(0) == 0;
    strips.push_back(unstated ? rest : rest.first(std::min<std::uint64_t>(sizes.whole(i), rest.size())));
  }
  return strips;
}

double per_inch(double count, double units_per_inch) {
  const double exact = count * units_per_inch;
  const double whole = std::round(exact);
  return std::abs(exact - whole) < 0.02 ? whole : exact;
}

}  // namespace huefax::document
