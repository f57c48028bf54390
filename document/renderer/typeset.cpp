#include <cairo-pdf.h>
#include <pango/pangocairo.h>

#include <cstring>
#include <memory>

#include "document/renderer/drawing.hpp"

namespace huefax::document::renderer {
namespace {

// In points.
constexpr double sheet_margin = 54;
constexpr double label_width = 108;
constexpr double picture_height = 280;

using TextLayout = std::unique_ptr<PangoLayout, void (*)(gpointer)>;

// Text is only ever given to Pango as text, never as markup.
class Typesetter {
 public:
  Typesetter(const Request& request, Drawing& drawing)
      : request_(request),
        drawing_(drawing),
        surface_(
            cairo_pdf_surface_create_for_stream(take_output, &drawing.profile, request.width, request.height),
            cairo_surface_destroy),
        cairo_(cairo_create(surface_.get()), cairo_destroy) {}

  bool overflowed() const { return page_ > request_.page; }

  void set(const Block& block, std::string_view data) {
    const double width = request_.width - 2 * sheet_margin;
    switch (block.kind) {
      case Block::Kind::title:
        flow(lay_out(data, "Sans Bold", 26, width), sheet_margin);
        rule(width);
        break;
      case Block::Kind::label:
        make_room(18);
        show(*lay_out(data, "Sans Bold", 12, label_width), sheet_margin, y_);
        break;
      case Block::Kind::value:
        flow(lay_out(data, "Sans", 12, width - label_width), sheet_margin + label_width);
        y_ += 7;
        break;
      case Block::Kind::paragraph:
        rule(width);
        flow(lay_out(data, "Sans", 12, width), sheet_margin);
        break;
      case Block::Kind::typed:
        type(data, width);
        break;
      case Block::Kind::line:
        set_alone(data);
        break;
      case Block::Kind::picture:
        paint(data, static_cast<int>(block.width), width);
    }
  }

  void finish() {
    cairo_show_page(cairo_.get());
    cairo_surface_finish(surface_.get());
  }

 private:
  static cairo_status_t take_output(void* output, const unsigned char* octets, unsigned size) {
    auto& pdf = *static_cast<std::vector<std::uint8_t>*>(output);
    pdf.insert(pdf.end(), octets, octets + size);
    return CAIRO_STATUS_SUCCESS;
  }

  TextLayout lay_out(std::string_view text, const char* font, double size, double width) {
    TextLayout layout(pango_cairo_create_layout(cairo_.get()), g_object_unref);
    pango_context_set_round_glyph_positions(pango_layout_get_context(layout.get()), FALSE);
    PangoFontDescription* const description = pango_font_description_from_string(font);
    pango_font_description_set_absolute_size(description, size * PANGO_SCALE);
    pango_layout_set_font_description(layout.get(), description);
    pango_font_description_free(description);
    pango_layout_set_width(layout.get(), pango_units_from_double(width));
    pango_layout_set_wrap(layout.get(), PANGO_WRAP_WORD_CHAR);
    pango_layout_set_text(layout.get(), text.empty() ? "" : text.data(), static_cast<int>(text.size()));
    note_missing_glyphs(*layout);
    return layout;
  }

  void note_missing_glyphs(PangoLayout& layout) {
    for (const GSList* line = pango_layout_get_lines_readonly(&layout); line != nullptr; line = line->next) {
      for (const GSList* run = static_cast<PangoLayoutLine*>(line->data)->runs; run != nullptr;
           run = run->next) {
        const PangoGlyphString& glyphs = *static_cast<PangoGlyphItem*>(run->data)->glyphs;
        for (const PangoGlyphInfo& each : std::span(glyphs.glyphs, glyphs.num_glyphs)) {
          if (each.glyph != PANGO_GLYPH_EMPTY && (each.glyph & PANGO_GLYPH_UNKNOWN_FLAG) != 0) {
            drawing_.facts.add(Finding::missing_glyph, {}, each.glyph & ~PANGO_GLYPH_UNKNOWN_FLAG);
          }
        }
      }
    }
  }

  void show(PangoLayout& layout, double x, double y) {
    cairo_move_to(cairo_.get(), x, y);
    pango_cairo_show_layout(cairo_.get(), &layout);
  }

  void turn_page() {
    cairo_show_page(cairo_.get());
    ++page_;
    y_ = sheet_margin;
  }

  void make_room(double height) {
    if (y_ + height > request_.height - sheet_margin) {
      turn_page();
    }
  }

