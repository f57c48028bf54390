#include "base/proportion.hpp"
#include "document/containers.hpp"
#include "t88/encode/encoder.hpp"

// JBIG2 out, in the sequential organisation (T.88 D.1). The file header counts the pages that are on disk, so
// a file that loses its end later is known for what it is.
namespace huefax::document {
namespace {

t88::EncodeOptions encode_options(const WriteOptions& options) {
  return {.profile = options.jbig2.profile,
          .extended_template = options.jbig2.extended_template,
          .lossy_halftone = options.jbig2.lossy_halftone,
          .limits = options.limits,
          .executor = options.executor};
}

class Jbig2Container final : public Container {
 public:
  explicit Jbig2Container(const WriteOptions& options)
      : encoder_(t88::Encoder::create(encode_options(options))) {}

  Status add(os::OutputFile& file, const page::Page& page, Notes& notes) override {
    Result<t88::Encoder> next = encoder_;
    const auto segments = next ? next->add_page(page.pixels()) : next.error();
    if (!segments) {
      return segments.error();
    }
    const Raster& raster = page.pixels();
    if (const Status readable =
            admit_for_data(raster.width(), raster.height(), PixelKind::bilevel, segments->octets.size());
        !readable) {
      return unreadable_once_stored(readable.error());
    }
    Status written = file.size() == 0 ? write_header(file, *next) : Status();
    written = written ? file.append(segments->octets) : written;
    written = written ? file.sync() : written;
    written = written ? write_header(file, *next) : written;
    written = written ? file.sync() : written;
    if (!written) {
      static_cast<void>(write_header(file, *encoder_));  // the first error is the one to report
      return written;
    }
    if (!segments->lossless) {
      notes.emplace_back("halftones kept their greys and lost their dots, as asked");
    }
    encoder_ = std::move(next);
    return {};
  }

  Status finish(os::OutputFile& file) override {
    file.mark();
    const Status written = file.append(encoder_->end_of_file());
    if (!written) {
      file.cut_back_to_mark();
    }
    return written ? file.sync() : written;
  }

 private:
  static Status write_header(os::OutputFile& file, const t88::Encoder& encoder) {
    return file.write(0, encoder.file_header(encoder.page_count()));
  }

  Result<t88::Encoder> encoder_;
};

Error misplaced(const std::string& message) { return {ErrorKind::invalid_argument, message}; }

}  // namespace

Status check_jbig2_options(OutputFormat format, const WriteOptions& options) {
  const Jbig2Options& page_options = options.jbig2;
  if (format == OutputFormat::tiff && options.tiff_coding == t4::Coding::jbig2) {
    return misplaced("no TIFF-FX profile holds JBIG2, but a .jb2 or a .pdf can");
  }
  if (page_options.in_pdf && format != OutputFormat::pdf) {
    return misplaced("JBIG2 in PDF was asked for, and this is not a .pdf");
  }
  if (format == OutputFormat::jbig2) {
    return t88::check_options(encode_options(options));
  }
  if (page_options.extended_template || page_options.lossy_halftone) {
    return misplaced(
        std::string(page_options.extended_template ? "the extended template" : "lossy halftone coding") +
        " is only for a .jb2");
  }
  if (page_options.profile && !page_options.in_pdf) {
    return misplaced("a T.89 profile is only for a .jb2, or for JBIG2 in a .pdf");
  }
  return t88::check_options(encode_options(options));
}

Result<Octets> embedded_jbig2(const Raster& bilevel, const WriteOptions& options) {
  auto page = t88::encode_embedded(bilevel, encode_options(options));
  return page ? Result<Octets>(std::move(page->octets)) : page.error();
}

std::unique_ptr<Container> make_jbig2_container(const WriteOptions& options) {
  return std::make_unique<Jbig2Container>(options);
}

}  // namespace huefax::document
