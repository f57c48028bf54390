#include "host/end.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>

#include "host/fingerprint.hpp"
#include "os/descriptor.hpp"

namespace huefax::host {
namespace {

Status set_up_group4_sender(const EndSettings& settings, const terminal::Document& document,
                            terminal::Group4Settings& group4) {
  const Group4Settings& wanted = *settings.group4;
  Result<std::string> fingerprint = fingerprint_of_files(wanted.inputs);
  if (!fingerprint) {
    return fingerprint.error();
  }
  group4.fingerprint = std::move(*fingerprint);
  group4.gamut = terminal::first_gamut(document, settings.terminal);
  if (!wanted.ticket.empty()) {
    Result<terminal::ResumeTicket> ticket = terminal::parse_ticket(wanted.ticket);
    if (!ticket) {
      return ticket.error();
    }
    group4.ticket = std::move(*ticket);
  }
  // What came by a pipe is known by its pages, except to the ticket of an older sender.
  const bool piped = !std::ranges::all_of(wanted.inputs, can_be_read_again);
  if (piped && !(group4.ticket && group4.ticket->fingerprint == group4.fingerprint)) {
    group4.fingerprint += fingerprint_of_pages(document);
  }
  return {};
}

Status set_up_group4_receiver(const EndSettings& settings, MarkTaker take_mark,
                              terminal::Group4Settings& group4) {
  terminal::OfferSettings limits = settings.offer;
  limits.twelve_bits = true;  // here they promise nothing of JPEG
  terminal::narrow_offer(group4.pages, limits);

  std::array<std::uint8_t, t503::secret_digits / 2> secret{};
  if (getentropy(secret.data(), secret.size()) != 0) {
    return os::last_error("cannot get random numbers");
  }
  group4.secret = to_hex(secret);

  const Group4Settings& wanted = *settings.group4;
  if (!wanted.output_name.empty()) {
    migrate_group4_journals(wanted.journal_folder);
  }
  group4.journal = make_group4_journal(wanted.journal_folder, wanted.output_name, std::move(take_mark));
  return {};
}

template <typename Terminal>
Result<End> as_end(Result<std::unique_ptr<Terminal>> made) {
  if (!made) {
    return made.error();
  }
  const net::Endpoint endpoint = made->get();
  return End{std::move(*made), endpoint};
}

}  // namespace

Result<std::unique_ptr<terminal::Terminal>> make_group3_terminal(const EndSettings& settings,
                                                                 terminal::Document document,
                                                                 terminal::PageStore store) {
  terminal::Settings own = settings.terminal;
  terminal::derive_offer(own.protocol, settings.offer, store != nullptr);
  if (document.page_count == 0) {
    own.first_page = 1;
  }
  return terminal::Terminal::create(std::move(own), std::move(document), std::move(store));
}

Result<std::unique_ptr<terminal::Group4Terminal>> make_group4_terminal(const EndSettings& settings,
                                                                       terminal::Document document,
                                                                       terminal::PageStore store,
                                                                       MarkTaker take_mark) {
  terminal::Group4Settings group4{.idle_timeout = settings.group4->idle_timeout};
  const Status ready = store ? set_up_group4_receiver(settings, std::move(take_mark), group4)
                             : set_up_group4_sender(settings, document, group4);
  if (!ready) {
    return ready.error();
  }
  return terminal::Group4Terminal::create(settings.terminal, std::move(group4), std::move(document),
                                          std::move(store));
}

Result<End> make_end(const EndSettings& settings, terminal::Document document, terminal::PageStore store,
                     MarkTaker take_mark) {
  return settings.group4 ? as_end(make_group4_terminal(settings, std::move(document), std::move(store),
                                                       std::move(take_mark)))
                         : as_end(make_group3_terminal(settings, std::move(document), std::move(store)));
}

}  // namespace huefax::host
