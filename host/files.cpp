#include "host/files.hpp"

#include <fmt/format.h>

#include <limits>

#include "base/content.hpp"

namespace huefax::host {
namespace {

// The most that a far end could take in this call.
t4::PageCapabilities best_peer(const terminal::Settings& settings) {
  t4::PageCapabilities peer = t30::default_offer();
  peer.features.set(t4::Feature::twelve_bits);
  // T.85 is slow to code, and takes no page that MH would not.
  peer.codings.set(t4::Coding::t85, settings.pages.coding == t4::Coding::t85);
  return settings.protocol.ecm ? peer : t30::without_ecm(peer);
}

// Where both ends are ours, it is known before the call that the output cannot hold a page's colour or grey.
Status check_output_holds(const page::Page& page, const FileSettings& files) {
  const Result<document::Holds> holds = document::what_it_holds(files.output, files.writing);
  if (!holds || *holds == document::Holds::colour) {
    return {};
  }
  const Content content = page.content();
  const bool colour = content == Content::colour;
  if (colour || (content != Content::black_and_white && *holds == document::Holds::bilevel)) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("{} cannot hold its {}, so --lossless cannot be met", files.output,
                             colour ? "colour" : "grey")};
  }
  return {};
}

Status check_pages(document::Reader& reader, const std::string& name, int first_index,
                   const FileSettings& files, const terminal::Settings& settings) {
  for (int index = std::max(first_index, 0); index < reader.page_count(); ++index) {
    const Result<page::Page> page = reader.read(index);
    if (!page) {
      return page.error();
    }
    const Result<t4::Coding> coded = check_sendable(*page, settings);
    if (!coded) {
      return coded.error().within(
          fmt::format("{}: page {}{}", name, index + 1, settings.protocol.ecm ? "" : ", with --no-ecm"));
    }
    const page::PageOptions& page_options = settings.pages;
    const bool arrives_as_it_is = files.looped && page_options.lossless &&
                                  page_options.colour == page::ColourMode::automatic && !is_bilevel(*coded);
    if (const Status held = arrives_as_it_is ? check_output_holds(*page, files) : Status(); !held) {
      return held.error().within(fmt::format("{}: page {}", name, index + 1));
    }
  }
  return {};
}

Result<terminal::Document> open_document(const FileSettings& files, const terminal::Settings& settings,
                                         const Observer& observer) {
  std::vector<std::unique_ptr<document::Reader>> readers;
  int page_count = 0;
  for (const std::string& input : files.inputs) {
    Result<std::unique_ptr<document::Reader>> reader = document::open_reader(input, files.reading);
    if (!reader) {
      return reader.error();
    }
    page_count += (*reader)->page_count();
    readers.push_back(std::move(*reader));
  }
  int skipped = settings.first_page - 1;
  if (const int most = settings.protocol.limits.max_pages; page_count - skipped > most) {
    return Error{ErrorKind::over_limit,
                 fmt::format("{} pages is over the limit of {}", page_count - skipped, most)};
  }
  for (std::size_t at = 0; at < readers.size(); ++at) {
    document::Reader& reader = *readers[at];
    if (const Status sendable = check_pages(reader, files.inputs[at], skipped, files, settings); !sendable) {
      return sendable.error();
    }
    // The page is not what the file says.
    std::ranges::for_each(reader.take_notes(), observer.warn);
    skipped -= reader.page_count();
  }
  return join_readers(std::move(readers));
}

}  // namespace

terminal::Document join_readers(std::vector<std::unique_ptr<document::Reader>> readers) {
  int page_count = 0;
  for (const std::unique_ptr<document::Reader>& reader : readers) {
    page_count += reader->page_count();
  }
  return {page_count, [all = std::make_shared<decltype(readers)>(std::move(readers))](int index) {
            auto reader = all->begin();
            for (; index >= (*reader)->page_count(); ++reader) {
              index -= (*reader)->page_count();
            }
            return (*reader)->read(index);
          }};
}

Result<t4::Coding> check_sendable(const page::Page& page, const terminal::Settings& settings) {
  // On a line so fast, the first coding that takes a page is good enough.
  const page::PageContext context{.peer = best_peer(settings),
                                  .bits_per_second = std::numeric_limits<int>::max()};
  const auto coded =
      page::code_page(page, settings.pages, context, settings.protocol.limits, settings.executor);
  return coded ? Result<t4::Coding>(coded->format.coding) : coded.error();
}

terminal::PageStore CallFiles::store() const {
  if (!writer) {
    return {};
  }
  terminal::PageStore store = [output = writer.get(), watch = watch_stored](const page::Page& page) {
    Status stored = output->add(page);
    if (stored && watch) {
      watch(page);
    }
    return stored;
  };
  store.loss_in_storing = [output = writer.get()](const page::Page& page) {
    return output->loss_in_storing(page);
  };
  return store;
}

std::vector<std::filesystem::path> CallFiles::finish(CallRecord& record) const {
  if (!writer) {
    return {};
  }
  try {
    auto finished = writer->finish();
    if (finished) {
      return std::move(*finished);
    }
    record.outcome = {Cause::storage_failed, finished.error().message};
  } catch (...) {
    record.outcome = own_fault("the output could not be finished");
  }
  return {};
}

Result<CallFiles> open_files(const FileSettings& files, const terminal::Settings& settings,
                             const Observer& observer) {
  Result<terminal::Document> document = open_document(files, settings, observer);
  if (!document) {
    return document.error();
  }
  CallFiles opened{.document = std::move(*document)};
  if (!files.output.empty()) {
    document::WriteOptions writing = files.writing;
    if (files.looped) {
      writing.expected_pages = opened.document.page_count - settings.first_page + 1;
    }
    auto writer = document::open_writer(files.output, writing);
    if (!writer) {
      return writer.error();
    }
    opened.writer = std::move(*writer);
  }
  return opened;
}

}  // namespace huefax::host
