#pragma once

#include <png.h>

#include <string>

#include "base/text.hpp"

namespace huefax::document {

// libpng's state for one picture, silent, with its errors turned into return values.
class PngSession {
 public:
  enum class Direction { read, write };

  explicit PngSession(Direction direction)
      : direction_(direction),
        png_((direction == Direction::read ? png_create_read_struct : png_create_write_struct)(
            PNG_LIBPNG_VER_STRING, this, on_error, [](png_structp, png_const_charp) {})),
        info_(png_create_info_struct(png_)) {}
  PngSession(const PngSession&) = delete;
  PngSession& operator=(const PngSession&) = delete;
  ~PngSession() {
    if (direction_ == Direction::read) {
      png_destroy_read_struct(&png_, &info_, nullptr);
    } else {
      png_destroy_write_struct(&png_, &info_);
    }
  }

  png_structp png() const { return png_; }
  png_infop info() const { return info_; }
  const std::string& message() const { return message_; }

  // An error leaves the calls by longjmp, so they must hold nothing that needs destroying.
  template <typename Calls>
  bool run(const Calls& calls) {
    if (info_ == nullptr) {
      return false;
    }
    if (setjmp(png_jmpbuf(png_)) != 0) {
      return false;
    }
    calls();
    return true;
  }

 private:
  static void on_error(png_structp png, png_const_charp message) {
    static_cast<PngSession*>(png_get_error_ptr(png))->message_ = printable(message);
    png_longjmp(png, 1);
  }

  Direction direction_;
  std::string message_ = "out of memory";
  png_structp png_;
  png_infop info_;
};

}  // namespace huefax::document
