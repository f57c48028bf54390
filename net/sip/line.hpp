#pragma once

#include "net/event_loop.hpp"
#include "net/line.hpp"
#include "net/sip/settings.hpp"
#include "t30/endpoint.hpp"

namespace huefax::net {

// A line that dials SIP addresses, and telephone numbers if it has an account or a proxy. It may wait for DNS
// as it binds: at once if it has a proxy or registers, or else at its first listen() or dial().
Result<std::unique_ptr<Line>> open_sip_line(EventLoop& loop, SipSettings settings);

}  // namespace huefax::net
