#include "t4/run_page.hpp"

#include <algorithm>

#include "t4/row_codec.hpp"
#include "t4/run_codes.hpp"

namespace huefax::t4 {
namespace {

// Drops what follows the rows, and leaves a reader's padding.
void end_with_eofb(Octets& mmr, std::size_t row_bits) {
  const std::size_t size = (row_bits + eofb_length + 7) / 8;
  mmr.resize(row_bits / 8 + 1);
  mmr.resize(size + BitReader::padding);
  const auto used = static_cast<unsigned>(row_bits % 8);
  BitWriter out{&mmr[row_bits / 8], mmr[row_bits / 8] & ((1U << used) - 1), used};
  out.put(eofb_bits, eofb_length);
}

}  // namespace

std::optional<RunPage> RunPage::read(std::span<const Strip> strips, Density density, const Limits& limits) {
  if (strips.empty() || !limits.admit(strips.front().decoding.width, 1, 1)) {
    return std::nullopt;
  }
  std::optional<RunPage> page = strips.size() == 1 ? adopt(strips.front(), limits) : std::nullopt;
  if (!page) {
    page = recode(strips, limits);
  }
  if (page) {
    page->density_ = density;
  }
  return page;
}

std::optional<RunPage> RunPage::adopt(const Strip& strip, const Limits& limits) {
  if (strip.decoding.coding != Coding::mmr) {
    return std::nullopt;
  }
  RunPage page;
  page.width_ = strip.decoding.width;
  page.mmr_.resize(strip.octets.size() + BitReader::padding);
  std::ranges::copy(strip.octets, page.mmr_.begin());
  if (strip.decoding.order == BitOrder::msb_first) {
    reverse_each(page.mmr_);
  }
  BitReader reader(page.mmr_.data(), 0);
  Changes row(page.width_);
  Changes above(page.width_);
  do {
    const std::size_t start = reader.position();
    if (!read_canonical_row_2d(reader, row, above) || reader.position() > 8 * strip.octets.size()) {
      return std::nullopt;
    }
    page.count_row(row, reader.position() - start);
    if (!limits.admit(page.width_, page.height_, 1)) {
      return std::nullopt;
    }
    std::swap(row, above);
  } while (strip.decoding.height ? page.height_ != *strip.decoding.height : !at_eofb(reader));
  end_with_eofb(page.mmr_, reader.position());
  return page;
}

std::optional<RunPage> RunPage::recode(std::span<const Strip> strips, const Limits& limits) {
  RunPage page;
  page.width_ = strips.front().decoding.width;
  RunEncoder encoder(page.width_, {.coding = Coding::mmr});
  const auto add_row = [&](Changes& row) {
    const std::size_t bits_before = encoder.bits_not_taken();
    encoder.put_row(row);
    page.count_row(row, encoder.bits_not_taken() - bits_before);
    return limits.admit(page.width_, page.height_, 1);
  };
  for (const Strip& strip : strips) {
    auto decoder = RunDecoder::create_for_changes(strip.decoding, add_row, limits);
    if (strip.decoding.width != page.width_ || !decoder || !decoder->feed(strip.octets)) {
      return std::nullopt;
    }
    const Result<RunReport> report = decoder->finish();
    if (!report || report->rows == 0 || report->bad_rows > 0 || !report->bad_spans.empty() ||
        !(report->end_marker || strip.decoding.height)) {
      return std::nullopt;
    }
  }
  encoder.finish();
  page.mmr_ = encoder.take(BitReader::padding);
  return page;
}

void RunPage::count_row(const Changes& row, std::size_t bits_2d) {
  const RowMeasures measures = measure_row(row);
  for (std::size_t log_k = 0; log_k < code_bits_.size(); ++log_k) {
    code_bits_[log_k] += height_ % (1U << log_k) == 0 ? measures.bits_1d : bits_2d;
  }
  black_pixels_ += measures.black_pels;
  ++height_;
}

void RunPage::for_each_row(const auto& use) const {
  BitReader reader(mmr_.data(), 0);
  Changes row(width_);
  Changes above(width_);
  for (std::uint32_t y = 0; y < height_; ++y) {
    read_row_2d(reader, row, above);
    use(y, row);
    std::swap(row, above);
  }
}

Octets RunPage::encode(const RunEncoding& encoding) const {
  if (encoding.coding == Coding::mmr && encoding.end_marker) {
    Octets octets(mmr_.begin(), mmr_.end() - BitReader::padding);
    if (encoding.order == BitOrder::msb_first) {
      reverse_each(octets);
    }
    return octets;
  }
  RunEncoder encoder(width_, encoding);
  for_each_row([&](std::uint32_t /*y*/, const Changes& row) { encoder.put_row(row); });
  encoder.finish();
  return encoder.take();
}

std::size_t RunPage::line_octets(Coding coding, int k) const {
  if (coding == Coding::mmr) {
    return mmr_.size() - BitReader::padding;
  }
  const bool tagged = coding == Coding::mr;
  const std::size_t eol_bits = (std::size_t{height_} + eols_in_rtc) * (eol_code.length + (tagged ? 1 : 0));
  return (code_bits_.at(tagged ? std::countr_zero(static_cast<unsigned>(k)) : 0) + eol_bits + 7) / 8;
}

Raster RunPage::paint() const {
  // Its size met the caller's limits when it was read.
  Raster raster =
      std::move(*Raster::create(PixelFormat::bilevel, width_, height_, {width_, height_, SIZE_MAX}));
  raster.set_density(density_);
  for_each_row([&](std::uint32_t y, Changes& row) { row.paint(raster.row(y)); });
  return raster;
}

}  // namespace huefax::t4
