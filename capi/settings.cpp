#include "capi/settings.hpp"

#include <algorithm>
#include <array>
#include <climits>

#include "terminal/offer.hpp"

namespace huefax::capi {
namespace {

std::string text_of(const char* or_null) { return or_null == nullptr ? "" : or_null; }

bool asks_jbig2(const huefax_options& options) {
  return (options.flags & HUEFAX_ASK_JBIG2) != 0 ||
         ((options.coding | options.offer) & HUEFAX_CODING_JBIG2) != 0;
}

Status check_options(const huefax_options& options) {
  constexpr std::size_t longest_header = 80;
  const std::string header = text_of(options.header);
  const bool printable = std::ranges::all_of(header, [](char sign) { return sign >= ' ' && sign <= '~'; });
  const bool needs_ecm = asks_jbig2(options) || (options.flags & HUEFAX_ASK_T503) != 0 ||
                         (options.coding & ~std::uint32_t{HUEFAX_CODING_MH | HUEFAX_CODING_MR}) != 0;
  return first_failure(
      {check_range("role", options.role, HUEFAX_CALLER, HUEFAX_ANSWERER),
       check_bits("flags", options.flags, HUEFAX_V34), check_bits("modems", options.modems, HUEFAX_MODEM_V17),
       check_range("max_bit_rate", options.max_bit_rate, 2400, 33'600),
       check_bits("offer", options.offer, HUEFAX_CODING_JBIG2), check_one_coding("coding", options.coding),
       check_range("colour", options.colour, HUEFAX_COLOUR_AUTO, HUEFAX_COLOUR_BILEVEL),
       check_range("first_page", options.first_page, 1, INT_MAX),
       check_range("max_pages", options.max_pages, 1, INT_MAX),
       check_range("max_call_seconds", options.max_call_seconds, 1, INT_MAX),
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
                         .limits = limits_with(options.max_page_memory)};
  if ((options.flags & HUEFAX_GO_ON_AFTER_REJECTION) != 0) {
    protocol.after_rejection = t30::AfterRejection::go_on;
  }
  if (options.modems != 0) {
    protocol.modems.modulations.set(Modulation::v27ter, (options.modems & HUEFAX_MODEM_V27TER) != 0);
    protocol.modems.modulations.set(Modulation::v29, (options.modems & HUEFAX_MODEM_V29) != 0);
    protocol.modems.modulations.set(Modulation::v17, (options.modems & HUEFAX_MODEM_V17) != 0);
  }
  if (options.max_bit_rate != 0) {
    protocol.modems.max_bits_per_second = options.max_bit_rate;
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
