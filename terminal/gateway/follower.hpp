#pragma once

#include <span>

#include "t30/frame.hpp"
#include "t30/receive/carrier_tracker.hpp"
#include "terminal/gateway/settings.hpp"

namespace huefax::terminal::gateway {

enum class Side { line, network };

// Whether these octets begin with T.30's address and control fields, and an FCF.
bool opens_frame(OctetView octets);

// Follows T.30 in the control frames that cross, in the order in which the line carries them, and changes
// what the terminals must not tell each other.
class Follower {
 public:
  explicit Follower(const GatewaySettings& settings) : settings_(settings) {}

  // May change the last of these octets, which are the start of a control frame. So no frame waits for its
  // end.
  void edit(Side from, std::span<std::uint8_t> frame) const;
  void follow(Side from, OctetView octets);
  void follow_image() { image_unconfirmed_ = true; }
  // Under local TCF (T.38 8.1), whether the line's TCF was good.
  void judge_tcf(bool passed) { tcf_failed_ = !passed; }

  t30::Listen listen() const;  // on the line
  bool sends(Side side) const { return carrier_.selection && sender_ == side; }
  const t30::CarrierTracker& carrier() const { return carrier_; }
  bool ecm() const { return carrier_.selection && carrier_.selection->ecm; }
  bool local_tcf() const { return settings_.t38.agreement.rate_management == t38::RateManagement::local_tcf; }

  bool heard_frame() const { return heard_frame_; }
  bool heard_dcn() const { return heard_dcn_; }
  int pages_confirmed() const { return pages_confirmed_; }

 private:
  void edit_offer(std::span<std::uint8_t> fif) const;
  void limit_modems(std::span<std::uint8_t> fif) const;

  const GatewaySettings& settings_;
  t30::CarrierTracker carrier_;
  Side sender_ = Side::line;
  bool tcf_failed_ = false;
  bool image_unconfirmed_ = false;
  bool page_ended_ = false;
  bool heard_frame_ = false;
  bool heard_dcn_ = false;
  int pages_confirmed_ = 0;
};

}  // namespace huefax::terminal::gateway
