// huefax-render: draws PDFs, sets text, and decodes the pictures that have no reader of ours, in a process
// that can be limited and lost. It is started by the library, not by users.

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <new>
#include <optional>

#include "document/renderer/pdf.hpp"

namespace huefax::document::renderer {
namespace {

std::span<const char> take_file(std::size_t size) {
  void* const mapped = mmap(nullptr, size, PROT_READ, MAP_SHARED, STDIN_FILENO, 0);
  if (mapped != MAP_FAILED) {
    return {static_cast<const char*>(mapped), size};
  }
  static std::vector<char> content(size);  // it came through a socket
  return std::span(content).first(std::fread(content.data(), 1, size, stdin));
}

template <typename Item>
void put(std::span<const Item> items) {
  if (!items.empty() && std::fwrite(items.data(), sizeof(Item), items.size(), stdout) != items.size()) {
    std::_Exit(EXIT_FAILURE);
  }
}

void reply_with(Drawing drawing) {
  drawing.reply.fact_count = static_cast<std::uint32_t>(drawing.facts.all().size());
  drawing.reply.profile_octets = static_cast<std::uint32_t>(drawing.profile.size());
  drawing.reply.doubtful_count = static_cast<std::uint32_t>(drawing.doubtful.size());
  put<Reply>({&drawing.reply, 1});
  put<Fact>(drawing.facts.all());
  for (const DoubtfulImage& image : drawing.doubtful) {
    put<DoubtfulJbig2>({&image.sizes, 1});
    put<std::uint8_t>(image.data);
  }
  put<std::uint8_t>(drawing.profile);
  put<std::uint8_t>(drawing.rows);
  std::ignore = std::fflush(stdout);
}

// The file is not touched before the first request, by when the limits are in force.
void serve() {
  std::optional<std::span<const char>> file;
  std::optional<Pdf> pdf;
  for (Request request; read(STDOUT_FILENO, &request, sizeof request) == sizeof request;) {
    alarm(request.seconds);
    file = file ? *file : take_file(request.file_size);
    if (request.task == Task::decode_picture) {
      reply_with(decode_picture(*file, request));
    } else if (request.task == Task::typeset) {
      reply_with(typeset(*file, request));
    } else {
      Pdf& opened = pdf ? *pdf : pdf.emplace(*file);
      reply_with(request.task == Task::count_pdf_pages ? opened.count_pages() : opened.draw(request));
    }
    alarm(0);
  }
}

}  // namespace
}  // namespace huefax::document::renderer

int main() {
  using huefax::document::renderer::out_of_memory_status;
  std::set_new_handler([] { std::_Exit(out_of_memory_status); });
  // Poppler and GLib abort when malloc fails.
  std::ignore = std::signal(SIGABRT, [](int) {
    if (errno == ENOMEM) {
      std::_Exit(out_of_memory_status);
    }
  });
  huefax::document::renderer::serve();
}
