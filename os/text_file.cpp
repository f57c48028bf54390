#include "os/text_file.hpp"

#include "base/text.hpp"
#include "os/output_file.hpp"

namespace huefax::os {

Result<std::string> read_text_file(const std::string& path) {
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  const Result<Octets> content = load_file(path, Limits{.max_file_size = std::size_t{16} << 20});
  if (!content) {
    return content.error();
  }
  const std::string_view text = as_text(*content);
  if (text.find('\0') != std::string_view::npos) {
    return Error{ErrorKind::unsupported, path + ": it is UTF-16, or not text: save it as UTF-8"};
  }
  return std::string(text.substr(text.starts_with(byte_order_mark) ? byte_order_mark.size() : 0));
}

Status check_writable(const std::string& path) {
  const Result<OutputFile> file = OutputFile::create(path);
  return file ? Status() : file.error().within(path);
}

Status write_text_file(const std::string& path, std::string_view text,
                       std::optional<std::filesystem::perms> mode) {
  Result<OutputFile> file = OutputFile::create(path, mode);
  Status status = file ? file->append(as_octets(text)) : file.error();
  status = status ? file->sync() : status;
  status = status ? file->publish() : status;
  return status ? status : status.error().within(path);
}

}  // namespace huefax::os
