#include <fmt/format.h>

#include <algorithm>

extern "C" {
#include <jbig.h>
}

#include "base/proportion.hpp"
#include "document/formats.hpp"
#include "document/picture/raster_builder.hpp"
#include "t43/decoder.hpp"
#include "t43/render.hpp"
#include "t82/codec.hpp"

// Bare JBIG entities, and the T.43 entities that wrap them.
namespace huefax::document {
namespace {

constexpr int most_layers = 31;
constexpr int most_grey_planes = 16;

t82::Header header_of(OctetView bie) { return t82::read_header(bie.first<t82::Header::size>()); }

// Whether there may be an SDE for each stripe, layer and plane (T.82 6.2.4). jbigkit would find out only once
// it had decoded the others.
bool has_every_stripe(OctetView bie) {
  const t82::Header header = header_of(bie);
  const std::uint64_t rows_each = std::uint64_t{header.stripe_rows} << header.differential_layers;
  const std::uint64_t stripes = (header.height + rows_each - 1) / rows_each;
  std::uint64_t ends = 0;
  for (std::size_t at = t82::Header::size; at + 1 < bie.size(); ++at) {
    const auto marker = static_cast<t82::Marker>(bie[at + 1]);
    ends += bie[at] == t82::escape && (marker == t82::Marker::sdnorm || marker == t82::Marker::sdrst) ? 1 : 0;
  }
  return ends >= stripes * (header.differential_layers + 1) * header.planes;
}

Status admit_layers(OctetView bie, const Limits& limits) {
  const t82::Header header = header_of(bie);
  if (Status admitted = limits.admit(header.width, header.height, 2 * header.planes); !admitted) {
    return admitted;
  }
  const PixelKind kind = header.planes == 1 ? PixelKind::bilevel : PixelKind::tone;
  return has_every_stripe(bie) ? admit_for_data(header.width, header.height, kind, bie.size()) : cut_short();
}

class Jbigkit {
 public:
  Jbigkit() { jbg_dec_init(&state_); }
  Jbigkit(const Jbigkit&) = delete;
  Jbigkit& operator=(const Jbigkit&) = delete;
  ~Jbigkit() { jbg_dec_free(&state_); }

  Result<std::vector<Raster>> decode(OctetView file, const Limits& limits) {
    Octets bie(file.begin(), file.end());
    // This puts NEWLEN's height in the header. jbigkit aborts if it cannot allocate what the header names.
    int outcome = jbg_newlen(bie.data(), bie.size());
    const t82::Header header = header_of(bie);
    if (const Status admitted = outcome == JBG_EOK ? admit_layers(bie, limits) : Status(); !admitted) {
      return admitted.error();
    }
    if (outcome == JBG_EOK) {
      outcome = jbg_dec_in(&state_, bie.data(), bie.size(), nullptr);
    }
    if (outcome != JBG_EOK) {
      return outcome == JBG_EAGAIN ? cut_short() : damaged("JBIG data", jbg_strerror(outcome));
    }
    std::vector<Raster> planes;
    for (int i = 0; i < header.planes; ++i) {
      auto plane = Raster::create(PixelFormat::bilevel, static_cast<std::uint32_t>(jbg_dec_getwidth(&state_)),
                                  static_cast<std::uint32_t>(jbg_dec_getheight(&state_)), limits);
      if (!plane) {
        return plane.error();
      }
      const OctetView rows(jbg_dec_getimage(&state_, i), jbg_dec_getsize(&state_));
      for (std::uint32_t y = 0; y < plane->height(); ++y) {
        put_bilevel_row(*plane, y, rows.subspan(y * plane->row_octets()), true);
      }
      planes.push_back(std::move(*plane));
    }
    return planes;
  }

 private:
  jbg_dec_state state_{};
};

// Several planes are a grey picture in Gray code, as jbigkit's programs write it.
Result<Raster> merge_planes(const std::vector<Raster>& planes, const Limits& limits, Notes& notes) {
  const SampleLayout layout{ColourModel::grey, static_cast<std::uint16_t>((1U << planes.size()) - 1)};
  auto builder = RasterBuilder::create(layout, planes[0].width(), planes[0].height(), limits, notes);
  if (!builder) {
    return builder.error();
  }
  std::vector<std::uint16_t> row(planes[0].width());
  for (std::uint32_t y = 0; y < planes[0].height(); ++y) {
    std::ranges::fill(row, 0);
    for (const Raster& plane : planes) {
      const OctetView bits = plane.row(y);
      for (std::size_t x = 0; x < row.size(); ++x) {
        row[x] = static_cast<std::uint16_t>(row[x] << 1 | ((row[x] ^ bits[x / 8] >> (7 - x % 8)) & 1));
      }
    }
    builder->put_row(y, row);
  }
  return builder->finish();
}

}  // namespace

bool is_jbig(OctetView file) {
  if (file.size() < t82::Header::size) {
    return false;
  }
  const t82::Header header = header_of(file);
  return header.first_layer == 0 && header.differential_layers <= most_layers && header.planes > 0 &&
         header.fill == 0 && header.width > 0 && header.height > 0 && header.stripe_rows > 0 &&
         header.max_at_x <= t82::max_at_offset && header.order < 0x10 && header.options < 0x80;
}

Result<page::Page> read_jbig(OctetView file, const ReadOptions& options, Notes& notes) {
  if (!is_jbig(file)) {
    return damaged("JBIG data", "it has no conforming header");
  }
  const t82::Header header = header_of(file);
  if (header.planes > most_grey_planes) {
    return Error{ErrorKind::unsupported, fmt::format("JBIG of {} planes is not supported", header.planes)};
  }
  auto planes = header.differential_layers == 0
                    ? t82::decode_planes(file, options.limits, options.executor, true)
                    : Jbigkit().decode(file, options.limits);
  if (!planes) {
    return planes.error();
  }
  return page_of(planes->size() == 1 ? std::move(planes->front())
                                     : merge_planes(*planes, options.limits, notes));
}

bool is_t43(OctetView file) { return file.size() >= 2 && file[0] == 0xFF && file[1] == 0xA8; }

Result<page::Page> read_t43(OctetView file, const ReadOptions& options, Notes& /*notes*/) {
  t43::Decoder decoder(options.limits, options.executor);
  decoder.be_strict();
  const Status fed = decoder.feed(file);
  const Status whole = fed ? decoder.finish() : fed;
  auto page = page_of(whole ? t43::render_ready_rows(decoder, options.limits) : whole.error());
  if (page) {
    const OctetView entity = file.first(decoder.outline()->size);
    page->original = {t4::Coding::t43, {entity.begin(), entity.end()}};
  }
  return page;
}

}  // namespace huefax::document
