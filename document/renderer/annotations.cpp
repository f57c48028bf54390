#include "document/renderer/annotations.hpp"

#include <Catalog.h>
#include <Form.h>

#include "document/renderer/poppler.hpp"

namespace huefax::document::renderer {
namespace {

Object field_entry(const Annot& annotation, const char* key) {
  const Object& dictionary = annotation.getAnnotObj();
  return dictionary.isDict() ? Form::fieldLookup(dictionary.getDict(), key) : Object(objNull);
}

bool is_filled_field(const Annot& annotation) {
  if (annotation.getType() != Annot::typeWidget) {
    return false;
  }
  const Object value = field_entry(annotation, "V");
  if (value.isString()) {
    return !characters_of(value.getString()->toStr()).empty();
  }
  const bool has_appearance = annotation.getAppearStreams() != nullptr;
  return (!value.isNull() && !value.isName("Off")) ||
         (field_entry(annotation, "FT").isName("Sig") && has_appearance);
}

// These are the viewer's controls, and not part of the document.
bool is_control(const Annot& annotation) {
  const Annot::AnnotSubtype type = annotation.getType();
  return type == Annot::typeLink || type == Annot::typePopup || type == Annot::typeUnknown;
}

// Whether poppler will make up its appearance.
bool is_laid_out_anew(const Annot& annotation) {
  const Form* const form = annotation.getDoc()->getCatalog()->getForm();
  const Object& dictionary = annotation.getAnnotObj();
  const Object appearances = dictionary.isDict() ? dictionary.dictLookup("AP") : Object(objNull);
  return !appearances.isDict() || appearances.dictLookup("N").isNull() ||
         (annotation.getType() == Annot::typeWidget && form != nullptr && form->getNeedAppearances() &&
          !field_entry(annotation, "FT").isName("Sig"));
}

Object text_to_lay_out(const Annot& annotation) {
  constexpr int password = 1 << 13;  // ISO 32000-1 Table 228
  const Object flags = field_entry(annotation, "Ff");
  const bool is_note = annotation.getType() == Annot::typeFreeText;
  const bool is_field = annotation.getType() == Annot::typeWidget &&
                        field_entry(annotation, "FT").isName("Tx") &&
                        !(flags.isInt() && (flags.getInt() & password) != 0);
  const Object& dictionary = annotation.getAnnotObj();
  const Object layer = dictionary.isDict() ? dictionary.dictLookupNF("OC").copy() : Object(objNull);
  return (is_note || is_field) && layer.isNull() && is_laid_out_anew(annotation)
             ? field_entry(annotation, is_note ? "Contents" : "V")
             : Object(objNull);
}

// Poppler leaves a field blank if nothing names its font.
void supply_default_font(const Annot& annotation) {
  Form* const form = annotation.getDoc()->getCatalog()->getForm();
  FormWidget* const widget = form != nullptr ? form->findWidgetByRef(annotation.getRef()) : nullptr;
  if (widget != nullptr && widget->getField()->getDefaultAppearance() == nullptr &&
      form->getDefaultAppearance() == nullptr) {
    widget->getField()->setDefaultAppearance(widget->getType() == formButton ? "/ZaDb 0 Tf 0 g"
                                                                             : "/Helv 0 Tf 0 g");
  }
}

std::string font_tag(const Annot& annotation, const Form& form) {
  const Object own = field_entry(annotation, "DA");
  const DefaultAppearance appearance(own.isString() ? own.getString() : form.getDefaultAppearance());
  return appearance.getFontName().isName() ? appearance.getFontName().getName() : "";
}

}  // namespace

std::vector<Annot*> annotations_to_print(Page& page, Facts& facts) {
  std::vector<Annot*> printed;
  for (Annot* const annotation : page.getAnnots()->getAnnots()) {
    const unsigned flags = annotation->getFlags();
    if ((flags & Annot::flagHidden) != 0) {
      continue;
    }
    const bool shown = (flags & Annot::flagNoView) == 0;
    if (shown && (flags & Annot::flagPrint) == 0 && is_filled_field(*annotation)) {
      annotation->setFlags(flags | Annot::flagPrint);
    }
    const bool prints = (annotation->getFlags() & Annot::flagPrint) != 0;
    if (prints) {
      printed.push_back(annotation);
    }
    const Object subtype = field_entry(*annotation, "Subtype");
    if (prints != shown && subtype.isName() && !is_control(*annotation)) {
      facts.add(shown ? Finding::screen_only_annotation : Finding::print_only_annotation, subtype.getName());
    }
  }
  return printed;
}

std::optional<Ref> appearance_of(const Annot& annotation) {
  const Object& dictionary = annotation.getAnnotObj();
  const Object appearances = dictionary.isDict() ? dictionary.dictLookup("AP") : Object(objNull);
  if (!appearances.isDict() || is_laid_out_anew(annotation)) {
    return std::nullopt;
  }
  const Object states = appearances.dictLookup("N");
  const GooString* const state = annotation.getAppearState();
  const Object& entry = states.isDict() && state != nullptr ? states.dictLookupNF(state->c_str())
                                                            : appearances.dictLookupNF("N");
  return entry.isRef() ? std::optional(entry.getRef()) : std::nullopt;
}

void draw_annotation(Annot& annotation, Gfx& graphics, TextDevice& device) {
  const Object text = text_to_lay_out(annotation);
  std::u32string wanted = text.isString() ? characters_of(text.getString()->toStr()) : U"";
  std::erase_if(wanted, [](char32_t character) {
    return character <= ' ' || character == 0xA0 || character == 0xFEFF;
  });
  if (is_filled_field(annotation) && is_laid_out_anew(annotation)) {
    supply_default_font(annotation);
  }
  if (std::ranges::any_of(wanted, [](char32_t character) { return character > '~'; })) {
    Form& form = *annotation.getDoc()->getCatalog()->getCreateForm();
    const std::string tag = add_fonts_for(form, *text.getString(), font_tag(annotation, form));
    // A note can use the form's other fonts only if its own is among them.
    if (auto* const note = dynamic_cast<AnnotFreeText*>(&annotation)) {
      const std::unique_ptr<DefaultAppearance> appearance = note->getDefaultAppearance();
      appearance->setFontName(Object(objName, tag.c_str()));
      note->setDefaultAppearance(*appearance);
    }
  }
  device.characters_drawn.clear();
  annotation.draw(&graphics, true);
  for (const char32_t character : wanted) {
    if (!device.characters_drawn.contains(character)) {
      const Object name = field_entry(annotation, "T");
      device.facts.add(Finding::field_character, name.isString() ? utf8_of(name.getString()->toStr()) : "",
                       character);
    }
  }
}

}  // namespace huefax::document::renderer
