#include "net/media/stream.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

#include "net/media/digits.hpp"
#include "net/random.hpp"
#include "t38/udptl.hpp"

namespace huefax::net {
namespace {

using namespace std::chrono_literals;

constexpr auto rtp_block = static_cast<std::int64_t>(RtpWriter::block_samples);
constexpr Duration rtp_period = 20ms;
constexpr int most_datagrams_at_once = 512;
constexpr std::size_t most_line_events = 100;
constexpr std::int64_t rtcp_interval = 5 * samples_per_second;

// How much a loop that runs late makes up for. The call's clock stands still for the rest, since the far end
// cannot have answered what we have yet to send.
constexpr Duration audio_catch_up = 1500ms;
constexpr Duration t38_catch_up = 500ms;
constexpr Duration harmful_stall = 3s;  // T.30's T4

std::int64_t samples_at(Instant instant) {
  return std::chrono::floor<SampleCount>(instant.time_since_epoch()).count();
}

}  // namespace

// SRTP would guess wrongly at a sequence number that wraps in the first few packets.
MediaStream::MediaStream(EventLoop& loop, const SipSettings& settings, MediaLink link, Endpoint endpoint,
                         std::function<void()> on_driven)
    : loop_(loop),
      settings_(settings),
      link_(std::move(link)),
      terminal_(std::holds_alternative<terminal::MediaEnd*>(endpoint)
                    ? *std::get<terminal::MediaEnd*>(endpoint)
                    : front_end_.emplace(*std::get<t30::Endpoint*>(endpoint))),
      on_driven_(std::move(on_driven)),
      writer_(random_number(), static_cast<std::uint16_t>(random_number() % 0x8000), random_number()),
      timer_(loop, [this] { on_timer(); }) {}

Instant MediaStream::now() const {
  return plan_ ? Instant(std::chrono::duration_cast<Duration>(Clock::now() - zero_)) : Instant();
}

void MediaStream::meet(const SocketAddress& sip_peer) {
  link_.gate() = MediaGate(settings_.media_source, sip_peer, settings_.allowed);
}

void MediaStream::press(std::string_view digits) { digit_blocks_ = schedule_digits(digits); }

void MediaStream::start_clock(const MediaPlan& plan) {
  read_socket({});
  // All calls tick together, so that one wake-up serves them.
  const Clock::time_point start = Clock::now();
  zero_ = start - start.time_since_epoch() % rtp_period + rtp_period * digit_blocks_.size();
  samples_sent_ = -rtp_block * std::ssize(digit_blocks_);
  next_report_ = samples_sent_ + rtcp_interval / 2;
  if (!digit_blocks_.empty() && plan.medium != Medium::t38) {
    note("digits", plan.event_type ? "as telephone events" : "as tones, since the far end takes no events");
  }
}

void MediaStream::follow(const MediaPlan& plan) {
  if (stopped_ || plan == plan_) {
    return;
  }
  const bool on_t38 = plan.medium == Medium::t38;
  if (!plan_) {
    start_clock(plan);
  } else if (plan.medium == plan_->medium && (plan.host != plan_->host || plan.port != plan_->port)) {
    note("media_moved", fmt::format("to {:.60} port {}", plan.host, plan.port));
  }
  skip_lost_time();
  plan_ = plan;
  if (on_t38 && now() < Instant()) {
    zero_ += now().time_since_epoch();
    note("digits_cut_short", "the far end moved to T.38");
  }
  if (on_t38) {
    end_audio();
  }
  const Instant at = now();
  link_.follow(at, plan);
  if (on_t38) {
    terminal_.use_t38(at, {settings_.t38, plan.t38});
    if (!watch_) {
      watch_.emplace(loop_, link_.descriptor(), [this](Watch::Ready) { on_readable(); });
    }
  } else if (!jitter_) {
    watch_.reset();
    if (terminal_.on_t38()) {
      terminal_.use_audio(at);
    }
    const std::int64_t start = std::max<std::int64_t>(samples_at(at), 0) / rtp_block * rtp_block;
    samples_sent_ = at < Instant() ? samples_sent_ : start;
    jitter_.emplace(samples_at(Instant(settings_.jitter_depth)), start);
  }
  due_ = at;
  timer_.expire_after(0s);
}

void MediaStream::wake() {
  if (watch_ && (!due_ || *due_ > now())) {
    due_ = now();
    timer_.expire_after(0s);
  }
}

void MediaStream::stop() {
  if (stopped_) {
    return;
  }
  stopped_ = true;
  timer_.cancel();
  watch_.reset();
  if (plan_ && !terminal_.hung_up() && now() >= Instant()) {
    skip_lost_time();
    read_socket(std::min(now(), due_.value_or(now())));
    if (jitter_) {
      hear_audio(samples_at(now()) + jitter_->waiting());
    }
  }
  end_audio();
  if (unexpected_sources_ > 0) {
    note("media_refused", fmt::format("{} packets from other senders", unexpected_sources_));
  }
  if (link_.unauthentic_packets() > 0) {
    note("srtp_rejected",
         fmt::format("{} packets were forged, repeated or under another key", link_.unauthentic_packets()));
  }
  if (time_skipped_ > 0s) {
    note("host_stalled", fmt::format("the call's clock stood still for {:.1f} s", to_seconds(time_skipped_)));
  }
  if (!terminal_.hung_up()) {
    terminal_.lose_line();
  }
}

void MediaStream::note(const std::string& name, const std::string& detail, const CallEvent::Counts& counts) {
  if (events_.size() < most_line_events || stopped_) {
    events_.push_back({std::max(now(), Instant()), name, detail, counts});
  }
}

std::vector<CallEvent> MediaStream::events() const {
  std::vector<CallEvent> all = terminal_.events();
  all.insert(all.begin(), events_.begin(), events_.end());
  std::ranges::stable_sort(all, {}, &CallEvent::at);
  return all;
}

void MediaStream::on_timer() {
  skip_lost_time();
  const Instant at = now();
  if (jitter_) {
    read_socket(at);
    run_audio(at);
  } else {
    // What waits in the socket may have come in time, so it goes before the timers that are overdue.
    if (due_ && at - *due_ > 5ms) {
      read_socket(*due_ - 1us);
    }
    terminal_.advance_to(at);
    send_datagrams();
  }
  due_.reset();
  schedule();
  on_driven_();
}

void MediaStream::on_readable() {
  skip_lost_time();
  read_socket(due_ ? std::min(now(), *due_ - 1us) : now());
  send_datagrams();
  schedule();
  on_driven_();
}

void MediaStream::skip_lost_time() {
  const Duration excess = due_ ? now() - *due_ - (jitter_ ? audio_catch_up : t38_catch_up) : 0s;
  if (excess > 0s) {
    const Duration skipped = excess - excess % rtp_period;
    zero_ += skipped;
    time_skipped_ += skipped;
    stalled_at_ = skipped >= harmful_stall ? now() : stalled_at_;
  }
}

void MediaStream::schedule() {
  const std::optional<Instant> next = jitter_ ? Instant(SampleCount(samples_sent_)) : terminal_.deadline();
  if (next && (!due_ || *next < *due_)) {
    due_ = std::max(*next, jitter_ ? *next : now());
    timer_.expire_at(zero_ + due_->time_since_epoch());
  }
}

void MediaStream::read_socket(Instant at) {
  MediaLink::Buffer buffer;
  for (int count = 0; count < most_datagrams_at_once; ++count) {
    const std::optional<UdpSocket::Datagram> datagram = link_.receive(buffer);
    if (!datagram) {
      return;
    }
    if (plan_ && plan_->medium == Medium::t38) {
      take_udptl(at, *datagram);
    } else if (plan_ && plan_->medium == Medium::g711) {
      take_rtp(at, *datagram);
    }
  }
}

void MediaStream::take_rtp(Instant at, const UdpSocket::Datagram& datagram) {
  const std::optional<RtpPacket> packet = parse_rtp(datagram.octets);
  if (!packet || packet->payload.empty()) {
    return;
  }
  // An answer that lists both laws may send either.
  for (const G711Format format : {plan_->audio, G711Format::fixed(Law::mu), G711Format::fixed(Law::a)}) {
    if (packet->payload_type == format.payload_type) {
      if (!admit(at, datagram.source)) {
        return;
      }
      link_.reporter().count_received(datagram.arrived, *packet);
      rtp_source_ = packet->source;
      if (at >= Instant()) {  // a menu's words are not for the modem
        std::array<std::int16_t, sizeof(MediaLink::Buffer)> buffer;
        const std::span<std::int16_t> samples = std::span(buffer).first(packet->payload.size());
        decode_g711(format.law, packet->payload, samples);
        jitter_->put(samples_at(at) / rtp_block * rtp_block, packet->source, packet->timestamp, samples);
      }
      return;
    }
  }
}

void MediaStream::take_udptl(Instant at, const UdpSocket::Datagram& datagram) {
  const std::optional<RtpPacket> rtp = parse_rtp(datagram.octets);
  const bool well_formed = t38::is_udptl(datagram.octets);
  if (rtp && (rtp->source == rtp_source_ || !well_formed)) {  // left over from before the switch
    return;
  }
  if (well_formed ? admit(at, datagram.source) : datagram.source == link_.gate().destination()) {
    if (!settings_.datagram_tap) {
      terminal_.receive_datagram(at, datagram.octets);
      return;
    }
    for (const Octets& heard :
         settings_.datagram_tap(false, plan_->t38, {datagram.octets.begin(), datagram.octets.end()})) {
      terminal_.receive_datagram(at, heard);
    }
  }
}

bool MediaStream::admit(Instant at, const SocketAddress& source) {
  const bool was_latched = link_.gate().latched();
  const bool admitted = link_.gate().admit(at, source);
  unexpected_sources_ += admitted ? 0 : 1;
  if (link_.gate().latched() && !was_latched) {
    note("media_latched", source.to_string());
  }
  return admitted;
}

void MediaStream::run_audio(Instant until) {
  std::array<std::int16_t, RtpWriter::block_samples> block{};
  for (; samples_sent_ <= samples_at(until); samples_sent_ += rtp_block) {
    if (samples_sent_ >= next_report_) {
      link_.exchange_reports(false);
      next_report_ = samples_sent_ + rtcp_interval / 2 + random_number() % rtcp_interval;  // RFC 3550 6.3.1
    }
    if (samples_sent_ < 0) {
      send_digit_block();
      continue;
    }
    hear_audio(samples_sent_);
    terminal_.transmit(block);
    if (settings_.audio_tap) {
      settings_.audio_tap(true, block);
    }
    if (plan_->medium == Medium::g711) {
      link_.send_rtp(writer_.write(plan_->audio, samples_sent_, block));
    }
  }
}

void MediaStream::send_digit_block() {
  const std::optional<TelephoneEvent>& event = digit_blocks_.end()[samples_sent_ / rtp_block];
  std::array<std::int16_t, RtpWriter::block_samples> block{};
  if (event && plan_->event_type) {
    link_.send_rtp(writer_.write(*plan_->event_type, samples_sent_, *event));
  } else if (plan_->medium == Medium::g711) {
    if (event) {
      sound_digit(*event, block);
    }
    link_.send_rtp(writer_.write(plan_->audio, samples_sent_, block));
  }
}

void MediaStream::hear_audio(std::int64_t until) {
  while (const std::optional<JitterBuffer::Run> run = jitter_->take(until)) {
    if (const auto& tap = settings_.audio_tap) {
      const std::vector<std::int16_t> zeros(run->missing);
      tap(false, run->missing > 0 ? zeros : run->samples);
    }
    if (run->missing > 0) {
      terminal_.conceal(run->missing);
    } else {
      terminal_.receive(run->samples);
    }
  }
}

void MediaStream::end_audio() {
  // A gateway may take BYE in RTCP for the end of the call, so a move to T.38 has none.
  if (jitter_ && stopped_) {
    link_.exchange_reports(true);
  }
  if (const std::optional<RtcpReporter::FarView>& view = link_.reporter().far_view(); view && jitter_) {
    note_far_view(*view);
  }
  if (jitter_ && jitter_->counts().packets > 0) {
    const JitterBuffer::Counts& counts = jitter_->counts();
    const auto filled_ms = counts.filled_samples / 8;
    note("rtp_counts",
         fmt::format("{} packets received, {} late, {} ms filled, {} slips", counts.packets,
                     counts.late_packets, filled_ms, counts.slips),
         {{"received", counts.packets},
          {"late", counts.late_packets},
          {"filled_ms", filled_ms},
          {"slips", counts.slips}});
  } else if (jitter_ && stopped_) {
    note("no_rtp", "no audio arrived: look for a firewall or NAT in the way");
  }
  jitter_.reset();
}

void MediaStream::note_far_view(const RtcpReporter::FarView& view) {
  CallEvent::Counts counts{{"lost", view.lost}, {"jitter_ms", view.jitter / 1ms}};
  std::string detail =
      fmt::format("the far end lost {} of our packets, with {} ms of jitter", view.lost, view.jitter / 1ms);
  if (view.round_trip) {
    counts.emplace_back("round_trip_ms", *view.round_trip / 1ms);
    detail += fmt::format(" and a round trip of {} ms", *view.round_trip / 1ms);
  }
  note("rtcp_report", detail, counts);
}

void MediaStream::send_datagrams() {
  for (const Octets& datagram : terminal_.take_datagrams()) {
    if (!settings_.datagram_tap) {
      link_.send_udptl(datagram);
      continue;
    }
    for (const Octets& sent : settings_.datagram_tap(true, plan_->t38, datagram)) {
      link_.send_udptl(sent);
    }
  }
}

}  // namespace huefax::net
