// Takes all 16.7 million sRGB colours to CIELAB codes and back, with Little CMS as judge and speed peer.
// The exit status is 1 if a target is missed.

#include <fmt/format.h>
#include <lcms2.h>

#include <algorithm>
#include <ctime>
#include <memory>

#include "t42/rows.hpp"

namespace huefax::t42 {
namespace {

constexpr std::uint32_t slice_pixels = 1 << 16;
constexpr double cube_pixels = 1 << 24;

using Transform = std::unique_ptr<void, decltype(&cmsDeleteTransform)>;

Transform lcms_transform(cmsUInt32Number lab_format, cmsUInt32Number flags) {
  using Profile = std::unique_ptr<void, decltype(&cmsCloseProfile)>;
  const Profile srgb(cmsCreate_sRGBProfile(), cmsCloseProfile);
  const Profile lab(cmsCreateLab4Profile(nullptr), cmsCloseProfile);
  return {
      cmsCreateTransform(srgb.get(), TYPE_RGB_8, lab.get(), lab_format, INTENT_RELATIVE_COLORIMETRIC, flags),
      cmsDeleteTransform};
}

template <typename Work>
void add_time(double& nanoseconds_a_pixel, const Work& work) {
  const std::clock_t start = std::clock();
  work();
  nanoseconds_a_pixel += 1e9 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / cube_pixels;
}

class RoundTrip {
 public:
  RoundTrip(const char* name, const CodeSpace& space)
      : name_(name),
        space_(space),
        encoder_(*RowEncoder::create(PixelFormat::rgb8, space, Components::colour)),
        decoder_(*RowDecoder::create(space, PixelFormat::rgb8)) {}

  void add(const Octets& pixels, const std::vector<Lab>& colours, const Transform& exact) {
    std::vector<std::uint16_t> codes(pixels.size());
    Octets back(pixels.size());
    add_time(encode_time_, [&] { clipping_ += encoder_.convert(pixels, codes); });
    add_time(decode_time_, [&] { decoder_.convert(codes, back); });
    for (std::size_t at = 0; at < colours.size(); ++at) {
      const Lab coded = space_.colour({codes[3 * at], codes[3 * at + 1], codes[3 * at + 2]});
      code_error = std::max(code_error, difference(coded, colours[at]));
      int levels = 0;
      for (std::size_t sample = 3 * at; sample < 3 * at + 3; ++sample) {
        levels = std::max(levels, std::abs(back[sample] - pixels[sample]));
      }
      if (levels > 0) {
        Lab returned;
        cmsDoTransform(exact.get(), &back[3 * at], &returned, 1);
        return_error = std::max(return_error, difference(returned, colours[at]));
        level_error = std::max(level_error, levels);
        ++changed_;
      }
    }
  }

  void print() const {
    fmt::print("{:16}{:8.2f}%{:10.3f}{:10.3f}{:8}{:9.2f}%{:9.1f}{:9.1f}\n", name_,
               100 * static_cast<double>(clipping_.pixels) / cube_pixels, code_error, return_error,
               level_error, 100 - 100 * changed_ / cube_pixels, encode_time_, decode_time_);
  }

  double code_error = 0;
  double return_error = 0;
  int level_error = 0;

 private:
  const char* name_;
  CodeSpace space_;
  RowEncoder encoder_;
  RowDecoder decoder_;
  Clipping clipping_;
  int changed_ = 0;
  double encode_time_ = 0;
  double decode_time_ = 0;
};

int run() {
  const Transform exact = lcms_transform(TYPE_Lab_DBL, cmsFLAGS_NOOPTIMIZE);
  const Transform quick = lcms_transform(TYPE_Lab_16, 0);
  std::array trips{RoundTrip("basic, 8 bits", {}), RoundTrip("sRGB, 8 bits", {.gamut = srgb_gamut}),
                   RoundTrip("sRGB, 12 bits", {{12, 12, 12}, srgb_gamut}),
                   RoundTrip("sRGB, 16 bits", {{16, 16, 16}, srgb_gamut})};
  Octets pixels;
  std::vector<Lab> colours(slice_pixels);
  std::vector<std::uint16_t> lcms_codes(3 * slice_pixels);
  double lcms_time = 0;
  for (std::uint32_t red = 0; red < 256; ++red) {
    pixels.clear();
    for (std::uint32_t green_and_blue = 0; green_and_blue < slice_pixels; ++green_and_blue) {
      append_big_endian(pixels, red << 16 | green_and_blue, 3);
    }
    cmsDoTransform(exact.get(), pixels.data(), colours.data(), slice_pixels);
    add_time(lcms_time, [&] { cmsDoTransform(quick.get(), pixels.data(), lcms_codes.data(), slice_pixels); });
    for (RoundTrip& trip : trips) {
      trip.add(pixels, colours, exact);
    }
  }

  fmt::print("{:16}{:>9}{:>10}{:>10}{:>8}{:>10}{:>9}{:>9}\n", "gamut range", "clipped", "dE codes", "dE back",
             "levels", "exact", "ns to", "ns from");
  std::ranges::for_each(trips, &RoundTrip::print);
  fmt::print("Little CMS takes {:.1f} ns a pixel to 16-bit CIELAB.\n", lcms_time);
  const bool met = trips[1].return_error <= 1.3 && trips[2].level_error <= 2 && trips[3].code_error <= 0.05;
  fmt::print("Targets (dE 1.3 back from 8 bits, 2 levels from 12, dE 0.05 from Little CMS at 16): {}\n",
             met ? "met" : "MISSED");
  return met ? 0 : 1;
}

}  // namespace
}  // namespace huefax::t42

int main() { return huefax::t42::run(); }
