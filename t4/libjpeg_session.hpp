#pragma once

// jpeglib.h needs this first.
#include <cstdio>
//
#include <jpeglib.h>

#include <array>
#include <csetjmp>
#include <string>

#include "base/result.hpp"

namespace huefax::t4 {

// Owns a jpeg_compress_struct or jpeg_decompress_struct, silences it, and turns its errors into ours.
template <typename State>
class LibjpegSession {
 public:
  LibjpegSession() {
    state_.err = jpeg_std_error(&errors_);
    state_.client_data = this;
    errors_.error_exit = [](j_common_ptr state) { std::longjmp(self(state).way_out_, 1); };
    errors_.emit_message = [](j_common_ptr state, int level) {
      state->err->num_warnings += level < 0 ? 1 : 0;
    };
  }
  ~LibjpegSession() { jpeg_destroy(common()); }
  LibjpegSession(const LibjpegSession&) = delete;
  LibjpegSession& operator=(const LibjpegSession&) = delete;

  State& state() { return state_; }

  // Every libjpeg call goes through here. An error jumps out of `work`, so no object of its own that needs
  // destroying may be alive during one.
  template <typename Work>
  Status run(const Work& work) {
    if (setjmp(way_out_) != 0) {
      std::array<char, JMSG_LENGTH_MAX> text{};
      errors_.format_message(common(), text.data());
      return Error{ErrorKind::corrupt, std::string("bad JPEG data: ") + text.data()};
    }
    work(state_);
    return {};
  }

 private:
  static LibjpegSession& self(j_common_ptr state) {
    return *static_cast<LibjpegSession*>(state->client_data);
  }
  j_common_ptr common() { return reinterpret_cast<j_common_ptr>(&state_); }

  State state_{};
  jpeg_error_mgr errors_{};
  std::jmp_buf way_out_{};
};

}  // namespace huefax::t4
