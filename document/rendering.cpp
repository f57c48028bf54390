#include "document/rendering.hpp"

#include <fmt/format.h>

#include <bit>
#include <cmath>
#include <cstring>
#include <numeric>

#include "document/picture/raster_builder.hpp"
#include "t88/decode/decoder.hpp"

namespace huefax::document {
namespace {

// Beside us in a build tree; once installed, where the command or the library finds it. Otherwise on PATH.
std::string renderer_path() {
  const std::filesystem::path own = os::own_folder();
  for (const char* const folder : {".", HUEFAX_LIBEXEC_FROM_BIN, HUEFAX_LIBEXEC_FROM_LIB}) {
    std::error_code ignored;
    if (const auto path = (own / folder / "huefax-render").lexically_normal();
        !own.empty() && std::filesystem::exists(path, ignored)) {
      return path;
    }
  }
  return "huefax-render";
}

template <typename Item>
std::span<std::uint8_t> octets_of(std::span<Item> items) {
  return {reinterpret_cast<std::uint8_t*>(items.data()), items.size_bytes()};
}

Error senseless_reply() { return {ErrorKind::corrupt, "gave a reply that makes no sense"}; }

}  // namespace

Result<Rendered> Rendering::ask(renderer::Request request, Notes& notes) {
  if (!child_) {
    // By these, fontconfig finds the fonts that a PDF does not embed.
    auto started = os::Child::start(renderer_path(), {file_, open_file_.number()}, options_.pdf_memory_limit,
                                    {"FONTCONFIG_FILE", "FONTCONFIG_PATH", "FONTCONFIG_SYSROOT", "FC_LANG",
                                     "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_DATA_DIRS"});
    if (!started) {
      return started.error().within("this format needs huefax-render, which is installed with Huefax");
    }
    child_ = std::move(*started);
  }
  const Limits& limits = options_.limits;
  request.file_size = file_.size();
  request.max_width = limits.max_width;
  request.max_height = limits.max_height;
  request.max_octets = limits.max_page_memory;
  request.seconds = static_cast<std::uint32_t>(to_seconds(options_.pdf_time_limit)) + 2;
  child_->ask(octets_of(std::span(&request, 1)), options_.pdf_time_limit);

  Result<Rendered> rendered = take_reply(notes);
  if (!rendered) {
    return explain(rendered.error());
  }
  if (rendered->reply.verdict == renderer::Verdict::too_large) {
    const Status admitted = limits.admit(rendered->reply.width, rendered->reply.height, 24);
    return admitted ? explain(senseless_reply()) : admitted.error();
  }
  return rendered;
}

Error Rendering::explain(const Error& failure) {
  const std::unique_ptr<os::Child> child = std::move(child_);
  if (failure.kind != ErrorKind::truncated) {
    return {failure.kind, "the renderer " + failure.message};
  }
  const int status = child->reap();
  if (status == renderer::out_of_memory_status) {
    return {ErrorKind::over_limit, fmt::format("the renderer needs over the limit of {} octets of memory",
                                               options_.pdf_memory_limit)};
  }
  return {ErrorKind::corrupt, status < 0 ? fmt::format("the renderer was ended by signal {}", -status)
                                         : fmt::format("the renderer failed with status {}", status)};
}

Result<Rendered> Rendering::take_reply(Notes& notes) {
  Rendered rendered;
  renderer::Reply& reply = rendered.reply;
  if (const Status received = child_->receive(octets_of(std::span(&reply, 1))); !received) {
    return received.error();
  }
  if (reply.fact_count > renderer::most_facts || reply.doubtful_count > renderer::most_doubtful_images ||
      reply.profile_octets > renderer::most_profile_octets || !std::isfinite(reply.x_dpi + reply.y_dpi)) {
    return senseless_reply();
  }
  rendered.facts.resize(reply.fact_count);
  if (const Status received = child_->receive(octets_of(std::span(rendered.facts))); !received) {
    return received.error();
  }
  for (renderer::Fact& fact : rendered.facts) {
    fact.subject.back() = '\0';
  }
  bool whole = true;
  for (std::uint32_t count = 0; count < reply.doubtful_count; ++count) {
    const Result<bool> confirmed = confirm_jbig2();
    if (!confirmed) {
      return confirmed.error();
    }
    whole = whole && *confirmed;
  }
  if (!whole &&
      std::ranges::count(rendered.facts, renderer::Finding::broken_image, &renderer::Fact::finding) == 0) {
    rendered.facts.insert(rendered.facts.begin(), {renderer::Finding::broken_image});
  }
  if (reply.bits_per_pixel == 0) {
    rendered.pdf.resize(reply.profile_octets);
    if (const Status received = child_->receive(rendered.pdf); !received) {
      return received.error();
    }
  } else {
    Result<Raster> raster = take_rows(reply, notes);
    if (!raster) {
      return raster.error();
    }
    rendered.raster = std::move(*raster);
    rendered.raster.set_density(reply.x_dpi > 0 && reply.y_dpi > 0 ? Density{reply.x_dpi, reply.y_dpi}
                                                                   : Density{});
  }
  return rendered;
}

// Whether our own decoder finds the image whole, and as black as poppler did.
Result<bool> Rendering::confirm_jbig2() {
  renderer::DoubtfulJbig2 image;
  Status received = child_->receive(octets_of(std::span(&image, 1)));
  const std::size_t size = std::size_t{image.globals_octets} + image.page_octets;
  received = received && size > options_.limits.max_coded_page ? senseless_reply() : received;
  Octets data(received ? size : 0);
  received = received ? child_->receive(data) : received;
  if (!received) {
    return received.error();
  }
  const Result<t88::DecodedPage> decoded = t88::decode_embedded(
      OctetView(data).first(image.globals_octets), OctetView(data).last(image.page_octets), options_.limits);
  const auto add_blacks = [](std::uint64_t sum, std::uint8_t octet) { return sum + std::popcount(octet); };
  return decoded && std::accumulate(decoded->raster.octets().begin(), decoded->raster.octets().end(),
                                    std::uint64_t{0}, add_blacks) == image.black_pixels;
}

Result<Raster> Rendering::take_rows(const renderer::Reply& reply, Notes& notes) {
  const std::uint32_t bits = reply.bits_per_pixel;
  if ((bits != 1 && bits != 24 && bits != 32) ||
      !options_.limits.admit(reply.width, reply.height, bits == 1 ? 1 : 24)) {
    return senseless_reply();
  }
  const auto width = static_cast<std::uint32_t>(reply.width);
  const auto height = static_cast<std::uint32_t>(reply.height);
  Octets profile(reply.profile_octets);
  Status received = child_->receive(profile);

  if (bits == 1 || (bits == 24 && profile.empty())) {
    auto raster =
        Raster::create(bits == 1 ? PixelFormat::bilevel : PixelFormat::rgb8, width, height, options_.limits);
    received = received && raster ? child_->receive(raster->octets()) : received;
    for (std::uint32_t y = 0; raster && bits == 1 && y < height; ++y) {
      put_bilevel_row(*raster, y, raster->row(y), true);
    }
    return received ? std::move(raster) : received.error();
  }
  auto builder =
      RasterBuilder::create({.alpha = bits == 32 ? Alpha::straight : Alpha::none, .icc_profile = profile},
                            width, height, options_.limits, notes);
  if (!builder) {
    return builder.error();
  }
  Octets row(std::size_t{width} * bits / 8);
  for (std::uint32_t y = 0; received && y < height; ++y) {
    received = child_->receive(row);
    builder->put_row(y, row);
  }
  return received ? Result<Raster>(builder->finish()) : received.error();
}

}  // namespace huefax::document
