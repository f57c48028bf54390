#include "t30/settings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "t30/frame.hpp"

namespace huefax::t30 {
namespace {

Status check_identity(std::string_view what, std::string_view text) {
  if (std::ranges::any_of(text, [](char character) { return character < ' ' || character > '~'; })) {
    return Error{ErrorKind::invalid_argument, fmt::format("the {} may hold only printable ASCII", what)};
  }
  if (text.size() > identity_length) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("the {} has {} characters, and T.30 carries at most {}", what, text.size(),
                             identity_length)};
  }
  return {};
}

}  // namespace

t4::PageCapabilities default_offer() {
  using enum t4::Feature;
  using enum t4::Resolution;
  t4::PageCapabilities offer{.colour_resolutions = {r100x100, r200x200, r300x300, r400x400},
                             .max_width = t4::Width::a3,
                             .max_length = t4::Length::unlimited,
                             .features = {full_colour, no_subsampling, custom_illuminant, custom_gamut,
                                          plane_interleave, any_stripe_size}};
  for (const t4::Coding coding : t4::standard_codings) {
    offer.codings.set(coding);
  }
  for (const t4::ResolutionFacts& facts : t4::all_resolutions) {
    offer.bilevel_resolutions.set(facts.resolution, facts.resolution != r100x100);
  }
  return offer;
}

Status check(const Settings& settings) {
  for (const Status& status :
       {check_identity("ident", settings.ident), check_identity("subaddress", settings.subaddress),
        check_identity("password", settings.password),
        check_identity("polling address", settings.polling_address)}) {
    if (!status) {
      return status;
    }
  }
  if (std::ranges::none_of(rate_ladder, [&](Rate rate) { return settings.modems.has(rate); })) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("none of the modems chosen works at {} bit/s or less",
                             settings.modems.max_bits_per_second)};
  }
  if (settings.v34 && !settings.ecm) {
    return Error{ErrorKind::invalid_argument, "V.34 needs ECM"};
  }
  if (settings.then_poll && (settings.role != Role::caller || settings.pages_to_send <= 0 ||
                             !settings.can_receive || settings.v34)) {
    return Error{
        ErrorKind::invalid_argument,
        "to send and then poll, a terminal must call, have a document and a store, and not offer V.34"};
  }
  // T.30 5.3.6.2.7 asks for a country code and more, and a frame may last 3 s.
  constexpr std::size_t longest_non_standard = 80;
  if (const std::size_t size = settings.non_standard.size(); size == 1 || size > longest_non_standard) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("an NSF has 2 to {} octets, not {}", longest_non_standard, size)};
  }
  if (settings.pages_to_send <= 0 && !settings.can_receive) {
    return Error{ErrorKind::invalid_argument, "the terminal has nothing to send and cannot receive"};
  }
  if (settings.pages_to_send > settings.limits.max_pages) {
    return Error{ErrorKind::over_limit, fmt::format("{} pages is over the limit of {}",
                                                    settings.pages_to_send, settings.limits.max_pages)};
  }
  return {};
}

}  // namespace huefax::t30
