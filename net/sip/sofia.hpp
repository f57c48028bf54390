#pragma once

// Sofia-SIP's transaction layer, for the few files that wrap it. Its callbacks carry plain pointers.
#define NTA_LEG_MAGIC_T void
#define NTA_OUTGOING_MAGIC_T void
#define NTA_INCOMING_MAGIC_T void

#include <sofia-sip/auth_client.h>
#include <sofia-sip/msg_addr.h>
#include <sofia-sip/msg_header.h>
#include <sofia-sip/nta.h>
#include <sofia-sip/nta_tport.h>
#include <sofia-sip/sip_header.h>
#include <sofia-sip/sip_status.h>
#include <sofia-sip/sip_tag.h>
#include <sofia-sip/sip_util.h>
#include <sofia-sip/su_localinfo.h>
#include <sofia-sip/su_log.h>
#include <sofia-sip/tport.h>
#include <sofia-sip/tport_tag.h>

#include <exception>
#include <string_view>

#include "net/event_loop.hpp"

namespace huefax::net::sofia {

inline std::string_view text(const char* maybe_null) { return maybe_null == nullptr ? "" : maybe_null; }

// An empty text leaves its tag out.
inline const char* or_null(const std::string& text) { return text.empty() ? nullptr : text.c_str(); }

inline const url_string_t* url(const std::string& text) {
  return reinterpret_cast<const url_string_t*>(or_null(text));
}

// The body of a callback. An exception must not unwind Sofia-SIP's frames, so the loop throws it later.
template <typename Body>
int guarded(EventLoop& loop, const Body& body) {
  try {
    body();
  } catch (...) {
    loop.post([thrown = std::current_exception()] { std::rethrow_exception(thrown); });
  }
  return 0;
}

}  // namespace huefax::net::sofia
