#include "net/sip/message.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "net/sip/address.hpp"
#include "net/sip/sofia.hpp"
#include "net/sip/text.hpp"

namespace huefax::net {
namespace {

constexpr std::size_t longest_sip_field = 100;
constexpr std::size_t most_sip_contacts = 32;

std::string sip_field(const char* text) {
  return printable(sip_text::trim(sofia::text(text)), Escaping::question_mark, longest_sip_field);
}

SipMessage::Seconds sip_seconds(std::uint64_t count) {
  constexpr std::uint64_t week = 7 * 24 * 3600;
  return SipMessage::Seconds(std::min(count, week));
}

SipMethod method_of(sip_method_t method) {
  constexpr std::array<std::pair<sip_method_t, SipMethod>, 8> methods{
      {{sip_method_invite, SipMethod::invite},
       {sip_method_ack, SipMethod::ack},
       {sip_method_cancel, SipMethod::cancel},
       {sip_method_bye, SipMethod::bye},
       {sip_method_update, SipMethod::update},
       {sip_method_options, SipMethod::options},
       {sip_method_register, SipMethod::register_contact},
       {sip_method_info, SipMethod::info}}};
  for (const auto& [theirs, ours] : methods) {
    if (theirs == method) {
      return ours;
    }
  }
  return SipMethod::other;
}

// Without a password, a port or parameters.
std::string plain_uri(const url_t& url) {
  std::string uri = sip_field(url.url_scheme) + ":" + sip_field(url.url_user);
  if (url.url_host != nullptr) {
    uri += (url.url_user != nullptr ? "@" : "") + sip_field(url.url_host);
  }
  return uri;
}

void read_sip_body(const sip_t& sip, SipMessage& message) {
  if (sip.sip_payload == nullptr || sip.sip_payload->pl_len == 0) {
    return;
  }
  const std::string_view body(sip.sip_payload->pl_data, sip.sip_payload->pl_len);
  const std::string type =
      sip.sip_content_type == nullptr ? "" : sip_text::lower(sofia::text(sip.sip_content_type->c_type));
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
      if (sip_text::lower(*item) != "timer" && message.unsupported.size() < longest_sip_field) {
        message.unsupported += (message.unsupported.empty() ? "" : ", ") + sip_field(*item);
      }
    }
  }
  message.supports_timer =
      sip_has_feature(sip.sip_supported, "timer") != 0 || sip_has_feature(sip.sip_require, "timer") != 0;
  message.allows_update = sip.sip_allow != nullptr && sip_is_allowed(sip.sip_allow, SIP_METHOD_UPDATE) != 0;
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
    const std::optional<std::int64_t> cause = sip_text::number(sofia::text(reason->re_cause));
    if (sip_text::lower(sofia::text(reason->re_protocol)) == "q.850" && cause && *cause > 0 && *cause < 128) {
      message.q850_cause = static_cast<int>(*cause);
    }
    if (reason->re_text != nullptr) {
      message.remark = sip_field(reason->re_text);
      std::erase(message.remark, '"');
    }
  }
}

void read_sip_contacts(const sip_t& sip, SipMessage& message) {
  const sip_contact_t* contact = sip.sip_contact;
  for (; contact != nullptr && message.contacts.size() < most_sip_contacts; contact = contact->m_next) {
    const std::optional<std::int64_t> expires = sip_text::number(sofia::text(contact->m_expires));
    const std::string port = sip_field(contact->m_url->url_port);
    message.contacts.push_back({plain_uri(*contact->m_url) + (port.empty() ? "" : ":" + port)});
    if (expires && *expires >= 0) {
      message.contacts.back().expires = sip_seconds(*expires);
    }
  }
}

// RFC 3398 8.2.6.1 in reverse. A gateway's Q.850 cause says more than the status that it maps to.
Cause cause_of(const SipMessage& refusal) {
  switch (refusal.q850_cause.value_or(0)) {
    case 1:
    case 22:
    case 28:
      return Cause::unknown_number;
    case 17:
      return Cause::busy;
    case 18:
    case 19:
      return Cause::no_answer;
    default:
      break;
  }
  switch (refusal.status) {
    case 486:
    case 600:
      return Cause::busy;
    case 408:
    case 480:
    case 487:
      return Cause::no_answer;
    case 404:
    case 410:
    case 484:
    case 485:
    case 604:
      return Cause::unknown_number;
    case 401:
    case 407:
      return Cause::authentication_failed;
    case 415:
    case 488:
    case 606:
      return Cause::no_fax_media;
    case 500:
    case 502:
    case 503:
    case 504:
      return Cause::unreachable;
    default:
      return Cause::call_rejected;
  }
}

std::string_view words_for(Cause cause) {
  switch (cause) {
    case Cause::busy:
      return "the number is busy";
    case Cause::no_answer:
      return "nobody answered";
    case Cause::unknown_number:
      return "the number is not known";
    case Cause::authentication_failed:
      return "authentication failed";
    case Cause::no_fax_media:
      return "the far end refused the media that we offered";
    case Cause::unreachable:
      return "the call could not be put through";
    default:
      return "the call was rejected";
  }
}

}  // namespace

std::string SipMessage::summary() const {
  std::string notes = q850_cause ? fmt::format("Q.850 cause {}", *q850_cause) : "";
  notes += (notes.empty() || remark.empty() ? "" : ": ") + remark;
  if (status == 0) {
    return notes;
  }
  return fmt::format("{} {}", status, phrase) + (notes.empty() ? "" : " (" + notes + ")");
}

SipMessage read_sip_message(msg_s* message) {
  const sip_t& sip = *sip_object(message);
  SipMessage read{
      .method = method_of(sip.sip_request != nullptr ? sip.sip_request->rq_method : sip_method_unknown),
      .source = SocketAddress::from_system(&msg_addr(message)->su_sa).value_or(SocketAddress())};
  if (sip.sip_status != nullptr) {
    read.status = sip.sip_status->st_status;
    read.phrase = sip_field(sip.sip_status->st_phrase);
  }
  read.sips = sip.sip_request != nullptr && sip.sip_request->rq_url->url_type == url_sips;
  // Sofia-SIP passes on no message that lacks these three.
  read.from = plain_uri(*sip.sip_from->a_url);
  read.called_user = sip_field(unescaped(sofia::text(sip.sip_to->a_url->url_user)).c_str());
  read.in_dialog = sip.sip_to->a_tag != nullptr;
  read.call_id = sip_field(sip.sip_call_id->i_id);
  read_sip_contacts(sip, read);
  read_sip_body(sip, read);
  read_sip_extensions(sip, read);
  read_sip_times(sip, read);
  read_sip_remark(sip, read);
  return read;
}

Outcome outcome_of(const SipMessage& refusal) {
  if (refusal.failure) {
    return *refusal.failure;
  }
  if (refusal.status < 400 && !refusal.contacts.empty()) {
    return {Cause::call_rejected, fmt::format("the call was redirected to {}, which was not dialled: {}",
                                              refusal.contacts.front().uri, refusal.summary())};
  }
  const Cause cause = cause_of(refusal);
  return {cause, fmt::format("{}: {}", words_for(cause), refusal.summary())};
}

}  // namespace huefax::net
