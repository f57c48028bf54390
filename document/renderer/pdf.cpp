#include "document/renderer/pdf.hpp"

#include <Catalog.h>
#include <ErrorCodes.h>
#include <Form.h>
#include <OptionalContent.h>
#include <splash/SplashBitmap.h>

#include <cerrno>
#include <cmath>
#include <cstdlib>

#include "document/renderer/annotations.hpp"
#include "document/renderer/content.hpp"
#include "document/renderer/poppler.hpp"
#include "document/renderer/scan.hpp"

namespace huefax::document::renderer {
namespace {

using Layer = OptionalContentGroup;

std::vector<Layer*> layers_of(const PDFDoc& document) {
  std::vector<Layer*> layers;
  if (const auto* const groups = document.getOptContentConfig()) {
    for (const auto& [ref, layer] : groups->getOCGs()) {
      layers.push_back(layer.get());
    }
  }
  std::ranges::sort(layers, {}, [](const Layer* layer) { return layer->getRef().num; });
  return layers;
}

// ISO 32000-1 8.11.4.4.
Layer::State state_in_print(const Layer& layer) {
  const Layer::UsageState usage = layer.getPrintState();
  if (usage == Layer::ocUsageUnset) {
    return layer.getState();
  }
  return usage == Layer::ocUsageOn ? Layer::On : Layer::Off;
}

std::span<const std::uint8_t> pixels_of(PageDevice& device) {
  SplashBitmap& bitmap = *device.getBitmap();
  return {bitmap.getDataPtr(), static_cast<std::size_t>(bitmap.getRowSize()) * bitmap.getHeight()};
}

// ISO 32000-1 Table 30.
double user_unit(Page& page) {
  const Object dictionary = page.getDoc()->getXRef()->fetch(page.getRef());
  const double unit = dictionary.isDict() ? dictionary.dictLookup("UserUnit").getNumWithDefaultValue(1) : 1;
  return unit > 0 ? unit : 1;
}

// Poppler takes an object that is not in the file for null, and so the page for blank.
bool lacks_contents(Page& page) {
  XRef& xref = *page.getDoc()->getXRef();
  const Object dictionary = xref.fetch(page.getRef());
  return dictionary.isDict() && dictionary.dictLookupNF("Contents").isRef() && page.getContents().isNull();
}

}  // namespace

Pdf::Pdf(std::span<const char> file) {
  start_poppler();
  document_ = std::make_unique<PDFDoc>(new MemStream(file.data(), 0, std::ssize(file), Object(objNull)));
}

Pdf::~Pdf() = default;

Verdict Pdf::verdict() const {
  if (!document_->isOk()) {
    return document_->getErrorCode() == errEncrypted ? Verdict::needs_password : Verdict::unreadable;
  }
  const Object catalog = document_->getXRef()->getCatalog();
  if (!catalog.isDict() || document_->getNumPages() <= 0) {
    return Verdict::unreadable;
  }
  if (catalog.dictLookup("Collection").isDict()) {
    return Verdict::portfolio;
  }
  const Object form = catalog.dictLookup("AcroForm");
  const bool dynamic = form.isDict() && !form.dictLookup("XFA").isNull() &&
                       catalog.dictLookup("NeedsRendering").getBoolWithDefaultValue(false);
  return dynamic ? Verdict::dynamic_xfa : Verdict::done;
}

Drawing Pdf::count_pages() const {
  const Verdict found = verdict();
  return {{found, found == Verdict::done ? static_cast<std::uint32_t>(document_->getNumPages()) : 0}};
}

std::unique_ptr<PageDevice> Pdf::print(Page& page, const Scale& scale, bool antialias, bool audited) {
  auto device = std::make_unique<PageDevice>(*document_, fonts_, antialias);
  const std::vector<Annot*> annotations = annotations_to_print(page, device->facts);
  ContentAudit audit(*document_->getXRef(), mended_, device->facts);
  Object contents = page.getContents();
  if (audited) {
    contents = audit.mend_page(contents, page.getResourceDict());
  }
  const std::set<Ref> images = audit.images();
  for (Annot* const annotation : annotations) {
    if (const std::optional<Ref> appearance = audited ? appearance_of(*annotation) : std::nullopt) {
      Form* const form = document_->getCatalog()->getForm();
      const Object* const defaults = form != nullptr ? form->getDefaultResourcesObj() : nullptr;
      audit.mend_appearance(*appearance, page.getResourceDict(),
                            defaults != nullptr && defaults->isDict() ? defaults->getDict() : nullptr);
    }
  }
  {
    const std::unique_ptr<Gfx> graphics =
        start_page(page, *device, scale.x_dpi, scale.y_dpi, scale.width, scale.height);
    if (!contents.isNull()) {
      graphics->saveState();
      graphics->display(&contents);
      graphics->restoreState();
    }
    for (Annot* const annotation : annotations) {
      draw_annotation(*annotation, *graphics, *device);
    }
  }
  if (!std::ranges::all_of(images, [&](Ref image) { return device->images().has_checked(image); })) {
    device->facts.add(Finding::broken_image);
  }
  return device;
}

// Puts each layer in its state for printing. Only the drawing shows whether that matters to this page.
void Pdf::note_layers(Page& page, const Scale& scale, Facts& facts) {
  const double reduction = std::min(1.0, 600.0 / std::max(scale.width, scale.height));
  const Scale small{scale.x_dpi * reduction, scale.y_dpi * reduction,
                    static_cast<int>(scale.width * reduction) + 1,
                    static_cast<int>(scale.height * reduction) + 1};
  std::unique_ptr<PageDevice> before;
  for (Layer* const layer : layers_of(*document_)) {
    const Layer::State printed = state_in_print(*layer);
    if (printed == layer->getState()) {
      continue;
    }
    before = before ? std::move(before) : print(page, small, true, false);
    layer->setState(printed);
    std::unique_ptr<PageDevice> after = print(page, small, true, false);
    if (!std::ranges::equal(pixels_of(*before), pixels_of(*after))) {
      const GooString* const name = layer->getName();
      facts.add(printed == Layer::On ? Finding::print_only_layer : Finding::screen_only_layer,
                name != nullptr ? utf8_of(name->toStr()) : "");
    }
    before = std::move(after);
  }
}

Drawing Pdf::draw(const Request& request) {
  const std::size_t errors = poppler_errors();
  Page* const page = verdict() == Verdict::done ? document_->getPage(request.page + 1) : nullptr;
  if (page == nullptr || !(page->getCropWidth() > 0 && page->getCropHeight() > 0)) {
    return {{Verdict::unreadable}};
  }
  const double unit = user_unit(*page);
  const bool turned = page->getRotate() % 180 != 0;
  Drawing drawing{{.bits_per_pixel = 24,
                   .paper_width = (turned ? page->getCropHeight() : page->getCropWidth()) * unit / 72,
                   .paper_height = (turned ? page->getCropWidth() : page->getCropHeight()) * unit / 72}};
  Reply& reply = drawing.reply;

  const double across = std::min(reply.paper_width, reply.paper_height);
  const bool reduced = request.widest_inches > 0 && across > request.widest_inches;
  const double dpi = reduced ? request.dpi * request.widest_inches / across : request.dpi;
  const bool stretched = request.width > 0;
  constexpr double rounding = 1e-3;  // of a pixel, in a size that was written in decimals
  const double width =
      stretched ? request.width : std::max(std::ceil(reply.paper_width * dpi - rounding), 1.0);
  const double height =
      stretched ? request.height : std::max(std::ceil(reply.paper_height * dpi - rounding), 1.0);
  if (!fits(request, width, height, 24)) {
    return too_large(width, height);
  }
  reply.width = static_cast<std::uint64_t>(width);
  reply.height = static_cast<std::uint64_t>(height);
  reply.x_dpi = stretched ? width / reply.paper_width : dpi;
  reply.y_dpi = stretched ? height / reply.paper_height : dpi;
  const Scale scale{reply.x_dpi * unit, reply.y_dpi * unit, static_cast<int>(width),
                    static_cast<int>(height)};

  std::vector<std::pair<Layer*, Layer::State>> on_screen;
  for (Layer* const layer : layers_of(*document_)) {
    on_screen.emplace_back(layer, layer->getState());
  }
  note_layers(*page, scale, drawing.facts);
  errno = 0;
  std::unique_ptr<PageDevice> device = print(*page, scale, request.antialias, false);
  if (poppler_errors() != errors) {
    device.reset();
    device = print(*page, scale, request.antialias, true);
  }
  // Where poppler cannot allocate a bitmap or an image, it goes on without.
  const std::span<const std::uint8_t> pixels = pixels_of(*device);
  if (errno == ENOMEM || pixels.size() != 3 * reply.width * reply.height) {
    std::_Exit(out_of_memory_status);
  }
  for (const auto& [layer, state] : on_screen) {
    layer->setState(state);
  }

  drawing.doubtful = device->images().doubtful();
  for (const Fact& fact : device->facts.all()) {
    drawing.facts.add(fact.finding, fact.subject.data(), fact.number);
  }
  if (lacks_contents(*page)) {
    drawing.facts.add(Finding::broken_content);
  }
  const BilevelImage* const scan = request.scan_resolution && !reduced ? device->only_image() : nullptr;
  if (scan != nullptr && take_own_pixels(*scan, request, drawing)) {
    return drawing;
  }
  drawing.rows.assign(pixels.begin(), pixels.end());
  if (device->is_bilevel_scan() && !request.antialias) {
    make_bilevel(drawing);
  }
  if (reduced) {
    drawing.facts.add(Finding::paper_scaled);
    reply.x_dpi = reply.y_dpi = request.dpi;
  }
  return drawing;
}

}  // namespace huefax::document::renderer
