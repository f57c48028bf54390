#pragma once

#include "capi/pages.hpp"
#include "terminal/outbox.hpp"

namespace huefax::capi {

// One call's view of a document that has a source. A last page of 0 leaves the end to the source.
terminal::Document pages_from_source(const huefax_document& document, const terminal::Settings& settings,
                                     int last_page);

}  // namespace huefax::capi
