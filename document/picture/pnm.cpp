#include "document/picture/pnm.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.hpp"
#include "document/formats.hpp"
#include "document/picture/raster_builder.hpp"

namespace huefax::document {
namespace {

constexpr bool is_blank(std::uint8_t octet) { return octet == ' ' || (octet >= '\t' && octet <= '\r'); }
constexpr bool is_digit(std::uint8_t octet) { return octet >= '0' && octet <= '9'; }

void skip_comment(OctetView& rest) {
  if (!rest.empty() && rest[0] == '#') {
    rest = rest.subspan(std::min(as_text(rest).find_first_of("\r\n"), rest.size()));
  }
}

void skip_blanks(OctetView& rest) {
  for (skip_comment(rest); !rest.empty() && is_blank(rest[0]); skip_comment(rest)) {
    rest = rest.subspan(1);
  }
}

// Something must follow the number, or it may have lost digits. A plain bitmap's digits stand alone.
Result<std::uint32_t> take_number(OctetView& rest, bool one_digit = false) {
  skip_blanks(rest);
  std::uint64_t value = 0;
  std::size_t length = 0;
  for (; length < rest.size() && is_digit(rest[length]) && (!one_digit || length == 0); ++length) {
    value = std::min<std::uint64_t>(value * 10 + (rest[length] - '0'), UINT32_MAX);
  }
  if (rest.empty() || (length == rest.size() && !one_digit)) {
    return cut_short();
  }
  if (length == 0) {
    return Error{ErrorKind::corrupt,
                 fmt::format("\"{}\" stands where a number belongs", printable(as_text(rest).substr(0, 8)))};
  }
  rest = rest.subspan(length);
  return static_cast<std::uint32_t>(value);
}

std::size_t raw_row_octets(const PnmHeader& header) {
  if (header.kind == PnmKind::bitmap) {
    return (std::size_t{header.width} + 7) / 8;
  }
  return std::size_t{header.width} * header.channels() * (header.max_value > 255 ? 2 : 1);
}

Error over_maxval(std::uint32_t value, const PnmHeader& header) {
  return {ErrorKind::corrupt, fmt::format("the sample {} is over the maxval of {}", value, header.max_value)};
}

Status take_plain_row(OctetView& rest, const PnmHeader& header, std::span<std::uint16_t> row) {
  for (std::uint16_t& sample : row) {
    const auto value = take_number(rest, header.kind == PnmKind::bitmap);
    if (!value) {
      return value.error();
    }
    if (*value > header.max_value) {
      return over_maxval(*value, header);
    }
    sample = static_cast<std::uint16_t>(*value);
  }
  return {};
}

Status take_row(OctetView& rest, const PnmPicture& picture, std::span<std::uint16_t> row) {
  const PnmHeader& header = picture.header;
  if (picture.plain) {
    return take_plain_row(rest, header, row);
  }
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (header.kind == PnmKind::bitmap) {
      row[i] = rest[i / 8] >> (7 - i % 8) & 1;
    } else {
      row[i] = header.max_value > 255 ? static_cast<std::uint16_t>(rest[2 * i] << 8 | rest[2 * i + 1])
                                      : std::uint16_t{rest[i]};
    }
  }
  rest = rest.subspan(raw_row_octets(header));
  const std::uint16_t largest = *std::ranges::max_element(row);
  return largest > header.max_value ? over_maxval(largest, header) : Status();
}

Result<PnmHeader> take_header(OctetView& rest, const Limits& limits) {
  const auto kind = static_cast<PnmKind>((rest[1] - '1') % 3);
  rest = rest.subspan(2);
  std::array<std::uint32_t, 3> numbers{0, 0, 1};
  for (std::uint32_t& number : std::span(numbers).first(kind == PnmKind::bitmap ? 2 : 3)) {
    const auto value = take_number(rest);
    if (!value) {
      return value.error();
    }
    number = *value;
  }
  if (numbers[2] == 0 || numbers[2] > UINT16_MAX) {
    return Error{ErrorKind::corrupt, fmt::format("the maxval {} is not from 1 to 65535", numbers[2])};
  }
  const PnmHeader header{kind, numbers[0], numbers[1], static_cast<std::uint16_t>(numbers[2])};
  const int bits = kind == PnmKind::bitmap ? 1 : header.channels() * (header.max_value > 255 ? 16 : 8);
  if (const Status admitted = limits.admit(header.width, header.height, bits); !admitted) {
    return admitted.error();
  }
  skip_comment(rest);
  if (rest.empty()) {
    return cut_short();
  }
  if (!is_blank(rest[0])) {
    return Error{ErrorKind::corrupt, "no white space ends the header"};
  }
  rest = rest.subspan(1);
  return header;
}

Result<PnmPicture> take_picture(OctetView& rest, const Limits& limits) {
  const bool plain = rest[1] <= '3';
  const auto header = take_header(rest, limits);
  if (!header) {
    return header.error();
  }
  const OctetView start = rest;
  if (plain) {
    std::vector<std::uint16_t> row(std::size_t{header->width} * header->channels());
    for (std::uint32_t y = 0; y < header->height; ++y) {
      if (const Status taken = take_plain_row(rest, *header, row); !taken) {
        return taken.error();
      }
    }
    return PnmPicture{*header, true, start};
  }
  const std::size_t size = raw_row_octets(*header) * header->height;
  if (size > rest.size()) {
    return cut_short();
  }
  rest = rest.subspan(size);
  return PnmPicture{*header, false, start.first(size)};
}

Result<Raster> bitmap_raster(const PnmPicture& picture, const Limits& limits) {
  const PnmHeader& header = picture.header;
  auto raster = Raster::create(PixelFormat::bilevel, header.width, header.height, limits);
  OctetView rest = picture.body;
  std::vector<std::uint16_t> row(header.width);
  for (std::uint32_t y = 0; raster && y < header.height; ++y) {
    if (!picture.plain) {
      put_bilevel_row(*raster, y, rest.subspan(y * raster->row_octets()), true);
      continue;
    }
    if (const Status taken = take_row(rest, picture, row); !taken) {
      return taken.error();
    }
    for (std::uint32_t x = 0; x < header.width; ++x) {
      raster->row(y)[x / 8] |= static_cast<std::uint8_t>(row[x] << (7 - x % 8));
    }
  }
  return raster;
}

}  // namespace

