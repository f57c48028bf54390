#include "terminal/gateway/follower.hpp"

#include <algorithm>
#include <utility>

#include "t30/private_options.hpp"
#include "t30/table2.hpp"

namespace huefax::terminal::gateway {
namespace {

using t30::Fcf;
namespace table2 = t30::table2;

constexpr std::size_t octets_before_fif = 3;
constexpr int mmr_bit = 31;

// Does nothing unless the bit lies in the last octet.
void put_bit(std::span<std::uint8_t> fif, int number, bool value) {
  const auto index = static_cast<std::size_t>(number - 1);
  if (index / 8 + 1 == fif.size()) {
    const unsigned mask = 1U << index % 8;
    fif.back() = static_cast<std::uint8_t>(value ? fif.back() | mask : fif.back() & ~mask);
  }
}

bool includes(const t30::Modems& modems, const t30::Modems& part) {
  return std::ranges::all_of(t30::rate_ladder,
                             [&](t30::Rate rate) { return !part.has(rate) || modems.has(rate); });
}

}  // namespace

bool opens_frame(OctetView octets) {
  return octets.size() >= octets_before_fif && octets[0] == 0xFF && (octets[1] & 0xEF) == 0x03;
}

void Follower::edit(Side from, std::span<std::uint8_t> frame) const {
  if (!opens_frame(frame)) {
    return;
  }
  const Fcf fcf = t30::fcf_of(frame[2]);
  const std::span<std::uint8_t> fif = frame.subspan(octets_before_fif);
  if (fif.empty()) {
    if (fcf == Fcf::cfr && from == Side::network && tcf_failed_) {
      frame[2] = t30::fcf_octet(Fcf::ftt, (frame[2] & 1) != 0);
    }
  } else if (fcf == Fcf::dis || fcf == Fcf::dtc) {
    edit_offer(fif);
  } else if ((fcf == Fcf::nsf || fcf == Fcf::nsc) && !settings_.passes_nsf && !t30::may_be_private(fif)) {
    fif.back() = 0;
  }
}

void Follower::edit_offer(std::span<std::uint8_t> fif) const {
  put_bit(fif, table2::bit::v8, false);
  put_bit(fif, table2::bit::internet_aware, false);
  if (!settings_.ecm) {
    for (const int number : {table2::bit::ecm, mmr_bit, table2::bit::t85, table2::bit::t85_any_stripe}) {
      put_bit(fif, number, false);
    }
  }
  if (fif.size() == 2) {
    limit_modems(fif);
  }
}

// To the most that Table 2 can express of what the terminal and the gateway both have.
void Follower::limit_modems(std::span<std::uint8_t> fif) const {
  t30::Modems ours = settings_.modems;
  ours.max_bits_per_second = std::min(ours.max_bits_per_second, settings_.t38.modem_rate_limit());
  const t30::Modems offered = t30::read_dis(fif).modems;
  if (includes(ours, offered)) {
    return;
  }
  std::string_view pattern = table2::modems.codes.front().pattern;
  for (const auto& code : table2::modems.codes) {
    if (includes(ours, code.value) && includes(offered, code.value)) {
      pattern = code.pattern;
    }
  }
  int number = table2::modems.first_bit;
  for (const char digit : pattern) {
    put_bit(fif, number++, digit == '1');
  }
}

void Follower::follow(Side from, OctetView octets) {
  const std::optional<t30::Frame> frame = t30::parse_frame(octets);
  if (!frame) {
    return;
  }
  heard_frame_ = true;
  const Fcf fcf = frame->fcf;
  if (fcf == Fcf::dcs) {
    const Result<t30::DcsReading> reading = t30::read_dcs(frame->fif);
    carrier_.selection = reading ? std::optional(reading->selection) : std::nullopt;
    carrier_.hear_dcs();
    sender_ = from;
    tcf_failed_ = from == Side::line && local_tcf();
  } else if (fcf == Fcf::cfr) {
    carrier_.hear_cfr();
  } else if (const auto rate = fcf == Fcf::ctc ? t30::read_ctc(frame->fif) : std::nullopt) {
    carrier_.hear_ctc(*rate);
  } else if (fcf == Fcf::pps || t30::post_page_meaning(fcf)) {
    carrier_.hear_end(fcf == Fcf::pps);
    page_ended_ = fcf != Fcf::pps || (!frame->fif.empty() && t30::fcf_of(frame->fif[0]) != Fcf::null);
  } else if ((fcf == Fcf::mcf || fcf == Fcf::rtp || fcf == Fcf::pip) && page_ended_) {
    pages_confirmed_ += std::exchange(image_unconfirmed_, false) ? 1 : 0;
  }
  heard_dcn_ = heard_dcn_ || fcf == Fcf::dcn;
}

t30::Listen Follower::listen() const {
  if (!sends(Side::line)) {
    return {};
  }
  return carrier_.trained() ? carrier_.image() : carrier_.tcf();
}

}  // namespace huefax::terminal::gateway
