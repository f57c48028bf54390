#include "document/coded/t43_stream.hpp"

#include <unistd.h>

#include <algorithm>

#include "base/proportion.hpp"
#include "document/coded/samples.hpp"
#include "document/output_name.hpp"
#include "document/pixels.hpp"
#include "os/output_file.hpp"
#include "page/stream_caveat.hpp"
#include "t43/decoder.hpp"
#include "t43/render.hpp"

namespace huefax::document {
namespace {

constexpr std::size_t chunk_size = std::size_t{1} << 14;
constexpr std::uint32_t band_rows = 8;

// Turns bands of samples into the rows of a PNM.
class BandEncoder {
 public:
  static Result<BandEncoder> create(const t43::Outline& outline, OutputFormat format,
                                    const WriteOptions& options) {
    BandEncoder encoder(outline, options.limits);
    if (options.samples) {
      encoder.pnm_ = samples_header(outline.header, outline.width, outline.height);
      return encoder;
    }
    auto renderer = t43::RowRenderer::create(outline.header);
    if (!renderer) {
      return renderer.error();
    }
    encoder.format_ = pixel_format_for(format, renderer->format());
    encoder.pnm_ = pnm_header_of(encoder.format_, outline.width, outline.height);
    encoder.renderer_ = std::move(*renderer);
    return encoder;
  }

  Octets header(std::uint32_t height) const {
    return encode_pnm_header({pnm_.kind, pnm_.width, height, pnm_.max_value});
  }

  Status encode(std::span<const std::uint16_t> samples, std::uint32_t rows, Octets& to, Notes& notes) const {
    if (!renderer_) {
      return append_samples(to, header_, samples);
    }
    auto band = Raster::create(renderer_->format(), pnm_.width, rows, limits_);
    if (Status rendered = band ? renderer_->render(samples, band->octets()) : band.error(); !rendered) {
      return rendered;
    }
    if (band->format() != format_) {
      band = in_format(*band, format_, limits_, notes);
      notes.erase(std::unique(notes.begin(), notes.end()), notes.end());
    }
    if (!band) {
      return band.error();
    }
    append_pnm_rows(to, *band);
    return {};
  }

 private:
  BandEncoder(const t43::Outline& outline, const Limits& limits) : header_(outline.header), limits_(limits) {}

  t43::Header header_;
  Limits limits_;
  PnmHeader pnm_;
  std::optional<t43::RowRenderer> renderer_;
  PixelFormat format_ = PixelFormat::rgb8;
};

class Pipeline {
 public:
  Pipeline(const Conversion& conversion, OutputFormat format, std::filesystem::path path, os::OutputFile file)
      : options_(conversion.write),
        input_name_(os::input_name(conversion.inputs.front())),
        format_(format),
        path_(std::move(path)),
        file_(std::move(file)),
        decoder_(conversion.read.limits, conversion.read.executor) {
    decoder_.be_strict();
  }

  Result<Converted> run(const os::Descriptor& input, Octets chunk) {
    while (!decoder_.ended()) {
      const auto count = os::read_more(input, chunk_size, chunk);
      Status fed = count ? decoder_.feed(chunk) : count.error();
      fed = fed && *count < chunk_size ? decoder_.finish() : fed;
      if (!fed) {
        return fed.error().within(input_name_);
      }
      chunk.clear();
      while (decoder_.rows_ready() > 0) {
        if (const Status passed = pass_band(); !passed) {
          return passed.error();
        }
      }
    }
    if (const Status ended = end_file(); !ended) {
      return ended.error().within(path_.string());
    }
    for (std::string& note : notes_) {
      note.insert(0, path_.string() + ": ");
    }
    return Converted{{path_}, 1, notes_};
  }

 private:
  Status pass_band() {
    if (const Status decoded = decode_band(); !decoded) {
      return decoded.error().within(input_name_);
    }
    const Status written = file_.append(octets_);
    return written ? written : written.error().within(path_.string());
  }

  Status decode_band() {
    const t43::Outline& outline = *decoder_.outline();
    octets_.clear();
    if (!encoder_) {
      auto encoder = BandEncoder::create(outline, format_, options_);
      if (!encoder) {
        return encoder.error();
      }
      encoder_ = std::move(*encoder);
      if (auto caveat = page::unknown_illuminant(outline.header.illuminant); caveat && !options_.samples) {
        notes_.push_back(std::move(*caveat));
      }
      octets_ = encoder_->header(outline.height);
      header_size_ = octets_.size();
    }
    const std::uint32_t rows = std::min(decoder_.rows_ready(), band_rows);
    samples_.resize(std::size_t{rows} * outline.width * outline.header.samples_per_pixel());
    const Status read = decoder_.read(samples_);
    return read ? encoder_->encode(samples_, rows, octets_, notes_) : read;
  }

  // NEWLEN may have reduced the height since the header was written, and its digits too.
  Status end_file() {
    const Octets header = encoder_.value().header(decoder_.outline()->height);
    Status status = file_.drop_front(header_size_ - header.size());
    status = status ? file_.write(0, header) : status;
    status = status ? file_.sync() : status;
    return status ? file_.publish() : status;
  }

  const WriteOptions& options_;
  std::string input_name_;
  OutputFormat format_;
  std::filesystem::path path_;
  os::OutputFile file_;
  t43::Decoder decoder_;
  std::optional<BandEncoder> encoder_;
  std::size_t header_size_ = 0;
  std::vector<std::uint16_t> samples_;
  Octets octets_;
  Notes notes_;
};

}  // namespace

bool is_worth_streaming(const os::Descriptor& input, std::size_t octets_read) {
  off_t at = lseek(input.number(), 0, SEEK_CUR);
  if (at < 0) {
    return true;  // a pipe cannot be looked through
  }
  at -= static_cast<off_t>(octets_read);
  t43::HeaderReader header;
  t82::Parser parser;
  Octets chunk(chunk_size);
  while (!parser.ended()) {
    const ssize_t got = pread(input.number(), chunk.data(), chunk.size(), at);
    if (got <= 0) {
      return false;
    }
    at += got;
    OctetView rest = OctetView(chunk).first(got);
    if (!header.ended() && !header.feed(rest)) {
      return false;
    }
    while (header.ended() && !rest.empty() && !parser.ended()) {
      if (!parser.next(rest)) {
        return false;
      }
    }
  }
  return admit_for_data(parser.header()->width, parser.height(), PixelKind::tone, parser.size()).ok();
}

Result<Converted> stream_t43_to_pnm(const os::Descriptor& input, Octets start, const Conversion& conversion) {
  const std::filesystem::path path = with_page_number(conversion.output, 1).value_or(conversion.output);
  const auto format = output_format_of(path);
  auto file = format ? os::OutputFile::create(path) : format.error();
  if (!file) {
    return file.error().within(path.string());
  }
  return Pipeline(conversion, *format, path, std::move(*file)).run(input, std::move(start));
}

}  // namespace huefax::document
