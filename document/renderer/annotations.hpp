#pragma once

#include <Annot.h>
#include <Gfx.h>
#include <Page.h>

#include <vector>

#include "document/renderer/text_device.hpp"

namespace huefax::document::renderer {

// Those that a printer prints (ISO 32000-1 12.5.3), with every filled field and signature that a screen
// shows. Where the two differ otherwise, a fact says so.
std::vector<Annot*> annotations_to_print(Page& page, Facts& facts);

// The object of its appearance in its present state, if the file has one.
std::optional<Ref> appearance_of(const Annot& annotation);

// Text that has no appearance in the file is drawn whole, or a fact names a character that is not.
void draw_annotation(Annot& annotation, Gfx& graphics, TextDevice& device);

}  // namespace huefax::document::renderer
