#pragma once

#include <optional>

#include "t30/receive/carrier_tracker.hpp"
#include "t30/signals.hpp"

namespace huefax::modem {

// Reads the frames that pass through a Class 1 modem. Hosts do ECM's framing themselves, over +FTM and +FRM,
// and T.38 must carry frames as frames. It also tells which signal comes next, so that a host that is slow to
// ask for it does not miss its training.
class CallFollower {
 public:
  void sent(OctetView frame);
  bool received(OctetView frame);  // true for DCS, whose TCF follows unasked

  // T.38 may have a highest rate, of which the host knows nothing. So it is taken out of each DIS and DTC.
  void set_max_rate(int bits_per_second) { max_rate_ = bits_per_second; }
  void limit_offer(Octets& frame) const;

  // Whether what +FTM and +FRM carry now is ECM's bit stream.
  bool image_is_framed() const { return carrier_.trained() && carrier_.selection->ecm; }

  // The host's carrier as a front end knows it: in every modulation, a long training marks TCF.
  t30::ImageCarrier refine(t30::ImageCarrier carrier) const;

  t30::Listen expectation() const;

 private:
  void follow(OctetView frame);

  t30::CarrierTracker carrier_;
  int max_rate_ = t30::fastest_modem_rate;
  bool receiving_ = false;
};

}  // namespace huefax::modem
