#include "t43/entries.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace huefax::t43 {
namespace {

using Effect = Breach::Effect;

constexpr std::uint32_t short_marker = 0xFFE1;
constexpr std::uint32_t long_marker = 0xFFE3;
constexpr std::size_t identifier_size = 6;
constexpr std::uint16_t version_1997 = 0x07CD;
constexpr std::size_t max_listed = 256;
constexpr std::size_t max_data_size = 6 + 6 * 65'536;  // the largest palette

// The n of G3FAXn.
constexpr std::uint8_t format_entry = 0;
constexpr std::uint8_t gamut_entry = 1;
constexpr std::uint8_t illuminant_entry = 2;
constexpr std::uint8_t palette_entry = 3;
constexpr std::uint8_t last_entry = 255;

constexpr std::uint32_t table_id(ImageType type) { return type == ImageType::palette12 ? 4 : 0; }
constexpr int code_size(ImageType type) { return type == ImageType::palette12 ? 2 : 1; }

std::array<std::uint8_t, identifier_size - 1> identifier(Service service) {
  return {'G', static_cast<std::uint8_t>(service == Service::group3 ? '3' : '4'), 'F', 'A', 'X'};
}

// The marker, length and identifier of an entry with this much data.
void start_entry(Octets& to, Service service, std::uint8_t number, std::size_t data_size) {
  const int length_size = number == palette_entry ? 4 : 2;
  append_big_endian(to, number == palette_entry ? long_marker : short_marker, 2);
  append_big_endian(to, static_cast<std::uint32_t>(length_size + identifier_size + data_size), length_size);
  append(to, identifier(service));
  to.push_back(number);
}

// Takes a number off the front of the data.
std::uint32_t take(OctetView& data, std::size_t size) {
  const std::uint32_t value = read_big_endian(data.first(size));
  data = data.subspan(size);
  return value;
}

}  // namespace

void append_header(Octets& to, const Header& header) {
  append_big_endian(to, read_big_endian(magic_number), 2);
  start_entry(to, header.service, format_entry, 10);
  append_big_endian(to, version_1997, 2);
  append_big_endian(to, header.dpi, 2);
  to.push_back(0);  // JBIG
  to.push_back(static_cast<std::uint8_t>(header.type));
  append(to, header.bits);
  to.push_back(0);  // no type has a fourth component
  if (header.gamut) {
    start_entry(to, header.service, gamut_entry, 12);
    for (const t42::Axis axis : header.gamut->axes) {
      append_big_endian(to, static_cast<std::uint16_t>(axis.offset), 2);
      append_big_endian(to, static_cast<std::uint16_t>(axis.range), 2);
    }
  }
  if (header.illuminant) {
    start_entry(to, header.service, illuminant_entry, 4);
    append_big_endian(to, header.illuminant->code, 4);
  }
  if (header.has_palette()) {
    start_entry(to, header.service, palette_entry, 6 + 3 * header.palette.size() * code_size(header.type));
    append_big_endian(to, table_id(header.type), 2);
    append_big_endian(to, static_cast<std::uint32_t>(header.palette.size()), 4);
    for (const PaletteEntry& entry : header.palette) {
      for (const std::uint16_t code : entry) {
        append_big_endian(to, code, code_size(header.type));
      }
    }
  }
  start_entry(to, header.service, last_entry, 0);
}

std::string Entry::name() const {
  if (!service) {
    return "unnamed";
  }
  return number == last_entry ? "ECIH" : fmt::format("G{}FAX{}", service == Service::group3 ? 3 : 4, number);
}

Status HeaderReader::feed(OctetView& input) {
  if (!started_ && gather(input, magic_number.size())) {
    if (!std::ranges::equal(gathered_, magic_number)) {
      return Error{ErrorKind::corrupt, "the data does not start with T.43's magic number, FF A8"};
    }
    started_ = true;
    gathered_.clear();
  }
  while (!input.empty() && !ended_) {
    if (to_skip_ > 0) {
      const std::size_t skipped = std::min(to_skip_, input.size());
      input = input.subspan(skipped);
      position_ += skipped;
      to_skip_ -= skipped;
    } else if (Status read = read_entry(input); !read) {
      return read;
    }
    if (seen_[last_entry] && to_skip_ == 0) {
      end();
    }
  }
  return {};
}

bool HeaderReader::gather(OctetView& input, std::size_t size) {
  const std::size_t count = std::min(size - std::min(size, gathered_.size()), input.size());
  append(gathered_, input.first(count));
  input = input.subspan(count);
  position_ += count;
  return gathered_.size() >= size;
}

Status HeaderReader::read_entry(OctetView& input) {
  Entry entry{.position = position_ - gathered_.size()};
  if (!gather(input, 2)) {
    return {};
  }
  const std::uint32_t marker = read_big_endian(OctetView(gathered_).first(2));
  if (marker != short_marker && marker != long_marker) {
    return Error{ErrorKind::corrupt,
                 fmt::format("the T.43 header has {:04X} at octet {}, where an entry's marker should be",
                             marker, entry.position)};
  }
  entry.long_form = marker == long_marker;
  const std::size_t length_end = entry.long_form ? 6 : 4;
  if (!gather(input, length_end)) {
    return {};
  }
  entry.size = std::size_t{2} + read_big_endian(OctetView(gathered_).subspan(2, length_end - 2));
  if (entry.size < length_end) {
    return Error{ErrorKind::corrupt,
                 fmt::format("the T.43 entry at octet {} is shorter than its length field", entry.position)};
  }
  const std::size_t data_start = length_end + identifier_size;
  if (!gather(input, std::min(entry.size, data_start + max_data_size))) {
    return {};
  }
  OctetView data;
  for (const Service service : {Service::group3, Service::group4}) {
    if (entry.size >= data_start &&
        std::ranges::equal(OctetView(gathered_).subspan(length_end, identifier_size - 1),
                           identifier(service))) {
      entry.service = service;
      entry.number = gathered_[data_start - 1];
      data = OctetView(gathered_).subspan(data_start);
    }
  }
  apply(entry, data);
  to_skip_ = entry.size - gathered_.size();
  gathered_.clear();
  return {};
}

