#include "t38/front_end.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "base/overloaded.hpp"

namespace huefax::t38 {
namespace {

using namespace std::chrono_literals;

// "No signal" follows each signal, and carries the recovery for its end. To repeat the end itself would do as
// well, but Wireshark takes that for a fault.
constexpr Duration no_signal_delay = 20ms;
constexpr Duration time_to_repeat = 100ms;
// A gateway's modem runs this far behind us, and clearing the call would cut off its DCN.
constexpr Duration gateway_lag = 400ms;
// Above this, a signal's redundancy is a load on the network.
constexpr int fast_rate = 4 * t30::fastest_modem_rate;
constexpr std::array<std::uint8_t, 1> v21_preamble{0x06};  // the packet, in either syntax
constexpr int fewest_repeats = 2;
constexpr int most_repeats = 3;

}  // namespace

t30::LineChanged line_of(const Settings& settings) {
  const Preferences& preferences = settings.preferences;
  return {.relayed = true,
          .max_modem_rate = settings.modem_rate_limit(),
          .max_internet_rate = preferences.internet_aware ? preferences.max_internet_rate : 0};
}

FrontEnd::FrontEnd(t30::Endpoint& endpoint, const Settings& settings, EventLog& log)
    : endpoint_(endpoint), settings_(settings), log_(log), judge_(std::in_place, settings, log) {
  // A far end behind NAT may say nothing until it has heard us.
  send(Ifp{Indicator::no_signal}, 0);
}

void FrontEnd::change(const Settings& settings) {
  if (settings.syntax() != settings_.syntax()) {
    judge_.emplace(settings, log_);
  }
  settings_ = settings;
}

void FrontEnd::receive(Instant now, OctetView datagram) {
  catch_up(now);
  if (!hung_up_) {
    sequencer_.receive(datagram);
    settle();
  }
}

void FrontEnd::advance_to(Instant now) {
  catch_up(now);
  settle();
}

// Each thing happens at its own instant, however late the host is.
void FrontEnd::catch_up(Instant now) {
  for (std::optional<Instant> due = deadline(); due && *due<now&& * due> log_.now; due = deadline()) {
    log_.now = *due;
    settle();
  }
  log_.now = std::max(log_.now, now);
}

std::optional<Instant> FrontEnd::deadline() const {
  if (hung_up_) {
    return std::nullopt;
  }
  constexpr Instant never = Instant::max();
  return std::min({transmitter_.deadline(), transmit_burst_ ? transmit_burst_->due() : never,
                   quiet_until_.value_or(never), no_signal_at_.value_or(never),
                   sequencer_.deadline().value_or(never), listener_.deadline().value_or(never),
                   endpoint_.deadline().value_or(never)});
}

void FrontEnd::settle() {
  execute();
  while (!hung_up_) {
    if (!events_.empty()) {
      for (t30::Event& event : std::exchange(events_, {})) {
        endpoint_.handle(log_.now, std::move(event));
        execute();
      }
    } else if (const std::optional<Sequencer::Packet> packet = sequencer_.take()) {
      hear(*packet);
    } else if (listener_.advance(); events_.empty()) {
      endpoint_.advance_to(log_.now);
      if (!execute()) {
        break;
      }
    }
  }
  if (no_signal_at_ && *no_signal_at_ <= log_.now) {
    send(Ifp{Indicator::no_signal}, transmitter_.shape_for(1, false).depth);
  }
  transmitter_.advance();
}

void FrontEnd::hear(const Sequencer::Packet& packet) {
  listener_.lose(packet.lost_before);
  if (const std::optional<Ifp> read = judge_->read(packet.octets, packet.lost_before > 0)) {
    listener_.hear(*read, sequencer_.holds(v21_preamble));
    return;
  }
  ++log_.counts.malformed;
  log_.note("t38_malformed", "a packet is not IFP, and was taken as lost");
  listener_.lose(1);
}

// Carries out what can be carried out now. True if that leaves something to report.
bool FrontEnd::execute() {
  for (t30::Command& command : endpoint_.take_commands()) {
    if (!std::holds_alternative<t30::CutShort>(command)) {
      commands_.push_back(std::move(command));
    } else if (transmit_burst_) {
      transmit_burst_->cut_short();
    }
  }
  while (true) {
    transmit_due();
    if (quiet_until_ && *quiet_until_ <= log_.now) {
      quiet_until_.reset();
      hung_up_ = hanging_up_;
    }
    if (busy() || hung_up_ || commands_.empty()) {
      return !events_.empty();
    }
    start(std::move(commands_.front()));
    commands_.pop_front();
  }
}

void FrontEnd::start(t30::Command command) {
  const bool local_tcf = settings_.agreement.rate_management == RateManagement::local_tcf;
  const auto begin = [this](auto send) {
    listener_.disable_receiver();
    sent_dcs_ = muted_ = false;
    transmit_burst_.emplace(log_.now, std::move(send));
  };
  std::visit(Overloaded{
                 [this](const t30::Pause& pause) { quiet_until_ = log_.now + pause.length; },
                 [&](const t30::Listen& listen) { listener_.listen(listen, local_tcf); },
                 [this](t30::HangUp) {
                   listener_.disable_receiver();
                   hanging_up_ = true;
                   quiet_until_ = played_out_at_;
                 },
                 [](t30::CutShort) {},
                 [&](t30::SendFrames& send) {
                   const bool dcs = !send.frames.empty() && is_dcs(send.frames.back());
                   begin(std::move(send));
                   sent_dcs_ = dcs;
                 },
                 [&](t30::SendImageData& send) {
                   const bool tcf = sent_dcs_;
                   begin(std::move(send));
                   muted_ = tcf && local_tcf;
                 },
                 [&](t30::SendImageFrames& send) { begin(std::move(send)); },
                 [&](t30::SendTone send) { begin(send); },
             },
             command);
}

void FrontEnd::transmit_due() {
  // The answer to a TCF that never crossed may come at once.
  while (transmit_burst_ && (transmit_burst_->due() <= log_.now || (muted_ && listener_.hears_v21()))) {
    const t30::Rate rate = transmit_burst_->rate();
    const Transmitter::Shape shape = transmitter_.shape_for(
        transmit_burst_->packet_octets(), transmit_burst_->is_image() && rate.bits_per_second > fast_rate);
    if (muted_ && listener_.hears_v21()) {
      transmit_burst_->cut_short();
    }
    const std::optional<Ifp> packet = transmit_burst_->next(shape.data_octets);
    if (packet && !muted_) {
      send(*packet, shape.depth);
    }
    if (transmit_burst_->ended()) {
      if (!muted_ && !packet->fields.empty()) {
        no_signal_at_ = log_.now + no_signal_delay;
      }
      played_out_at_ = log_.now + (rate.internet_aware() ? time_to_repeat : gateway_lag);
      transmit_burst_.reset();
      events_.emplace_back(t30::Sent{});
    }
  }
}

void FrontEnd::send(const Ifp& packet, std::size_t depth) {
  int repeats = 0;
  if (packet.fields.empty()) {
    repeats = std::clamp(settings_.preferences.depth, fewest_repeats, most_repeats);
  } else if (std::get<DataType>(packet.type) == DataType::v21 && !packet.fields.back().data.empty()) {
    repeats = 1;
  }
  no_signal_at_.reset();
  transmitter_.send(packet, judge_->syntax(), depth, repeats);
}

}  // namespace huefax::t38
