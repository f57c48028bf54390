#include "terminal/group4/ticket.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

namespace huefax::terminal {
namespace {

std::string_view take_ticket_field(std::string_view& text) {
  const std::string_view field = text.substr(0, text.find(':'));
  text.remove_prefix(std::min(field.size() + 1, text.size()));
  return field;
}

// 0 for what is no number.
int ticket_number(std::string_view field) {
  int number = 0;
  const auto parsed = std::from_chars(field.data(), field.data() + field.size(), number);
  return parsed.ptr == field.data() + field.size() ? number : 0;
}

}  // namespace

// The link is written as the CDC that will carry it.
std::string to_text(const ResumeTicket& ticket) {
  Octets link;
  if (ticket.link) {
    link = t503::encode(t503::Spdu{.type = t503::SpduType::cdc,
                                   .session = ticket.link->session,
                                   .document = ticket.link->document,
                                   .checkpoint = ticket.link->checkpoint});
  }
  return fmt::format("{}:{}:{}:{}", ticket.first_page, ticket.page_count, ticket.fingerprint, to_hex(link));
}

Result<ResumeTicket> parse_ticket(std::string_view text) {
  const Error damaged{ErrorKind::corrupt, "its \"resume\" field is damaged"};
  ResumeTicket ticket;
  ticket.first_page = ticket_number(take_ticket_field(text));
  ticket.page_count = ticket_number(take_ticket_field(text));
  ticket.fingerprint = take_ticket_field(text);
  if (ticket.first_page < 1 || ticket.first_page > ticket.page_count) {
    return damaged;
  }
  if (text.empty()) {
    return ticket;
  }
  const Result<Octets> octets = from_hex(text);
  Result<t503::Spdu> link = octets ? t503::parse_spdu(*octets) : octets.error();
  if (!link || link->type != t503::SpduType::cdc ||
      *link->checkpoint > ticket.page_count - ticket.first_page) {
    return damaged;
  }
  ticket.link = t503::DocumentLink{std::move(link->session), std::move(link->document), *link->checkpoint};
  return ticket;
}

}  // namespace huefax::terminal
