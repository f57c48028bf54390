#include "cli/file_flags.hpp"

#include "cli/page_flags.hpp"

namespace huefax::cli {

void add_input_flags(const Flags& flags, Options& options) {
  flags.files(options.inputs, "PDF, TIFF, PNG, JPEG, PNM, T.43, T.503 or JBIG files");
  flags.flag("--antialias", options.reading.pdf_antialias,
             "Smooth the text and lines of a PDF (a longer call)");
  flags.flag("--accept-damaged-pdf", options.reading.pdf_accept_damage,
             "Take what can be drawn of a PDF page that has errors");
  add_t43_flags(flags, options.terminal.pages.t43);
}

void add_output_flags(const Flags& flags, Options& options) {
  flags.text("-o,--output", "OUT", options.output,
             ".pdf, .tif, .png, .jpg, .pnm, .t43, .t503 or .jbg; %d numbers the pages");
  flags.flag("--square-pixels", options.files.square_pixels,
             "Repeat the rows of a page such as 204 x 98 dpi");
  flags.flag("--samples", options.files.samples,
             "A PNM holds T.43's coded samples, with no colour conversion");
}

void add_convert_flags(const Flags& flags, Options& options) {
  add_output_flags(flags, options);
  add_coding_flags(flags, options);
  add_input_flags(flags, options);
  flags.flag("--fit", options.files.fit, "Make fax pages");
  flags.require("FILE");
  flags.require("--output");
}

void add_inspect_flags(const Flags& flags, Options& options) {
  const auto take_file = [&options](const std::string& typed) {
    options.inputs = {typed};
    return Status();
  };
  flags.value("FILE", "", take_file, "A fax file, coded stream or call record");
  flags.flag("--json", options.files.json, "Print JSON");
  flags.require("FILE");
}

document::WriteOptions write_options(const Options& options) {
  return {.samples = options.files.samples,
          .square_pixels = options.files.square_pixels,
          .executor = options.terminal.executor};
}

}  // namespace huefax::cli
