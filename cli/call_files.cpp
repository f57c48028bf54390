#include "cli/call_files.hpp"

#include <fmt/core.h>

#include "cli/call_ends.hpp"
#include "cli/console.hpp"
#include "cli/file_flags.hpp"
#include "cli/record_text.hpp"
#include "cli/report_files.hpp"
#include "terminal/page_content.hpp"

namespace huefax::cli {
namespace {

// The most that a far end could take in this call.
t4::PageCapabilities best_peer(const Options& options) {
  t4::PageCapabilities peer = t30::default_offer();
  peer.features.set(t4::Feature::twelve_bits);
  // T.85 is slow to code, and takes no page that MH would not.
  peer.codings.set(t4::Coding::t85, options.terminal.pages.coding == t4::Coding::t85);
  return options.terminal.protocol.ecm ? peer : t30::without_ecm(peer);
}

// Where both ends are ours, it is known before the call that the output cannot hold a page's colour or grey.
Status check_output_holds(document::Reader& reader, int index, const Options& options) {
  const Result<document::Holds> holds = document::what_it_holds(options.output, write_options(options));
  if (!holds || *holds == document::Holds::colour) {
    return {};
  }
  const Result<terminal::Page> page = reader.read(index);
  const terminal::Content content =
      page ? terminal::content_of(page->raster) : terminal::Content::black_and_white;
  const bool colour = content == terminal::Content::colour;
  if (colour || (content != terminal::Content::black_and_white && *holds == document::Holds::bilevel)) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("{} cannot hold its {}, so --lossless cannot be met", options.output,
                             colour ? "colour" : "grey")};
  }
  return {};
}

Status check_pages(document::Reader& reader, const std::string& name, int first_index,
                   const Options& options) {
  const terminal::PageContext context{.peer = best_peer(options)};
  const terminal::Document pages{reader.page_count(), [&](int index) { return reader.read(index); },
                                 [&](int index) { return reader.read_runs(index); }};
  for (int index = std::max(first_index, 0); index < reader.page_count(); ++index) {
    const auto [coded, unreadable] = terminal::read_and_code(pages, index, options.terminal, context);
    if (unreadable) {
      return coded.error();
    }
    if (!coded) {
      return coded.error().within(fmt::format("{}: page {}{}", name, index + 1,
                                              options.terminal.protocol.ecm ? "" : ", with --no-ecm"));
    }
    const terminal::PageWishes& wishes = options.terminal.pages;
    const bool arrives_as_it_is = options.verb == Verb::loopback && wishes.lossless &&
                                  wishes.colour == terminal::ColourMode::automatic &&
                                  !is_bilevel(coded->format.coding);
    if (const Status held = arrives_as_it_is ? check_output_holds(reader, index, options) : Status(); !held) {
      return held.error().within(fmt::format("{}: page {}", name, index + 1));
    }
  }
  return {};
}

Result<terminal::Document> open_document(const Options& options) {
  auto readers = std::make_shared<std::vector<std::unique_ptr<document::Reader>>>();
  int page_count = 0;
  for (const std::string& input : options.inputs) {
    if (input == "-" && options.address.kind == Address::Kind::audio_pipe) {
      return Error{ErrorKind::invalid_argument, "standard input cannot hold both the document and audio:-"};
    }
    Result<std::unique_ptr<document::Reader>> reader = document::open_reader(input, options.reading);
    if (!reader) {
      return reader.error();
    }
    page_count += (*reader)->page_count();
    readers->push_back(std::move(*reader));
  }
  int skipped = options.terminal.first_page - 1;
  if (const int most = options.terminal.protocol.limits.max_pages; page_count - skipped > most) {
    return Error{ErrorKind::over_limit,
                 fmt::format("{} pages is over the limit of {}", page_count - skipped, most)};
  }
  for (std::size_t at = 0; at < readers->size(); ++at) {
    document::Reader& reader = *(*readers)[at];
    if (const Status sendable = check_pages(reader, options.inputs[at], skipped, options); !sendable) {
      return sendable.error();
    }
    // Even under --quiet: the page is not what the file says.
    std::ranges::for_each(reader.take_notes(), say);
    skipped -= reader.page_count();
  }
  const auto read_by = [readers](auto member) {
    return [readers, member](int index) {
      auto reader = readers->begin();
      for (; index >= (*reader)->page_count(); ++reader) {
        index -= (*reader)->page_count();
      }
      return std::invoke(member, **reader, index);
    };
  };
  return terminal::Document{page_count, read_by(&document::Reader::read),
                            read_by(&document::Reader::read_runs)};
}

