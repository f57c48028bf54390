#include "modem/v34/monitor.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "modem/v34/control/channel.hpp"

namespace huefax::modem::v34 {
namespace {

constexpr std::array both_roles{Role::caller, Role::answerer};

std::size_t index_of(Role role) { return role == Role::caller ? 0 : 1; }

// So that speech, silence and pages cost no time.
bool may_be_v8(const Slice& slice) {
  return slice.power > weakest_signal_power &&
         std::max({slice.share_at(Probe::cng), slice.share_at(Probe::ced), slice.v21_share()}) > 0.35F;
}

}  // namespace

void Monitor::hear(std::size_t side, std::span<const std::int16_t> samples, bool concealed,
                   t30::LineMeter* meter) {
  Side& own = sides_.at(side);
  own.meter = meter;
  while (!samples.empty()) {
    const Slice* const slice = own.cutter.cut(samples, concealed);
    if (slice == nullptr) {
      continue;
    }
    own.now += SampleCount(Slice::size);
    if (own.primary) {
      own.primary->hear(*slice);
    }
    if (!own.primary || !own.primary->locked()) {
      hear_v8(side, *slice);
      for (std::size_t role = 0; role < own.controls.size(); ++role) {
        hear_control(side, both_roles.at(role), *slice);
      }
    }
    pass_primary_events(side);
  }
}

void Monitor::finish() {
  for (std::size_t index = 0; index < sides_.size(); ++index) {
    if (sides_[index].primary) {
      sides_[index].primary->end_burst();
      pass_primary_events(index);
    }
  }
}

// False for a repeat, or an echo.
bool Monitor::report(std::size_t index, Role from, std::string name, std::string detail, Octets octets) {
  constexpr Duration longest_pause = std::chrono::milliseconds(1500);
  constexpr std::size_t remembered = 8;
  const SampleCount now = sides_.at(index).now;
  const auto same = std::ranges::find_if(reported_, [&](const Reported& earlier) {
    return earlier.from == from && earlier.name == name && earlier.detail == detail;
  });
  if (same != reported_.end() && now - std::exchange(same->at, now) < longest_pause) {
    return false;
  }
  reported_.push_front({from, name, detail, now});
  if (reported_.size() > remembered) {
    reported_.pop_back();
  }
  heard_.push_back({index, from,
                    t30::ModemReport{t30::ModemReport::Kind::heard, std::move(name), std::move(detail),
                                     std::move(octets)}});
  return true;
}

void Monitor::hear_v8(std::size_t index, const Slice& slice) {
  Side& side = sides_.at(index);
  side.slices_awake = may_be_v8(slice) ? 20 : std::max(side.slices_awake - 1, 0);
  if (side.slices_awake == 0) {
    return;
  }
  if (side.ansam.hear(slice)) {
    report(index, Role::answerer, "ANSam");
  }
  for (const Role from : both_roles) {
    const std::optional<v8::Sequence> sequence = side.menus.at(index_of(from)).hear(slice);
    if (sequence && sequence->kind == v8::Sequence::Kind::menu) {
      report(index, from, from == Role::caller ? "CM" : "JM", describe(sequence->menu), sequence->octets);
      menu_ = sequence->menu;
    } else if (sequence && from == Role::caller) {
      const bool ci = sequence->kind == v8::Sequence::Kind::ci;
      report(index, from, ci ? "CI" : "CJ", ci ? describe(sequence->menu) : "", sequence->octets);
    }
  }
  if (side.controls.empty() && menu_ && menu_->selects_v34_fax()) {
    for (Side& each : sides_) {
      each.controls = {ControlReceiver(Role::caller), ControlReceiver(Role::answerer)};
    }
  }
}

void Monitor::hear_control(std::size_t index, Role from, const Slice& slice) {
  Side& side = sides_.at(index);
  ControlReceiver& receiver = side.controls.at(index_of(from));
  const ControlReceiver::Heard heard = receiver.hear(slice);
  if (heard.info0) {
    report(index, from, from == Role::caller ? "INFO0c" : "INFO0a", describe(*heard.info0));
  }
  // An echo of INFOh may come after Phase 3 has begun.
  if (heard.infoh && (report(index, from, "INFOh", describe(*heard.infoh)) || !side.primary ||
                      side.primary->state() == PrimaryReceiver::State::idle)) {
    take_infoh(from, *heard.infoh);
  }
  if (heard.ac) {
    report(index, from, "AC");
  }
  if (heard.mph && infoh_) {
    take_mph(from, *heard.mph);
    report(index, from, "MPh", describe(*mph_.at(index_of(from)), from != source_));
  }
  for (const std::optional<Octets>& frame : heard.frames) {
    if (frame) {
      heard_.push_back({index, from, t30::CarrierUp{t30::Channel::control}});
      heard_.push_back({index, from, t30::FrameReceived{t30::Channel::control, *frame}});
    } else if (receiver.carrier() && receiver.error() < 0.1F) {
      heard_.push_back({index, from, t30::BadFrame{t30::Channel::control}});
    }
  }
  if (heard.forty_ones || heard.tone > std::chrono::milliseconds(50)) {
    receiver.expect_training();
  }
  if (from != source_ || !side.primary || !side.primary->training()) {
    return;
  }
  if (ControlChannel::opens(heard)) {
    side.primary->end_burst();
  } else if (mode_ && (heard.forty_ones || !receiver.carrier())) {
    side.primary->expect(*mode_);
  }
}

void Monitor::take_infoh(Role recipient, const InfoH& infoh) {
  finish();
  source_ = opposite(recipient);
  infoh_ = infoh;
  mph_ = {};
  mode_.reset();
  for (Side& side : sides_) {
    side.primary.emplace(source_, infoh, side.meter, side.primary_events);
    side.trn_reported = false;
  }
}

void Monitor::take_mph(Role from, Mph mph) {
  std::optional<Mph>& last = mph_.at(index_of(from));
  mph.coding.precoding = mph.has_precoding || !last ? mph.coding.precoding : last->coding.precoding;
  if (std::exchange(last, mph) == mph || !mph_[0] || !mph_[1]) {
    return;
  }
  const bool asymmetric = mph_[0]->asymmetric_control && mph_[1]->asymmetric_control;
  for (Side& side : sides_) {
    for (std::size_t role = 0; role < side.controls.size(); ++role) {
      side.controls[role].set_fast(mph_.at(1 - role)->fast_control &&
                                   (asymmetric || mph_.at(role)->fast_control));
    }
  }
  if (const std::optional<int> rate = agreed_rate(*mph_[0], *mph_[1], infoh_->band.symbol_rate())) {
    mode_ = DataMode{source_, infoh_->band.symbol_rate_index, *rate, mph_.at(1 - index_of(source_))->coding};
    heard_.push_back({0, source_, t30::LineChanged{.duplex_control = true, .primary_rate = *rate}});
  }
}

void Monitor::pass_primary_events(std::size_t index) {
  Side& side = sides_.at(index);
  if (side.primary && side.primary->training() && !std::exchange(side.trn_reported, true) &&
      !sides_.at(1 - index).trn_reported) {
    const float noise = side.primary->training()->prediction.noise;
    report(index, source_, "TRN", fmt::format("SNR {:.1f} dB", -10 * std::log10(noise + 1e-9F)));
  }
  for (t30::Event& event : std::exchange(side.primary_events, {})) {
    // The other modem's carrier is off now, and what its receivers make of the line means nothing.
    for (Side& each : sides_) {
      for (ControlReceiver& receiver : each.controls) {
        if (std::holds_alternative<t30::CarrierUp>(event)) {
          receiver.expect_training();
        }
      }
    }
    heard_.push_back({index, source_, std::move(event)});
  }
}

}  // namespace huefax::modem::v34
