#include <fmt/format.h>

#include "base/text.hpp"
#include "document/containers.hpp"
#include "document/picture/icc.hpp"
#include "document/pixels.hpp"
#include "t4/run_encoder.hpp"

// PDF out. Each page is an incremental update (ISO 32000-1 7.5.6), so nothing written is ever moved. qpdf
// can only write a whole file anew.
namespace huefax::document {
namespace {

// Objects 1 to 3 come first. Each branch of the page tree is followed by its pages.
constexpr int catalog_object = 1;
constexpr int root_object = 2;
constexpr int profile_object = 3;
constexpr int pages_per_branch = 64;
constexpr int objects_per_page = 3;  // the page, its contents and its image

constexpr int branch_object(int branch) { return 4 + branch * (1 + pages_per_branch * objects_per_page); }
constexpr int page_object(int page) {
  return branch_object(page / pages_per_branch) + 1 + page % pages_per_branch * objects_per_page;
}

struct PdfImage {
  std::string entries;
  Octets data;
};

// PDF's Flate filter with predictors takes a PNG's image data as it is (7.4.4.4).
PdfImage image_from_png(OctetView png, const Raster& raster) {
  constexpr std::size_t signature_size = 8;
  constexpr std::size_t chunk_overhead = 12;
  int channels = channel_count(raster.format());
  std::string space = channels == 3 ? "/DeviceRGB" : "/DeviceGray";
  int bits = 0;
  PdfImage image;
  for (OctetView rest = png.subspan(signature_size); !rest.empty();) {
    const std::string_view type = as_text(rest.subspan(4, 4));
    const OctetView body = rest.subspan(8, read_big_endian(rest.first(4)));
    if (type == "IHDR") {
      bits = body[8];
    } else if (type == "PLTE") {
      space = fmt::format("[/Indexed /DeviceRGB {} <{}>]", body.size() / 3 - 1, to_hex(body));
      channels = 1;
    } else if (type == "IDAT") {
      append(image.data, body);
    }
    rest = rest.subspan(body.size() + chunk_overhead);
  }
  image.entries = fmt::format(
      "/ColorSpace {0} /BitsPerComponent {1} /Filter /FlateDecode\n"
      "/DecodeParms << /Predictor 15 /Colors {2} /BitsPerComponent {1} /Columns {3} >>",
      space, bits, channels, raster.width());
  return image;
}

Result<PdfImage> flate_image(const Raster& raster) {
  const auto png = encode_png(raster);
  if (!png) {
    return png.error();
  }
  return image_from_png(*png, raster);
}

// The filter gives 0 for black, as DeviceGray wants.
Result<PdfImage> jbig2_image(const Raster& bilevel, const WriteOptions& options) {
  auto segments = embedded_jbig2(bilevel, options);
  if (!segments) {
    return segments.error();
  }
  return PdfImage{"/ColorSpace /DeviceGray /BitsPerComponent 1 /Filter /JBIG2Decode", std::move(*segments)};
}

Result<PdfImage> smallest_image(const Raster& raster, const WriteOptions& options) {
  const auto bilevel = as_bilevel(raster, options.limits);
  if (!bilevel) {
    return flate_image(raster);
  }
  if (options.jbig2.in_pdf) {
    return jbig2_image(*bilevel, options);
  }
  auto runs = t4::encode_runs(*bilevel, {t4::Coding::mmr, t4::BitOrder::msb_first});
  if (!runs) {
    return runs.error();
  }
  // Flate wins on dithered pictures.
  if (auto flate = flate_image(*bilevel); !flate || flate->data.size() < runs->size()) {
    return flate;
  }
  return PdfImage{fmt::format("/ColorSpace /DeviceGray /BitsPerComponent 1 /Filter /CCITTFaxDecode\n"
                              "/DecodeParms << /K -1 /Columns {} /Rows {} >>",
                              raster.width(), raster.height()),
                  std::move(*runs)};
}

// Objects and their cross-reference section, to stand at a given place in the file.
class Update {
 public:
  explicit Update(std::uint64_t start) : start_(start) {}

  void put(std::string_view text) { append(octets_, as_octets(text)); }

  void put_object(int number, const std::string& entries) {
    begin_object(number);
    put(fmt::format("<< {} >>\nendobj\n", entries));
  }

  void put_stream(int number, const std::string& entries, OctetView data) {
    begin_object(number);
    put(fmt::format("<< {} /Length {} >>\nstream\n", entries, data.size()));
    append(octets_, data);
    put("\nendstream\nendobj\n");
  }

  // Gives the section's place. Objects must have been put in the order of their numbers.
  std::uint64_t put_references(int object_count, std::uint64_t previous) {
    const std::uint64_t place = end();
    // The first section may have only one subsection.
    put(fmt::format("xref\n0 {}\n0000000000 65535 f \n", previous == 0 ? object_count : 1));
    for (const auto& [number, offset] : offsets_) {
      put(fmt::format("{}{:010} 00000 n \n", previous == 0 ? "" : fmt::format("{} 1\n", number), offset));
    }
    put(fmt::format("trailer\n<< /Size {} /Root {} 0 R{} >>\n", object_count, catalog_object,
                    previous == 0 ? "" : fmt::format(" /Prev {}", previous)));
    return place;
  }

