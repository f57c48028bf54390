#pragma once

#include <optional>
#include <string>

#include "document/output_name.hpp"
#include "document/writer.hpp"

namespace huefax::document {

Holds what_it_holds(OutputFormat format, const WriteOptions& options);

// A sentence on what the format would take from the page. Showing CIELAB codes as the nearest sRGB is no
// loss, unless they lie visibly outside it.
std::optional<std::string> describe_loss(const page::Page& page, OutputFormat format,
                                         const WriteOptions& options);

}  // namespace huefax::document
