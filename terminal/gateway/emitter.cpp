#include "terminal/gateway/emitter.hpp"

#include <algorithm>
#include <utility>

#include "base/overloaded.hpp"
#include "t30/rate_control.hpp"
#include "t30/timers.hpp"

namespace huefax::terminal::gateway {
namespace {

using namespace std::chrono_literals;
using t30::Channel;
using t30::Fcf;
using t38::FieldType;
using t38::Indicator;

constexpr Duration image_packet_time = 40ms;
constexpr std::size_t v21_packet_octets = 3;
// The far gateway must train while this one does, so the indicator cannot wait for success.
constexpr Duration training_to_announce = 20ms;
// The far end gives up a signal that brings no packets.
constexpr Duration indicator_interval = 2s;
constexpr Duration no_signal_after = 20ms;
constexpr Duration ced_at_most = 4s;
constexpr Duration turn_round = 60ms;
// After DCS or a page the terminal goes on, and its next signal is known within this time.
constexpr Duration pause_within_turn = 400ms;
constexpr std::size_t longest_judged_tcf = 8192;
constexpr int indicator_repeats = 3;

bool wants_response(Fcf fcf) {
  return t30::post_page_meaning(fcf) || fcf == Fcf::pps || fcf == Fcf::eor || fcf == Fcf::rr ||
         fcf == Fcf::ctc || fcf == Fcf::dis || fcf == Fcf::dtc;
}

}  // namespace

Emitter::Emitter(const GatewaySettings& settings, Follower& follower, t38::EventLog& log)
    : follower_(follower), log_(log), transmitter_(settings.t38, log), syntax_(settings.t38.syntax()) {
  // A far end behind NAT may say nothing until it has heard us.
  send_indicator(Indicator::no_signal);
}

LineUse Emitter::line_use() const {
  if (burst_ || training_since_) {
    return log_.now < line_free_at_ && follower_.local_tcf() ? LineUse::pausing : LineUse::sending;
  }
  return log_.now < line_free_at_ ? LineUse::pausing : LineUse::free;
}

void Emitter::hear(const t30::Event& event) {
  std::visit(Overloaded{
                 [this](t30::ToneHeard heard) { hear_tone(heard.tone); },
                 [this](t30::CarrierUp up) { begin(up.channel); },
                 [this](t30::TrainingFailed) { begin(Channel::image); },
                 [this](const t30::CarrierDown& down) {
                   if (is_open(down.channel)) {
                     end(down.mer_db);
                   }
                 },
                 [this](const t30::FrameReceived& frame) {
                   if (is_open(frame.channel)) {
                     hear_frame(frame.octets);
                   }
                 },
                 [this](t30::BadFrame bad) {
                   if (is_open(bad.channel)) {
                     close_frame(false);
                   }
                 },
                 [this](const t30::ImageData& data) { hear_data(data); },
                 [](const auto&) {},
             },
             event);
}

// ANSam is heard as CED, so a caller beyond the network never begins V.8.
void Emitter::hear_tone(t30::Tone tone) {
  if (!burst_ && !follower_.heard_frame()) {
    send_indicator(tone == t30::Tone::cng ? Indicator::cng : Indicator::ced);
    no_signal_at_ = log_.now + (tone == t30::Tone::cng ? t30::timers::cng_on : ced_at_most);
  }
}

void Emitter::begin(Channel channel) {
  const t30::Listen listen = follower_.listen();
  if (is_open(channel) || (channel == Channel::image && (burst_ || !follower_.sends(Side::line)))) {
    return;
  }
  if (burst_) {
    end(std::nullopt);
  }
  burst_ = Burst{.channel = channel};
  command_ended_at_.reset();
  if (channel == Channel::image) {
    burst_->carrier = listen.carrier;
    burst_->framed = listen.what == t30::Listen::For::image_frames;
    burst_->is_tcf = !follower_.carrier().trained();
  }
  if (!burst_->is_tcf) {
    line_free_at_ = log_.now;
  }
  announce();
}

void Emitter::announce() {
  announced_at_ = log_.now;
  if (!is_muted()) {
    send_indicator(is_open(Channel::control) ? Indicator::v21_preamble : t38::training_for(burst_->carrier));
  }
}

void Emitter::advance(const modem::Receivers& receivers) {
  training_since_ =
      receivers.hears_training() ? training_since_.value_or(log_.now) : std::optional<Instant>();
  if (training_since_ && log_.now - *training_since_ >= training_to_announce) {
    begin(Channel::image);
  }
  if (burst_ && burst_->framed) {
    // The last two octets may prove to be the FCS.
    const Octets so_far = receivers.frame_so_far(burst_->channel);
    relay_frame(OctetView(so_far).first(so_far.size() - std::min(so_far.size(), modem::fcs_octets)), false);
  }
  if (burst_ && !burst_->had_data && log_.now - announced_at_ >= indicator_interval) {
    announce();
  }
  if (no_signal_at_ && *no_signal_at_ <= log_.now) {
    send_indicator(Indicator::no_signal);
  }
  transmitter_.advance();
}

void Emitter::hear_frame(OctetView frame) {
  relay_frame(frame, true);
  if (is_open(Channel::control) && opens_frame(frame)) {
    follower_.follow(Side::line, burst_->edited);
    burst_->final_frame = modem::is_final_frame(frame) ? std::optional(t30::fcf_of(frame[2])) : std::nullopt;
  }
  close_frame(true);
}

// The receiver may mend a frame in octets that have gone already. It then goes again, after a bad FCS.
void Emitter::relay_frame(OctetView so_far, bool whole) {
  Burst& burst = *burst_;
  if (so_far.size() < burst.heard.size() ||
      !std::ranges::equal(so_far.first(burst.heard.size()), burst.heard)) {
    close_frame(false);
  }
  const std::size_t sent = burst.heard.size();
  if (!opens_frame(so_far) || (!whole && so_far.size() - sent < shape().data_octets)) {
    return;
  }
  append(burst.edited, so_far.subspan(sent));
  for (std::size_t size = sent + 1; size <= so_far.size() && burst.channel == Channel::control; ++size) {
    follower_.edit(Side::line, std::span(burst.edited).first(size));
  }
  const OctetView rest = relay(FieldType::hdlc_data, OctetView(burst.edited).subspan(sent), whole);
  burst.edited.resize(so_far.size() - rest.size());
  append(burst.heard, so_far.subspan(sent, burst.edited.size() - sent));
}

void Emitter::close_frame(bool good) {
  if (!burst_->edited.empty()) {
    send_field({good ? FieldType::fcs_ok : FieldType::fcs_bad});
    burst_->edited.clear();
    burst_->heard.clear();
  }
}

void Emitter::hear_data(const t30::ImageData& data) {
  if (!is_open(Channel::image) || burst_->framed) {
    return;
  }
  Burst& burst = *burst_;
  if (data.erased_bits > 0 && !burst.is_tcf) {
    append(burst.heard, bad_rows_for(data.erased_bits));
    burst.erased = data.erased_bits / 8;
  }
  const std::size_t skipped = std::min(burst.erased, data.octets.size());
  burst.erased -= skipped;
  append(burst.heard, OctetView(data.octets).subspan(skipped));
  if (is_muted()) {
    burst.heard.resize(std::min(burst.heard.size(), longest_judged_tcf));
    return;
  }
  const OctetView rest = relay(FieldType::t4_data, burst.heard, false);
  burst.heard.erase(burst.heard.begin(), burst.heard.end() - std::ssize(rest));
}

void Emitter::end(std::optional<float> mer_db) {
  Burst& burst = *burst_;
  if (is_muted()) {
    follower_.judge_tcf(t30::training_passes(burst.heard, burst.carrier.rate, follower_.ecm(), mer_db));
  } else {
    close_frame(false);
    if (!burst.framed) {
      relay(FieldType::t4_data, burst.heard, true);
    }
    send_field({burst.framed ? FieldType::hdlc_sig_end : FieldType::t4_sig_end});
    no_signal_at_ = log_.now + no_signal_after;
  }
  const bool page = burst.channel == Channel::image && !burst.is_tcf;
  if (page) {
    follower_.follow_image();
  }
  if (burst.is_tcf || (burst.final_frame && wants_response(*burst.final_frame))) {
    command_ended_at_ = log_.now;
  }
  // Under local TCF the response may come at once, and must wait for the verdict.
  const Duration before_tcf = follower_.local_tcf() ? t30::timers::tcf_to_begin : pause_within_turn;
  const Duration after_others = page ? pause_within_turn : turn_round;
  line_free_at_ = log_.now + (burst.final_frame == Fcf::dcs ? before_tcf : after_others);
  burst_.reset();
}

// Sends whole packets, or all, and returns the rest.
OctetView Emitter::relay(FieldType type, OctetView octets, bool all) {
  const std::size_t room = shape().data_octets;
  while (octets.size() >= (all ? 1 : room)) {
    const OctetView piece = octets.first(std::min(room, octets.size()));
    send_field({type, Octets(piece.begin(), piece.end())});
    burst_->had_data = true;
    octets = octets.subspan(piece.size());
  }
  return octets;
}

t38::Transmitter::Shape Emitter::shape() const {
  const std::size_t wanted =
      is_open(Channel::image) ? t30::octets_in(image_packet_time, burst_->carrier.rate) : v21_packet_octets;
  return transmitter_.shape_for(wanted, false);
}

// V.21's packets are so far apart that the next would bring their recovery late.
void Emitter::send_field(t38::Field field) {
  const bool v21 = is_open(Channel::control);
  t38::Ifp packet{v21 ? t38::DataType::v21 : t38::data_type_for(burst_->carrier.rate)};
  const int repeats = v21 && !field.data.empty() ? 1 : 0;
  packet.fields.push_back(std::move(field));
  transmitter_.send(packet, syntax_, shape().depth, repeats);
}

void Emitter::send_indicator(Indicator indicator) {
  no_signal_at_.reset();
  transmitter_.send(t38::Ifp{indicator}, syntax_, transmitter_.shape_for(1, false).depth, indicator_repeats);
}

}  // namespace huefax::terminal::gateway
