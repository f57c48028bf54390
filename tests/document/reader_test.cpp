#include <lcms2.h>
#include <png.h>
#include <unistd.h>

#include <cstdio>
#include <cstring>
#include <set>

#include "document/inspect/inspect.hpp"
#include "document/picture/growing_raster.hpp"
#include "document/picture/icc.hpp"
#include "t4/jpeg.hpp"
#include "tests/document/fixtures.hpp"
#include "tests/document/libjpeg_file.hpp"

namespace huefax::document {
namespace {

using namespace std::string_view_literals;
using t4::Coding;

constexpr Chromaticities adobe_rgb{0.3127, 0.329, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06};

Octets png_of(std::uint32_t width, int depth, int type, Octets rows,
              const std::function<void(png_structp, png_infop)>& more = {}, std::uint32_t height = 1,
              int interlace = PNG_INTERLACE_NONE) {
  Octets file;
  png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, nullptr, nullptr);
  png_infop info = png_create_info_struct(png);
  const auto collect = [](png_structp self, png_bytep data, std::size_t size) {
    append(*static_cast<Octets*>(png_get_io_ptr(self)), {data, size});
  };
  png_set_write_fn(png, &file, collect, nullptr);
  png_set_IHDR(png, info, width, height, depth, type, interlace, 0, 0);
  if (more) {
    more(png, info);
  }
  png_write_info(png, info);
  for (std::uint32_t i = 0, count = height * png_set_interlace_handling(png); i < count; ++i) {
    png_write_row(png, &rows[i % height * rows.size() / height]);
  }
  png_write_end(png, nullptr);
  png_destroy_write_struct(&png, &info);
  return file;
}

// 16 x 8 pixels: the left half in one colour, the right in another.
Octets jpeg_of(J_COLOR_SPACE space, const Octets& left, const Octets& right, bool progressive, int marker = 0,
               OctetView marker_data = {}) {
  Octets row;
  for (int x = 0; x < 16; ++x) {
    append(row, x < 8 ? left : right);
  }
  return test::jpeg_by_libjpeg({.space = space,
                                .components = static_cast<int>(left.size()),
                                .width = 16,
                                .height = 8,
                                .samples = row,
                                .quality = 100,
                                .progressive = progressive,
                                .marker = marker,
                                .marker_data = marker_data});
}

// A press whose black ink reaches only L* 20, and whose cyan is L* 55, a* -37, b* -50.
Octets press_profile() {
  cmsHPROFILE profile = cmsCreateProfilePlaceholder(nullptr);
  cmsSetDeviceClass(profile, cmsSigInputClass);
  cmsSetColorSpace(profile, cmsSigCmykData);
  cmsSetPCS(profile, cmsSigLabData);
  cmsSetProfileVersion(profile, 2.1);
  cmsStage* table = cmsStageAllocCLut16bit(nullptr, 2, 4, 3, nullptr);
  const auto sample = [](const cmsUInt16Number* inks, cmsUInt16Number* lab, void*) {
    const cmsCIELab unless_black = inks[0] != 0 ? cmsCIELab{55, -37, -50} : cmsCIELab{100, 0, 0};
    const cmsCIELab colour = inks[3] != 0 ? cmsCIELab{20, 0, 0} : unless_black;
    cmsFloat2LabEncodedV2(lab, &colour);
    return 1;
  };
  cmsStageSampleCLut16bit(table, sample, nullptr, 0);
  cmsPipeline* pipeline = cmsPipelineAlloc(nullptr, 4, 3);
  cmsPipelineInsertStage(pipeline, cmsAT_END, cmsStageAllocToneCurves(nullptr, 4, nullptr));
  cmsPipelineInsertStage(pipeline, cmsAT_END, table);
  cmsPipelineInsertStage(pipeline, cmsAT_END, cmsStageAllocToneCurves(nullptr, 3, nullptr));
  cmsWriteTag(profile, cmsSigAToB0Tag, pipeline);
  cmsWriteTag(profile, cmsSigAToB1Tag, pipeline);
  Octets octets(10'000);
  auto size = static_cast<cmsUInt32Number>(octets.size());
  BOOST_REQUIRE(cmsSaveProfileToMem(profile, octets.data(), &size) != 0);
  cmsPipelineFree(pipeline);
  cmsCloseProfile(profile);
  octets.resize(size);
  return octets;
}

Octets one_row_tiff(std::uint32_t width, int photometric, int samples, int bits, const Octets& row,
                    const std::function<void(TIFF*)>& more = {}) {
  return tiff_by_libtiff({width,
                          1,
                          {{TIFFTAG_PHOTOMETRIC, photometric},
                           {TIFFTAG_SAMPLESPERPIXEL, samples},
                           {TIFFTAG_BITSPERSAMPLE, bits},
                           {TIFFTAG_PLANARCONFIG, 1}},
                          {row},
                          false,
                          more});
}

void check_lab(const Raster& raster, std::size_t x, std::array<double, 3> lab, double tolerance = 0.3) {
  BOOST_REQUIRE(raster.format() == PixelFormat::lab16);
  const auto pixel = raster.row16(0).subspan(3 * x, 3);
  const std::array got{pixel[0] / 655.35, pixel[1] / 257.0 - 128, pixel[2] / 257.0 - 128};
  BOOST_TEST(std::hypot(got[0] - lab[0], got[1] - lab[1], got[2] - lab[2]) < tolerance,
             "got " << got[0] << ' ' << got[1] << ' ' << got[2]);
}

Octets through_tool(const Octets& input, std::vector<std::string> command) {
  const test::ScratchFolder folder;
  test::write_file(folder / "in", input);
  command.insert(command.end(), {folder / "in", folder / "out"});
  run(command);
  return test::read_file(folder / "out");
}

Octets demo_pdf() { return test::read_file(test::source_path("examples/demo-document.pdf")); }

// Small files of every format but PDF, each with a name.
std::vector<std::pair<std::string, Octets>> specimens() {
  const Page bilevel = noise(PixelFormat::bilevel, 24, 9);
  const Page colour = noise(PixelFormat::rgb8, 8, 6);
  std::vector<std::pair<std::string, Octets>> files;
  for (const char* name : {"a.png", "a.jpg", "a.ppm", "a.pbm", "a.t43", "a.t503", "a.jbg"}) {
    files.emplace_back(name, file_of(name, {colour}));
  }
  for (const Coding coding : t4::standard_codings) {
    const Page& page = is_bilevel(coding) ? bilevel : colour;
    files.emplace_back(name(coding), file_of("a.tif", {page, page}, {.tiff_coding = coding}));
  }
  const Octets tiff = file_of("a.tif", {colour, bilevel});
  files.emplace_back("TIFF", tiff);
  files.emplace_back("tiled BigTIFF",
                     through_tool(tiff, {"tiffcp", "-8", "-B", "-t", "-w16", "-l16", "-c", "lzw"}));
  files.emplace_back("JPEG TIFF", through_tool(file_of("a.tif", {noise(PixelFormat::rgb8, 20, 18)}),
                                               {"tiffcp", "-c", "jpeg", "-r16"}));
  files.emplace_back("progressive JBIG", through_tool(file_of("a.pbm", {bilevel}), {"pbmtojbg", "-d", "2"}));
  files.emplace_back("progressive JPEG", jpeg_of(JCS_RGB, {9, 9, 200}, {200, 9, 9}, true));
  files.emplace_back("fax JPEG", require(t4::encode_jpeg(colour.pixels(), {})).octets);
  return files;
}

// What the work prints on standard error.
std::string errors_printed(const std::function<void()>& work) {
  const test::ScratchFolder folder;
  std::FILE* const log = std::fopen((folder / "log").c_str(), "w");
  const int saved = dup(STDERR_FILENO);
  dup2(fileno(log), STDERR_FILENO);
  work();
  dup2(saved, STDERR_FILENO);
  close(saved);
  std::fclose(log);
  return std::string(as_text(test::read_file(folder / "log")));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(reader)

BOOST_AUTO_TEST_CASE(all_six_pnm_forms_follow_one_another_with_any_maxval) {
  const auto pages =
      require(read_all(octets_of("P1\n# note\n3 1\n101\nP2 2 1 15 15 5\nP3 1 1 1000 0 500 1000\nP4 3 "
                                 "1\n\xBFP5 2 1 3#c\n\x01\x02\nP6 1 1 65535 \x01\x02\x03\x04\x05\x06")));
  BOOST_REQUIRE(pages.size() == 6U);
  BOOST_TEST(samples_of(pages[0].pixels()) == Octets{0xA0});
  BOOST_TEST(samples_of(pages[1].pixels()) == (Octets{255, 85}));
  BOOST_TEST(std::ranges::equal(pages[2].pixels().row16(0), Words{0, 32768, 65535}));
  BOOST_TEST(samples_of(pages[3].pixels()) == Octets{0xA0});
  BOOST_TEST(samples_of(pages[4].pixels()) == (Octets{85, 170}));
  BOOST_TEST(std::ranges::equal(pages[5].pixels().row16(0), Words{0x102, 0x304, 0x506}));
}

BOOST_AUTO_TEST_CASE(bad_input_is_refused_with_its_name_and_cause) {
  BOOST_TEST(fails_with(read_all({}), ErrorKind::truncated, "input: the file is empty"));
  BOOST_TEST(fails_with(read_all(octets_of("Dear all")), ErrorKind::unsupported, "input: not a PDF"));
  BOOST_TEST(
      fails_with(read_all(octets_of("P5 1 1 3 \x04")), ErrorKind::corrupt, "4 is over the maxval of 3"));
  BOOST_TEST(fails_with(read_all(octets_of("P5 1 1 0 x")), ErrorKind::corrupt, "maxval 0"));
  BOOST_TEST(fails_with(read_all(octets_of("P2 1 1 9 \x1b[m")), ErrorKind::corrupt, "\"\\x1b[m\""));
  BOOST_TEST(fails_with(read_all(octets_of("P2 1 1 255 25")), ErrorKind::truncated, "cut short"));
  const test::ScratchFolder folder;
  BOOST_TEST(
      fails_with(open_reader(folder / "gone.tif"), ErrorKind::io, "gone.tif: cannot open: no such file"));
  BOOST_TEST(fails_with(open_reader(folder.path()), ErrorKind::io, "is a directory"));
}

BOOST_AUTO_TEST_CASE(a_file_may_vanish_once_it_is_open) {
  const test::ScratchFolder folder;
  test::write_file(folder / "named wrongly.png", demo_pdf());
  const auto reader = require(open_reader(folder / "named wrongly.png", {.pdf_dpi = 36}));
  std::filesystem::remove(folder / "named wrongly.png");
  BOOST_TEST(reader->format() == "PDF");
  BOOST_TEST(require(reader->read(0)).height() == 421U);
  BOOST_TEST(fails_with(reader->read(1), ErrorKind::invalid_argument, "no page 2"));
}

BOOST_AUTO_TEST_CASE(transparency_is_laid_on_white) {
  const Octets straight{255, 0, 0, 255, 0, 0, 0, 0, 0, 0, 255, 51};
  const Octets premultiplied{255, 0, 0, 255, 0, 0, 0, 0, 0, 0, 51, 51};
  const Octets shown{255, 0, 0, 255, 255, 255, 204, 204, 255};
  BOOST_TEST(samples_of(raster_in(png_of(3, 8, PNG_COLOR_TYPE_RGBA, straight))) == shown);
  for (std::uint16_t kind : Words{EXTRASAMPLE_UNASSALPHA, EXTRASAMPLE_ASSOCALPHA}) {
    const Octets tiff =
        one_row_tiff(3, PHOTOMETRIC_RGB, 4, 8, kind == EXTRASAMPLE_UNASSALPHA ? straight : premultiplied,
                     [&](TIFF* made) { TIFFSetField(made, TIFFTAG_EXTRASAMPLES, 1, &kind); });
    BOOST_TEST(samples_of(raster_in(tiff)) == shown);
  }
  const Octets keyed = png_of(2, 2, PNG_COLOR_TYPE_GRAY, {0b0001'0000}, [](png_structp png, png_infop info) {
    png_color_16 black{};
    png_set_tRNS(png, info, nullptr, 0, &black);
  });
  BOOST_TEST(samples_of(raster_in(keyed)) == (Octets{255, 85}));
}

BOOST_AUTO_TEST_CASE(an_interlaced_png_gives_its_rows_in_order) {
  const Raster picture = noise(PixelFormat::rgb8).pixels();
  BOOST_TEST(raster_in(png_of(37, 8, PNG_COLOR_TYPE_RGB, samples_of(picture), {}, 21, PNG_INTERLACE_ADAM7))
                 .same_pixels(picture));
}

BOOST_AUTO_TEST_CASE(a_wide_profile_gives_cielab_with_nothing_clipped_and_srgb_changes_nothing) {
  const Octets row{0, 0, 255, 255, 0, 0, 255, 255, 255};
  Octets profile = make_profile(ColourModel::rgb, adobe_rgb, 2.2);
  const auto in_png = [&](png_structp png, png_infop info) {
    png_set_iCCP(png, info, "p", 0, profile.data(), static_cast<png_uint_32>(profile.size()));
  };
  const auto in_tiff = [&](TIFF* tiff) {
    TIFFSetField(tiff, TIFFTAG_ICCPROFILE, profile.size(), profile.data());
  };
  for (const Octets& file :
       {png_of(3, 8, PNG_COLOR_TYPE_RGB, row, in_png), one_row_tiff(3, 2, 3, 8, row, in_tiff)}) {
    check_lab(raster_in(file), 1, {62.6, 90.4, 78.1});  // Adobe RGB's red, which lies outside sRGB
    check_lab(raster_in(file), 2, {100, 0, 0}, 0.02);
  }
  profile = make_profile(ColourModel::rgb, srgb_chromaticities, {});
  BOOST_TEST(samples_of(raster_in(png_of(3, 8, PNG_COLOR_TYPE_RGB, row, in_png))) == row);

  profile.resize(100);
  Notes notes;
  BOOST_TEST(samples_of(require(read_all(one_row_tiff(3, 2, 3, 8, row, in_tiff), {}, &notes))[0].pixels()) ==
             row);
  BOOST_TEST(mentions(notes, "the ICC profile is damaged"));
}

BOOST_AUTO_TEST_CASE(linear_grey_takes_the_srgb_curve) {
  const Raster grey =
      raster_in(png_of(1, 16, PNG_COLOR_TYPE_GRAY, {0x80, 0},
                       [](png_structp png, png_infop info) { png_set_gAMA(png, info, 1.0); }));
  BOOST_REQUIRE(grey.format() == PixelFormat::grey16);
  BOOST_TEST(grey.row16(0)[0] / 65535.0 == 0.7354, boost::test_tools::tolerance(0.001));
}

BOOST_AUTO_TEST_CASE(inks_go_through_their_profile_or_are_taken_as_ideal) {
  const Octets cyan_and_black = one_row_tiff(2, PHOTOMETRIC_SEPARATED, 4, 8, {255, 0, 0, 0, 0, 0, 0, 204});
  BOOST_TEST(samples_of(raster_in(cyan_and_black)) == (Octets{0, 255, 255, 51, 51, 51}));
  // Adobe's marker says that the inks are inverted.
  const Octets cyan{0, 255, 255, 255};
  const Octets black{255, 255, 255, 0};
  BOOST_TEST(std::ranges::equal(raster_in(jpeg_of(JCS_CMYK, cyan, black, false)).row(0).first(3),
                                Octets{0, 255, 255}));
  const Raster printed = raster_in(jpeg_of(JCS_CMYK, cyan, black, true, JPEG_APP0 + 2, press_profile()));
  check_lab(printed, 0, {52.46, -41.9, -53.4});  // with the black ink's 3% of light taken away
  check_lab(printed, 15, {0, 0, 0});
}

BOOST_AUTO_TEST_CASE(cielab_tiff_is_read_signed_or_offset) {
  check_lab(raster_in(one_row_tiff(1, PHOTOMETRIC_CIELAB, 3, 8, {51, 100, 0xF6})), 0, {20, 100, -10}, 0.01);
  check_lab(raster_in(one_row_tiff(1, PHOTOMETRIC_ICCLAB, 3, 8, {51, 228, 118})), 0, {20, 100, -10}, 0.01);
  Octets deep(6);
  std::memcpy(deep.data(), Words{13107, 100 * 256, 65536 - 10 * 256}.data(), 6);
  check_lab(raster_in(one_row_tiff(1, PHOTOMETRIC_CIELAB, 3, 16, deep)), 0, {20, 100, -10}, 0.01);
}

BOOST_AUTO_TEST_CASE(tiles_planes_and_byte_order_change_no_pixel) {
  const Page page = noise(PixelFormat::rgb8);
  const Octets tiff = file_of("a.tif", {page});
  for (const std::vector<std::string>& command :
       std::vector<std::vector<std::string>>{{"tiffcp", "-t", "-w16", "-l16", "-c", "lzw"},
                                             {"tiffcp", "-p", "separate", "-r4", "-c", "packbits"},
                                             {"tiffcp", "-p", "separate", "-t", "-w16", "-l16", "-8"}}) {
    BOOST_TEST(raster_in(through_tool(tiff, command)).same_pixels(page.pixels()), command[1] << command[3]);
  }
  for (const PixelFormat format : {PixelFormat::rgb16, PixelFormat::bilevel}) {
    const Octets tiled =
        through_tool(file_of("a.tif", {noise(format)}), {"tiffcp", "-B", "-t", "-w16", "-l16"});
    BOOST_TEST(raster_in(tiled).same_pixels(noise(format).pixels()));
  }
}

BOOST_AUTO_TEST_CASE(subsampled_ycbcr_without_jpeg_becomes_rgb) {
  const Octets tiff = tiff_by_libtiff({2,
                                       2,
                                       {{TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_YCBCR},
                                        {TIFFTAG_SAMPLESPERPIXEL, 3},
                                        {TIFFTAG_BITSPERSAMPLE, 8},
                                        {TIFFTAG_PLANARCONFIG, 1}},
                                       {{10, 20, 30, 40, 128, 128}}});
  BOOST_TEST(samples_of(raster_in(tiff)) == (Octets{10, 10, 10, 20, 20, 20, 30, 30, 30, 40, 40, 40}));
}

BOOST_AUTO_TEST_CASE(each_orientation_is_turned_upright) {
  const std::vector<Octets> upright{{1, 2, 3, 4, 5, 6}, {3, 2, 1, 6, 5, 4}, {6, 5, 4, 3, 2, 1},
                                    {4, 5, 6, 1, 2, 3}, {1, 4, 2, 5, 3, 6}, {4, 1, 5, 2, 6, 3},
                                    {6, 3, 5, 2, 4, 1}, {3, 6, 2, 5, 1, 4}};
  for (int orientation = 1; orientation <= 8; ++orientation) {
    const Raster raster = raster_in(tiff_by_libtiff(
        {3,
         2,
         {{TIFFTAG_PHOTOMETRIC, 1}, {TIFFTAG_BITSPERSAMPLE, 8}, {TIFFTAG_ORIENTATION, orientation}},
         {upright[0]},
         false,
         [](TIFF* tiff) {
           TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT, RESUNIT_CENTIMETER);
           TIFFSetField(tiff, TIFFTAG_XRESOLUTION, 78.74);
           TIFFSetField(tiff, TIFFTAG_YRESOLUTION, 39.37);
         }}));
    BOOST_TEST(samples_of(raster) == upright[orientation - 1], "orientation " << orientation);
    BOOST_TEST((raster.density() == (orientation < 5 ? Density{200, 100} : Density{100, 200})));
  }
  constexpr auto turn_right = "Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0"sv;
  const Raster photo =
      raster_in(jpeg_of(JCS_GRAYSCALE, {0}, {255}, true, JPEG_APP0 + 1, as_octets(turn_right)));
  BOOST_TEST((photo.width() == 8 && photo.row(0)[7] == 0 && photo.row(15)[0] == 255));
}

BOOST_AUTO_TEST_CASE(jbig_of_several_planes_is_grey_in_one_layer_or_many) {
  const Page grey = noise(PixelFormat::grey8);
  for (const char* layers : {"0", "2"}) {
    BOOST_TEST(raster_in(through_tool(file_of("a.pgm", {grey}), {"pbmtojbg", "-d", layers}))
                   .same_pixels(grey.pixels()));
  }
}

BOOST_AUTO_TEST_CASE(a_mostly_black_page_is_noted) {
  Notes notes;
  require(read_all(octets_of("P4 8 1\n\xFE"), {}, &notes));
  BOOST_TEST(mentions(notes, "mostly black"));
}

BOOST_AUTO_TEST_CASE(a_file_cut_anywhere_is_refused_in_silence) {
  const auto files = specimens();
  const std::string printed = errors_printed([&] {
    for (const auto& [name, file] : files) {
      BOOST_TEST(read_all(file).ok(), name);
      const std::size_t end_marker = std::string_view(name) == "a.jpg" ? 2 : 0;  // which holds nothing
      for (std::size_t size = 0; size < file.size() - end_marker; ++size) {
        BOOST_TEST(!read_all(Octets(file.data(), file.data() + size)).ok(), name << " cut to " << size);
      }
    }
  });
  BOOST_TEST(printed == "");
  const Octets pdf = demo_pdf();
  for (std::size_t size = 8; size < as_text(pdf).rfind("xref") + 4;
       size += size + 100 < pdf.size() ? 97 : 1) {
    BOOST_TEST(
        fails_with(read_all(Octets(pdf.data(), pdf.data() + size)), ErrorKind::truncated, "cut short"));
  }
}

BOOST_AUTO_TEST_CASE(damaged_files_are_read_or_refused_in_silence_and_within_limits) {
  const ReadOptions options{.limits = {.max_width = 512, .max_height = 512, .max_page_memory = 1 << 20}};
  const auto files = specimens();
  std::minstd_rand random(5);
  int refused = 0;
  const std::string printed = errors_printed([&] {
    for (int round = 0; round < 3600; ++round) {
      Octets file = files[round % files.size()].second;
      for (int i = 0; i <= round % 3; ++i) {
        file[random() % file.size()] = static_cast<std::uint8_t>(random() >> (random() % 2 == 0 ? 8 : 28));
      }
      const auto pages = read_all(file, options);
      refused += pages ? 0 : 1;
      BOOST_TEST((!pages || pages->front().pixels().octets().size() <= options.limits.max_page_memory));
      const auto inspection = inspect(file, "input", options);
      BOOST_TEST((pages || !inspection || inspection->breaks_rules));
    }
  });
  BOOST_TEST(printed == "");
  BOOST_TEST(refused > 500);
}

BOOST_AUTO_TEST_CASE(sizes_over_the_limits_are_refused) {
  for (const auto& [name, file] : specimens()) {
    BOOST_TEST(
        fails_with(read_all(file, {.limits = {.max_width = 7}}), ErrorKind::over_limit, "over the limit"),
        name);
  }
  const Page page = noise(PixelFormat::rgb8);
  const Octets progressive = through_tool(file_of("a.pbm", {page}), {"pbmtojbg", "-d", "2"});
  for (const Octets& huge : {octets_of("P6 30000 100000 65535 "), octets_of("P4 99999999999999999999 1 "),
                             with_field(with_field(file_of("a.tif", {page}), 256, 30000), 257, 65000),
                             replaced(file_of("a.jpg", {page}), "\x08\0\x15\0\x25"sv, "\x08\xF0\0\x70\0"sv),
                             replaced(progressive, "\0\0\0\x25"sv, "\x7F\0\0\0"sv),
                             replaced(demo_pdf(), "595.28 841.89", "595280 841890")}) {
    BOOST_TEST(fails_with(read_all(huge), ErrorKind::over_limit, "over the limit"));
  }
  for (const char* name : {"a.tif", "a.pnm", "a.pdf"}) {
    BOOST_TEST(fails_with(read_all(file_of(name, {page, page}), {.limits = {.max_pages = 1}}),
                          ErrorKind::over_limit, "pages"));
  }
  BOOST_TEST(fails_with(
      open_reader(test::source_path("examples/demo-document.pdf"), {.limits = {.max_file_size = 99}}),
      ErrorKind::over_limit, "99 octets"));
}

BOOST_AUTO_TEST_CASE(a_page_beyond_the_memory_taken_on_trust_gets_all_its_rows) {
  GrowingRaster growing = require(GrowingRaster::create(PixelFormat::bilevel, 32'768, 12'300, {}));
  growing.with_row(0).row(0)[0] = 1;
  BOOST_TEST(growing.with_row(0).height() < 12'300U);
  growing.with_row(12'299).row(12'299)[0] = 2;
  const Raster raster = growing.finish();
  BOOST_TEST((raster.height() == 12'300U && raster.row(0)[0] == 1 && raster.row(12'299)[0] == 2));
}

BOOST_AUTO_TEST_CASE(a_fax_tiff_that_holds_under_half_of_its_rows_is_refused) {
  const Octets mh = file_of("a.tif", {noise(PixelFormat::bilevel)}, {.tiff_coding = Coding::mh});
  const auto with_rows = [&](unsigned rows) {
    return read_all(with_field(with_field(mh, 257, rows), 278, rows));
  };
  BOOST_TEST(require(with_rows(24)).at(0).damage.bad_rows == 3U);
  BOOST_TEST(fails_with(with_rows(5000), ErrorKind::corrupt, "only 21 of its 5000 rows"));
}

BOOST_AUTO_TEST_CASE(a_loop_of_directories_is_refused) {
  Octets tiff = file_of("a.tif", {noise(PixelFormat::bilevel)});
  tiff[10 + 12 * tiff[8]] = 8;
  BOOST_TEST(fails_with(read_all(tiff), ErrorKind::corrupt, "loop"));
}

BOOST_AUTO_TEST_CASE(a_pdf_has_only_its_own_colours_unless_smoothed) {
  const auto colours = [](bool smooth) {
    const Raster page = require(read_all(demo_pdf(), {.pdf_dpi = 50, .pdf_antialias = smooth}))[0].pixels();
    BOOST_TEST((page.density() == Density{50, 50}));
    std::set<std::uint32_t> seen;
    for (std::size_t at = 0; at < page.octets().size(); at += 3) {
      seen.insert(read_big_endian(page.octets().subspan(at, 3)));
    }
    return seen.size();
  };
  BOOST_TEST(colours(false) == 10U);
  BOOST_TEST(colours(true) > 100U);
}

BOOST_AUTO_TEST_CASE(a_pdf_that_is_locked_damaged_or_too_costly_is_refused_with_the_cause) {
  const ReadOptions small{.pdf_dpi = 20};
  BOOST_TEST(fails_with(read_all(through_tool(demo_pdf(), {"qpdf", "--encrypt", "a", "b", "256", "--"})),
                        ErrorKind::unsupported, "encrypted"));
  BOOST_TEST(read_all(through_tool(demo_pdf(), {"qpdf", "--encrypt", "", "b", "256", "--"}), small).ok());
  BOOST_TEST(fails_with(read_all(octets_of("%PDF-1.4\nnothing\n%%EOF\n")), ErrorKind::corrupt,
                        "the PDF is damaged"));

  const Octets without_font = replaced(demo_pdf(), "/B 5 0 R", "/X 5 0 R");
  BOOST_TEST(fails_with(read_all(without_font, small), ErrorKind::corrupt, "that it calls 'B'"));
  Notes notes;
  require(read_all(without_font, {.pdf_dpi = 20, .pdf_accept_damage = true}, &notes));
  BOOST_TEST(mentions(notes, "may be incomplete"));

  BOOST_TEST(
      fails_with(read_all(demo_pdf(), {.pdf_time_limit = Duration(1)}), ErrorKind::over_limit, "took over"));
  BOOST_TEST(fails_with(read_all(demo_pdf(), {.pdf_dpi = 1200, .pdf_memory_limit = 200 << 20}),
                        ErrorKind::over_limit, "memory"));
}

BOOST_AUTO_TEST_CASE(a_fault_in_what_is_not_drawn_does_not_refuse_a_pdf) {
  const Octets with_empty_form =
      replaced(demo_pdf(), "<< /Type /Catalog /Pages 2 0 R >>", "<< /AcroForm<<>> /Pages 2 0 R  >>");
  const test::ScratchFolder folder;
  test::write_file(folder / "a.pdf", with_empty_form);
  BOOST_TEST(test::run_process({"pdftoppm", "-r", "5", folder / "a.pdf"}).errors.find("Fields array") !=
             std::string::npos);
  BOOST_TEST(read_all(with_empty_form, {.pdf_dpi = 5}).ok());
}

BOOST_AUTO_TEST_CASE(a_pdf_title_cannot_hide_pages_nor_a_cut_update_pass_for_whole) {
  const Octets titled = replaced(demo_pdf(), "(Annual cargo report)", "(\nPages: 7\n         )");
  BOOST_TEST(require(open_reader(titled, "input"))->page_count() == 1);
  Octets two_pages = file_of("a.pdf", {noise(PixelFormat::bilevel), noise(PixelFormat::bilevel)});
  two_pages.resize(two_pages.size() - 30);
  BOOST_TEST(fails_with(read_all(two_pages), ErrorKind::truncated, "cut short"));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace huefax::document
