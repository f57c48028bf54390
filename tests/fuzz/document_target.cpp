// The input is a file of any format but PDF, which poppler reads in a process of its own.
#include <fmt/format.h>
#include <unistd.h>

#include <filesystem>

#include "document/formats.hpp"
#include "document/inspect/inspect.hpp"
#include "document/writer.hpp"
#include "os/input_file.hpp"
#include "tests/fuzz/foreign_files.hpp"
#include "tests/fuzz/kit.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

Octets written_file(std::string_view extension, const Raster& raster, int page_count,
                    std::optional<t4::Coding> tiff_coding = std::nullopt) {
  const std::filesystem::path path =
      std::filesystem::temp_directory_path() / fmt::format("huefax-seed-{}.{}", getpid(), extension);
  const auto writer = must(document::open_writer(path, {.tiff_coding = tiff_coding}));
  for (int page = 0; page < page_count; ++page) {
    must(writer->add({raster}));
  }
  must(writer->finish());
  Octets file = must(os::load_file(path, {}));
  std::filesystem::remove(path);
  return file;
}

}  // namespace

void run_document(OctetView input) {
  if (const Result<document::InputFormat> format = document::recognise(input);
      format && format->name == "PDF") {
    return;
  }
  const document::ReadOptions options{.limits = small_limits(1 << 16)};
  if (Result<document::Inspection> inspection = document::inspect(input, "input", options)) {
    std::erase(inspection->text, '\n');
    check_printable(inspection->text);
  }
  const auto reader = document::open_reader(Octets(input.begin(), input.end()), "input", options);
  if (!reader) {
    check_printable(reader.error().message);
    return;
  }
  check((*reader)->page_count() > 0, "a file that opens has a page");
  for (int index = 0; index < std::min((*reader)->page_count(), 3); ++index) {
    const Result<page::Page> page = (*reader)->read(index);
    check(!page || !page->pixels().octets().empty(), "a page has pixels");
    check_printable(page ? "" : page.error().message);
  }
}

Seeds document_seeds() {
  using enum PixelFormat;
  Seeds seeds = foreign_files();
  for (const Octets& file : seeds) {
    must(must(document::open_reader(file, "seed", {}))->read(0));
  }
  for (const PixelFormat format : {bilevel, grey8, rgb8, rgb16}) {
    for (const std::string_view extension : {"tif", "pnm", "png"}) {
      seeds.push_back(written_file(extension, made_picture(format, 11, 4), extension == "png" ? 1 : 2));
    }
  }
  const Raster colour = made_picture(rgb8, 11, 4);
  const Raster lines = made_picture(bilevel, 1728, 4);
  for (const t4::Coding coding : t4::standard_codings) {
    seeds.push_back(written_file("tif", t4::is_bilevel(coding) ? lines : colour, 1, coding));
  }
  for (const std::string_view extension : {"jpg", "t43", "t503"}) {
    seeds.push_back(written_file(extension, colour, 1));
  }
  for (const std::string_view extension : {"jbg", "jb2"}) {
    seeds.push_back(written_file(extension, made_picture(bilevel, 40, 4), 1));
  }
  for (const std::string_view plain :
       {"P1 3 2\n101 0 1 0\n", "P2\n# grey\n2 1 1000\n0 999\nP3 1 1 7 1 2 3\n"}) {
    seeds.push_back(joined({}, as_octets(plain)));
  }
  return seeds;
}

}  // namespace huefax::fuzz
