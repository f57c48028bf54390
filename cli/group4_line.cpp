#include "cli/group4_line.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "cli/call_ends.hpp"
#include "cli/call_files.hpp"
#include "cli/console.hpp"
#include "cli/loopback_record.hpp"
#include "cli/signals.hpp"
#include "document/input_file.hpp"
#include "net/group4_line.hpp"
#include "sim/group4_link.hpp"
#include "t43/codec.hpp"

namespace huefax::cli {
namespace {

using terminal::Group4Settings;
using terminal::Group4Terminal;

Duration group4_idle_timeout(const Options& options) {
  return options.group4.idle_timeout > Duration() ? options.group4.idle_timeout : t503::usual_idle_timeout;
}

// FNV-1a: a guard against a slip, not against an attack.
class Fingerprint {
 public:
  void add(OctetView octets) {
    for (const std::uint8_t octet : octets) {
      hash_ = (hash_ ^ octet) * 0x100000001B3;
    }
  }
  std::string text() const { return fmt::format("{:016x}", hash_); }

 private:
  std::uint64_t hash_ = 0xCBF29CE484222325;
};

bool can_be_read_again(const std::string& input) {
  std::error_code failed;
  return input != "-" && std::filesystem::is_regular_file(input, failed);
}

Result<std::string> fingerprint_of_files(const std::vector<std::string>& inputs) {
  Fingerprint fingerprint;
  for (const std::string& input : inputs) {
    if (!can_be_read_again(input)) {
      continue;
    }
    const Result<document::Descriptor> file = document::open_input(input);
    for (Octets block{0}; !block.empty();) {
      block.clear();
      if (const auto read = file ? document::read_more(*file, 1 << 16, block) : file.error(); !read) {
        return read.error().within(input);
      }
      fingerprint.add(block);
    }
  }
  return fingerprint.text();
}

std::string fingerprint_of_pages(const terminal::Document& document) {
  Fingerprint fingerprint;
  for (int index = 0; index < document.page_count; ++index) {
    // One before --first-page need not be readable.
    if (const Result<terminal::Page> page = document.read(index)) {
      for (std::uint32_t y = 0; y < page->raster.height(); ++y) {
        fingerprint.add(page->raster.row(y));
      }
    }
  }
  return fingerprint.text();
}

// Gamut ranges are agreed before the first page, so only that page's own can be asked for.
std::optional<t42::Gamut> first_gamut(const terminal::Document& document,
                                      const terminal::Settings& settings) {
  if (settings.first_page > document.page_count) {
    return std::nullopt;
  }
  const Result<terminal::Page> page = document.read(settings.first_page - 1);
  if (!page || !page->original || page->original->coding != t4::Coding::t43) {
    return std::nullopt;
  }
  const Result<t43::Outline> outline = t43::outline(page->original->octets, settings.protocol.limits);
  return outline ? outline->header.gamut : std::nullopt;
}

Status set_up_group4_sender(const Options& options, const terminal::Settings& settings,
                            const terminal::Document& document, Group4Settings& group4) {
  Result<std::string> fingerprint = fingerprint_of_files(options.inputs);
  if (!fingerprint) {
    return fingerprint.error();
  }
  group4.fingerprint = std::move(*fingerprint);
  group4.gamut = first_gamut(document, settings);
  if (!options.group4.ticket.empty()) {
    Result<terminal::ResumeTicket> ticket = terminal::parse_ticket(options.group4.ticket);
    if (!ticket) {
      return ticket.error();
    }
    group4.ticket = std::move(*ticket);
  }
  // What came by a pipe is known by its pages, except to the ticket of an older sender.
  const bool piped = !std::ranges::all_of(options.inputs, can_be_read_again);
  if (piped && !(group4.ticket && group4.ticket->fingerprint == group4.fingerprint)) {
    group4.fingerprint += fingerprint_of_pages(document);
  }
  return {};
}

Status set_up_group4_receiver(const Options& options, MarkTaker take_mark, Group4Settings& group4) {
  t30::Settings narrowed;
  narrowed.offer = group4.pages;
  limit_offer(options, narrowed);
  // Here 12 bits promise nothing of JPEG, so they need not be asked for.
  narrowed.offer.features.set(t4::Feature::twelve_bits, !options.lacks.has(Ability::twelve_bits));
  group4.pages = narrowed.offer;

  std::array<std::uint8_t, t503::secret_digits / 2> secret{};
  if (getentropy(secret.data(), secret.size()) != 0) {
    return document::os_error("cannot get random numbers");
  }
  group4.secret = to_hex(secret);

  if (const std::filesystem::path output = options.output; output.empty()) {
    group4.journal = make_group4_journal(std::filesystem::path(options.service.folder) / resume_folder_name,
                                         "", std::move(take_mark));
  } else {
    const std::filesystem::path folder = output.has_parent_path() ? output.parent_path() : ".";
    migrate_group4_journals(folder);
    group4.journal = make_group4_journal(folder, output.filename());
  }
  return {};
}

Result<std::unique_ptr<Group4Terminal>> create_group4_terminal(const Options& options,
                                                               terminal::Settings settings,
                                                               terminal::Document document,
                                                               terminal::PageStore store,
                                                               MarkTaker take_mark = {}) {
  Group4Settings group4{.idle_timeout = group4_idle_timeout(options)};
  const Status ready = store ? set_up_group4_receiver(options, std::move(take_mark), group4)
                             : set_up_group4_sender(options, settings, document, group4);
  if (!ready) {
    return ready.error();
  }
  return Group4Terminal::create(std::move(settings), std::move(group4), std::move(document),
                                std::move(store));
}

Result<std::shared_ptr<net::Capture>> open_group4_capture(const Options& options) {
  if (options.recording.empty()) {
    return std::shared_ptr<net::Capture>();
  }
  Result<std::unique_ptr<net::Capture>> capture = net::Capture::create(options.recording);
  if (!capture) {
    return capture.error();
  }
  return std::shared_ptr(std::move(*capture));
}

// As a connection between addresses that are kept for examples, to RFC 1006's port.
decltype(sim::Group4LinkSettings::tap) tap_into(std::shared_ptr<net::Capture> capture) {
  using End = net::Capture::Connection::End;
  const net::Capture::Connection fresh(*net::SocketAddress::parse("192.0.2.1:49152"),
                                       *net::SocketAddress::parse("192.0.2.2:102"));
  return
      [file = std::move(capture), connection = fresh](Instant at, t30::Role from, OctetView octets) mutable {
        const net::Capture::Time time(at.time_since_epoch());
        const End end = from == t30::Role::caller ? End::client : End::server;
        if (octets.empty()) {
          file->add_fin(time, connection, end);
        } else {
          file->add_octets(time, connection, end, octets);
        }
      };
}

}  // namespace

Result<std::unique_ptr<net::Line<t503::Endpoint>>> open_group4_line(net::EventLoop& loop,
                                                                    const Options& options) {
  net::Group4LineSettings settings{.connect_timeout = group4_idle_timeout(options)};
  if (options.verb == Verb::receive) {
    const Result<net::SocketAddress> local = net::resolve(options.address.rest);
    if (!local) {
      return local.error();
    }
    settings.local = *local;
  }
  Result<std::shared_ptr<net::Capture>> capture = open_group4_capture(options);
  if (!capture) {
    return capture.error();
  }
  settings.capture = std::move(*capture);
  return net::make_group4_line(loop, std::move(settings));
}

Result<Group4End> make_group4_terminal(const Options& options, terminal::Settings settings,
                                       terminal::Document document, terminal::PageStore store,
                                       MarkTaker take_mark) {
  auto terminal = create_group4_terminal(options, std::move(settings), std::move(document), std::move(store),
                                         std::move(take_mark));
  if (!terminal) {
    return terminal.error();
  }
  t503::Endpoint* const endpoint = terminal->get();
  return Group4End{std::move(*terminal), endpoint};
}

Result<ExitStatus> run_group4_loopback(const Options& options) {
  const Result<CallFiles> files = open_files(options);
  if (!files) {
    return files.error();
  }
  auto sender = create_group4_terminal(options, files->settings, files->document, {});
  auto receiver = create_group4_terminal(options, files->settings, {}, files->store());
  if (!sender || !receiver) {
    return sender ? receiver.error() : sender.error();
  }
  const Result<std::shared_ptr<net::Capture>> capture = open_group4_capture(options);
  if (!capture) {
    return capture.error();
  }

  catch_signals();
  std::optional<Progress> progress(std::in_place, **sender, files->document.page_count, !options.quiet);
  sim::Group4LinkSettings link{.delay = options.line.delay, .cut_after = options.group4.cut_after};
  link.watcher = [&](Instant now) {
    progress->show(now);
    if (interruptions() > 0) {
      (*sender)->cancel();
    }
  };
  link.tap = *capture ? tap_into(*capture) : nullptr;
  sim::CallRecords records = sim::run_group4_call(**sender, **receiver, link);
  progress.reset();
  if (const Status recorded = *capture ? (*capture)->flush() : Status(); !recorded) {
    say("huefax: " + recorded.error().message);
  }
  return conclude(end_loopback(std::move(records), false, std::move(*sender), std::move(*receiver)), *files,
                  options);
}

}  // namespace huefax::cli
