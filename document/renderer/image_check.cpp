#include "document/renderer/image_check.hpp"

#include <bit>

#include "document/renderer/poppler.hpp"

namespace huefax::document::renderer {
namespace {

std::uint32_t append_all(Stream& stream, std::vector<std::uint8_t>& data) {
  const std::size_t before = data.size();
  rewind(stream);
  for (int octet = stream.getChar(); octet != EOF; octet = stream.getChar()) {
    data.push_back(static_cast<std::uint8_t>(octet));
  }
  return static_cast<std::uint32_t>(data.size() - before);
}

// JBIG2 is the last filter, so its parameters are the last.
Object jbig2_globals(Stream& data) {
  Object parameters = data.getDict()->lookup("DecodeParms");
  if (parameters.isArray() && parameters.arrayGetLength() > 0) {
    parameters = parameters.arrayGet(parameters.arrayGetLength() - 1);
  }
  return parameters.isDict() ? parameters.dictLookup("JBIG2Globals") : Object();
}

std::uint64_t zeros_in(std::span<const unsigned char> row, int width) {
  std::uint64_t ones = 0;
  for (int x = 0; x < width; x += 8) {
    ones += std::popcount(static_cast<unsigned>(row[x / 8] >> std::max(x + 8 - width, 0)));
  }
  return width - ones;
}

}  // namespace

std::vector<unsigned char> ImageCheck::check(const Object* image, Shape shape, bool keep) {
  if (image == nullptr || !image->isRef() || !checked_.insert(image->getRef()).second) {
    return {};
  }
  // Read apart from the stream that will be drawn, since rewinding that would not clear its predictor.
  const Object copy = image->fetch(&xref_);
  return copy.isStream() ? read(*copy.getStream(), shape, keep) : std::vector<unsigned char>();
}

void ImageCheck::check_mask(const Object* image, const char* key, Shape shape) {
  if (const Object copy = image == nullptr ? Object() : image->fetch(&xref_); copy.isStream()) {
    check(&copy.getStream()->getDict()->lookupNF(key), shape);
  }
}

Stream* ImageCheck::check_inline(Stream& data, Shape shape) {
  inline_rows_ = read(data, shape, true);
  inline_stream_ = std::make_unique<MemStream>(reinterpret_cast<const char*>(inline_rows_.data()), 0,
                                               std::ssize(inline_rows_), Object(objNull));
  return inline_stream_.get();
}

// Poppler's fax decoder goes on after an error, where others stop. Writers often leave out the last row or
// so, which holds nothing.
std::vector<unsigned char> ImageCheck::read(Stream& data, Shape shape, bool keep) {
  const std::size_t errors = poppler_errors();
  std::vector<unsigned char> row(std::min<std::size_t>(shape.row_octets(), INT_MAX));
  std::vector<unsigned char> rows;
  std::uint64_t black_pixels = 0;
  int sound_rows = 0;
  rewind(data);
  for (int y = 0;
       y < shape.height && data.doGetChars(static_cast<int>(row.size()), row.data()) == std::ssize(row);
       ++y) {
    sound_rows += data.getKind() == strCCITTFax && poppler_errors() != errors ? 0 : 1;
    rows.insert(rows.end(), row.begin(), keep ? row.end() : row.begin());
    black_pixels += data.getKind() == strJBIG2 ? zeros_in(row, shape.width) : 0;
  }
  data.close();
  if (sound_rows < shape.height - std::min(2, shape.height / 8)) {
    facts_.add(Finding::broken_image);
  } else if (data.getKind() == strJBIG2 && poppler_errors() != errors) {
    doubt(data, black_pixels);
  }
  return rows;
}

void ImageCheck::doubt(Stream& data, std::uint64_t black_pixels) {
  if (doubtful_.size() == most_doubtful_images) {
    facts_.add(Finding::broken_image);
    return;
  }
  DoubtfulImage& image = doubtful_.emplace_back(DoubtfulImage{{black_pixels}});
  if (const Object globals = jbig2_globals(data); globals.isStream()) {
    image.sizes.globals_octets = append_all(*globals.getStream(), image.data);
  }
  image.sizes.page_octets = append_all(*data.getNextStream(), image.data);
}

}  // namespace huefax::document::renderer