bool is_pnm(OctetView file) {
  return file.size() > 2 && file[0] == 'P' && file[1] >= '1' && file[1] <= '6' &&
         (is_blank(file[2]) || file[2] == '#');
}

Result<std::vector<PnmPicture>> split_pnm(OctetView file, const Limits& limits,
                                          const std::function<void()>& after_each) {
  std::vector<PnmPicture> pictures;
  for (OctetView rest = file; !rest.empty(); skip_blanks(rest)) {
    if (!is_pnm(rest)) {
      return rest.size() <= 2 && rest[0] == 'P'
                 ? cut_short()
                 : Error{ErrorKind::corrupt, fmt::format("page {} has no PNM header", pictures.size() + 1)};
    }
    if (std::ssize(pictures) >= limits.max_pages) {
      return too_many_pages(limits);
    }
    const auto picture = take_picture(rest, limits);
    if (!picture) {
      return pictures.empty() ? picture.error()
                              : picture.error().within(fmt::format("page {}", pictures.size() + 1));
    }
    pictures.push_back(*picture);
    after_each();
  }
  return pictures;
}

Result<std::vector<std::uint16_t>> pnm_values(const PnmPicture& picture) {
  const std::size_t row_size = std::size_t{picture.header.width} * picture.header.channels();
  std::vector<std::uint16_t> values(row_size * picture.header.height);
  OctetView rest = picture.body;
  for (std::size_t at = 0; at < values.size(); at += row_size) {
    if (const Status taken = take_row(rest, picture, {&values[at], row_size}); !taken) {
      return taken.error();
    }
  }
  return values;
}

Result<Raster> pnm_raster(const PnmPicture& picture, const Limits& limits) {
  const PnmHeader& header = picture.header;
  if (header.kind == PnmKind::bitmap) {
    return bitmap_raster(picture, limits);
  }
  const SampleLayout layout{header.kind == PnmKind::pixmap ? ColourModel::rgb : ColourModel::grey,
                            header.max_value};
  Notes none;
  auto builder = RasterBuilder::create(layout, header.width, header.height, limits, none);
  if (!builder) {
    return builder.error();
  }
  OctetView rest = picture.body;
  std::vector<std::uint16_t> row(std::size_t{header.width} * header.channels());
  for (std::uint32_t y = 0; y < header.height; ++y) {
    if (!picture.plain && header.max_value == 255) {
      builder->put_row(y, rest.subspan(y * row.size(), row.size()));
    } else if (const Status taken = take_row(rest, picture, row)) {
      builder->put_row(y, row);
    } else {
      return taken.error();
    }
  }
  return builder->finish();
}

Octets encode_pnm_header(const PnmHeader& header) {
  std::string text =
      fmt::format("P{}\n{} {}\n", 4 + static_cast<int>(header.kind), header.width, header.height);
  if (header.kind != PnmKind::bitmap) {
    text += fmt::format("{}\n", header.max_value);
  }
  return {text.begin(), text.end()};
}

void append_pnm_values(Octets& to, std::span<const std::uint16_t> values, std::uint16_t max_value) {
  const std::size_t start = to.size();
  to.resize(start + values.size() * (max_value > 255 ? 2 : 1));
  std::uint8_t* out = to.data() + start;
  for (const std::uint16_t value : values) {
    if (max_value > 255) {
      *out++ = static_cast<std::uint8_t>(value >> 8);
    }
    *out++ = static_cast<std::uint8_t>(value);
  }
}

PnmHeader pnm_header_of(PixelFormat format, std::uint32_t width, std::uint32_t height) {
  const PnmKind tonal = channel_count(format) == 3 ? PnmKind::pixmap : PnmKind::greymap;
  return {format == PixelFormat::bilevel ? PnmKind::bitmap : tonal, width, height,
          static_cast<std::uint16_t>((1U << bits_per_sample(format)) - 1)};
}

void append_pnm_rows(Octets& to, const Raster& raster) {
  if (bits_per_sample(raster.format()) < 16) {
    append(to, raster.octets());
    return;
  }
  for (std::uint32_t y = 0; y < raster.height(); ++y) {
    append_pnm_values(to, raster.row16(y), UINT16_MAX);
  }
}

Octets encode_pnm(const Raster& raster) {
  Octets file = encode_pnm_header(pnm_header_of(raster.format(), raster.width(), raster.height()));
  append_pnm_rows(file, raster);
  return file;
}

}  // namespace huefax::document
