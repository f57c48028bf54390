#include "modem/class1/call_follower.hpp"

#include "t30/capabilities.hpp"
#include "t30/frame.hpp"

namespace huefax::modem {
namespace {

bool selects_ecm(OctetView dcs) {
  const Result<t30::DcsReading> reading = t30::read_dcs(dcs);
  // Bits 24 and 27, for a DCS that is beyond us but not beyond the host.
  return reading ? reading->selection.ecm : dcs.size() >= 4 && (dcs[2] & 0x80) != 0 && (dcs[3] & 0x04) != 0;
}

bool is_dcs_frame(OctetView frame) { return frame.size() >= 3 && t30::fcf_of(frame[2]) == t30::Fcf::dcs; }

}  // namespace

void CallFollower::sent(OctetView frame) {
  receiving_ = receiving_ && !is_dcs_frame(frame);
  follow(frame);
}

bool CallFollower::received(OctetView frame) {
  const bool dcs = is_dcs_frame(frame);
  receiving_ = receiving_ || dcs;
  follow(frame);
  return dcs;
}

void CallFollower::limit_offer(Octets& frame) const {
  constexpr std::size_t rate_octet = 4;  // bits 9 to 16 of the FIF
  constexpr unsigned v29_bit = 0x04;
  constexpr unsigned v27ter_4800_bit = 0x08;
  constexpr unsigned v17_bit = 0x20;
  const t30::Fcf fcf = frame.size() > rate_octet ? t30::fcf_of(frame[2]) : t30::Fcf::null;
  if (fcf == t30::Fcf::dis || fcf == t30::Fcf::dtc) {
    const unsigned too_fast = (max_rate_ < 14400 ? v17_bit : 0) | (max_rate_ < 9600 ? v29_bit : 0) |
                              (max_rate_ < 4800 ? v27ter_4800_bit : 0);
    frame[rate_octet] &= static_cast<std::uint8_t>(~too_fast);
  }
}

void CallFollower::follow(OctetView frame) {
  const std::optional<t30::Frame> parsed = t30::parse_frame(frame);
  const t30::Fcf fcf = parsed ? parsed->fcf : t30::Fcf::null;
  // DCS has its rate's bits where CTC has them.
  const std::optional<t30::Rate> rate = parsed ? t30::read_ctc(parsed->fif) : std::nullopt;
  if (fcf == t30::Fcf::dcs) {
    carrier_.hear_dcs();
    carrier_.selection = rate ? std::optional(t30::Selection{*rate, selects_ecm(parsed->fif)}) : std::nullopt;
  } else if (fcf == t30::Fcf::cfr) {
    carrier_.hear_cfr();
  } else if (fcf == t30::Fcf::ctc && rate) {
    carrier_.hear_ctc(*rate);
  } else if (fcf == t30::Fcf::pps) {
    carrier_.hear_end(true);
  }
}

t30::ImageCarrier CallFollower::refine(t30::ImageCarrier carrier) const {
  if (carrier.rate.modulation != Modulation::v17) {
    carrier.long_training = carrier_.long_training_due();
  }
  return carrier;
}

t30::Listen CallFollower::expectation() const {
  if (!receiving_ || !carrier_.selection) {
    return {};
  }
  return carrier_.trained() ? carrier_.image() : carrier_.tcf();
}

}  // namespace huefax::modem
