#include "document/vectors/vectors.hpp"

#include <fmt/ranges.h>

#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "document/tiff/fx.hpp"
#include "document/vectors/broken.hpp"
#include "document/vectors/sound.hpp"
#include "document/writer.hpp"
#include "os/input_file.hpp"
#include "os/text_file.hpp"
#include "t503/document/document.hpp"
#include "t503/document/page_rules.hpp"

namespace huefax::document {
namespace {

using Manifest = nlohmann::ordered_json;

constexpr std::string_view vectors_introduction =
    R"(# Test vectors for T.43, TIFF-FX Profile L and T.503 Annex C

Written by `huefax vectors`. `vectors.json` lists the same for programs, and Huefax's manual has the details in `docs/vectors.md`.

`NAME.samples.pnm` holds a page's samples in natural binary, with no Gray code and no colour conversion: L*, a* and b*; L* alone; a palette's
index; or one bit for each colour, with the first plane in the top bit. `NAME.palette.pnm` holds a palette as one row of L*, a* and b*.
Read their numbers as they stand, without scaling them by the maximum.

## Sound

| Name | Holds | Files in `sound` |
| --- | --- | --- |
)";

Octets raw_pnm(std::span<const std::uint16_t> samples, std::size_t width, int channels, int bits) {
  Octets file;
  append(file, as_octets(fmt::format("P{}\n{} {}\n{}\n", channels == 1 ? 5 : 6, width,
                                     samples.size() / width / channels, (1 << bits) - 1)));
  for (const std::uint16_t sample : samples) {
    append_big_endian(file, sample, bits > 8 ? 2 : 1);
  }
  return file;
}

// With a segment size, the lengths are indefinite.
Result<Octets> t503_document(const std::vector<Octets>& entities, std::size_t segment_size = 0) {
  t503::Characteristics profile;
  for (const Octets& entity : entities) {
    const Result<t503::Characteristics> needed = t503::values_needed(entity);
    if (!needed) {
      return needed.error();
    }
    profile.add(*needed);
  }
  Octets document = t503::encode_opening(profile);
  for (Octets entity : entities) {
    const t503::PageAttributes attributes = t503::choose_attributes(*t43::outline(entity), profile);
    t503::rename_entries(entity, t43::Service::group4);
    append(document, t503::encode_layout_page(attributes.layout));
    append(document, t503::encode_content_portion(attributes.content, entity, segment_size));
  }
  return document;
}

// Keeps the first error, and writes nothing after it.
class VectorWriter {
 public:
  explicit VectorWriter(std::filesystem::path folder) : folder_(std::move(folder)) {}

  Result<VectorCounts> write_all() {
    for (const SoundVector& vector : sound_vectors()) {
      add_sound(vector);
    }
    add_document("three-pages", "Three pages, of different sub-modes", {"grey-8", "palette-5", "lab-6-4-5"},
                 0);
    add_document("segments", "Indefinite lengths, and content in segments of 1,000 octets", {"lab-6-4-5"},
                 1000);
    readme_ += "\n## Broken\n\n| File in `broken` | Breaks | How |\n| --- | --- | --- |\n";
    for (const BrokenVector& vector :
         status_ ? broken_vectors([this](const std::string& name) { return files_.at(name); })
                 : std::vector<BrokenVector>()) {
      write("broken/" + vector.name, as_text(vector.octets));
      manifest_["broken"].push_back(
          {{"file", "broken/" + vector.name}, {"clause", vector.clause}, {"about", vector.about}});
      readme_ += fmt::format("| `{}` | {} | {} |\n", vector.name, vector.clause, vector.about);
      ++counts_.broken;
    }
    write("vectors.json", manifest_.dump(2) + "\n");
    write("README.md", readme_);
    return status_ ? Result<VectorCounts>(counts_) : status_.error();
  }

 private:
  void write(const std::string& name, std::string_view content) {
    status_ = status_ ? os::write_text_file(folder_ / name, content) : status_;
  }

  void add_file(const std::string& name, const Result<Octets>& octets, std::vector<std::string>& files) {
    status_ = status_ && !octets ? octets.error().within(name) : status_;
    if (status_) {
      write("sound/" + name, as_text(*octets));
      files_[name] = *octets;
      files.push_back("sound/" + name);
      ++counts_.sound;
    }
  }

