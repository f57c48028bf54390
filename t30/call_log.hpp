#pragma once

#include "call/log.hpp"
#include "t30/capabilities.hpp"
#include "t30/frame.hpp"
#include "t30/settings.hpp"

// T.30's part of a call's log, for one who takes part and one who listens.
namespace huefax::t30 {

Mode mode_of(const Selection& selection);

// Keeps what an identity or a non-standard frame says. A password is not kept.
void note_remote_party(RemoteParty& remote, const Frame& frame);

}  // namespace huefax::t30
