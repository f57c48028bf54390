#include "document/tiff_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <utility>

#include "document/formats.hpp"
#include "document/raster_builder.hpp"
#include "document/text.hpp"

namespace huefax::document {
namespace {

template <bool IsError>
int keep_message(TIFF*, void* list, const char* module, const char* format, va_list values) {
  constexpr std::size_t most_kept = 10'000;
  auto& messages = *static_cast<std::vector<TiffFile::Message>*>(list);
  if (messages.size() < most_kept) {
    std::array<char, 256> text{};
    std::vsnprintf(text.data(), text.size(), format, values);
    messages.push_back({IsError, module != nullptr ? module : "", printable(text.data())});
  }
  return 1;  // so that libtiff's own handler does not print it
}

}  // namespace

Result<std::shared_ptr<TiffFile>> TiffFile::open(OctetView file, const Limits& limits) {
  auto tiff = std::make_shared<TiffFile>(file);
  if (const Status started = tiff->start(limits); !started) {
    return started.error();
  }
  if (const Status listed = tiff->list_pages(limits); !listed) {
    return listed.error();
  }
  return tiff;
}

TiffFile::~TiffFile() {
  if (tiff_ != nullptr) {
    TIFFClose(tiff_);
  }
}

Status TiffFile::start(const Limits& limits) {
  const auto read = [](thandle_t handle, void* to, tmsize_t wanted) -> tmsize_t {
    auto& self = *static_cast<TiffFile*>(handle);
    const OctetView rest = self.file_.subspan(std::min<std::uint64_t>(self.position_, self.file_.size()));
    const tmsize_t count = std::min(wanted, std::ssize(rest));
    std::copy_n(rest.begin(), count, static_cast<std::uint8_t*>(to));
    self.position_ += count;
    self.ran_out_ = self.ran_out_ || count < wanted;
    return count;
  };
  const auto seek = [](thandle_t handle, toff_t offset, int whence) -> toff_t {
    auto& self = *static_cast<TiffFile*>(handle);
    const toff_t origin = whence == SEEK_CUR ? self.position_ : self.file_.size();
    return self.position_ = offset + (whence == SEEK_SET ? 0 : origin);
  };
  const auto size = [](thandle_t handle) -> toff_t { return static_cast<TiffFile*>(handle)->file_.size(); };
  TIFFOpenOptions* const options = TIFFOpenOptionsAlloc();
  TIFFOpenOptionsSetMaxSingleMemAlloc(
      options, static_cast<tmsize_t>(std::max({limits.max_page_memory, 2 * file_.size(), std::size_t{1} << 20})));
  TIFFOpenOptionsSetErrorHandlerExtR(options, keep_message<true>, &messages_);
  TIFFOpenOptionsSetWarningHandlerExtR(options, keep_message<false>, &messages_);
  // "m": no mapping, so that every read passes the check above. "c": strips stay as they are stored.
  tiff_ = TIFFClientOpenExt(
      "TIFF", "rmc", this, read, [](thandle_t, void*, tmsize_t) -> tmsize_t { return -1; }, seek,
      [](thandle_t) { return 0; }, size, nullptr, nullptr, options);
  TIFFOpenOptionsFree(options);
  return tiff_ == nullptr ? failure() : Status();
}

Status TiffFile::list_pages(const Limits& limits) {
  std::uint64_t first = TIFFCurrentDirOffset(tiff_);
  for (std::int64_t seen = 1;; ++seen) {
    const std::string place = fmt::format("page {}", directories_.size() + 1);
    if (const Status whole = check_chunks(); !whole) {
      return whole.error().within(place);
    }
    if ((long_field(TIFFTAG_SUBFILETYPE) & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) == 0) {
      directories_.push_back(TIFFCurrentDirOffset(tiff_));
    }
    if (page_count() > limits.max_pages || seen > std::int64_t{4} * limits.max_pages) {
      return too_many_pages(limits);
    }
    if (TIFFLastDirectory(tiff_) != 0) {
      break;
    }
    messages_.clear();
    if (TIFFReadDirectory(tiff_) == 0) {
      return failure().within(fmt::format("page {}", directories_.size() + 1));
    }
  }
  if (directories_.empty()) {
    directories_.push_back(first);
  }
  return {};
}

Status TiffFile::check_chunks() {
  for (std::uint32_t i = 0; i < chunk_count() && !ran_out_; ++i) {
    const std::uint64_t size = TIFFGetStrileByteCount(tiff_, i);
    if (size == 0) {
      return Error{ErrorKind::corrupt, fmt::format("the TIFF is damaged: strip or tile {} has no data", i)};
    }
    ran_out_ = chunk(i).size() < size;
  }
  return ran_out_ ? cut_short() : Status();
}

Status TiffFile::select(int page) {
  if (TIFFSetSubDirectory(tiff_, directories_.at(page)) == 0) {
    return failure();
  }
  messages_.clear();
  return {};
}

std::uint16_t TiffFile::photometric() const {
  if (short_field(TIFFTAG_SAMPLESPERPIXEL, 1) >= 3) {
    return short_field(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_RGB);
  }
  const bool bilevel = short_field(TIFFTAG_BITSPERSAMPLE, 1) == 1;
  return short_field(TIFFTAG_PHOTOMETRIC, bilevel ? PHOTOMETRIC_MINISWHITE : PHOTOMETRIC_MINISBLACK);
}

std::uint32_t TiffFile::rows_per_strip() const {
  return std::max(1U, std::min(long_field(TIFFTAG_ROWSPERSTRIP, UINT32_MAX), height()));
}

Density TiffFile::density() const {
  const float x = field<float>(TIFFTAG_XRESOLUTION).value_or(0);
  return tiff_density({x, field<float>(TIFFTAG_YRESOLUTION).value_or(x)},
                      short_field(TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH));
}

std::uint32_t TiffFile::chunk_count() const {
  return TIFFIsTiled(tiff_) != 0 ? TIFFNumberOfTiles(tiff_) : TIFFNumberOfStrips(tiff_);
}

OctetView TiffFile::chunk(std::uint32_t index) const {
  const OctetView rest = file_.subspan(std::min<std::uint64_t>(TIFFGetStrileOffset(tiff_, index), file_.size()));
  return rest.first(std::min<std::uint64_t>(TIFFGetStrileByteCount(tiff_, index), rest.size()));
}

std::vector<TiffFile::Message> TiffFile::take_messages() { return std::exchange(messages_, {}); }

Error TiffFile::failure() {
  const std::vector<Message> messages = take_messages();
  if (std::exchange(ran_out_, false)) {
    return cut_short();
  }
  const auto error = std::ranges::find_if(messages, &Message::is_error);
  if (error != messages.end()) {
    return {ErrorKind::corrupt, "the TIFF is damaged: " + error->text};
  }
  return {ErrorKind::corrupt, "the TIFF is damaged" + (messages.empty() ? "" : ": " + messages.back().text)};
}

}  // namespace huefax::document
