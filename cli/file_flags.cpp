#include "cli/file_flags.hpp"

#include "cli/page_flags.hpp"
#include "document/containers.hpp"

namespace huefax::cli {
namespace {

Result<document::OutputFormat> format_asked(const Options& options) {
  return document::output_format_of(options.output.empty() ? "fax" + options.service.extension
                                                           : options.output);
}

}  // namespace

void add_input_flags(const Flags& flags, Options& options) {
  flags.files(options.inputs,
              "PDF, TIFF, PNG, JPEG, HEIC, WebP, GIF, BMP, PNM, T.43, T.503, JBIG or JBIG2 files");
  flags.flag("--antialias", options.reading.pdf_antialias,
             "Smooth the text and lines of a PDF (a longer call)");
  flags.flag("--accept-damaged-pdf", options.reading.pdf_accept_damage,
             "Take what can be drawn of a PDF page that has lost content");
  add_t43_flags(flags, options.terminal.pages.t43);
}

void add_output_flags(const Flags& flags, Options& options) {
  flags.text("-o,--output", "OUT", options.output,
             ".pdf, .tif, .png, .jpg, .pnm, .t43, .t503, .jbg or .jb2; %d numbers the pages");
  flags.flag("--square-pixels", options.files.square_pixels,
             "Repeat the rows of a page such as 204 x 98 dpi");
  flags.flag("--samples", options.files.samples,
             "A PNM holds T.43's coded samples, with no colour conversion");
  flags.flag("--pdf-jbig2", options.files.pdf_jbig2, "A PDF holds black and white pages as lossless JBIG2");
  flags.flag("--extended-template", options.files.extended_template,
             "A .jb2 uses 12 AT pixels (no T.89 profile, and few decoders, allow it)");
  flags.check([&options]() -> Status {
    const auto format = format_asked(options);
    const bool stores = !options.output.empty() || !options.service.folder.empty();
    if (stores && options.terminal.pages.lossless && format && *format == document::OutputFormat::jpeg) {
      return Error{ErrorKind::invalid_argument,
                   "JPEG changes every page, so --lossless needs another format"};
    }
    return {};
  });
  // A service opens no file until a page comes.
  flags.check([&options]() -> Status {
    const auto format = format_asked(options);
    return format && !options.service.folder.empty()
               ? document::check_jbig2_options(*format, write_options(options))
               : Status();
  });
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
  flags.texts("--report", "FILE.html", options.reports.paths,
              "Write a page that explains a call record's call");
  flags.require("FILE");
}

document::WriteOptions write_options(const Options& options) {
  // In a call --profile and --lossy-halftone are for the line, and what has arrived is stored without loss.
  const page::PageOptions& page_options = options.terminal.pages;
  const bool converting = options.verb == Verb::convert;
  const auto format = format_asked(options);
  const auto writes = [&](document::OutputFormat wanted) { return format && *format == wanted; };
  const bool coded_so =
      converting && page_options.coding == t4::Coding::jbig2 && writes(document::OutputFormat::pdf);
  return {.samples = options.files.samples,
          .jbig2 = {.in_pdf = options.files.pdf_jbig2 || coded_so,
                    .profile = converting || writes(document::OutputFormat::jbig2) ? page_options.t89_profile
                                                                                   : std::nullopt,
                    .extended_template = options.files.extended_template,
                    .lossy_halftone = converting && page_options.lossy_halftone},
          .square_pixels = options.files.square_pixels,
          .executor = options.terminal.executor};
}

}  // namespace huefax::cli
