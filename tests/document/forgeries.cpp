#include "tests/document/forgeries.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <random>

#include "base/text.hpp"
#include "document/writer.hpp"
#include "tests/support/files.hpp"

namespace huefax::test {
namespace {

using t4::Coding;

struct Claim {
  std::uint32_t width;
  std::uint32_t height;
};

constexpr Claim true_size{96, 80};
constexpr Claim bilevel_claim{32'768, 131'072};
constexpr Claim layered_claim{32'000, 60'000};  // progressive JBIG is held twice
constexpr Claim grey_claim{16'000, 16'000};
constexpr Claim colour_claim{9'008, 9'008};

Octets honest_file(const std::string& name, PixelFormat format, std::optional<Coding> coding = {}) {
  Raster page = *Raster::create(format, true_size.width, true_size.height);
  page.set_density({200, 200});
  std::minstd_rand random(1);
  std::ranges::generate(page.octets(), [&] { return static_cast<std::uint8_t>(random()); });
  const ScratchFolder folder;
  const auto writer = document::open_writer(folder / name, {.tiff_coding = coding});
  if (!writer || !(*writer)->add({page}) || !(*writer)->finish()) {
    throw std::runtime_error("cannot write " + name);
  }
  return read_file(folder / name);
}

std::size_t place_of(const Octets& file, const Octets& part, std::size_t from = 0) {
  const std::size_t at = as_text(file).find(as_text(part), from);
  if (at == std::string_view::npos) {
    throw std::runtime_error("the file lacks " + to_hex(part));
  }
  return at;
}

Octets numbers(std::initializer_list<std::uint32_t> values, int octets_each = 4) {
  Octets octets;
  for (const std::uint32_t value : values) {
    append_big_endian(octets, value, octets_each);
  }
  return octets;
}

Octets with_octets(Octets file, std::size_t at, const Octets& part) {
  std::ranges::copy(part, &file.at(at));
  return file;
}

std::size_t place_of_size(const Octets& file, std::size_t from = 0) {
  return place_of(file, numbers({true_size.width, true_size.height}), from);
}

// The first width and height that stand side by side, as they do in JBIG, JBIG2 and PNG.
Octets claiming(const Octets& file, Claim claim, std::size_t from = 0) {
  return with_octets(file, place_of_size(file, from), numbers({claim.width, claim.height}));
}

// With a JBIG stripe as tall as the page, no stripe is missing.
Octets in_one_stripe(const Octets& file, Claim claim) {
  return with_octets(file, place_of_size(file), numbers({claim.width, claim.height, claim.height}));
}

Octets forged_png(PixelFormat format, Claim claim, bool interlaced) {
  constexpr std::size_t chunk_at = 12;
  constexpr std::size_t check_at = 29;
  Octets file = claiming(honest_file("a.png", format), claim);
  file[check_at - 1] = interlaced ? 1 : 0;
  const uLong check = crc32(0, &file[chunk_at], check_at - chunk_at);
  return with_octets(file, check_at, numbers({static_cast<std::uint32_t>(check)}));
}

Octets forged_jpeg(Octets file, std::uint8_t frame_marker) {
  constexpr std::uint8_t progressive = 0xC2;
  const std::size_t frame = place_of(file, {0xFF, 0xC0, 0x00, 0x11});
  file[frame + 1] = frame_marker;
  if (frame_marker == progressive) {
    file[place_of(file, {0xFF, 0xDA, 0x00, 0x0C}) + 12] = 0;  // the scan holds only DC
  }
  return with_octets(file, frame + 5, numbers({colour_claim.height, colour_claim.width}, 2));
}

Octets fax_jpeg() {
  const Octets tiff = honest_file("a.tif", PixelFormat::rgb8, Coding::jpeg);
  const OctetView stream = OctetView(tiff).subspan(place_of(tiff, {0xFF, 0xD8, 0xFF}));
  return {stream.begin(), stream.end()};
}

// One strip, or one tile, as large as the claim.
Octets forged_tiff(Octets file, Claim claim, bool tiled) {
  struct Change {
    int tag;
    int tag_if_tiled;
    std::optional<std::uint32_t> value;
  };
  const std::array<Change, 6> changes{{{254, 322, tiled ? claim.width : 0},
                                       {256, 256, claim.width},
                                       {257, 257, claim.height},
                                       {273, 324},
                                       {278, 323, claim.height},
                                       {279, 325}}};
  for (std::size_t at = 10; at < 10 + 12U * file[8]; at += 12) {
    const auto* change = std::ranges::find(changes, file[at] | file[at + 1] << 8, &Change::tag);
    for (int i = 0; change != changes.end() && tiled && i < 2; ++i) {
      file[at + i] = static_cast<std::uint8_t>(change->tag_if_tiled >> 8 * i);
    }
    for (int i = 0; change != changes.end() && change->value && i < 4; ++i) {
      file[at + 8 + i] = static_cast<std::uint8_t>(change->value.value_or(0) >> 8 * i);
    }
  }
  return file;
}

Octets text_file(std::string_view text) { return {text.begin(), text.end()}; }

}  // namespace

Octets blank_pdf(int width, int height) {
  return text_file(
      fmt::format("%PDF-1.4\n1 0 obj <</Type /Catalog /Pages 2 0 R>> endobj\n"
                  "2 0 obj <</Type /Pages /Count 1 /Kids [3 0 R]>> endobj\n"
                  "3 0 obj <</Type /Page /Parent 2 0 R /MediaBox [0 0 {} {}]>> endobj\n"
                  "trailer <</Root 1 0 R /Size 4>>\n%%EOF\n",
                  width, height));
}

std::vector<Forgery> forgeries() {
  using enum PixelFormat;
  const Octets jbig = honest_file("a.jbg", bilevel);
  const Octets jbig2 = honest_file("a.jb2", bilevel);
  const Octets grey_t43 = honest_file("a.t43", grey8);
  const Octets jpeg = honest_file("a.jpg", rgb8);
  Octets layered = with_octets(jbig, 1, {1});
  append(layered, Octets{0xFF, 0x02});
  const std::size_t after_page_size = place_of_size(jbig2) + 1;
  std::vector<Forgery> all{
      {"stripes missing.jbg", claiming(jbig, bilevel_claim)},
      {"one stripe.jbg", in_one_stripe(jbig, bilevel_claim)},
      {"a3 in one stripe.jbg", in_one_stripe(jbig, {14'000, 20'000})},
      {"a3 in one stripe.t43", in_one_stripe(honest_file("a.t43", rgb8), {4'864, 6'600})},
      {"width.t43", claiming(grey_t43, {bilevel_claim.width, true_size.height})},
      {"layers with stripes missing.jbg", claiming(layered, {14'000, 20'000})},
      {"layers in one stripe.jbg", in_one_stripe(layered, layered_claim)},
      {"page.jb2", claiming(jbig2, bilevel_claim)},
      {"region.jb2", claiming(jbig2, layered_claim, after_page_size)},
      {"page and region.jb2", claiming(claiming(jbig2, bilevel_claim), bilevel_claim)},
      {"stripes missing.t43", claiming(grey_t43, grey_claim)},
      {"one stripe.t43", in_one_stripe(grey_t43, grey_claim)},
      {"one stripe of colour.t43", in_one_stripe(honest_file("a.t43", rgb8), colour_claim)},
      {"one stripe.t503", in_one_stripe(honest_file("a.t503", grey8), grey_claim)},
      {"profile j.tif", forged_tiff(in_one_stripe(honest_file("a.tif", bilevel, Coding::t85), bilevel_claim),
                                    bilevel_claim, false)},
      {"profile l.tif",
       forged_tiff(in_one_stripe(honest_file("a.tif", grey8, Coding::t43), grey_claim), grey_claim, false)},
      {"bilevel.png", forged_png(bilevel, bilevel_claim, false)},
      {"colour.png", forged_png(rgb8, colour_claim, false)},
      {"interlaced.png", forged_png(rgb8, colour_claim, true)},
      {"baseline.jpg", forged_jpeg(jpeg, 0xC0)},
      {"progressive.jpg", forged_jpeg(jpeg, 0xC2)},
      {"arithmetic.jpg", forged_jpeg(jpeg, 0xC9)},
      {"fax.jpg", forged_jpeg(fax_jpeg(), 0xC0)},
      {"plain.pbm", text_file("P1 32768 131072 1 0 1\n")},
      {"raw.ppm", text_file("P6 13000 13000 255\nabc")},
      {"largest paper.pdf", blank_pdf(1'000'000, 1'000'000)}};
  for (const bool tiled : {false, true}) {
    const std::string ending = tiled ? " tile.tif" : " strip.tif";
    for (const Coding coding : {Coding::mh, Coding::mr, Coding::mmr}) {
      all.push_back({std::string(t4::name(coding)) + ending,
                     forged_tiff(honest_file("a.tif", bilevel, coding), bilevel_claim, tiled)});
    }
    all.push_back({"deflate" + ending, forged_tiff(honest_file("a.tif", rgb8), colour_claim, tiled)});
  }
  return all;
}

}  // namespace huefax::test
