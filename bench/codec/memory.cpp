#include "bench/codec/memory.hpp"

#include <fmt/format.h>

#include <fstream>
#include <sstream>

#include "bench/codec/must.hpp"
#include "t43/decoder.hpp"
#include "t43/encoder.hpp"
#include "tests/support/files.hpp"
#include "tests/support/process.hpp"

namespace huefax::bench {
namespace {

constexpr std::uint32_t a4_rows = 2339;

// A field of the kernel's account of this process, in octets.
long resident(const std::string& field) {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != field) {
  }
  long kibibytes = 0;
  if (!(status >> kibibytes)) {
    throw std::runtime_error("the kernel does not report " + field);
  }
  return kibibytes * 1024;
}

Octets repeat_down(const t43::Image& picture, std::uint32_t rows) {
  t43::Encoder encoder = must(t43::Encoder::create(picture.header, picture.width, rows));
  const std::size_t row_samples = picture.samples.size() / picture.height;
  for (std::uint32_t y = 0; y < rows; y += picture.height) {
    must(encoder.put(std::span(picture.samples).first(std::min(picture.height, rows - y) * row_samples)));
  }
  must(encoder.finish());
  return encoder.take();
}

double measure(const t43::Image& picture, std::uint32_t rows) {
  const test::ScratchFolder folder;
  const Octets entity = repeat_down(picture, rows);
  test::write_file(folder / "page.t43", entity);
  const test::ProcessResult child =
      test::run_process({std::filesystem::read_symlink("/proc/self/exe"), std::string(memory_child_option),
                         folder / "page.t43"});
  std::uint32_t decoded = 0;
  double growth = 0;
  if (!(std::istringstream(child.output) >> decoded >> growth) || decoded != rows) {
    throw std::runtime_error("the decoding process failed: " + child.errors);
  }
  fmt::print("  {} x {:5} pixels, {:8} octets: {:.2f} MB\n", picture.width, rows, entity.size(),
             growth / 1e6);
  return growth;
}

}  // namespace

bool report_memory(const std::string& name, const t43::Image& picture) {
  fmt::print("\nGrowth of peak resident memory while streaming {}, repeated down the page\n", name);
  const double short_page = measure(picture, a4_rows);
  const double long_page = measure(picture, 10 * a4_rows);
  // The long page has ten times the chances of holding the largest stripe.
  const bool met = long_page < 8e6 && short_page < 8e6 && long_page < 1.1 * short_page;
  fmt::print("  target: under 8 MB, and no more (within 10%) when ten times as long: {}\n",
             met ? "met" : "MISSED");
  return met;
}

void decode_for_memory(const std::string& path) {
  const long before = resident("VmRSS:");
  std::ifstream file(path, std::ios::binary);
  t43::Decoder decoder;
  Octets chunk(4096);
  std::vector<std::uint16_t> samples;
  std::uint32_t rows = 0;
  while (file.read(reinterpret_cast<char*>(chunk.data()), std::ssize(chunk)).gcount() > 0) {
    must(decoder.feed(OctetView(chunk).first(file.gcount())));
    while (decoder.rows_ready() > 0) {
      const std::uint32_t count = std::min(decoder.rows_ready(), t43::basic_stripe_rows);
      samples.resize(std::size_t{count} * decoder.outline()->width *
                     decoder.outline()->header.samples_per_pixel());
      must(decoder.read(samples));
      rows += count;
    }
  }
  must(decoder.finish());
  fmt::print("{} {}\n", rows, resident("VmHWM:") - before);
}

}  // namespace huefax::bench