void HeaderReader::apply(const Entry& entry, OctetView data) {
  if (entries_.size() < max_listed) {
    entries_.push_back(entry);
  }
  if (!entry.service) {
    note({"T.43 7.2.2.1", fmt::format("the entry at octet {} has no FAX identifier", entry.position)});
    return;
  }
  if (seen_[entry.number] && entry.number <= palette_entry) {
    note({"T.43 7.2.1", fmt::format("{} appears again at octet {}", entry.name(), entry.position)});
    return;
  }
  seen_.set(entry.number);
  if ((entry.number <= palette_entry || entry.number == last_entry) &&
      entry.long_form != (entry.number == palette_entry)) {
    note({"T.43 7.2.2.1", fmt::format("{} has marker FF {}", entry.name(), entry.long_form ? "E3" : "E1")});
  }
  if (entry.number == format_entry) {
    read_format(entry, data);
  } else if (entry.number == gamut_entry && has_size(entry, data, 12, "T.43 7.2.2.4")) {
    for (t42::Axis& axis : header_.gamut.emplace().axes) {
      axis.offset = static_cast<std::int16_t>(take(data, 2));
      axis.range = static_cast<std::int16_t>(take(data, 2));
    }
  } else if (entry.number == illuminant_entry && has_size(entry, data, 4, "T.43 7.2.2.4")) {
    header_.illuminant = t42::Illuminant{take(data, 4)};
  } else if (entry.number == palette_entry) {
    read_palette(data);
  } else if (entry.number == last_entry) {
    has_size(entry, data, 0, "T.43 7.2.2.3");
  }
}

bool HeaderReader::has_size(const Entry& entry, OctetView data, std::size_t size, const char* clause) {
  if (data.size() != size) {
    note({clause, fmt::format("{} has {} octets of data, not {}", entry.name(), data.size(), size),
          data.size() < size ? Effect::not_read : Effect::none});
  }
  return data.size() >= size;
}

void HeaderReader::read_format(const Entry& entry, OctetView data) {
  constexpr const char* clause = "T.43 7.2.2.2";
  if (entry.position != magic_number.size()) {
    note({"T.43 7.2.1", entry.name() + " is not the first entry"});
  }
  if (!has_size(entry, data, 10, clause)) {
    return;
  }
  has_header_ = true;
  header_.service = *entry.service;
  version_ = static_cast<std::uint16_t>(take(data, 2));
  if (version_ != version_1997) {
    note({clause, fmt::format("the version is {}, not {}", version_, version_1997)});
  }
  header_.dpi = static_cast<std::uint16_t>(take(data, 2));
  if (const std::uint32_t method = take(data, 1); method != 0) {
    note({clause, fmt::format("the coding method is {}, not 0 (JBIG)", method), Effect::not_read});
  }
  header_.type = static_cast<ImageType>(take(data, 1));
  for (std::uint8_t& bits : header_.bits) {
    bits = static_cast<std::uint8_t>(take(data, 1));
  }
  if (const std::uint32_t bits = take(data, 1); bits != 0) {
    note({clause, fmt::format("a fourth component has {} planes, but no image type has one", bits),
          Effect::not_read});
  }
}

void HeaderReader::read_palette(OctetView data) {
  const auto refuse = [this](std::string message) {
    note({"T.43 7.2.2.4.1", std::move(message), Effect::not_read});
  };
  if (data.size() < 6) {
    refuse("the palette entry ends before its table");
    return;
  }
  const std::uint32_t id = take(data, 2);
  const std::uint32_t count = take(data, 4);
  const ImageType type = id == 0 ? ImageType::palette8 : ImageType::palette12;
  if (id != table_id(type)) {
    refuse(fmt::format("the palette's table ID is {}, not 0 or 4", id));
  } else if (count > 65'536 || data.size() != std::size_t{3} * count * code_size(type)) {
    refuse(fmt::format("the palette claims {} entries, which its length or 16 planes do not allow", count));
  } else {
    palette_type_ = type;
    header_.palette.resize(count);
    for (PaletteEntry& entry : header_.palette) {
      for (std::uint16_t& code : entry) {
        code = static_cast<std::uint16_t>(take(data, code_size(type)));
      }
    }
  }
}

void HeaderReader::end() {
  ended_ = true;
  if (!seen_[format_entry]) {
    note({"T.43 7.2.1", "the header has no G3FAX0 or G4FAX0 entry", Effect::not_read});
  }
  if (!has_header_) {
    return;
  }
  if (std::ranges::any_of(entries_, [this](const Entry& entry) {
        return entry.service && entry.service != header_.service;
      })) {
    note({"T.43 7.2.2.1", "the header mixes G3FAX and G4FAX entries"});
  }
  if (header_.has_palette() && palette_type_ && palette_type_ != header_.type) {
    note({"T.43 7.2.2.4.1",
          fmt::format("a {} image has table ID {}", name(header_.type), table_id(*palette_type_)),
          Effect::not_read});
  }
  for (Breach& breach : find_breaches(header_)) {
    note(std::move(breach));
  }
}

void HeaderReader::note(Breach breach) {
  // Only the harmless kinds can recur without end.
  if (breaches_.size() < max_listed || breach.effect != Effect::none) {
    breaches_.push_back(std::move(breach));
  }
}

}  // namespace huefax::t43
