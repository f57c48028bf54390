#include "net/recording/signal_tap.hpp"

#include "base/overloaded.hpp"
#include "t38/transmit_burst.hpp"

namespace huefax::net {
namespace {

constexpr std::size_t most_tapped_octets = 300;  // in a packet: a whole ECM frame

}  // namespace

void SignalTap::handle(Instant now, t30::Event event) {
  now_ = now;
  const bool sent = std::holds_alternative<t30::Sent>(event);
  if (sent || std::holds_alternative<t30::LineLost>(event)) {
    record_sent(sent && !std::exchange(cut_short_, false));
  } else {
    record_heard(event);
  }
  endpoint_.handle(now, std::move(event));
}

void SignalTap::advance_to(Instant now) {
  now_ = now;
  endpoint_.advance_to(now);
}

std::vector<t30::Command> SignalTap::take_commands() {
  std::vector<t30::Command> commands = endpoint_.take_commands();
  for (const t30::Command& command : commands) {
    if (const auto* listen = std::get_if<t30::Listen>(&command)) {
      listening_ = *listen;
    } else if (std::holds_alternative<t30::CutShort>(command)) {
      cut_short_ = !unsent_.empty();
    } else if (!std::holds_alternative<t30::HangUp>(command)) {
      unsent_since_ = unsent_.empty() ? now_ : unsent_since_;
      unsent_.push_back(command);
    }
  }
  return commands;
}

// The signal that has just ended. One that was cut off is recorded as far as there was time for it.
void SignalTap::record_sent(bool whole) {
  std::optional<t38::TransmitBurst> transmit_burst;
  for (; !transmit_burst && !unsent_.empty(); unsent_.pop_front()) {
    std::visit(Overloaded{[this](const t30::Pause& pause) { unsent_since_ += pause.length; },
                          [&]<typename Send>(const Send& send) {
                            if constexpr (std::is_constructible_v<t38::TransmitBurst, Instant, Send>) {
                              transmit_burst.emplace(unsent_since_, send);
                            }
                          }},
               unsent_.front());
  }
  while (transmit_burst && !transmit_burst->ended() && (whole || transmit_burst->due() <= now_)) {
    const Instant at = std::min(transmit_burst->due(), now_);
    if (const std::optional<t38::Ifp> packet = transmit_burst->next(most_tapped_octets)) {
      write(at, true, *packet);
    }
  }
  unsent_since_ = now_;
}

void SignalTap::record_heard(const t30::Event& event) {
  using enum t38::FieldType;
  const auto indicate = [this](t38::Indicator indicator) { write(now_, false, {indicator}); };
  const auto control = [](const auto& signal) { return signal.channel == t30::Channel::control; };
  const bool framed = listening_.what == t30::Listen::For::image_frames;
  std::visit(
      Overloaded{
          [&](t30::ToneHeard heard) {
            indicate(heard.tone == t30::Tone::cng ? t38::Indicator::cng : t38::Indicator::ced);
            indicate(t38::Indicator::no_signal);
          },
          [&](t30::CarrierUp up) {
            indicate(control(up) ? t38::Indicator::v21_preamble : t38::training_for(listening_.carrier));
          },
          [&](t30::TrainingFailed) { indicate(t38::training_for(listening_.carrier)); },
          [&](const t30::FrameReceived& frame) {
            write_heard(frame.channel, hdlc_data, frame.octets);
            write_heard(frame.channel, fcs_ok);
          },
          [&](t30::BadFrame bad) {
            constexpr std::array<std::uint8_t, 1> address{0xFF};  // the rest is not known
            write_heard(bad.channel, hdlc_data, address);
            write_heard(bad.channel, fcs_bad);
          },
          [&](const t30::ImageData& data) {
            for (OctetView rest = data.octets; !rest.empty();) {
              const std::size_t count = std::min(rest.size(), most_tapped_octets);
              write_heard(t30::Channel::image, t4_data, rest.first(count));
              rest = rest.subspan(count);
            }
          },
          [&](t30::CarrierDown down) {
            write_heard(down.channel, control(down) || framed ? hdlc_sig_end : t4_sig_end);
          },
          [](const auto& /*not_a_signal*/) {},
      },
      event);
}

void SignalTap::write_heard(t30::Channel channel, t38::FieldType type, OctetView data) {
  const t38::DataType modem =
      channel == t30::Channel::control ? t38::DataType::v21 : t38::data_type_for(listening_.carrier.rate);
  write(now_, false, {modem, {{type, Octets(data.begin(), data.end())}}});
}

void SignalTap::write(Instant at, bool ours, const t38::Ifp& packet) {
  const bool calling = ours == (role_ == Role::caller);
  recorder_.add_datagram(
      at, calling ? Role::caller : Role::answerer,
      writers_.at(ours ? 0 : 1)
          .write(t38::write_ifp(packet, t38::Syntax::of_1998), t38::Recovery::none, 0, t38::largest_datagram)
          .datagram);
}

}  // namespace huefax::net
