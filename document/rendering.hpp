#pragma once

#include <memory>
#include <vector>

#include "document/file_copy.hpp"
#include "document/reader.hpp"
#include "document/renderer/protocol.hpp"
#include "os/child_process.hpp"

namespace huefax::document {

struct Rendered {
  renderer::Reply reply;
  std::vector<renderer::Fact> facts;
  Raster raster;  // if the reply has one
  Octets pdf;     // that was typeset
};

// Runs huefax-render on one file, so that a hostile file can harm only a child process. Its replies are
// checked as the file itself would be.
class Rendering {
 public:
  // Without a descriptor of the file, the child is sent the octets. They and the options must outlive this.
  Rendering(OctetView file, os::Descriptor open_file, const ReadOptions& options)
      : file_(file), open_file_(std::move(open_file)), options_(options) {}

  // Starts the child if there is none. A verdict of `too_large` is an error, and others are the caller's.
  Result<Rendered> ask(renderer::Request request, Notes& notes);

  void end_child() { child_.reset(); }

 private:
  Result<Rendered> take_reply(Notes& notes);
  Result<bool> confirm_jbig2();
  Result<Raster> take_rows(const renderer::Reply& reply, Notes& notes);
  Error explain(const Error& failure);

  OctetView file_;
  os::Descriptor open_file_;
  const ReadOptions& options_;
  std::unique_ptr<os::Child> child_;
};

}  // namespace huefax::document
