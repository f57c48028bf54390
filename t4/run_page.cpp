#include "t4/run_page.hpp"

#include "t4/row_codec.hpp"
#include "t4/run_codes.hpp"

namespace huefax::t4 {
namespace {

// The end mark closes a row that ends black.
std::uint64_t black_in(const Changes& row) {
  std::uint64_t black = 0;
  for (const int* change = row.begin(); change < row.end(); change += 2) {
    black += change[1] - change[0];
  }
  return black;
}

}  // namespace

std::optional<RunPage> RunPage::read(std::span<const Strip> strips, Density density, const Limits& limits) {
  if (strips.empty() || !limits.admit(strips.front().decoding.width, 1, 1)) {
    return std::nullopt;
  }
  RunPage page;
  page.width_ = strips.front().decoding.width;
  page.density_ = density;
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
    if (!report || report->rows == 0 || report->bad_rows > 0 ||
        !(report->end_marker || strip.decoding.height)) {
      return std::nullopt;
    }
  }
  encoder.finish();
  page.mmr_ = encoder.take(BitReader::padding);
  return page;
}

void RunPage::count_row(const Changes& row, std::size_t bits_2d) {
  const std::size_t bits_1d = bits_of_row_1d(row);
  for (std::size_t log_k = 0; log_k < code_bits_.size(); ++log_k) {
    code_bits_[log_k] += height_ % (1U << log_k) == 0 ? bits_1d : bits_2d;
  }
  black_pixels_ += black_in(row);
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

Result<Raster> RunPage::paint(const Limits& limits) const {
  Result<Raster> raster = Raster::create(PixelFormat::bilevel, width_, height_, limits);
  if (raster) {
    raster->set_density(density_);
    for_each_row([&](std::uint32_t y, Changes& row) { row.paint(raster->row(y)); });
  }
  return raster;
}

}  // namespace huefax::t4