  const Octets& octets() const { return octets_; }
  std::uint64_t end() const { return start_ + octets_.size(); }

 private:
  void begin_object(int number) {
    offsets_.emplace_back(number, end());
    put(fmt::format("{} 0 obj\n", number));
  }

  std::uint64_t start_;
  Octets octets_;
  std::vector<std::pair<int, std::uint64_t>> offsets_;
};

// Of one length, whatever the place.
std::string file_end(std::uint64_t references) {
  return fmt::format("startxref\n{:010}\n%%EOF\n", references);
}

class PdfContainer final : public Container {
 public:
  explicit PdfContainer(const WriteOptions& options) : options_(options) {}

  Status add(os::OutputFile& file, const page::Page& page, Notes& /*notes*/) override {
    constexpr std::uint64_t largest_offset = 9'999'999'999;
    const auto image = smallest_image(page.pixels(), options_);
    if (!image) {
      return image.error();
    }
    Update update(file.size());
    put_tree(update);
    put_page(update, page.pixels(), *image);
    const std::uint64_t references =
        update.put_references(page_object(pages_) + objects_per_page, references_);
    if (references > largest_offset) {
      return Error{ErrorKind::over_limit, "a PDF cannot grow past 10 GB"};
    }
    // The new end first points to the old pages, so the file ends soundly wherever writing stops.
    Status written = file.write(update.end(), as_octets(file_end(references_)));
    written = written ? file.write(update.end() - update.octets().size(), update.octets()) : written;
    written = written ? file.sync() : written;
    written = written ? file.write(update.end(), as_octets(file_end(references))) : written;
    written = written ? file.sync() : written;
    if (written) {
      references_ = references;
      ++pages_;
    }
    return written;
  }

 private:
  // The root, and the branch that takes the new page.
  void put_tree(Update& update) const {
    if (pages_ == 0) {
      update.put("%PDF-1.7\n%\xE2\xE3\xCF\xD3\n");
      update.put_object(
          catalog_object,
          fmt::format("/Type /Catalog /Pages {} 0 R\n/OutputIntents [<< /Type /OutputIntent /S "
                      "/GTS_PDFA1 /OutputConditionIdentifier (sRGB) /DestOutputProfile {} 0 R >>]",
                      root_object, profile_object));
    }
    const int branch = pages_ / pages_per_branch;
    std::string branches;
    for (int i = 0; i <= branch; ++i) {
      branches += fmt::format(" {} 0 R", branch_object(i));
    }
    update.put_object(root_object, fmt::format("/Type /Pages /Count {} /Kids [{} ]", pages_ + 1, branches));
    if (pages_ == 0) {
      update.put_stream(profile_object, "/N 3", make_profile(ColourModel::rgb, srgb_chromaticities, {}));
    }
    std::string leaves;
    for (int i = branch * pages_per_branch; i <= pages_; ++i) {
      leaves += fmt::format(" {} 0 R", page_object(i));
    }
    update.put_object(branch_object(branch), fmt::format("/Type /Pages /Parent {} 0 R /Count {} /Kids [{} ]",
                                                         root_object, pages_ % pages_per_branch + 1, leaves));
  }

  void put_page(Update& update, const Raster& raster, const PdfImage& image) const {
    // In points. Renderers round a page and an image outwards, and would resample for one more pixel.
    constexpr double inset = 0.0001;
    const Density density = density_or_default(raster.density());
    const double width = raster.width() * 72 / density.x - inset;
    const double height = raster.height() * 72 / density.y - inset;
    const int number = page_object(pages_);
    update.put_object(
        number, fmt::format("/Type /Page /Parent {} 0 R /MediaBox [0 0 {:.5f} {:.5f}]\n"
                            "/Contents {} 0 R /Resources << /XObject << /Page {} 0 R >> >>",
                            branch_object(pages_ / pages_per_branch), width, height, number + 1, number + 2));
    update.put_stream(number + 1, "",
                      as_octets(fmt::format("{0:.5f} 0 0 {1:.5f} {2:.5f} {2:.5f} cm /Page Do",
                                            width - 2 * inset, height - 2 * inset, inset)));
    update.put_stream(number + 2,
                      fmt::format("/Type /XObject /Subtype /Image /Width {} /Height {}\n{}", raster.width(),
                                  raster.height(), image.entries),
                      image.data);
  }

  const WriteOptions& options_;
  int pages_ = 0;
  std::uint64_t references_ = 0;  // where the last section is
};

}  // namespace

std::unique_ptr<Container> make_pdf_container(const WriteOptions& options) {
  return std::make_unique<PdfContainer>(options);
}

}  // namespace huefax::document
