// The part of the C interface that libhuefax-core lacks.
#include <algorithm>
#include <iterator>
#include <mutex>

#include "capi/call.hpp"
#include "document/inspect/inspect.hpp"
#include "document/reader.hpp"
#include "document/writer.hpp"
#include "sim/script/frame_call.hpp"

using namespace huefax;
using namespace huefax::capi;

namespace {

Result<huefax_file_options> read_file_options(const huefax_file_options* given) {
  Result<huefax_file_options> options = read_sized(given);
  const Status sound = !options ? options.error()
                                : first_failure({check_bits("flags", options->flags, HUEFAX_FILE_UMASK_ONLY),
                                                 check_range("pdf_dpi", options->pdf_dpi, 50, 1200),
                                                 check_one_coding("tiff_coding", options->tiff_coding)});
  return sound ? options : sound.error();
}

struct SharedReader {
  std::unique_ptr<document::Reader> reader;
  std::mutex in_use;
};

// `open` makes a reader, given the options.
template <typename Open>
Status add_reader(huefax_document* document, const huefax_file_options* given, Warnings& warnings,
                  Open open) {
  const auto options = document == nullptr ? null_argument("document") : read_file_options(given);
  if (!options) {
    return options.error();
  }
  document::ReadOptions reading{.pdf_antialias = (options->flags & HUEFAX_FILE_ANTIALIAS) != 0,
                                .pdf_accept_damage = (options->flags & HUEFAX_FILE_ACCEPT_DAMAGED) != 0,
                                .limits = limits_with(options->max_page_memory)};
  reading.pdf_dpi = options->pdf_dpi != 0 ? std::optional(options->pdf_dpi) : std::nullopt;
  Result<std::unique_ptr<document::Reader>> reader = open(reading);
  if (!reader) {
    return reader.error();
  }
  const auto shared = std::make_shared<SharedReader>();
  shared->reader = std::move(*reader);
  warnings = shared->reader->take_notes();
  const auto read = [shared](int index, Warnings& notes) {
    const std::lock_guard lock(shared->in_use);
    Result<page::Page> page = shared->reader->read(index);
    std::ranges::move(shared->reader->take_notes(), std::back_inserter(notes));
    return page;
  };
  return document->add({shared->reader->page_count(), read});
}

Result<huefax_store> open_store(const char* path, const huefax_file_options& options) {
  const std::filesystem::perms widest_mode{(options.flags & HUEFAX_FILE_UMASK_ONLY) != 0 ? 0666U : 0640U};
  const document::WriteOptions writing{.tiff_coding = coding_of(options.tiff_coding),
                                       .all_or_nothing = (options.flags & HUEFAX_FILE_ALL_OR_NOTHING) != 0,
                                       .widest_mode = widest_mode,
                                       .limits = limits_with(options.max_page_memory)};
  auto opened = document::open_writer(path, writing);
  if (!opened) {
    return opened.error();
  }
  const std::shared_ptr<document::Writer> writer = std::move(*opened);
  const auto add = [writer](const page::Page& page, Warnings& notes) {
    Status added = writer->add(page);
    std::ranges::move(writer->take_notes(), std::back_inserter(notes));
    return added;
  };
  const auto close = [writer] {
    const auto files = writer->finish();
    return files ? Status() : files.error();
  };
  Sink sink{.add = add,
            .close = close,
            .durable = !writing.all_or_nothing,
            .loss_in_storing = [writer](const page::Page& page) { return writer->loss_in_storing(page); }};
  return huefax_store{std::make_shared<Sink>(std::move(sink))};
}

}  // namespace

huefax_status huefax_document_add_file(huefax_document* document, const char* path,
                                       const huefax_file_options* options, huefax_error* error) {
  return guarded(error, [=](Warnings& warnings) {
    return add_reader(document, options, warnings, [path](const document::ReadOptions& reading) {
      // To a reader "-" is standard input, which is the host's own.
      return path == nullptr ? null_argument("path")
                             : document::open_reader(std::string_view(path) == "-" ? "./-" : path, reading);
    });
  });
}

huefax_status huefax_document_add_file_data(huefax_document* document, const void* data, size_t size,
                                            const huefax_file_options* options, huefax_error* error) {
  return guarded(error, [=](Warnings& warnings) {
    return add_reader(document, options, warnings,
                      [=](const document::ReadOptions& reading) -> Result<std::unique_ptr<document::Reader>> {
                        if (data == nullptr && size > 0) {
                          return null_argument("data");
                        }
                        const OctetView file = view_of(data, size);
                        return document::open_reader(Octets(file.begin(), file.end()), "the data", reading);
                      });
  });
}

huefax_status huefax_store_create_file(const char* path, const huefax_file_options* options,
                                       huefax_store** store, huefax_error* error) {
  return created(store, error, [=](Warnings&) {
    const auto ours = path == nullptr ? null_argument("path") : read_file_options(options);
    return ours ? open_store(path, *ours) : ours.error();
  });
}

huefax_status huefax_inspect(const void* data, size_t size, const huefax_file_options* options,
                             uint32_t flags, uint8_t** report, int* breaks_rules, huefax_error* error) {
  std::size_t report_size = 0;
  return handed_over(report, &report_size, error, [=](Warnings&) -> Result<Octets> {
    const Status sound = (data == nullptr && size > 0) || breaks_rules == nullptr
                             ? null_argument("data or the place for the verdict")
                             : check_bits("flags", flags, HUEFAX_INSPECT_JSON);
    const auto ours = sound ? read_file_options(options) : sound.error();
    const Result<document::Inspection> found =
        ours ? document::inspect(view_of(data, size), "the data",
                                 {.limits = limits_with(ours->max_page_memory)})
             : ours.error();
    if (!found) {
      return found.error();
    }
    *breaks_rules = found->breaks_rules ? 1 : 0;
    const std::string& text = (flags & HUEFAX_INSPECT_JSON) != 0 ? found->json : found->text;
    return Octets(text.c_str(), text.c_str() + text.size() + 1);
  });
}

huefax_status huefax_terminal_play_script(huefax_terminal* terminal, const char* script,
                                          huefax_error* error) {
  bool played = false;
  huefax_status fault = HUEFAX_OK;
  const huefax_status status = guarded(error, [&](Warnings&) -> Status {
    const Result<sim::Script> peer = terminal == nullptr || script == nullptr
                                         ? null_argument("terminal or the script")
                                         : sim::parse_script(script);
    if (!peer) {
      return peer.error();
    }
    Call& call = *terminal->call;
    if (peer->role == call.role()) {
      return bad_argument(
          "the script and the terminal have the same role, so one would never hear the other");
    }
    Status ready;
    Status verdict;
    fault = call.drive([&] {
      ready = call.play([&](terminal::Terminal& ours) { verdict = sim::run_script(*peer, ours).verdict; });
    });
    played = ready.ok();
    return played ? verdict : ready;
  });
  if (fault != HUEFAX_OK) {
    return report_fault(error, fault);
  }
  return played && status != HUEFAX_OK && status != HUEFAX_ERROR_MEMORY ? HUEFAX_ERROR_EXPECTATION : status;
}
