#include "cli/call_ends.hpp"

#include <array>
#include <ctime>

#include "cli/text_file.hpp"
#include "terminal/offer.hpp"

namespace huefax::cli {
namespace {

using t4::Coding;
using t4::Feature;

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

void ask_for_private_options(const Options& options, t4::PageCapabilities& offer) {
  const terminal::PageWishes& wishes = options.terminal.pages;
  const bool listed = options.offered_codings && options.offered_codings->has(Coding::jbig2);
  const bool jbig2 = options.jbig2 || wishes.coding == Coding::jbig2 || wishes.t89_profile ||
                     wishes.lossy_halftone || (listed && options.verb != Verb::loopback);
  offer.codings.set(Coding::jbig2, jbig2);
  for (int profile = 1; profile <= t4::t89_profile_count; ++profile) {
    offer.features.set(t4::t89_feature(profile), wishes.t89_profile.value_or(profile) == profile);
  }
  offer.features.set(Feature::t503_document, options.t503);
}

}  // namespace

Result<terminal::Settings> terminal_settings(const Options& options) {
  terminal::Settings settings = options.terminal;
  if (!options.uses_group4()) {
    ask_for_private_options(options, settings.protocol.offer);
  }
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

  offer.codings = options.offered_codings.value_or(offer.codings);
  offer.features.set(Feature::full_colour, !options.lacks.has(Ability::colour));
  terminal::narrow_offer(offer, own_wishes ? wishes : terminal::PageWishes());
  offer.features.set(Feature::twelve_bits,
                     (options.offer_twelve_bits || deep) && !options.lacks.has(Ability::twelve_bits));
  offer.features.set(Feature::custom_gamut, !options.lacks.has(Ability::gamut));
  offer.features.set(Feature::custom_illuminant, !options.lacks.has(Ability::illuminant));
  offer.features.set(Feature::plane_interleave, !options.lacks.has(Ability::plane_interleave));
  offer.features.set(Feature::t503_document, options.t503 && !options.lacks.has(Ability::t503));
  protocol.ecm = protocol.ecm && !options.lacks.has(Ability::ecm);
}

t30::Role role_of(const Options& options) {
  return (options.verb == Verb::send) != options.poll ? t30::Role::caller : t30::Role::answerer;
}

terminal::Transport first_transport(const Options& options) {
  using enum terminal::Transport;
  if (options.address.kind == Address::Kind::class1) {
    return class1;
  }
  return options.uses_group4()        ? group4
         : options.via == Via::t38    ? t38
         : options.via == Via::frames ? frames
                                      : audio;
}

std::chrono::sys_seconds time_of_day() {
  return std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
}

Result<std::unique_ptr<terminal::Terminal>> make_terminal(const Options& options, terminal::Settings settings,
                                                          t30::Role role, terminal::Document document,
                                                          terminal::PageStore store) {
  settings.protocol.role = role;
  if (store) {
    limit_offer(options, settings.protocol);
  }
  if (document.page_count == 0) {
    settings.first_page = 1;
  }
  return terminal::Terminal::create(std::move(settings), std::move(document), std::move(store));
}

}  // namespace huefax::cli
