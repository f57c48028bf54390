#pragma once

#include <filesystem>

#include "host/files.hpp"
#include "os/descriptor.hpp"
#include "server/store/store.hpp"

namespace huefax::server {

// This node's name, and its own folder for files on their way into and out of the store.
class Workspace {
 public:
  // A file there, which is deleted with this.
  class File {
   public:
    explicit File(std::filesystem::path path) : path_(std::move(path)) {}
    ~File();
    File(const File&) = delete;
    File& operator=(const File&) = delete;

    const std::filesystem::path& path() const { return path_; }

   private:
    std::filesystem::path path_;
  };

  static Result<std::unique_ptr<Workspace>> open(const std::filesystem::path& store_folder);
  ~Workspace();
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;

  // Any thread may use these.
  const std::string& node() const { return node_; }
  std::shared_ptr<File> new_file(const std::string& ending = "") const;
  std::uint64_t free_octets() const;
  // Whether it ran on this machine, and has ended.
  bool is_dead(const std::string& node) const;

 private:
  Workspace() = default;

  std::string node_;
  std::filesystem::path nodes_folder_;
  os::Descriptor lock_;
  std::vector<std::string> found_dead_;  // at our start, when their folders were removed
};

// The fax's pages, from private copies of its files.
Result<terminal::Document> open_stored_document(Store& store, const Workspace& workspace, const Fax& fax,
                                                const document::ReadOptions& options);

// The largest raster that it may draw is `room`, and no renderer is kept between pages.
document::ReadOptions reading_within(std::size_t room, int dpi);

}  // namespace huefax::server
