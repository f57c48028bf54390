#pragma once

#include <functional>

#include "document/file_copy.hpp"
#include "document/reader.hpp"
#include "t42/gamut.hpp"

// What each input format gives the reader. A source refers to the file's octets and to the options, which
// must outlive it. Its errors and notes name neither the file nor the page.
namespace huefax::document {

struct PageSource {
  int page_count = 0;
  std::function<Result<page::Page>(int index, Notes& notes)> read;
};

struct InputFormat {
  std::string_view name;
  Result<PageSource> (*open)(const FileView&, const ReadOptions&);
};

Result<InputFormat> recognise(OctetView file);

Result<std::unique_ptr<Reader>> open_reader(FileCopy content, const std::string& name,
                                            const ReadOptions& options);

Result<PageSource> open_pdf(const FileView& file, const ReadOptions& options);
Result<PageSource> open_tiff(const FileView& file, const ReadOptions& options);
Result<PageSource> open_pnm(const FileView& file, const ReadOptions& options);
Result<PageSource> open_jbig2(OctetView file, const ReadOptions& options);
Result<PageSource> open_t503(const FileView& file, const ReadOptions& options);

Result<page::Page> read_png(OctetView file, const ReadOptions& options, Notes& notes);
Result<page::Page> read_jpeg(OctetView file, const ReadOptions& options, Notes& notes);
Result<page::Page> read_rendered_picture(OctetView file, const ReadOptions& options, Notes& notes);
Result<page::Page> read_t43(OctetView file, const ReadOptions& options, Notes& notes);
Result<page::Page> read_jbig(OctetView file, const ReadOptions& options, Notes& notes);

// CIELAB, with the gamut range to assume if the stream names none.
Result<page::Page> read_fax_jpeg(OctetView stream, const t42::Gamut& assumed, const Limits& limits);

std::optional<std::string_view> rendered_picture_format(OctetView file);  // HEIC, WebP, GIF or BMP
bool is_t43(OctetView file);
// JBIG has no magic number, so this asks whether a conforming header comes first.
bool is_jbig(OctetView file);
// Nor has BER: this asks whether a profile, layout object, content portion or ApplicationCapabilities does.
bool is_t503(OctetView file);

inline Result<page::Page> page_of(Result<Raster> raster) {
  if (!raster) {
    return raster.error();
  }
  return page::Page{std::move(*raster)};
}

inline Error too_many_pages(const Limits& limits) {
  return {ErrorKind::over_limit, "the pages are over the limit of " + std::to_string(limits.max_pages)};
}

inline Error damaged(const std::string& format, const std::string& how) {
  return {ErrorKind::corrupt, "the " + format + " is damaged: " + how};
}

inline Error cut_short() { return {ErrorKind::truncated, "the file is cut short"}; }

}  // namespace huefax::document
