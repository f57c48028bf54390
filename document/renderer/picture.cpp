#include <gdk-pixbuf/gdk-pixbuf.h>

#include <cstdlib>
#include <optional>

#include "document/renderer/drawing.hpp"

namespace huefax::document::renderer {
namespace {

struct SizeCheck {
  const Request& request;
  std::optional<Drawing> refusal;
};

// A size of 0 stops the loader before it allocates.
void check_size(GdkPixbufLoader* loader, int width, int height, SizeCheck* check) {
  if (!fits(check->request, width, height, 24)) {
    check->refusal = too_large(width, height);
    gdk_pixbuf_loader_set_size(loader, 0, 0);
  }
}

Verdict verdict_of(const GError& error) {
  if (error.domain == GDK_PIXBUF_ERROR && error.code == GDK_PIXBUF_ERROR_INSUFFICIENT_MEMORY) {
    std::_Exit(out_of_memory_status);
  }
  return error.domain == GDK_PIXBUF_ERROR && error.code == GDK_PIXBUF_ERROR_UNKNOWN_TYPE
             ? Verdict::no_decoder
             : Verdict::unreadable;
}

double number_option(GdkPixbuf* picture, const char* name) {
  const char* const value = gdk_pixbuf_get_option(picture, name);
  return value != nullptr ? g_ascii_strtod(value, nullptr) : 0;
}

}  // namespace

// The program decodes one picture and ends, so nothing here is released.
Drawing decode_picture(std::span<const char> file, const Request& request) {
  SizeCheck check{request};
  GdkPixbufLoader* const loader = gdk_pixbuf_loader_new();
  g_signal_connect_data(loader, "size-prepared", G_CALLBACK(check_size), &check, nullptr, GConnectFlags{});
  GError* error = nullptr;
  const auto* const octets = reinterpret_cast<const guchar*>(file.data());
  if (gdk_pixbuf_loader_write(loader, octets, file.size(), &error) != 0) {
    gdk_pixbuf_loader_close(loader, &error);
  }
  if (check.refusal) {
    return *check.refusal;
  }
  GdkPixbuf* const stored = error == nullptr ? gdk_pixbuf_loader_get_pixbuf(loader) : nullptr;
  if (stored == nullptr) {
    return {{.verdict = error != nullptr ? verdict_of(*error) : Verdict::unreadable}};
  }

  GdkPixbuf* const picture = gdk_pixbuf_apply_embedded_orientation(stored);
  const auto width = static_cast<std::size_t>(gdk_pixbuf_get_width(picture));
  const auto height = static_cast<std::size_t>(gdk_pixbuf_get_height(picture));
  const auto channels = static_cast<std::uint32_t>(gdk_pixbuf_get_n_channels(picture));
  Drawing drawing{{.page_count = 1,
                   .width = width,
                   .height = height,
                   .bits_per_pixel = 8 * channels,
                   .x_dpi = number_option(stored, "x-dpi"),
                   .y_dpi = number_option(stored, "y-dpi")}};
  for (std::size_t y = 0; y < height; ++y) {
    const guchar* const row = gdk_pixbuf_read_pixels(picture) + y * gdk_pixbuf_get_rowstride(picture);
    drawing.rows.insert(drawing.rows.end(), row, row + width * channels);
  }
  if (const char* const base64 = gdk_pixbuf_get_option(stored, "icc-profile")) {
    gsize size = 0;
    const guchar* const profile = g_base64_decode(base64, &size);
    drawing.profile.assign(profile, profile + (size <= most_profile_octets ? size : 0));
  }

  // A still picture's one frame lasts for ever, and a moving one's first frame is followed by another.
  GdkPixbufAnimationIter* const frame =
      gdk_pixbuf_animation_get_iter(gdk_pixbuf_loader_get_animation(loader), nullptr);
  if (gdk_pixbuf_animation_is_static_image(gdk_pixbuf_loader_get_animation(loader)) == 0 &&
      gdk_pixbuf_animation_iter_get_delay_time(frame) >= 0) {
    drawing.facts.add(Finding::animated);
  }
  return drawing;
}

}  // namespace huefax::document::renderer
