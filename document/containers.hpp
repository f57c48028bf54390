#pragma once

#include "document/output_name.hpp"
#include "document/writer.hpp"
#include "os/output_file.hpp"

// What each output format gives the writer. Errors and notes name neither the file nor the page.
namespace huefax::document {

// Lays out pages in one file.
class Container {
 public:
  virtual ~Container() = default;

  // Adds a page and syncs it. Earlier pages stay readable at every step. After a failure the container is
  // as it was, and the caller cuts the file back.
  virtual Status add(os::OutputFile& file, const page::Page& page, Notes& notes) = 0;

  // What the page would give up because of those that the file holds already.
  virtual std::optional<std::string> loss_to_earlier_pages(const page::Page& /*page*/) const {
    return std::nullopt;
  }

  virtual Status finish(os::OutputFile& /*file*/) { return {}; }
};

// The options must outlive the container. A page that reaches one in lab16 is for T.43 or fax JPEG.
std::unique_ptr<Container> make_pdf_container(const WriteOptions& options);
std::unique_ptr<Container> make_tiff_container(const WriteOptions& options);
std::unique_ptr<Container> make_t503_container(const WriteOptions& options);
std::unique_ptr<Container> make_jbig2_container(const WriteOptions& options);

Status check_jbig2_options(OutputFormat format, const WriteOptions& options);

// As PDF's JBIG2Decode filter takes it.
Result<Octets> embedded_jbig2(const Raster& bilevel, const WriteOptions& options);

// Of any format but lab16. An rgb8 picture of few colours gets a palette.
Result<Octets> encode_png(const Raster& raster);

Result<Octets> encode_jfif(const Raster& raster, const Limits& limits, Notes& notes);

// A nearly blank page beyond real sizes codes into less data than a reader demands of it.
inline Error unreadable_once_stored(const Error& refusal) {
  return refusal.within("the page could not be read back from this format");
}

// Of a bilevel page, for a JBIG file or TIFF-FX's Profile J.
Result<Octets> t85_entity(const Raster& raster, const Limits& limits, const Executor& executor = {});

// The page's own entity if it suits the options, or else a new one.
Result<Octets> t43_entity(const page::Page& page, const WriteOptions& options, Notes& notes);

// Whether t43_entity() gives the samples that the page came with.
bool keeps_t43_samples(const page::Page& page, const WriteOptions& options);

// The page's own fax JPEG stream, if a TIFF can hold it.
std::optional<Octets> whole_fax_jpeg(const page::Page& page);

// The resolution of T.43 or fax JPEG that is nearest to a page's own, with a note if that changes its size.
int colour_dpi(Density own, t4::Coding coding, Notes& notes);

void note_clipping(std::uint64_t pixels, double worst, Notes& notes);

inline bool came_as(const page::Page& page, t4::Coding coding) {
  return page.original && page.original->coding == coding;
}

// Other pages have no coded samples unless T.43 coding was asked for.
inline bool writes_samples(const page::Page& page, OutputFormat format, const WriteOptions& options) {
  return options.samples && is_netpbm(format) && (came_as(page, t4::Coding::t43) || options.t43);
}

}  // namespace huefax::document
