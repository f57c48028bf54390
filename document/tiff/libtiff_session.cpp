#include "document/tiff/libtiff_session.hpp"

#include <algorithm>
#include <array>
#include <cstdio>

#include "base/text.hpp"
#include "document/formats.hpp"

namespace huefax::document {
namespace {

template <bool IsError>
int keep_message(TIFF*, void* list, const char* module, const char* format, va_list values) {
  constexpr std::size_t most_kept = 10'000;
  auto& messages = *static_cast<std::vector<LibtiffSession::Message>*>(list);
  if (messages.size() < most_kept) {
    std::array<char, 256> text{};
    std::vsnprintf(text.data(), text.size(), format, values);
    messages.push_back({IsError, module != nullptr ? module : "", printable(text.data())});
  }
  return 1;  // so that libtiff's own handler does not print it
}

}  // namespace

LibtiffSession::~LibtiffSession() {
  if (tiff_ != nullptr) {
    TIFFClose(tiff_);
  }
}

Status LibtiffSession::open(std::uint64_t directory_offset, const Limits& limits) {
  const auto read = [](thandle_t handle, void* to, tmsize_t wanted) -> tmsize_t {
    auto& self = *static_cast<LibtiffSession*>(handle);
    const OctetView rest = self.file_.subspan(std::min<std::uint64_t>(self.position_, self.file_.size()));
    const tmsize_t count = std::min(wanted, std::ssize(rest));
    std::copy_n(rest.begin(), count, static_cast<std::uint8_t*>(to));
    self.position_ += count;
    self.ran_out_ = self.ran_out_ || count < wanted;
    return count;
  };
  const auto seek = [](thandle_t handle, toff_t offset, int whence) -> toff_t {
    auto& self = *static_cast<LibtiffSession*>(handle);
    const toff_t origin = whence == SEEK_CUR ? self.position_ : self.file_.size();
    return self.position_ = offset + (whence == SEEK_SET ? 0 : origin);
  };
  const auto size = [](thandle_t handle) -> toff_t {
    return static_cast<LibtiffSession*>(handle)->file_.size();
  };
  TIFFOpenOptions* const options = TIFFOpenOptionsAlloc();
  TIFFOpenOptionsSetMaxSingleMemAlloc(
      options,
      static_cast<tmsize_t>(std::max({limits.max_page_memory, 2 * file_.size(), std::size_t{1} << 20})));
  TIFFOpenOptionsSetErrorHandlerExtR(options, keep_message<true>, &messages_);
  TIFFOpenOptionsSetWarningHandlerExtR(options, keep_message<false>, &messages_);
  // "h": only the header for now. "m": no mapping, so that every read passes the check above.
  tiff_ = TIFFClientOpenExt(
      "TIFF", "rhm", this, read, [](thandle_t, void*, tmsize_t) -> tmsize_t { return -1; }, seek,
      [](thandle_t) { return 0; }, size, nullptr, nullptr, options);
  TIFFOpenOptionsFree(options);
  if (tiff_ == nullptr || TIFFSetSubDirectory(tiff_, directory_offset) == 0) {
    return failure();
  }
  messages_.clear();
  return {};
}

std::uint16_t LibtiffSession::photometric() const {
  if (short_field(TIFFTAG_SAMPLESPERPIXEL, 1) >= 3) {
    return short_field(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_RGB);
  }
  const bool bilevel = short_field(TIFFTAG_BITSPERSAMPLE, 1) == 1;
  return short_field(TIFFTAG_PHOTOMETRIC, bilevel ? PHOTOMETRIC_MINISWHITE : PHOTOMETRIC_MINISBLACK);
}

std::uint32_t LibtiffSession::rows_per_strip() const {
  return std::max(1U, std::min(long_field(TIFFTAG_ROWSPERSTRIP, UINT32_MAX), height()));
}

Error LibtiffSession::failure() {
  const std::vector<Message> messages = take_messages();
  if (std::exchange(ran_out_, false)) {
    return cut_short();
  }
  const auto error = std::ranges::find_if(messages, &Message::is_error);
  if (error != messages.end()) {
    return damaged("TIFF", error->text);
  }
  return damaged("TIFF", messages.empty() ? "its data cannot be decoded" : messages.back().text);
}

}  // namespace huefax::document
