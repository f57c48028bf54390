#pragma once

#include "document/renderer/page_device.hpp"

namespace huefax::document::renderer {

// Turns a drawn page into the image's own pixels, upright and with the page's margins. It is left as it was
// if the image's resolution is no scanner's.
bool take_own_pixels(const BilevelImage& image, const Request& request, Drawing& page);

// For a page whose greys come only from scaling. A little of black is enough, so that thin lines hold.
void make_bilevel(Drawing& page);

}  // namespace huefax::document::renderer
