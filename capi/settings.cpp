#include "capi/settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <climits>

#include "t42/code_space.hpp"
#include "terminal/offer.hpp"

namespace huefax::capi {
namespace {

constexpr std::array<std::pair<Modulation, std::uint32_t>, 3> modem_names{
    {{Modulation::v27ter, HUEFAX_MODEM_V27TER},
     {Modulation::v29, HUEFAX_MODEM_V29},
     {Modulation::v17, HUEFAX_MODEM_V17}}};

Status check_among(std::string_view field, std::int64_t value, std::initializer_list<std::int64_t> allowed) {
  return value == 0 || std::ranges::find(allowed, value) != allowed.end()
             ? Status()
             : bad_argument(
                   fmt::format("{} is {}, which is not one of {}", field, value, fmt::join(allowed, ", ")));
}

bool asks_jbig2(const huefax_options& options) {
  return (options.flags & HUEFAX_ASK_JBIG2) != 0 ||
         ((options.coding | options.offer) & HUEFAX_CODING_JBIG2) != 0;
}

Status check_options(const huefax_options& options) {
  constexpr std::size_t longest_header = 80;
  constexpr int longest_nsf = 80;
  const std::string header = text_of(options.header);
  const bool printable = std::ranges::all_of(header, [](char sign) { return sign >= ' ' && sign <= '~'; });
  const bool needs_ecm = asks_jbig2(options) || (options.flags & HUEFAX_ASK_T503) != 0 ||
                         (options.coding & ~std::uint32_t{HUEFAX_CODING_MH | HUEFAX_CODING_MR}) != 0;
  return first_failure(
      {check_range("role", options.role, HUEFAX_CALLER, HUEFAX_ANSWERER),
       check_bits("flags", options.flags, HUEFAX_THEN_POLL),
       check_bits("modems", options.modems, HUEFAX_MODEM_V17),
       check_range("max_bit_rate", options.max_bit_rate, 2400, 33'600),
       check_bits("offer", options.offer, HUEFAX_CODING_JBIG2), check_one_coding("coding", options.coding),
       check_range("colour", options.colour, HUEFAX_COLOUR_AUTO, HUEFAX_COLOUR_BILEVEL),
       check_range("first_page", options.first_page, 1, INT_MAX),
       check_range("max_pages", options.max_pages, 1, INT_MAX),
       check_range("max_call_seconds", options.max_call_seconds, 1, INT_MAX),
       check_range("last_page", options.last_page, std::max(options.first_page, 1), INT_MAX),
       check_among("widest_paper", options.widest_paper, {HUEFAX_PAPER_A4, HUEFAX_PAPER_B4, HUEFAX_PAPER_A3}),
       check_among("longest_paper", options.longest_paper, {HUEFAX_PAPER_A4, HUEFAX_PAPER_B4}),
       check_among("min_scan_line_ms", options.min_scan_line_ms, {5, 10, 20, 40}),
       check_range("nsf_size", static_cast<std::int64_t>(options.nsf_size), 2, longest_nsf),
       options.nsf == nullptr && options.nsf_size > 0 ? null_argument("NSF") : Status(),
       t42::CodeSpace{.gamut = stated_gamut(options.gamut).value_or(t42::Gamut{})}.check(),
       printable && header.size() <= longest_header
           ? Status()
           : bad_argument("the header may hold only 80 characters of printable ASCII"),
       needs_ecm && (options.flags & HUEFAX_NO_ECM) != 0
           ? bad_argument("T.503 documents, and all codings but MH and MR, need ECM")
           : Status()});
}

terminal::OfferSettings offer_of(const huefax_options& options, const page::PageOptions& page_options) {
  terminal::OfferSettings offer{.jbig2 = asks_jbig2(options),
                                .t503 = (options.flags & HUEFAX_ASK_T503) != 0,
                                .page_options = page_options};
  offer.codings.emplace().set(t4::Coding::jbig2, offer.jbig2);
  for (const t4::Coding coding : t4::standard_codings) {
    offer.codings->set(coding, options.offer == 0 || (options.offer & coding_bit(coding)) != 0);
  }
  return offer;
}

t30::Settings protocol_of(const huefax_options& options) {
  t30::Settings protocol{.role = options.role == HUEFAX_CALLER ? Role::caller : Role::answerer,
                         .ident = text_of(options.ident),
                         .subaddress = text_of(options.subaddress),
                         .password = text_of(options.password),
                         .polling_address = text_of(options.polling_address),
                         .v34 = (options.flags & HUEFAX_V34) != 0,
                         .ecm = (options.flags & HUEFAX_NO_ECM) == 0,
                         .short_frames = (options.flags & HUEFAX_SHORT_FRAMES) != 0,
                         .echo_protection = (options.flags & HUEFAX_ECHO_PROTECTION) != 0,
                         .scan_line_times = {options.min_scan_line_ms, options.min_scan_line_ms},
                         .limits = limits_with(options.max_page_memory),
                         .host_admits = (options.flags & HUEFAX_HOST_DECIDES) != 0,
                         .then_poll = (options.flags & HUEFAX_THEN_POLL) != 0};
  append(protocol.non_standard, view_of(options.nsf, options.nsf_size));
  if (options.widest_paper != 0) {
    protocol.offer.max_width = static_cast<t4::Width>(options.widest_paper / 2);
  }
  if (options.longest_paper != 0) {
    protocol.offer.max_length = options.longest_paper == HUEFAX_PAPER_A4 ? t4::Length::a4 : t4::Length::b4;
  }
  if ((options.flags & HUEFAX_GO_ON_AFTER_REJECTION) != 0) {
    protocol.after_rejection = t30::AfterRejection::go_on;
  }
  limit_modems(protocol.modems, options.modems, options.max_bit_rate);
  if (options.max_bit_rate != 0) {
    protocol.v34_options.max_bits_per_second = options.max_bit_rate;
  }
  if (options.max_pages != 0) {
    protocol.limits.max_pages = options.max_pages;
  }
  if (options.max_call_seconds != 0) {
    protocol.limits.max_call_time = std::chrono::seconds(options.max_call_seconds);
  }
  return protocol;
}

}  // namespace

void limit_modems(t30::Modems& modems, std::uint32_t set, std::int32_t max_bit_rate) {
  for (const auto& [modulation, bit] : modem_names) {
    modems.modulations.set(modulation, set == 0 || (set & bit) != 0);
  }
  modems.max_bits_per_second = max_bit_rate != 0 ? max_bit_rate : modems.max_bits_per_second;
}

std::uint32_t modem_bits(const t30::Modems& modems) {
  std::uint32_t set = 0;
  for (const auto& [modulation, bit] : modem_names) {
    set |= bit_if(modems.modulations.has(modulation), bit);
  }
  return set;
}

t42::Gamut gamut_of(const huefax_gamut& gamut) {
  t42::Gamut stated;
  for (std::size_t axis = 0; axis < stated.axes.size(); ++axis) {
    stated.axes.at(axis) = {gamut.offset[axis], gamut.range[axis]};
  }
  return stated.axes == std::array<t42::Axis, 3>{} ? t42::Gamut{} : stated;
}

std::optional<t42::Gamut> stated_gamut(const huefax_gamut* or_null) {
  return or_null == nullptr ? std::nullopt : std::optional(gamut_of(*or_null));
}

std::optional<t42::Illuminant> stated_illuminant(std::uint32_t or_zero) {
  return or_zero == 0 ? std::nullopt : std::optional(t42::Illuminant{or_zero});
}

Result<terminal::Settings> terminal_settings(const huefax_options& options, bool receives) {
  using enum page::ColourMode;
  if (const Status sound = check_options(options); !sound) {
    return sound.error();
  }
  terminal::Settings settings{
      .protocol = protocol_of(options),
      .pages = {.coding = coding_of(options.coding),
                .colour = std::array{automatic, colour, grey, bilevel}[options.colour],
                .lossless = (options.flags & HUEFAX_LOSSLESS) != 0,
                .no_lossy_colour = (options.flags & HUEFAX_NO_LOSSY_COLOUR) != 0,
                .dpi = options.dpi != 0 ? std::optional(options.dpi) : std::nullopt},
      .first_page = std::max(options.first_page, 1)};
  settings.pages.t43.gamut = stated_gamut(options.gamut);
  if (options.header != nullptr) {
    settings.header_time = options.header;
  }
  if (const Status sound = page::check_options(settings.pages); !sound) {
    return sound.error();
  }
  if ((options.flags & HUEFAX_ASK_T503) != 0 && page::rules_out_t43(settings.pages)) {
    return bad_argument("a T.503 document holds only T.43 pages, which the coding or the colour rules out");
  }
  terminal::derive_offer(settings.protocol, offer_of(options, settings.pages), receives);
  return settings;
}

Result<t38::Settings> t38_settings(const huefax_t38_options& options) {
  using enum t38::Recovery;
  const bool known_syntax = options.syntax == 0 || options.syntax == 1998 || options.syntax == 2002;
  const Status sound =
      first_failure({check_bits("flags", options.flags, HUEFAX_T38_NOT_INTERNET_AWARE),
                     check_range("version", options.version, 0, INT_MAX),
                     check_range("recovery", options.recovery, HUEFAX_T38_REDUNDANCY, HUEFAX_T38_NO_RECOVERY),
                     known_syntax ? Status() : bad_argument("syntax must be 0, 1998 or 2002")});
  if (!sound) {
    return sound.error();
  }
  const auto stated = [](std::int64_t value) { return value != 0 ? std::optional(value) : std::nullopt; };
  t38::Settings settings{.agreement = {.version = options.version,
                                       .recovery = std::array{redundancy, fec, none}[options.recovery],
                                       .max_datagram = stated(options.max_datagram),
                                       .max_ifp = stated(options.max_ifp),
                                       .max_bit_rate = stated(options.max_bit_rate)}};
  if ((options.flags & HUEFAX_T38_LOCAL_TCF) != 0) {
    settings.agreement.rate_management = t38::RateManagement::local_tcf;
  }
  t38::Preferences& preferences = settings.preferences;
  preferences.internet_aware = (options.flags & HUEFAX_T38_NOT_INTERNET_AWARE) == 0;
  preferences.depth = options.depth != 0 ? options.depth : preferences.depth;
  if (options.max_internet_rate != 0) {
    preferences.max_internet_rate = options.max_internet_rate;
  }
  if (options.syntax != 0) {
    preferences.syntax = options.syntax == 1998 ? t38::Syntax::of_1998 : t38::Syntax::of_2002;
  }
  const Status preferable = t38::check(preferences);
  return preferable ? Result<t38::Settings>(settings) : preferable.error();
}

}  // namespace huefax::capi
