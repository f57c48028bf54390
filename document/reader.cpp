#include "document/reader.hpp"

#include <fmt/format.h>

#include <bit>

#include "base/text.hpp"
#include "document/formats.hpp"
#include "document/picture/pnm.hpp"
#include "document/tiff/directory.hpp"
#include "document/typeset.hpp"
#include "os/input_file.hpp"
#include "page/stream_caveat.hpp"
#include "t88/decode/decoder.hpp"

namespace huefax::document {
namespace {

template <auto ReadPage>
Result<PageSource> open_one_page(const FileView& file, const ReadOptions& options) {
  return PageSource{1, [file, &options](int, Notes& notes) { return ReadPage(file.octets, options, notes); }};
}

template <auto Open>
Result<PageSource> open_octets(const FileView& file, const ReadOptions& options) {
  return Open(file.octets, options);
}

bool is_mostly_black(const page::Page& page) {
  std::uint64_t black = page.runs() ? page.runs()->black_pixels() : 0;
  if (!page.runs() && page.format() == PixelFormat::bilevel) {
    for (const std::uint8_t octet : page.pixels().octets()) {
      black += octet == 0 ? 0 : std::popcount(octet);
    }
  }
  return black * 4 > std::uint64_t{3} * page.width() * page.height();
}

class FileReader final : public Reader {
 public:
  FileReader(FileCopy content, std::string name, ReadOptions options)
      : content_(std::move(content)), name_(std::move(name)), options_(std::move(options)) {}

  Status open() {
    const Result<InputFormat> known = recognise(content_.view().octets);
    Status opened = known ? open_as(*known) : known.error();
    if (!opened && is_named_as_text(name_)) {
      Result<Octets> pdf = typeset_text(as_text(content_.view().octets), options_);
      if (!pdf) {
        return pdf.error();
      }
      content_ = FileCopy(std::move(*pdf));
      opened = open_as({"text", open_pdf});
    }
    content_.view().release();
    content_.close();
    return opened;
  }

  std::string_view format() const override { return format_; }
  int page_count() const override { return source_.page_count; }

  Result<page::Page> read(int index) override {
    if (index < 0 || index >= page_count()) {
      return Error{ErrorKind::invalid_argument, fmt::format("{}: there is no page {}", name_, index + 1L)};
    }
    const std::string place = page_count() == 1 ? name_ : fmt::format("{}: page {}", name_, index + 1);
    Notes notes;
    auto page = source_.read(index, notes);
    content_.view().release();
    if (!page) {
      return page.error().within(place);
    }
    if (is_mostly_black(*page)) {
      notes.emplace_back("the page is mostly black; its file may have black and white the wrong way round");
    }
    if (auto caveat = page::unknown_illuminant(*page)) {
      notes.push_back(std::move(*caveat));
    }
    for (const std::string& note : notes) {
      notes_.push_back(fmt::format("{}: {}", place, note));
    }
    return page;
  }

  Notes take_notes() override { return std::exchange(notes_, {}); }

 private:
  Status open_as(const InputFormat& input_format) {
    auto source = input_format.open(content_.view(), options_);
    if (!source) {
      return source.error();
    }
    format_ = input_format.name;
    source_ = std::move(*source);
    return {};
  }

  FileCopy content_;
  std::string name_;
  ReadOptions options_;
  std::string_view format_;
  PageSource source_;
  Notes notes_;
};

}  // namespace

Result<InputFormat> recognise(OctetView file) {
  const std::string_view text = as_text(file);
  if (text.empty()) {
    return Error{ErrorKind::truncated, "the file is empty"};
  }
  if (text.starts_with("\x89PNG")) {
    return InputFormat{"PNG", open_one_page<read_png>};
  }
  if (text.starts_with("\xFF\xD8")) {
    return InputFormat{"JPEG", open_one_page<read_jpeg>};
  }
  if (is_tiff(file)) {
    return InputFormat{"TIFF", open_tiff};
  }
  if (const auto format = rendered_picture_format(file)) {
    return InputFormat{*format, open_one_page<read_rendered_picture>};
  }
  if (is_t43(file)) {
    return InputFormat{"T.43", open_one_page<read_t43>};
  }
  if (t88::is_file(file)) {
    return InputFormat{"JBIG2", open_octets<open_jbig2>};
  }
  if (is_jbig(file)) {
    return InputFormat{"JBIG", open_one_page<read_jbig>};
  }
  if (is_pnm(file)) {
    return InputFormat{"PNM", open_pnm};
  }
  constexpr std::size_t pdf_header_reach = 1024;  // viewers allow other data ahead of it
  if (text.substr(0, pdf_header_reach).find("%PDF-") != std::string_view::npos) {
    return InputFormat{"PDF", open_pdf};
  }
  if (is_t503(file)) {
    return InputFormat{"T.503", open_t503};
  }
  return Error{ErrorKind::unsupported,
               "not a PDF, TIFF, PNG, JPEG, HEIC, WebP, GIF, BMP, PNM, T.43, T.503, JBIG or JBIG2 file, nor "
               "text named .txt"};
}

Result<std::unique_ptr<Reader>> open_reader(FileCopy content, const std::string& name,
                                            const ReadOptions& options) {
  auto reader = std::make_unique<FileReader>(std::move(content), name, options);
  if (const Status opened = reader->open(); !opened) {
    return opened.error().within(name);
  }
  return std::unique_ptr<Reader>(std::move(reader));
}

Result<std::unique_ptr<Reader>> open_reader(Octets content, const std::string& name,
                                            const ReadOptions& options) {
  return open_reader(FileCopy(std::move(content)), name, options);
}

Result<std::unique_ptr<Reader>> open_reader(const std::filesystem::path& path, const ReadOptions& options) {
  return open_reader(path, os::input_name(path), options);
}

Result<std::unique_ptr<Reader>> open_reader(const std::filesystem::path& path, const std::string& name,
                                            const ReadOptions& options) {
  const auto input = os::open_input(path);
  auto content = input ? FileCopy::read(*input, {}, options.limits) : input.error();
  if (!content) {
    return content.error().within(name);
  }
  return open_reader(std::move(*content), name, options);
}

}  // namespace huefax::document
