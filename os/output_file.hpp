#pragma once

#include <filesystem>
#include <optional>

#include "os/input_file.hpp"

namespace huefax::os {

// The absolute path at which a file of this name is or would be, after all symbolic links.
Result<std::filesystem::path> resolve_links(const std::filesystem::path& path);

// A file that is written under a hidden name, and takes its own only when published. Until then, any file of
// that name is untouched, and destruction leaves no trace. Errors do not name it.
class OutputFile {
 public:
  // A symbolic link is followed, not replaced. Without a mode, it has that of the file that it replaces, or
  // else `widest_mode` less the umask.
  static Result<OutputFile> create(const std::filesystem::path& path,
                                   std::optional<std::filesystem::perms> mode = std::nullopt,
                                   std::filesystem::perms widest_mode = std::filesystem::perms{0666});

  OutputFile(OutputFile&& other) noexcept;
  OutputFile& operator=(OutputFile&& other) noexcept;
  ~OutputFile();

  std::uint64_t size() const { return size_; }
  // From now on each write first reserves its blocks, and fails if that would leave the disk less room than
  // this.
  void keep_free(std::uint64_t octets) { least_free_ = octets; }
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

  // A twin is a hidden copy of a published file, which grows out of sight and then trades places with it.
  // Its name follows from the file's, so that it replaces any twin that a crash has left.
  Result<OutputFile> create_twin() const;
  // Copies what the other has gained by append() and replace_front().
  Status catch_up_with(const OutputFile& other);
  bool has_newer_front_than(const OutputFile& other) const {
    return fronts_replaced_ > other.fronts_replaced_;
  }
  // Call it after the twin's sync(). The twin then holds what this did, or is closed if the file system
  // cannot exchange names.
  Status trade_places_with(OutputFile& twin);

  bool is_open() const { return descriptor_.is_open(); }
  // Frees the descriptor. The file can still be published.
  void close() { descriptor_.reset(); }

  // Call it after sync(). Later calls do nothing.
  Status publish();

 private:
  OutputFile() = default;
  static Result<OutputFile> create_as(const std::filesystem::path& path, const std::string& hidden_name,
                                      std::optional<std::filesystem::perms> mode,
                                      std::filesystem::perms widest_mode);
  Status reserve(std::uint64_t end) const;
  Status sync_folder() const;
  Status copy_to(OutputFile& other, std::uint64_t from, std::uint64_t to) const;

  std::filesystem::path path_;
  std::filesystem::path hidden_path_;  // empty once published
  std::filesystem::perms widest_mode_{};
  Descriptor descriptor_;
  std::uint64_t size_ = 0;
  std::uint64_t marked_size_ = 0;
  int fronts_replaced_ = 0;
  std::uint64_t least_free_ = 0;
};

}  // namespace huefax::os
