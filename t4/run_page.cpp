#include "t4/run_page.hpp"

#include "t4/row_codec.hpp"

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
    encoder.put_row(row);
    page.black_pixels_ += black_in(row);
    return limits.admit(page.width_, ++page.height_, 1);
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

std::vector<std::size_t> RunPage::encoded_sizes(std::span<const RunEncoding> encodings) const {
  std::vector<std::size_t> sizes(encodings.size(), 0);
  std::vector<std::pair<RunEncoder, std::size_t&>> trials;
  for (std::size_t at = 0; at < encodings.size(); ++at) {
    if (encodings[at].coding == Coding::mmr && encodings[at].end_marker) {
      sizes[at] = mmr_.size() - BitReader::padding;
    } else {
      trials.emplace_back(RunEncoder(width_, encodings[at]), sizes[at]);
    }
  }
  if (!trials.empty()) {
    for_each_row([&](std::uint32_t /*y*/, const Changes& row) {
      for (auto& [encoder, size] : trials) {
        encoder.put_row(row);
        size += encoder.discard();
      }
    });
  }
  for (auto& [encoder, size] : trials) {
    encoder.finish();
    size += encoder.discard();
  }
  return sizes;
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
