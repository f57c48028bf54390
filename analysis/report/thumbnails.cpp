#include "analysis/report/thumbnails.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "document/containers.hpp"
#include "document/pixels.hpp"
#include "page/transform.hpp"

namespace huefax::analysis {
namespace {

constexpr double thumbnail_width = 240;
constexpr double thumbnail_height = 340;

// Each grey is the share of white in the pixels that it covers, so that text stays text.
Result<Raster> shrink_bilevel(const Raster& page, std::uint32_t width, std::uint32_t height) {
  Result<Raster> small = Raster::create(PixelFormat::grey8, width, height);
  if (!small) {
    return small;
  }
  const auto edge = [](std::uint64_t index, std::uint32_t from, std::uint32_t to) {
    return static_cast<std::uint32_t>(index * from / to);
  };
  std::vector<std::uint32_t> black(page.row_octets() * 8);
  for (std::uint32_t y = 0; y < height; ++y) {
    const std::uint32_t top = edge(y, page.height(), height);
    const std::uint32_t bottom = std::max(edge(y + 1, page.height(), height), top + 1);
    std::ranges::fill(black, 0);
    for (std::uint32_t row = top; row < bottom; ++row) {
      const OctetView octets = page.row(row);
      for (std::size_t at = 0; at < octets.size(); ++at) {
        for (unsigned bits = octets[at]; bits != 0; bits &= bits - 1) {
          ++black[at * 8 + 7 - std::countr_zero(bits)];
        }
      }
    }
    for (std::uint32_t x = 0; x < width; ++x) {
      const std::uint32_t left = edge(x, page.width(), width);
      const std::uint32_t right = std::max(edge(x + 1, page.width(), width), left + 1);
      const std::uint64_t ink =
          std::accumulate(black.begin() + left, black.begin() + right, std::uint64_t{0});
      const std::uint64_t area = std::uint64_t{right - left} * (bottom - top);
      // Sixteen greys make the file a third of the size.
      small->row(y)[x] = static_cast<std::uint8_t>(17 * (15 - (15 * ink + area / 2) / area));
    }
  }
  return small;
}

Result<Thumbnail> draw_thumbnail(const Raster& page) {
  const Density dpi = document::density_or_default(page.density());
  const double inches_wide = page.width() / dpi.x;
  const double inches_high = page.height() / dpi.y;
  const double small_dpi = std::min(thumbnail_width / inches_wide, thumbnail_height / inches_high);
  const auto pixels = [&](double inches) {
    return static_cast<std::uint32_t>(std::max(std::lround(inches * small_dpi), 1L));
  };
  Thumbnail thumbnail{.width = pixels(inches_wide), .height = pixels(inches_high)};

  const bool bilevel = page.format() == PixelFormat::bilevel;
  const Result<Raster> small =
      bilevel ? shrink_bilevel(page, thumbnail.width, thumbnail.height)
              : page::scale(page, thumbnail.width, thumbnail.height, page::Enlarging::repeat, {});
  if (!small) {
    return small.error();
  }
  document::Notes unheeded;
  Result<Octets> file = bilevel ? document::encode_png(*small) : document::encode_jfif(*small, {}, unheeded);
  if (!file) {
    return file.error();
  }
  thumbnail.media_type = bilevel ? "image/png" : "image/jpeg";
  thumbnail.file = std::move(*file);
  return thumbnail;
}

}  // namespace

Thumbnails::Thumbnails(const std::set<int>& places, const std::function<Result<page::Page>(int place)>& read,
                       bool of_document)
    : of_document_(of_document) {
  for (const int place : places) {
    const Result<page::Page> page = read(place);
    if (Result<Thumbnail> picture = page ? draw_thumbnail(page->pixels()) : page.error()) {
      pictures_[place] = std::move(*picture);
    }
  }
}

const Thumbnail* Thumbnails::find(int place) const {
  const auto found = pictures_.find(place);
  return found == pictures_.end() ? nullptr : &found->second;
}

void Thumbnails::add_next(const page::Page& page) {
  const int place = ++pages_given_;
  Result<Thumbnail> picture = draw_thumbnail(page.pixels());
  if (!picture) {
    return;
  }
  pictures_[place] = std::move(*picture);
  if (std::ssize(lasting_) < (page.damage.bad_rows > 0 ? 2 : 1) * most_of_each_kind) {
    lasting_.insert(place);
  }
  if (std::ssize(pictures_) - std::ssize(lasting_) > most_of_each_kind) {
    pictures_.erase(
        std::ranges::find_if(pictures_, [this](const auto& kept) { return !lasting_.contains(kept.first); }));
  }
}

}  // namespace huefax::analysis
