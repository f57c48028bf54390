#include "t43/conforming.hpp"

#include "t43/codec.hpp"
#include "t43/entries.hpp"
#include "t43/render.hpp"
#include "t82/header.hpp"

namespace huefax::t43 {
namespace {

// With one layer these fields mean nothing (T.82 6.2.2), so the coded data stands.
void fix_bih(Octets& entity, std::size_t start, Interleave interleave) {
  constexpr std::size_t private_table_size = 1728;
  const std::span<std::uint8_t> bih = std::span(entity).subspan(start, t82::Header::size);
  const std::uint8_t options = bih[19];
  bih[17] = 0;  // MY
  bih[18] = t82::order::ileave | (interleave == Interleave::stripe ? t82::order::smid : 0);
  bih[19] &= t82::option::lrltwo | t82::option::vlength | t82::option::tpbon;
  constexpr std::uint8_t with_table = t82::option::dpon | t82::option::dppriv;
  if ((options & (with_table | t82::option::dplast)) == with_table) {
    const auto table = entity.begin() + static_cast<std::ptrdiff_t>(start + bih.size());
    entity.erase(table, table + private_table_size);
  }
}

}  // namespace

Result<Octets> made_conforming(OctetView entity, const Limits& limits, const Executor& executor) {
  const Result<Outline> found = outline(entity, limits);
  if (!found) {
    return found.error();
  }
  if (found->header.type == ImageType::grey && found->header.bits[0] == 1) {
    Result<Image> image = decode(entity, limits, executor);
    if (!image) {
      return image.error();
    }
    image->header.bits[0] = 2;
    std::ranges::replace(image->samples, 1, 3);
    return encode(*image, {.interleave = found->interleave}, executor);
  }
  Octets fixed(entity.begin(), entity.begin() + static_cast<std::ptrdiff_t>(found->size));
  HeaderReader entries;
  if (const Status read = entries.feed(entity); !read) {
    return read.error();
  }
  // With one plane, either order is both.
  const bool either =
      found->header.plane_count() == 1 && (fixed[entries.size() + 18] & t82::order::smid) == 0;
  fix_bih(fixed, entries.size(), either ? Interleave::plane : found->interleave);
  return fixed;
}

Result<Octets> without_palette(OctetView entity, const Limits& limits, const Executor& executor) {
  Result<Image> image = decode(entity, limits, executor);
  if (const Status room = image ? limits.admit(image->width, image->height, 48) : image.error(); !room) {
    return room.error();
  }
  Header& header = image->header;
  std::vector<std::uint16_t> codes;
  codes.reserve(3 * image->samples.size());
  for (const std::uint16_t index : image->samples) {
    codes.insert(codes.end(), header.palette[index].begin(), header.palette[index].end());
  }
  image->samples = std::move(codes);
  header.bits = code_space(header).bits;
  header.type = ImageType::lab;
  header.palette.clear();
  return encode(*image, {}, executor);
}

}  // namespace huefax::t43
