#include "server/workspace.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include "net/random.hpp"

namespace huefax::server {
namespace {

// Closed if another process holds it.
os::Descriptor lock_folder(const std::filesystem::path& folder, int how) {
  os::Descriptor lock(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  return flock(lock.number(), how) == 0 ? std::move(lock) : os::Descriptor();
}

}  // namespace

Workspace::File::~File() { unlink(path_.c_str()); }

Result<std::unique_ptr<Workspace>> Workspace::open(const std::filesystem::path& store_folder) {
  std::unique_ptr<Workspace> self(new Workspace);
  self->node_ = net::random_token();
  self->nodes_folder_ = store_folder / ".nodes";
  try {
    create_directories(self->nodes_folder_);
    permissions(self->nodes_folder_, std::filesystem::perms::owner_all);
    // One at a time, or another's new folder could pass for a dead node's.
    const os::Descriptor turn = lock_folder(self->nodes_folder_, LOCK_EX);
    for (const std::filesystem::path& other : std::filesystem::directory_iterator(self->nodes_folder_)) {
      if (self->is_dead(other.filename())) {
        self->found_dead_.push_back(other.filename());
        remove_all(other);
      }
    }
    create_directory(self->nodes_folder_ / self->node_);
    self->lock_ = lock_folder(self->nodes_folder_ / self->node_, LOCK_EX);
  } catch (const std::filesystem::filesystem_error& error) {
    return Error{ErrorKind::io,
                 fmt::format("{}: cannot write: {}", store_folder.string(), error.code().message())};
  }
  if (!self->lock_.is_open()) {
    return os::last_error(self->nodes_folder_.string() + ": cannot lock");
  }
  return self;
}

// NOLINTNEXTLINE(bugprone-exception-escape): only a lack of memory throws
Workspace::~Workspace() {
  std::error_code ignored;
  remove_all(nodes_folder_ / node_, ignored);
}

std::shared_ptr<Workspace::File> Workspace::new_file(const std::string& ending) const {
  return std::make_shared<File>(nodes_folder_ / node_ / (net::random_token() + ending));
}

std::uint64_t Workspace::free_octets() const {
  std::error_code failure;
  const std::filesystem::space_info disk = space(nodes_folder_, failure);
  return failure ? 0 : disk.available;
}

bool Workspace::is_dead(const std::string& node) const {
  return std::ranges::count(found_dead_, node) > 0 ||
         lock_folder(nodes_folder_ / node, LOCK_EX | LOCK_NB).is_open();
}

Result<terminal::Document> open_stored_document(Store& store, const Workspace& workspace, const Fax& fax,
                                                const document::ReadOptions& options) {
  std::vector<std::unique_ptr<document::Reader>> readers;
  for (std::size_t index = 0; index < fax.options.files.size(); ++index) {
    const std::shared_ptr<Workspace::File> file = workspace.new_file();
    const Status copied = store.copy_file(fax, index, file->path());
    auto reader = copied ? document::open_reader(file->path(), fmt::format("file {}", index + 1), options)
                         : copied.error();
    if (!reader) {
      return reader.error();
    }
    readers.push_back(std::move(*reader));
  }
  return host::join_readers(std::move(readers));
}

document::ReadOptions reading_within(std::size_t room, int dpi) {
  return {.pdf_dpi = dpi == 0 ? std::nullopt : std::optional(dpi),
          .pdf_for_fitting = true,
          .pdf_keeps_renderer = false,
          .limits = {.max_page_memory = room}};
}

}  // namespace huefax::server