  // The writer passes each entity on unchanged.
  Result<Octets> tiff_of(const std::string& name, const std::vector<Octets>& entities) const {
    const std::filesystem::path path = folder_ / "sound" / name;
    const auto writer = open_writer(path, {.tiff_coding = t4::Coding::t43, .all_or_nothing = true});
    Status written = writer ? Status() : writer.error();
    for (const Octets& entity : entities) {
      const Result<page::Page> page =
          written ? page::decode_page(entity, {.coding = t4::Coding::t43}) : written.error();
      written = page ? (*writer)->add(*page) : page.error();
    }
    const auto finished = written ? (*writer)->finish() : written.error();
    return finished ? os::load_file(path, {}) : finished.error();
  }

  void list(const std::string& name, const std::string& about, const std::vector<std::string>& files,
            Manifest pages) {
    std::vector<std::string> endings;
    std::ranges::transform(files, std::back_inserter(endings),
                           [](const std::string& file) { return file.substr(file.rfind('.')); });
    manifest_["sound"].push_back(
        {{"name", name}, {"about", about}, {"files", files}, {"pages", std::move(pages)}});
    readme_ += fmt::format("| `{}` | {} | {} |\n", name, about, fmt::join(endings, " "));
  }

  Manifest add_expected(const SoundVector& vector) {
    const t43::Header& header = vector.header;
    const int channels = header.samples_per_pixel();
    Manifest page{{"width", vector.width},
                  {"height", vector.height},
                  {"dpi", header.dpi},
                  {"image_type", static_cast<int>(header.type)},
                  {"planes", std::vector(header.bits.begin(), header.bits.begin() + channels)},
                  {"interleave", vector.options.interleave == t43::Interleave::plane ? "plane" : "stripe"},
                  {"samples", "sound/" + vector.name + ".samples.pnm"}};
    write(page["samples"],
          as_text(raw_pnm(image_of(vector).samples, vector.width, channels, std::ranges::max(header.bits))));
    if (header.has_palette()) {
      std::vector<std::uint16_t> codes;
      for (const t43::PaletteEntry& entry : header.palette) {
        codes.insert(codes.end(), entry.begin(), entry.end());
      }
      page["palette"] = "sound/" + vector.name + ".palette.pnm";
      write(page["palette"], as_text(raw_pnm(codes, header.palette.size(), 3,
                                             header.type == t43::ImageType::palette8 ? 8 : 12)));
    }
    return page;
  }

  // Profile L has no more than 12 index bits, and Annex C no illuminant.
  void add_sound(const SoundVector& vector) {
    const t43::Header& header = vector.header;
    std::vector<std::string> files;
    const Result<Octets> entity = entity_of(vector);
    add_file(vector.name + ".t43", entity, files);
    if (status_ && header.service == t43::Service::group3 &&
        (!header.has_palette() || header.bits[0] <= most_index_bits)) {
      add_file(vector.name + ".tif", tiff_of(vector.name + ".tif", {*entity}), files);
    }
    if (status_ && header.illuminant.value_or(t42::Illuminant()) == t42::Illuminant()) {
      add_file(vector.name + ".t503", t503_document({*entity}), files);
    }
    pages_[vector.name] = add_expected(vector);
    list(vector.name, vector.about, files, Manifest::array({pages_[vector.name]}));
  }

  void add_document(const std::string& name, const std::string& about, const std::vector<std::string>& pages,
                    std::size_t segment_size) {
    std::vector<Octets> entities;
    Manifest expected;
    for (const std::string& page : pages) {
      entities.push_back(files_[page + ".t43"]);
      expected.push_back(pages_[page]);
    }
    std::vector<std::string> files;
    if (segment_size == 0) {
      add_file(name + ".tif", tiff_of(name + ".tif", entities), files);
    }
    add_file(name + ".t503", t503_document(entities, segment_size), files);
    list(name, fmt::format("{}: {}", about, fmt::join(pages, ", ")), files, expected);
  }

  std::filesystem::path folder_;
  Status status_;
  VectorCounts counts_;
  std::map<std::string, Octets> files_;
  std::map<std::string, Manifest> pages_;
  Manifest manifest_;
  std::string readme_{vectors_introduction};
};

}  // namespace

Result<VectorCounts> write_vectors(const std::filesystem::path& folder) {
  std::error_code failure;
  if (folder.empty() ||
      (exists(folder, failure) && !(is_directory(folder, failure) && is_empty(folder, failure)))) {
    return Error{ErrorKind::invalid_argument, folder.string() + ": the vectors need a new or empty folder"};
  }
  for (const char* const part : {"sound", "broken"}) {
    if (!create_directories(folder / part, failure)) {
      return Error{ErrorKind::io, fmt::format("cannot make {}: {}", folder.string(), failure.message())};
    }
  }
  return VectorWriter(folder).write_all();
}

}  // namespace huefax::document
