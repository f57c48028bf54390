#include "t4/jpeg_outline.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace huefax::t4 {
namespace {

// T.81 Table B.1
enum Marker : std::uint8_t {
  sof0 = 0xC0,
  sof1 = 0xC1,
  dht = 0xC4,
  sof15 = 0xCF,
  rst0 = 0xD0,
  rst7 = 0xD7,
  soi = 0xD8,
  eoi = 0xD9,
  sos = 0xDA,
  dnl = 0xDC,
  app1 = 0xE1,
};

enum Entry : std::uint8_t { basic_entry, gamut_entry, illuminant_entry };
constexpr std::array<std::uint8_t, 5> entry_name{'G', '3', 'F', 'A', 'X'};
constexpr std::array<std::size_t, 3> entry_sizes{4, 12, 4};
constexpr std::uint32_t annex_e_version = 1994;

void open_entry(Octets& to, Entry entry) {
  to.insert(to.end(), {0xFF, app1});
  append_big_endian(to, static_cast<std::uint32_t>(2 + entry_name.size() + 1 + entry_sizes.at(entry)), 2);
  append(to, entry_name);
  to.push_back(entry);
}

Error corrupt(const std::string& what) { return {ErrorKind::corrupt, "the JPEG data " + what}; }

class Walker {
 public:
  explicit Walker(OctetView stream) : stream_(stream) { outline_.header.dpi = 0; }

  Result<JpegOutline> walk() {
    if (stream_.size() < 2 || stream_[0] != 0xFF || stream_[1] != soi) {
      return corrupt("does not begin with SOI");
    }
    at_ = 2;
    while (const auto marker = next_marker()) {
      if (*marker == eoi) {
        outline_.ended = true;
        break;
      }
      const std::size_t length = stream_.size() - at_ < 2 ? 0 : read_big_endian(stream_.subspan(at_, 2));
      if (length < 2 || length > stream_.size() - at_) {
        if (scans_ == 0) {
          return corrupt(fmt::format("has a false length after marker FF {:02X}", *marker));
        }
        continue;  // damage in a scan, whose rows so far are still worth having
      }
      if (Status read = read_segment(*marker, stream_.subspan(at_ + 2, length - 2)); !read) {
        return read.error();
      }
      at_ += length;
    }
    if (scans_ == 0) {
      return Error{ErrorKind::truncated, "the JPEG data ends before its first scan"};
    }
    while (!outline_.ended && stream_[at_ - 1] == 0 && stream_[at_ - 2] != 0xFF) {
      --at_;
    }
    outline_.size = at_;
    return outline_;
  }

  bool named_fax() const { return named_fax_; }

 private:
  // Passes over coded data, with its stuffed zeros and restart markers, and over fill.
  std::optional<std::uint8_t> next_marker() {
    for (; at_ + 1 < stream_.size(); ++at_) {
      const std::uint8_t code = stream_[at_ + 1];
      if (stream_[at_] == 0xFF && code >= sof0 && code != 0xFF && (code < rst0 || code > rst7)) {
        at_ += 2;
        return code;
      }
    }
    at_ = stream_.size();
    return std::nullopt;
  }

  Status read_segment(std::uint8_t marker, OctetView body) {
    if (marker == sos) {
      return ++scans_ <= components_ ? Status{} : corrupt("has more scans than components");
    }
    if (scans_ > 0) {
      if (marker == dnl && body.size() == 2 && read_big_endian(body) != 0) {
        outline_.height = read_big_endian(body);
      }
      return {};
    }
    if (marker == sof0 || marker == sof1) {
      return read_frame(body);
    }
    if (marker <= sof15 && marker != dht) {
      return Error{
          ErrorKind::unsupported,
          fmt::format("fax JPEG is sequential and Huffman coded, but this has marker FF {:02X}", marker)};
    }
    return marker == app1 ? read_entry(body) : Status{};
  }

  // T.81 B.2.2
  Status read_frame(OctetView body) {
    if (components_ != 0 || body.size() < 6 || body.size() != 6 + 3U * body[5]) {
      return corrupt("has a false frame header");
    }
    if (body[0] != 8) {
      return Error{ErrorKind::unsupported, fmt::format("{}-bit JPEG is not supported", body[0])};
    }
    components_ = body[5];
    if (components_ != 1 && components_ != 3) {
      return corrupt(fmt::format("has {} components, where CIELAB has 1 or 3", components_));
    }
    outline_.height_at = at_ + 3;
    outline_.height = read_big_endian(body.subspan(1, 2));
    outline_.width = read_big_endian(body.subspan(3, 2));
    outline_.header.colour = components_ == 3;
    outline_.header.subsampled = outline_.header.colour && body[7] != body[10];
    return {};
  }

  Status read_entry(OctetView body) {
    const bool named = body.size() > entry_name.size() && body[0] == 'G' &&
                       (body[1] == '3' || body[1] == '4') &&
                       std::equal(entry_name.begin() + 2, entry_name.end(), &body[2]);
    if (!named || body[entry_name.size()] > illuminant_entry) {
      return {};
    }
    const std::uint8_t entry = body[entry_name.size()];
    const OctetView fields = body.subspan(entry_name.size() + 1);
    named_fax_ = named_fax_ || entry == basic_entry;
    if (fields.size() < entry_sizes.at(entry)) {
      return corrupt(fmt::format("has a G3FAX{} entry that is too short", entry));
    }
    const auto field = [&](std::size_t index) { return read_big_endian(fields.subspan(2 * index, 2)); };
    if (entry == basic_entry) {
      outline_.header.dpi = static_cast<std::uint16_t>(field(1));
    } else if (entry == illuminant_entry) {
      outline_.header.illuminant = t42::Illuminant{read_big_endian(fields.first(4))};
    } else {
      std::size_t index = 0;
      for (t42::Axis& axis : outline_.header.gamut.emplace().axes) {
        axis.offset = static_cast<std::int16_t>(field(index++));
        axis.range = static_cast<std::int16_t>(field(index++));
      }
    }
    return {};
  }

  OctetView stream_;
  std::size_t at_ = 0;
  int components_ = 0;
  int scans_ = 0;
  bool named_fax_ = false;
  JpegOutline outline_;
};

}  // namespace

Octets fax_entries(const JpegHeader& header) {
  Octets entries;
  open_entry(entries, basic_entry);
  append_big_endian(entries, annex_e_version, 2);
  append_big_endian(entries, header.dpi, 2);
  if (header.gamut) {
    open_entry(entries, gamut_entry);
    for (const t42::Axis& axis : header.gamut->axes) {
      append_big_endian(entries, static_cast<std::uint16_t>(axis.offset), 2);
      append_big_endian(entries, static_cast<std::uint16_t>(axis.range), 2);
    }
  }
  if (header.illuminant) {
    open_entry(entries, illuminant_entry);
    append_big_endian(entries, header.illuminant->code, 4);
  }
  return entries;
}

Result<JpegOutline> outline_jpeg(OctetView stream) { return Walker(stream).walk(); }

bool is_fax_jpeg(OctetView stream) {
  Walker walker(stream);
  // A fax stream that we cannot decode is still one, and its decoder will say why.
  static_cast<void>(walker.walk());
  return walker.named_fax();
}

}  // namespace huefax::t4
