#pragma once

#include <memory>

#include "os/input_file.hpp"

namespace huefax::document {

struct FileView {
  OctetView octets;
  bool mapped = false;
  int descriptor = -1;  // of a mapped file, until FileCopy::close()

  // Gives back the memory of what has been read. It can still be read again.
  void release() const;
};

// A private copy of an input. A large one lies in a nameless temporary file, so that memory need not grow
// with the number of pages. If that cannot be written, it lies in memory like a small one.
class FileCopy {
 public:
  explicit FileCopy(Octets content) : content_(std::move(content)) {}

  // What has been read so far, with all the rest after it.
  static Result<FileCopy> read(const os::Descriptor& input, Octets start, const Limits& limits);

  FileView view() const {
    return {mapping_ ? OctetView(mapping_.get(), size_) : content_, mapping_ != nullptr, spool_.number()};
  }

  // Frees the descriptor. The octets stay.
  void close() { spool_.reset(); }

 private:
  Octets content_;
  std::shared_ptr<const std::uint8_t> mapping_;
  std::size_t size_ = 0;
  os::Descriptor spool_;
};

}  // namespace huefax::document