  // A line at a time, so that it may run on to further pages.
  void flow(const TextLayout& layout, double x) {
    const std::unique_ptr<PangoLayoutIter, void (*)(PangoLayoutIter*)> lines(
        pango_layout_get_iter(layout.get()), pango_layout_iter_free);
    do {
      PangoRectangle box{};
      pango_layout_iter_get_line_extents(lines.get(), nullptr, &box);
      make_room(pango_units_to_double(box.height));
      cairo_move_to(cairo_.get(), x + pango_units_to_double(box.x),
                    y_ + pango_units_to_double(pango_layout_iter_get_baseline(lines.get()) - box.y));
      pango_cairo_show_layout_line(cairo_.get(), pango_layout_iter_get_line_readonly(lines.get()));
      y_ += pango_units_to_double(box.height);
    } while (!overflowed() && pango_layout_iter_next_line(lines.get()) != 0);
  }

  void rule(double width) {
    make_room(40);
    cairo_rectangle(cairo_.get(), sheet_margin, y_ + 6, width, 1.5);
    cairo_fill(cairo_.get());
    y_ += 22;
  }

  // 80 columns fit on A4.
  void type(std::string_view text, double width) {
    while (!text.empty() && !overflowed()) {
      const std::size_t end = std::min(text.size(), text.find_first_of("\r\n\f"));
      const bool feeds_form = text.substr(end).starts_with('\f');
      if (end > 0 || !feeds_form) {
        flow(lay_out(text.substr(0, end), "Monospace", 10, width), sheet_margin);
      }
      text.remove_prefix(std::min(text.size(), end + (text.substr(end).starts_with("\r\n") ? 2 : 1)));
      if (feeds_form) {
        turn_page();
      }
    }
  }

  void set_alone(std::string_view text) {
    const TextLayout layout = lay_out(text, "Sans Bold", request_.height * 0.72, request_.width);
    pango_layout_set_ellipsize(layout.get(), PANGO_ELLIPSIZE_END);
    PangoRectangle box{};
    pango_layout_get_extents(layout.get(), nullptr, &box);
    cairo_pdf_surface_set_size(surface_.get(), pango_units_to_double(box.width) + 1, request_.height);
    show(*layout, -pango_units_to_double(box.x),
         request_.height * 0.75 - pango_units_to_double(pango_layout_get_baseline(layout.get())));
  }

  void paint(std::string_view pixels, int columns, double width) {
    const auto rows = static_cast<int>(pixels.size() / 3 / columns);
    std::vector<std::uint32_t> words(pixels.size() / 3);
    for (std::size_t at = 0; at < words.size(); ++at) {
      for (const char channel : pixels.substr(3 * at, 3)) {
        words[at] = words[at] << 8 | static_cast<std::uint8_t>(channel);
      }
    }
    const std::unique_ptr<cairo_surface_t, void (*)(cairo_surface_t*)> picture(
        cairo_image_surface_create_for_data(reinterpret_cast<unsigned char*>(words.data()),
                                            CAIRO_FORMAT_RGB24, columns, rows, 4 * columns),
        cairo_surface_destroy);
    y_ += 12;
    make_room(picture_height);
    const double scale = std::min(width / columns, (request_.height - sheet_margin - y_) / rows);
    cairo_t* const cairo = cairo_.get();
    cairo_save(cairo);
    cairo_translate(cairo, sheet_margin + (width - scale * columns) / 2, y_);
    cairo_scale(cairo, scale, scale);
    cairo_set_source_surface(cairo, picture.get(), 0, 0);
    cairo_paint(cairo);
    cairo_set_source_rgb(cairo, 0, 0, 0);
    cairo_set_line_width(cairo, 0.75 / scale);
    cairo_rectangle(cairo, 0, 0, columns, rows);
    cairo_stroke(cairo);
    cairo_restore(cairo);
    y_ += scale * rows;
  }

  const Request& request_;
  Drawing& drawing_;
  std::unique_ptr<cairo_surface_t, void (*)(cairo_surface_t*)> surface_;
  std::unique_ptr<cairo_t, void (*)(cairo_t*)> cairo_;
  int page_ = 1;
  double y_ = sheet_margin;
};

}  // namespace

Drawing typeset(std::span<const char> blocks, const Request& request) {
  Drawing drawing;
  Typesetter setter(request, drawing);
  for (Block block; blocks.size() >= sizeof block; blocks = blocks.subspan(sizeof block + block.octets)) {
    std::memcpy(&block, blocks.data(), sizeof block);
    setter.set(block, {blocks.data() + sizeof block, block.octets});
  }
  setter.finish();
  drawing.reply.verdict = setter.overflowed() ? Verdict::too_many_pages : Verdict::done;
  return drawing;
}

}  // namespace huefax::document::renderer
