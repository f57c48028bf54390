#include "analysis/capture/call_player.hpp"

#include <fmt/format.h>

namespace huefax::analysis {
namespace {

constexpr std::int64_t played_block = samples_per_second / 50;
constexpr std::int64_t playing_lag = 3 * samples_per_second;
constexpr std::int64_t most_lead = samples_per_second;
constexpr std::size_t most_octets_waiting = std::size_t{4} << 20;

// A simulated call, or a machine with no clock, counts from 1970. RFC 3339 ends with the year 9999.
std::optional<std::chrono::sys_seconds> time_of_day_at(Duration stamp) {
  using namespace std::chrono;
  const sys_seconds time(floor<seconds>(stamp));
  const bool real = time >= sys_days(year(1971) / 1 / 1) && time < sys_days(year(10'000) / 1 / 1);
  return real ? std::optional(time) : std::nullopt;
}

}  // namespace

CallPlayer::CallPlayer(const CapturedCall& call, const ReplaySettings& settings, terminal::PageStore sink)
    : call_(call), monitor_(settings, std::move(sink)) {}

void CallPlayer::take(const Packet& packet) {
  if (packet.number == call_.first_packet) {
    started_at_ = time_of_day_at(packet.stamp);
  }
  const AddressPair addresses = pair_of(packet);
  const auto flow = std::ranges::find_if(call_.flows, [&](const Flow& one) {
    return packet.number >= one.first_packet && packet.number <= one.last_packet &&
           one.addresses == addresses;
  });
  if (packet.tcp || flow == call_.flows.end()) {
    return;
  }
  const std::size_t direction = packet.source == addresses[0] ? 0 : 1;
  const Side side = flow->crossed ? 1 - direction : direction;
  Channel& channel = channels_.at(side);
  const std::optional<Media> media =
      channel.sorter.sort(packet.octets, call_.dialog ? &*call_.dialog : nullptr);
  if (!media) {
    return;
  }
  clock_ = std::chrono::floor<SampleCount>(packet.time - call_.began).count() + lead_;
  end_ = std::max(end_, clock_);
  play_until(clock_ - playing_lag);
  if (media->rtp) {
    channel.address = channel.address.value_or(packet.source);
    take_rtp(channel, *media);
    return;
  }
  channel.address = packet.source;
  datagrams_.push_back(
      {clock_, side, flow->syntax(direction), Octets(packet.octets.begin(), packet.octets.end())});
  octets_waiting_ += sizeof(Datagram) + packet.octets.size();
  while (octets_waiting_ > most_octets_waiting) {
    play_until(std::max(played_, datagrams_.front().position) + played_block);
  }
}

void CallPlayer::take_rtp(Channel& channel, const Media& media) {
  const std::optional<std::int64_t> position = channel.timeline.place(*media.rtp, clock_);
  if (!position) {
    return;
  }
  // Where a capture's clock is coarse or stands still, the samples keep the time.
  lead_ += std::max<std::int64_t>(*position - clock_ - most_lead, 0);
  play_until(*position - most_lead - playing_lag);
  std::vector<std::int16_t> samples(media.rtp->payload.size());
  net::decode_g711(media.law, media.rtp->payload, samples);
  channel.timeline.put(*position, samples);
  end_ = std::max(end_, *position + std::ssize(samples));
}

// A modem needs a little silence to see that a signal has ended, and no more.
bool CallPlayer::sounds(const Channel& channel) const {
  return !channel.timeline.empty() || played_ - channel.last_sample < samples_per_second / 2;
}

void CallPlayer::play_until(std::int64_t position) {
  while (played_ + played_block <= position) {
    if (!sounds(channels_[0]) && !sounds(channels_[1])) {
      const std::int64_t next =
          std::min(position - played_block, datagrams_.empty() ? position : datagrams_.front().position);
      played_ = std::max(played_, next);
      channels_[0].timeline.skip_to(played_);
      channels_[1].timeline.skip_to(played_);
    }
    played_ += played_block;
    for (; !datagrams_.empty() && datagrams_.front().position < played_; datagrams_.pop_front()) {
      const Datagram& datagram = datagrams_.front();
      monitor_.advance_to(Instant(SampleCount(datagram.position)));
      monitor_.hear_datagram(datagram.side, datagram.octets, datagram.syntax);
      octets_waiting_ -= sizeof(Datagram) + datagram.octets.size();
    }
    monitor_.advance_to(Instant(SampleCount(std::min(played_, end_))));
    play_block(0);
    play_block(1);
  }
}

void CallPlayer::play_block(Side side) {
  Channel& channel = channels_.at(side);
  std::array<std::int16_t, played_block> samples{};
  std::size_t missing = 0;
  for (std::int16_t& sample : samples) {
    const std::optional<std::int16_t> taken = channel.timeline.take();
    sample = taken.value_or(0);
    missing += taken ? 0 : 1;
  }
  // The modem takes a run of zeros within a block for a loss too.
  if (missing < samples.size()) {
    channel.last_sample = played_;
    monitor_.hear_audio(side, samples);
  } else if (played_ - channel.last_sample < samples_per_second / 2) {
    monitor_.conceal(side, missing);
  }
}

Instant CallPlayer::instant_of(Duration capture_time) const {
  return Instant(std::clamp(capture_time - call_.began, Duration::zero(), Duration(SampleCount(end_))));
}

Ending CallPlayer::add_signalling(Ending ending) {
  const Dialog& dialog = *call_.dialog;
  monitor_.note({Instant(), "sip_call_id", dialog.call_id});
  if (dialog.t38_refusal) {
    monitor_.note({instant_of(dialog.t38_refusal->time), "t38_refused", dialog.t38_refusal->words});
  }
  if (dialog.bye) {
    ending.hang_up = dialog.bye->words;
    ending.silence_after = std::max(dialog.bye->time - call_.ended, Duration::zero());
  }
  ending.refusal = dialog.refusal;
  if (dialog.encrypted && !monitor_.heard_fax()) {
    ending.refusal = Outcome{Cause::recording_incomplete, "the call's audio is encrypted (SRTP)"};
  }
  return ending;
}

Replayed CallPlayer::finish(bool cancelled) {
  play_until(end_ + played_block);
  Ending ending{.at = Instant(SampleCount(end_)), .silence_after = call_.silence_after};
  for (const Channel& channel : channels_) {
    if (channel.timeline.packets() > 0) {
      monitor_.note({ending.at,
                     "rtp_counts",
                     fmt::format("from {}, {} packets, {} lost", channel.address->host(),
                                 channel.timeline.packets(), channel.timeline.packets_lost()),
                     {{"received", channel.timeline.packets()}, {"lost", channel.timeline.packets_lost()}}});
    }
  }
  Replayed replayed = conclude(monitor_, call_.dialog ? add_signalling(ending) : ending, cancelled);
  replayed.record.started_at = started_at_;
  if (const std::optional<Side> side = monitor_.sender_side(); side && channels_.at(*side).address) {
    replayed.record.remote_address = channels_.at(*side).address->to_string();
  }
  return replayed;
}

}  // namespace huefax::analysis
