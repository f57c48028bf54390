#include "server/failure_capture.hpp"

#include "os/output_file.hpp"

namespace huefax::server {
namespace {

constexpr std::size_t most_unwritten_octets = 16 << 20;
constexpr std::uint64_t largest_call_capture = 256 << 20;  // three hours of G.711

}  // namespace

// All but `given_up` belongs to the writer's thread.
class FailureCaptures::File {
 public:
  File(std::filesystem::path path, std::uint64_t least_free)
      : path_(std::move(path)), least_free_(least_free) {}

  void append(OctetView octets) {
    if (!file_ && status_) {
      Result<os::OutputFile> created = os::OutputFile::create(path_, std::filesystem::perms{0600});
      if (!created) {
        status_ = created.error();
        return;
      }
      file_ = std::move(*created);
      file_->keep_free(least_free_);
    }
    status_ = status_ ? file_->append(octets) : status_;
    if (status_ && file_->size() > largest_call_capture) {
      status_ = Error{ErrorKind::over_limit, "it is over the limit of 256 MiB"};
    }
    if (!status_) {
      file_.reset();
    }
  }

  Status move_to(const std::filesystem::path& destination) {
    status_ = status_ ? file_->publish() : status_;
    file_.reset();
    return !status_ || rename(path_.c_str(), destination.c_str()) == 0 ? status_
                                                                       : os::last_error("cannot create");
  }

  void discard() { file_.reset(); }

  bool given_up = false;

 private:
  std::filesystem::path path_;
  std::uint64_t least_free_;
  std::optional<os::OutputFile> file_;
  Status status_;
};

FailureCaptures::Call FailureCaptures::begin(const std::filesystem::path& path) {
  const auto file = std::make_shared<File>(path, least_free_);
  const auto sink = [this, weak = std::weak_ptr(file)](OctetView octets) -> Status {
    const std::shared_ptr<File> open = weak.lock();
    if (!open || open->given_up || unwritten_octets_ > most_unwritten_octets) {
      return Error{ErrorKind::io, "the disk does not keep up"};
    }
    unwritten_octets_ += octets.size();
    writer_.run([open, part = Octets(octets.begin(), octets.end())] { open->append(part); },
                [this, size = octets.size()] { unwritten_octets_ -= size; });
    return {};
  };
  return {net::Capture::into(sink), file};
}

void FailureCaptures::finish(Call call, const std::filesystem::path& destination,
                             std::function<void(const Status&)> done) {
  call.file->given_up = destination.empty();
  const auto status = std::make_shared<Status>(call.capture->flush());
  call.file->given_up = true;
  writer_.run(
      [file = std::move(call.file), destination, status] {
        *status = *status && !destination.empty() ? file->move_to(destination) : *status;
        file->discard();
      },
      [status, report = std::move(done)] { report(*status); });
}

}  // namespace huefax::server
