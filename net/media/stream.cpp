#include "net/media/stream.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

#include "net/random.hpp"
#include "t38/udptl.hpp"

namespace huefax::net {
namespace {

using namespace std::chrono_literals;

constexpr auto rtp_block = static_cast<std::int64_t>(RtpWriter::block_samples);
constexpr Duration rtp_period = 20ms;
constexpr std::size_t largest_media_datagram = 2048;
constexpr int most_datagrams_at_once = 512;
constexpr std::size_t most_line_events = 100;
constexpr int expedited_forwarding = 46;

// How much a loop that runs late makes up for. The call's clock stands still for the rest, since the far end
// cannot have answered what we have yet to send.
constexpr Duration audio_catch_up = 1500ms;
constexpr Duration t38_catch_up = 500ms;
constexpr Duration harmful_stall = 3s;  // T.30's T4

std::int64_t samples_at(Instant instant) {
  return std::chrono::floor<SampleCount>(instant.time_since_epoch()).count();
}

}  // namespace

Result<UdpSocket> MediaPorts::open(const SocketAddress& host) {
  if (!range_) {
    Result<UdpSocket> socket = UdpSocket::bind(host.with_port(0));
    for (int tries = 0; tries < 32 && socket && socket->local_address().port() % 2 != 0; ++tries) {
      socket = UdpSocket::bind(host.with_port(0));
    }
    return socket;
  }
  const unsigned first = range_->first + range_->first % 2U;
  const unsigned count = first > range_->last ? 0 : (range_->last - first) / 2 + 1;
  for (unsigned tries = 0; tries < count; ++tries) {
    const auto port = static_cast<std::uint16_t>(first + 2 * (turn_++ % count));
    Result<UdpSocket> socket = UdpSocket::bind(host.with_port(port));
    if (socket || errno != EADDRINUSE) {
      return socket;
    }
  }
  return Error{ErrorKind::io,
               fmt::format("no even media port from {} to {} is free", range_->first, range_->last)};
}

MediaStream::MediaStream(Context context, UdpSocket socket, t30::Endpoint& endpoint,
                         std::function<void()> on_driven)
    : context_(context),
      socket_(std::move(socket)),
      terminal_(endpoint),
      on_driven_(std::move(on_driven)),
      gate_(context.settings.media_source, {}, context.settings.allowed),
      writer_(random_number(), static_cast<std::uint16_t>(random_number()), random_number()),
      timer_(context.loop, [this] { on_timer(); }) {
  socket_.set_dscp(expedited_forwarding);
}

Instant MediaStream::now() const {
  return plan_ ? Instant(std::chrono::duration_cast<Duration>(Clock::now() - zero_)) : Instant();
}

void MediaStream::meet(const SocketAddress& sip_peer) {
  gate_ = MediaGate(context_.settings.media_source, sip_peer, context_.settings.allowed);
}

void MediaStream::follow(const MediaPlan& plan) {
  if (stopped_ || plan == plan_) {
    return;
  }
  const bool on_t38 = plan.medium == Medium::t38;
  if (!plan_) {
    read_socket({});
    // All calls tick together, so that one wake-up serves them.
    const Clock::time_point start = Clock::now();
    zero_ = start - start.time_since_epoch() % rtp_period;
  } else if (plan.medium == plan_->medium && (plan.host != plan_->host || plan.port != plan_->port)) {
    note("media_moved", fmt::format("to {:.60} port {}", plan.host, plan.port));
  }
  skip_lost_time();
  plan_ = plan;
  const Instant at = now();
  gate_.expect(at, plan.host, plan.port);
  if (on_t38) {
    end_audio();
    terminal_.use_t38(at, {context_.settings.t38, plan.t38});
    if (!watch_) {
      watch_.emplace(context_.loop, socket_.descriptor(), [this](Watch::Ready) { on_readable(); });
    }
  } else if (!jitter_) {
    watch_.reset();
    if (terminal_.on_t38()) {
      terminal_.use_audio(at);
    }
    samples_sent_ = samples_at(at) / rtp_block * rtp_block;
    jitter_.emplace(samples_at(Instant(context_.settings.jitter_depth)), samples_sent_);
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
  if (plan_ && !terminal_.hung_up()) {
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
  if (time_skipped_ > 0s) {
    note("host_stalled", fmt::format("the call's clock stood still for {:.1f} s", to_seconds(time_skipped_)));
  }
  if (!terminal_.hung_up()) {
    terminal_.lose_line();
  }
}

void MediaStream::note(const std::string& name, const std::string& detail, const CallEvent::Counts& counts) {
  if (events_.size() < most_line_events || stopped_) {
    events_.push_back({now(), name, detail, counts});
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
  std::array<std::uint8_t, largest_media_datagram> buffer;
  for (int count = 0; count < most_datagrams_at_once; ++count) {
    const std::optional<UdpSocket::Datagram> datagram = socket_.receive(buffer);
    if (!datagram) {
      return;
    }
    if (context_.capture != nullptr) {
      context_.capture->add_datagram(std::chrono::system_clock::now(), datagram->source,
                                     socket_.local_address(), datagram->octets);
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
      if (admit(at, datagram.source)) {
        std::array<std::int16_t, largest_media_datagram> buffer;
        const std::span<std::int16_t> samples = std::span(buffer).first(packet->payload.size());
        decode_g711(format.law, packet->payload, samples);
        jitter_->put(samples_at(at) / rtp_block * rtp_block, packet->source, packet->timestamp, samples);
        rtp_source_ = packet->source;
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
  if (well_formed ? admit(at, datagram.source) : datagram.source == gate_.destination()) {
    terminal_.receive_datagram(at, datagram.octets);
  }
}

bool MediaStream::admit(Instant at, const SocketAddress& source) {
  const bool was_latched = gate_.latched();
  const bool admitted = gate_.admit(at, source);
  unexpected_sources_ += admitted ? 0 : 1;
  if (gate_.latched() && !was_latched) {
    note("media_latched", source.to_string());
  }
  return admitted;
}

void MediaStream::run_audio(Instant until) {
  std::array<std::int16_t, RtpWriter::block_samples> block{};
  for (; samples_sent_ <= samples_at(until); samples_sent_ += rtp_block) {
    hear_audio(samples_sent_);
    terminal_.transmit(block);
    if (context_.settings.audio_tap) {
      context_.settings.audio_tap(true, block);
    }
    if (plan_->medium == Medium::g711) {
      send(writer_.write(plan_->audio, samples_sent_, block));
    }
  }
}

void MediaStream::hear_audio(std::int64_t until) {
  while (const std::optional<JitterBuffer::Run> run = jitter_->take(until)) {
    if (const auto& tap = context_.settings.audio_tap) {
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

void MediaStream::send_datagrams() {
  for (const Octets& datagram : terminal_.take_datagrams()) {
    send(datagram);
  }
}

void MediaStream::send(OctetView datagram) {
  const std::optional<SocketAddress> destination = gate_.destination();
  // A datagram that cannot be sent is one more that the network lost.
  if (destination && plan_->may_send && socket_.send_to(*destination, datagram) &&
      context_.capture != nullptr) {
    context_.capture->add_datagram(std::chrono::system_clock::now(), socket_.local_address(), *destination,
                                   datagram);
  }
}

}  // namespace huefax::net
