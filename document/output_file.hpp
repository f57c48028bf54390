#pragma once

#include <filesystem>

#include "document/input_file.hpp"

namespace huefax::document {

// A file that is written under a hidden name, and takes its own only when published. Until then, any file of
// that name is untouched, and destruction leaves no trace. Errors do not name it.
class OutputFile {
 public:
  // A symbolic link is followed, not replaced.
  static Result<OutputFile> create(const std::filesystem::path& path);

  OutputFile(OutputFile&& other) noexcept;
  OutputFile& operator=(OutputFile&& other) noexcept;
  ~OutputFile();

  std::uint64_t size() const { return size_; }
  Status write(std::uint64_t at, OctetView octets);
  Status append(OctetView octets) { return write(size_, octets); }
  Status sync();

  // Undoes appends, as far as the system lets it.
  void cut_back(std::uint64_t size);

  // The same for the appends since mark(), even if the front has been replaced.
  void mark() { marked_size_ = size_; }
  void cut_back_to_mark() { cut_back(marked_size_); }

  // Moves all but the first octets to the front.
  Status drop_front(std::uint64_t count);

  // Puts other octets in place of the first ones, by way of a copy. On failure the file is as it was.
  Status replace_front(std::uint64_t count, OctetView front);

  // Frees the descriptor. The file can still be published.
  void close() { descriptor_.close(); }

  // Call it after sync(). Later calls do nothing.
  Status publish();

 private:
  OutputFile() = default;
  Status copy_to(OutputFile& other, std::uint64_t from, std::uint64_t to) const;

  std::filesystem::path path_;
  std::filesystem::path hidden_path_;  // empty once published
  Descriptor descriptor_;
  std::uint64_t size_ = 0;
  std::uint64_t marked_size_ = 0;
};

}  // namespace huefax::document
