#pragma once

#include <string>

#include "base/limits.hpp"
#include "base/octets.hpp"
#include "call/role.hpp"
#include "t30/capabilities.hpp"
#include "t30/private_options.hpp"

namespace huefax::t30 {

// What a sender does about a page that the receiver has rejected three times.
enum class AfterRejection { stop, go_on };

// Everything that Huefax can receive, but for 12-bit colour: offering that promises 12-bit JPEG too.
t4::PageCapabilities default_offer();

struct Settings {
  Role role = Role::caller;

  // A caller sends if it has pages, and otherwise polls. An answerer with pages lets them be polled.
  int pages_to_send = 0;
  bool can_receive = true;

  // Each of at most 20 characters. A caller sends the last three; an answerer that has a password or a
  // polling address demands it.
  std::string ident;
  std::string subaddress;
  std::string password;
  std::string polling_address;

  Modems modems;
  bool v34 = false;  // offer V.8 and V.34, which need ECM and the software modem
  V34Options v34_options;
  bool ecm = true;
  bool short_frames = false;     // send 64-octet frames, and ask for them
  bool echo_protection = false;  // send its tone before V.17 and V.29 too
  // Its private part (JBIG2, T.503 documents) is also all of that kind that we will send.
  t4::PageCapabilities offer = default_offer();
  ScanLineTimes scan_line_times;  // asked of a sender without ECM, and the least that we send
  AfterRejection after_rejection = AfterRejection::stop;
  Limits limits;
  bool host_admits = false;  // see Engine::introduction()
  bool then_poll = false;    // a caller that has sent its pages polls the far end, if that has a document
  Octets non_standard;       // the FIF of an NSF, or an NSC, of the host's own

  PrivateOptions private_options() const { return ecm ? private_part(offer) : PrivateOptions(); }
};

// Refuses settings that T.30 cannot express.
Status check(const Settings& settings);

}  // namespace huefax::t30
