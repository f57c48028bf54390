#include "cli/call_ends.hpp"

#include <fmt/core.h>

#include <array>
#include <ctime>

#include "cli/console.hpp"
#include "cli/text_file.hpp"

namespace huefax::cli {
namespace {

using t4::Coding;
using t4::Feature;
using terminal::ColourMode;

// The most that a far end could take in this call.
t4::PageCapabilities best_peer(const Options& options) {
  t4::PageCapabilities peer = t30::default_offer();
  peer.features.set(Feature::twelve_bits);
  return options.terminal.protocol.ecm ? peer : t30::without_ecm(peer);
}

Status check_pages(document::Reader& reader, const std::string& name, int first_index,
                   const Options& options) {
  const terminal::PageContext context{.peer = best_peer(options)};
  for (int index = std::max(first_index, 0); index < reader.page_count(); ++index) {
    const Result<terminal::Page> page = reader.read(index);
    if (!page) {
      return page.error();
    }
    const auto coded = terminal::code_page(*page, options.terminal.pages, context,
                                           options.terminal.protocol.limits, options.terminal.executor);
    if (!coded) {
      return coded.error().within(fmt::format("{}: page {}{}", name, index + 1,
                                              options.terminal.protocol.ecm ? "" : ", with --no-ecm"));
    }
  }
  return {};
}

std::string local_time() {
  const std::time_t now = std::time(nullptr);
  std::tm parts{};
  localtime_r(&now, &parts);
  std::array<char, 32> text{};
  return {text.data(), std::strftime(text.data(), text.size(), "%Y-%m-%d %H:%M", &parts)};
}

Result<std::string> read_password(const std::string& path) {
  Result<std::string> text = read_text_file(path);
  if (!text) {
    return text;
  }
  constexpr std::string_view blanks = " \t\r\n";
  text->erase(0, text->find_first_not_of(blanks));
  text->erase(text->find_last_not_of(blanks) + 1);
  if (text->empty()) {
    return Error{ErrorKind::invalid_argument, path + ": there is no password in it"};
  }
  return text;
}

}  // namespace

Result<terminal::Document> open_document(const Options& options) {
  auto readers = std::make_shared<std::vector<std::unique_ptr<document::Reader>>>();
  int page_count = 0;
  for (const std::string& input : options.inputs) {
    if (input == "-" && options.verb == Verb::send) {
      return Error{ErrorKind::invalid_argument, "standard input cannot hold both the document and audio:-"};
    }
    Result<std::unique_ptr<document::Reader>> reader = document::open_reader(input, options.reading);
    if (!reader) {
      return reader.error();
    }
    const int skipped = options.terminal.first_page - 1 - page_count;
    if (const Status sendable = check_pages(**reader, input, skipped, options); !sendable) {
      return sendable.error();
    }
    // Even under --quiet: the page is not what the file says.
    std::ranges::for_each((*reader)->take_notes(), say);
    page_count += (*reader)->page_count();
    readers->push_back(std::move(*reader));
  }
  return terminal::Document{page_count, [readers](int index) {
                              auto reader = readers->begin();
                              for (; index >= (*reader)->page_count(); ++reader) {
                                index -= (*reader)->page_count();
                              }
                              return (*reader)->read(index);
                            }};
}

Result<std::unique_ptr<document::Writer>> open_output(const Options& options,
                                                      std::optional<int> expected_pages) {
  return document::open_writer(options.output, {.samples = options.samples,
                                                .expected_pages = expected_pages,
                                                .square_pixels = options.square_pixels,
                                                .executor = options.terminal.executor});
}

Result<terminal::Settings> terminal_settings(const Options& options) {
  terminal::Settings settings = options.terminal;
  if (options.header) {
    settings.header_time = local_time();
  }
  if (!options.password_file.empty()) {
    Result<std::string> password = read_password(options.password_file);
    if (!password) {
      return password.error();
    }
    settings.protocol.password = std::move(*password);
  }
  return settings;
}

void limit_offer(const Options& options, t30::Settings& protocol) {
  t4::PageCapabilities& offer = protocol.offer;
  const terminal::PageWishes& wishes = options.terminal.pages;
  // In a loopback the wishes are the sender's; asking it for 12 bits is a request that the receiver offer
  // them.
  const bool own_wishes = options.verb != Verb::loopback;
  const bool deep = wishes.t43.bits && std::ranges::max(*wishes.t43.bits) > 8;
  const bool no_colour =
      options.lacks.has(Ability::colour) || (own_wishes && wishes.colour == ColourMode::grey);

  offer.codings = options.offered_codings.value_or(offer.codings);
  if (own_wishes && wishes.coding) {
    offer.codings = offer.codings & EnumSet<Coding>{*wishes.coding};
  }
  if (own_wishes && wishes.colour == ColourMode::bilevel) {
    offer.codings = offer.codings & EnumSet<Coding>{Coding::mr, Coding::mmr, Coding::t85};
  }
  offer.codings.set(Coding::mh);
  offer.codings.set(Coding::jpeg, offer.codings.has(Coding::jpeg) || offer.codings.has(Coding::t43));
  for (const t4::ResolutionFacts& facts : t4::all_resolutions) {
    if (own_wishes && wishes.dpi && facts.y > *wishes.dpi && facts.y > 100) {
      offer.bilevel_resolutions.set(facts.resolution, false);
      offer.colour_resolutions.set(facts.resolution, false);
    }
  }
  offer.features.set(Feature::full_colour, !no_colour);
  offer.features.set(Feature::twelve_bits,
                     (options.offer_twelve_bits || deep) && !options.lacks.has(Ability::twelve_bits));
  offer.features.set(Feature::custom_gamut, !options.lacks.has(Ability::gamut));
  offer.features.set(Feature::custom_illuminant, !options.lacks.has(Ability::illuminant));
  offer.features.set(Feature::plane_interleave, !options.lacks.has(Ability::plane_interleave));
  protocol.ecm = protocol.ecm && !options.lacks.has(Ability::ecm);
}

}  // namespace huefax::cli
