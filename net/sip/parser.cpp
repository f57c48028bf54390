// From Sofia-SIP's parse of a message to ours. No other file uses that library.

#include <fmt/format.h>
#include <sofia-sip/msg_header.h>
#include <sofia-sip/sip_header.h>
#include <sofia-sip/sip_parser.h>
#include <sofia-sip/sip_status.h>
#include <sofia-sip/sip_util.h>

#include <memory>

#include "base/text.hpp"
#include "net/sip/message.hpp"
#include "net/sip/text.hpp"

namespace huefax::net {
namespace {

constexpr std::size_t longest_sip_field = 100;
constexpr std::size_t longest_kept_header = 256;
constexpr std::size_t most_sip_items = 32;  // of contacts, routes, challenges and kept headers

std::string_view or_empty(const char* text) { return text == nullptr ? "" : text; }

std::string sip_field(const char* text) {
  return printable(sip_text::trim(or_empty(text)), Escaping::question_mark, longest_sip_field);
}

// A name keeps its letters, in whatever script.
std::string sip_words(std::string_view text) {
  return printable(sip_text::trim(text), Escaping::code_point, longest_kept_header);
}

SipMessage::Seconds sip_seconds(std::uint64_t count) {
  constexpr std::uint64_t week = 7 * 24 * 3600;
  return SipMessage::Seconds(std::min(count, week));
}

std::uint16_t port_in(const char* text) {
  const std::int64_t port = sip_text::number(or_empty(text)).value_or(0);
  return port > 0 && port <= UINT16_MAX ? static_cast<std::uint16_t>(port) : 0;
}

std::string without_brackets(std::string host) {
  std::erase_if(host, [](char letter) { return letter == '[' || letter == ']'; });
  return host;
}

std::string unquoted(su_home_t* home, const char* text) {
  return std::string(or_empty(text != nullptr && *text == '"' ? msg_unquote_dup(home, text) : text));
}

// On one line, whatever was folded.
std::string value_of(su_home_t* home, const void* header) {
  std::string value(or_empty(sip_header_as_string(home, static_cast<const sip_header_t*>(header))));
  std::erase_if(value, [](char letter) { return letter == '\r' || letter == '\n'; });
  return value;
}

// Without a password, a port or parameters.
std::string plain_uri(const url_t& url) {
  std::string uri = sip_field(url.url_scheme) + ":" + sip_field(url.url_user);
  if (url.url_host != nullptr) {
    uri += (url.url_user != nullptr ? "@" : "") + sip_field(url.url_host);
  }
  return uri;
}

std::string uri_with_port(const url_t& url) {
  return plain_uri(url) + (url.url_port == nullptr ? "" : ":" + sip_field(url.url_port));
}

std::optional<std::string> parameter_of(const url_t& url, const char* name) {
  std::array<char, 256> value{};
  return url_param(url.url_params, name, value.data(), value.size() - 1) > 0 ? std::optional(value.data())
                                                                             : std::nullopt;
}

std::optional<SipAddress> address_in(const url_t& url) {
  const std::string transport = sip_text::lower(parameter_of(url, "transport").value_or(""));
  const Result<SipAddress> address = parse_sip_address(fmt::format(
      "{}:{}{}{}", or_empty(url.url_scheme), parameter_of(url, "maddr").value_or(sip_field(url.url_host)),
      url.url_port == nullptr ? "" : ":" + sip_field(url.url_port),
      transport.empty() ? "" : ";transport=" + transport));
  return address && (url.url_type == url_sip || url.url_type == url_sips) ? std::optional(*address)
                                                                          : std::nullopt;
}

SipUri read_uri(su_home_t* home, url_t url) {
  url.url_headers = nullptr;  // they are no part of a Request-URI (RFC 3261 19.1.1)
  std::string text(or_empty(url_as_string(home, &url)));
  std::erase_if(text, [](unsigned char octet) { return octet <= ' ' || octet == '<' || octet == '>'; });
  return {std::move(text), address_in(url), parameter_of(url, "lr").has_value()};
}

void read_sip_vias(su_home_t* home, const sip_t& sip, const SocketAddress& source, SipEnvelope& envelope) {
  sip_via_t& top = *sip.sip_via;
  envelope.branch = or_empty(top.v_branch);
  envelope.via_host = without_brackets(sip_field(top.v_host));
  envelope.via_port = port_in(top.v_port);
  envelope.wants_rport = top.v_rport != nullptr;
  envelope.relayed = top.v_next != nullptr;
  if (sip.sip_request == nullptr) {
    const Result<SocketAddress> seen = SocketAddress::parse(
        or_empty(top.v_received != nullptr ? top.v_received : top.v_host), port_in(top.v_rport));
    envelope.seen_as = seen && seen->port() != 0 ? std::optional(*seen) : std::nullopt;
    return;
  }
  if (envelope.wants_rport) {
    msg_header_replace_param(home, top.v_common, su_sprintf(home, "rport=%d", source.port()));
  }
  if (envelope.wants_rport || envelope.via_host != source.host()) {
    msg_header_replace_param(home, top.v_common, su_sprintf(home, "received=%s", source.host().c_str()));
  }
  for (const sip_via_t* via = &top; via != nullptr; via = via->v_next) {
    envelope.vias += "Via: " + value_of(home, via) + "\r\n";
  }
}

SipEnvelope read_sip_envelope(su_home_t* home, const sip_t& sip, const SocketAddress& source) {
  SipEnvelope envelope{.from = value_of(home, sip.sip_from),
                       .to = value_of(home, sip.sip_to),
                       .call_id = value_of(home, sip.sip_call_id),
                       .sequence = sip.sip_cseq->cs_seq,
                       .method = sip_field(sip.sip_cseq->cs_method_name),
                       .from_tag = std::string(or_empty(sip.sip_from->a_tag)),
                       .to_tag = std::string(or_empty(sip.sip_to->a_tag))};
  read_sip_vias(home, sip, source, envelope);
  const sip_record_route_t* route = sip.sip_record_route;
  for (; route != nullptr && envelope.record_route.size() < most_sip_items; route = route->r_next) {
    envelope.record_route_lines += "Record-Route: " + value_of(home, route) + "\r\n";
    envelope.record_route.push_back(read_uri(home, *route->r_url));
  }
  return envelope;
}

void add_to_list(std::string& list, const std::string& item) {
  if (list.size() + item.size() <= longest_kept_header + std::string_view("...").size()) {
    list += (list.empty() ? "" : ", ") + item;
  }
}

// These headers list addresses as Contact does.
void add_uris(su_home_t* home, const char* value, std::string& list) {
  for (const sip_contact_t* item = sip_contact_make(home, value); item != nullptr; item = item->m_next) {
    add_to_list(list, plain_uri(*item->m_url));
  }
}

SipRecord read_sip_parties(su_home_t* home, const sip_t& sip) {
  SipRecord parties{.request_uri = sip.sip_request == nullptr ? "" : uri_with_port(*sip.sip_request->rq_url),
                    .to = plain_uri(*sip.sip_to->a_url),
                    .from = plain_uri(*sip.sip_from->a_url),
                    .from_name = sip_words(unquoted(home, sip.sip_from->a_display)),
                    .call_id = sip_field(sip.sip_call_id->i_id)};
  for (const sip_unknown_t* header = sip.sip_unknown; header != nullptr; header = header->un_next) {
    const std::string name = sip_field(header->un_name);
    if (sip_text::lower(name) == "p-asserted-identity") {
      add_uris(home, header->un_value, parties.asserted_identity);
    } else if (sip_text::lower(name) == "diversion") {
      add_uris(home, header->un_value, parties.diversion);
    }
    if (parties.headers.size() < most_sip_items) {
      add_to_list(parties.headers[name], sip_words(or_empty(header->un_value)));
    }
  }
  return parties;
}

// A number may bring parameters, such as those of a ported one (RFC 4694).
std::string dialled_in(const url_t& url) {
  const std::string_view user = or_empty(url.url_user);
  const std::string number = unescaped(user.substr(0, user.find(';')));
  return printable(telephone_user(number) ? number : unescaped(user), Escaping::question_mark,
                   longest_sip_field);
}

void read_sip_body(const sip_t& sip, SipMessage& message) {
  if (sip.sip_payload == nullptr || sip.sip_payload->pl_len == 0) {
    return;
  }
  const std::string_view body(sip.sip_payload->pl_data, sip.sip_payload->pl_len);
  const std::string type =
      sip.sip_content_type == nullptr ? "" : sip_text::lower(or_empty(sip.sip_content_type->c_type));
  if (type == "application/sdp" || (type.empty() && body.starts_with("v=0"))) {
    message.sdp = body;
  } else if (const std::size_t start = body.find("\nv=0");
             type.starts_with("multipart/") && start != std::string_view::npos) {
    // Trunks put ISUP or a location beside the description.
    message.sdp = body.substr(start + 1, body.find("\n--", start) - start);
  } else {
    message.has_other_body = true;
  }
}

void read_sip_extensions(const sip_t& sip, SipMessage& message) {
  for (const sip_require_t* header = sip.sip_require; header != nullptr; header = header->k_next) {
    for (const msg_param_t* item = header->k_items; item != nullptr && *item != nullptr; ++item) {
      const std::string extension = sip_text::lower(*item);
      message.requires_100rel = message.requires_100rel || extension == "100rel";
      if (extension != "timer" && extension != "100rel" && message.unsupported.size() < longest_sip_field) {
        message.unsupported += (message.unsupported.empty() ? "" : ", ") + sip_field(*item);
      }
    }
  }
  message.supports_timer =
      sip_has_feature(sip.sip_supported, "timer") != 0 || sip_has_feature(sip.sip_require, "timer") != 0;
  message.allows_update = sip.sip_allow != nullptr && sip_is_allowed(sip.sip_allow, SIP_METHOD_UPDATE) != 0;
  if (sip.sip_rseq != nullptr) {
    message.response_sequence = static_cast<std::uint32_t>(sip.sip_rseq->rs_response);
  }
  if (sip.sip_rack != nullptr) {
    message.acknowledges = {sip.sip_rack->ra_response, sip.sip_rack->ra_cseq};
  }
}

void read_sip_times(const sip_t& sip, SipMessage& message) {
  if (sip.sip_session_expires != nullptr) {
    message.session_expires = sip_seconds(sip.sip_session_expires->x_delta);
    message.refresher = sip_text::lower(sip_field(sip.sip_session_expires->x_refresher));
  }
  if (sip.sip_min_se != nullptr) {
    message.minimum = sip_seconds(sip.sip_min_se->min_delta);
  } else if (sip.sip_min_expires != nullptr) {
    message.minimum = sip_seconds(sip.sip_min_expires->me_delta);
  }
  if (sip.sip_expires != nullptr && sip.sip_expires->ex_date == 0) {
    message.expires = sip_seconds(sip.sip_expires->ex_delta);
  }
  if (sip.sip_retry_after != nullptr) {
    message.retry_after = sip_seconds(sip.sip_retry_after->af_delta);
  }
}

void read_sip_remark(const sip_t& sip, SipMessage& message) {
  if (sip.sip_warning != nullptr) {
    message.remark = sip_field(sip.sip_warning->w_text);
  }
  for (const sip_reason_t* reason = sip.sip_reason; reason != nullptr; reason = reason->re_next) {
    const std::optional<std::int64_t> cause = sip_text::number(or_empty(reason->re_cause));
    if (sip_text::lower(or_empty(reason->re_protocol)) == "q.850" && cause && *cause > 0 && *cause < 128) {
      message.q850_cause = static_cast<int>(*cause);
    }
    if (reason->re_text != nullptr) {
      message.remark = sip_field(reason->re_text);
      std::erase(message.remark, '"');
    }
  }
}

void read_sip_contacts(su_home_t* home, const sip_t& sip, SipMessage& message) {
  const sip_contact_t* contact = sip.sip_contact;
  for (; contact != nullptr && message.contacts.size() < most_sip_items; contact = contact->m_next) {
    const std::int64_t expires = sip_text::number(or_empty(contact->m_expires)).value_or(-1);
    message.contacts.push_back({read_uri(home, *contact->m_url), uri_with_port(*contact->m_url),
                                expires < 0 ? std::nullopt : std::optional(sip_seconds(expires)),
                                static_cast<int>(sip_q_value(contact->m_q))});
  }
}

// Basic would give the password away, so it is passed over.
void read_sip_challenges(su_home_t* home, const msg_auth_t* header, bool of_proxy, SipMessage& message) {
  for (; header != nullptr && message.challenges.size() < most_sip_items; header = header->au_next) {
    const auto find = [header](const char* name) { return msg_params_find(header->au_params, name); };
    if (sip_text::lower(or_empty(header->au_scheme)) == "digest" && find("nonce=") != nullptr) {
      message.challenges.push_back(
          {of_proxy, unquoted(home, find("realm=")), unquoted(home, find("nonce=")),
           find("opaque=") == nullptr ? std::nullopt : std::optional(unquoted(home, find("opaque="))),
           unquoted(home, find("algorithm=")), unquoted(home, find("qop=")),
           sip_text::lower(unquoted(home, find("stale="))) == "true"});
    }
  }
}

}  // namespace

std::optional<SipMessage> parse_sip_message(std::string_view text, const SipFlow& from) {
  SipMessage read{.text = std::string(text), .flow = from};
  const std::unique_ptr<msg_t, void (*)(msg_t*)> parsed(
      msg_make(sip_default_mclass(), 0, read.text.c_str(), static_cast<ssize_t>(text.size())), msg_destroy);
  if (!parsed || sip_sanity_check(sip_object(parsed.get())) < 0) {
    return std::nullopt;
  }
  const sip_t& sip = *sip_object(parsed.get());
  su_home_t* const home = msg_home(parsed.get());
  read.envelope = read_sip_envelope(home, sip, from.peer);
  read.malformed = (msg_extract_errors(parsed.get()) & (sip_mask_request | sip_mask_ua)) != 0;
  if (sip.sip_request != nullptr) {
    read.method = static_cast<SipMethod>(std::ranges::find(sip_method_names, read.envelope.method) -
                                         sip_method_names.begin());
    read.dialled = dialled_in(*sip.sip_request->rq_url);
    read.addressee = dialled_in(*sip.sip_to->a_url);
    read.sips = sip.sip_request->rq_url->url_type == url_sips;
  } else {
    read.status = sip.sip_status->st_status;
    read.phrase = sip_field(sip.sip_status->st_phrase);
  }
  read.parties = read_sip_parties(home, sip);
  read_sip_contacts(home, sip, read);
  read_sip_challenges(home, sip.sip_www_authenticate, false, read);
  read_sip_challenges(home, sip.sip_proxy_authenticate, true, read);
  read_sip_body(sip, read);
  read_sip_extensions(sip, read);
  read_sip_times(sip, read);
  read_sip_remark(sip, read);
  const bool has_status = read.status >= 100 && read.status < 700;
  return sip.sip_request != nullptr || has_status ? std::optional(std::move(read)) : std::nullopt;
}

std::string_view sip_phrase(int status) { return or_empty(sip_status_phrase(status)); }

}  // namespace huefax::net