void tell_user(const terminal::CallRecord& record, std::string_view json, const CallFiles& files,
               const Options& options) {
  const RecordText words = *explain_record(json, options.transcript);
  if (options.transcript) {
    std::ranges::for_each(words.transcript, say);
  }
  if (!options.quiet) {
    std::ranges::for_each(words.pages, say);
    std::ranges::for_each(files.writer ? files.writer->take_notes() : document::Notes(), say);
  }
  if (!options.quiet || record.result() != terminal::CallResult::ok) {
    say(words.verdict);
  }
}

}  // namespace

terminal::PageStore CallFiles::store() const {
  if (!writer) {
    return {};
  }
  terminal::PageStore store = [output = writer.get(), pictures = thumbnails](const terminal::Page& page) {
    Status stored = output->add(page);
    if (stored && pictures) {
      pictures->add_next(page);
    }
    return stored;
  };
  store.loss_in_storing = [output = writer.get()](const terminal::Page& page) {
    return output->loss_in_storing(page);
  };
  if (!thumbnails && writer->keeps_run_pages()) {
    store.store_runs = [output = writer.get()](const t4::RunPage& page) { return output->add_runs(page); };
  }
  return store;
}

Result<CallFiles> open_files(const Options& options) {
  if (const Status writable = check_reports(options.reports); !writable) {
    return writable.error();
  }
  Result<terminal::Document> document = open_document(options);
  if (!document) {
    return document.error();
  }
  CallFiles files{.document = std::move(*document)};
  if (!options.output.empty()) {
    const int pages = files.document.page_count - options.terminal.first_page + 1;
    document::WriteOptions writing = write_options(options);
    writing.expected_pages = options.verb == Verb::loopback ? std::optional(pages) : std::nullopt;
    auto writer = document::open_writer(options.output, writing);
    if (!writer) {
      return writer.error();
    }
    files.writer = std::move(*writer);
  }
  Result<terminal::Settings> settings = terminal_settings(options);
  if (!settings) {
    return settings.error();
  }
  files.settings = std::move(*settings);
  if (wants_html(options.reports)) {
    files.settings.measure_line = true;
    files.thumbnails = std::make_shared<Thumbnails>();
  }
  return files;
}

ExitStatus conclude(terminal::CallRecord record, const CallFiles& files, const Options& options) {
  std::vector<std::filesystem::path> written;
  if (files.writer) {
    try {
      if (auto finished = files.writer->finish(); finished) {
        written = std::move(*finished);
      } else {
        record.outcome = {Cause::storage_failed, finished.error().message};
      }
    } catch (...) {
      record.outcome = own_fault("the output could not be finished");
    }
  }
  // The pages have gone or come whatever becomes of the report, and a status of 1 would have them sent again.
  try {
    const std::string json = terminal::to_json(record);
    const Status reported = write_reports(
        options.reports, json, files.thumbnails ? *files.thumbnails : Thumbnails(), files.document,
        options.inputs.empty() ? std::vector<std::string>(written.begin(), written.end()) : options.inputs);
    tell_user(record, json, files, options);
    for (const std::filesystem::path& path : options.quiet ? decltype(written)() : written) {
      say("wrote " + path.string());
    }
    if (!reported) {
      say("huefax: " + reported.error().message);
    }
  } catch (...) {
    say(own_fault("huefax: the call could not be reported").message);
  }
  return record.result() == terminal::CallResult::ok ? ExitStatus::success : ExitStatus::call_failed;
}

}  // namespace huefax::cli
