#include "sim/script/listener.hpp"

#include <fmt/format.h>

#include "base/overloaded.hpp"
#include "t30/describe.hpp"
#include "t30/ecm.hpp"
#include "t30/rates.hpp"

namespace huefax::sim {
namespace {

// So that a terminal that never stops cannot fill the memory.
constexpr std::size_t most_entries = 10'000;
constexpr std::size_t most_frames_in_burst = 2000;

}  // namespace

void ScriptListener::hear(Instant now, const t30::Event& event) {
  now_ = now;
  const Role theirs = opposite(ours_);
  std::visit(Overloaded{
                 [this](t30::Sent) {
                   for (TranscriptEntry& entry : std::span(log.transcript).subspan(entries_being_sent_)) {
                     entry.after = entry.from == ours_ ? std::max(now_ - entry.at, Duration()) : entry.after;
                   }
                 },
                 [this](t30::CarrierUp up) { begin_signal(up.channel, false); },
                 [this](t30::TrainingFailed) { begin_signal(t30::Channel::image, true); },
                 [this](const t30::CarrierDown&) { end_signal(); },
                 [this](const t30::FrameReceived& frame) { add_frame(frame); },
                 [&](t30::BadFrame bad) {
                   if (bad.channel == t30::Channel::control) {
                     record(theirs, "BAD");
                   }
                 },
                 [this](const t30::ImageData& data) {
                   if (!arriving_.empty()) {
                     append(arriving_.back().data, data.octets);
                   }
                 },
                 [&](t30::ToneHeard tone) {
                   heard.push_back({tone.tone == t30::Tone::cng ? "CNG" : "CED", now_});
                   record(theirs, heard.back().name);
                 },
                 [this](t30::LineLost) {
                   end_signal();
                   line_lost_ = true;
                 },
                 [this](const t30::LineChanged& line) { line_ = line; },
                 [this](const t30::ModemReport& report) { hear_report(report); },
             },
             event);
}

// V.34's control channel is always there, so only its frames are signals.
void ScriptListener::begin_signal(t30::Channel channel, bool untrained) {
  if (channel == t30::Channel::image) {
    arriving_.push_back({.name = image_name_, .noticed = now_, .untrained = untrained});
  }
  if (channel == t30::Channel::image || !on_v34()) {
    carrier_ = {now_, channel};
  }
}

void ScriptListener::add_frame(const t30::FrameReceived& received) {
  const std::optional<t30::Frame> frame = t30::parse_frame(received.octets);
  if (!frame || arriving_.size() > most_frames_in_burst) {
    return;
  }
  if (received.channel == t30::Channel::control) {
    arriving_.push_back({.name = t30::name(frame->fcf),
                         .noticed = carrier_ ? carrier_->first : now_,
                         .frame = *frame,
                         .burst = {received.octets},
                         .first_frame_at = arriving_.empty() ? now_ : arriving_.front().first_frame_at});
    const bool secret = frame->fcf == t30::Fcf::pwd || frame->fcf == t30::Fcf::sid;
    record(opposite(ours_), arriving_.back().name, t30::describe(*frame, on_v34()),
           secret ? Octets() : received.octets);
    if (on_v34() && !t30::is_preliminary(frame->fcf)) {
      end_signal();
    }
  } else if (!arriving_.empty()) {
    HeardSignal& block = arriving_.back();
    block.rcp_count += frame->fcf == t30::Fcf::rcp ? 1 : 0;
    if (frame->fcf == t30::Fcf::fcd && !frame->fif.empty() &&
        block.image_frames.size() < most_frames_in_burst) {
      block.image_frames.push_back(frame->fif);
    }
  }
}

void ScriptListener::end_signal() {
  std::vector<Octets> burst;
  for (const HeardSignal& signal : arriving_) {
    burst.insert(burst.end(), signal.burst.begin(), signal.burst.end());
  }
  for (HeardSignal& signal : std::exchange(arriving_, {})) {
    if (!signal.burst.empty()) {
      signal.burst = last_burst_ = burst;
    } else if (signal.untrained) {
      record(opposite(ours_), signal.name, "no training at the kind and rate that were due");
    } else {
      record(opposite(ours_), signal.name,
             signal.name == "FCD" ? fmt::format("frames: {}", signal.image_frames.size())
                                  : fmt::format("{} octets", signal.data.size()));
    }
    heard.push_back(std::move(signal));
  }
  carrier_.reset();
}

void ScriptListener::hear_report(const t30::ModemReport& report) {
  using Kind = t30::ModemReport::Kind;
  if (report.kind == Kind::noted || report.kind == Kind::failed) {
    log.events.push_back({now_, report.kind == Kind::failed ? "v34_failed" : report.name, report.detail});
  } else if (report.kind != Kind::menus_exchanged) {
    record(report.kind == Kind::heard ? opposite(ours_) : ours_, report.name, report.detail, report.octets);
  }
  HeardSignal signal{
      .name = report.name == "ANSam" ? "ANSAM" : report.name, .noticed = now_, .data = report.octets};
  if (report.kind == Kind::heard && signal.is_incidental()) {
    heard.push_back(std::move(signal));
  }
}

void ScriptListener::note_sending(Instant at, const t30::Command& command, SignalKind kind,
                                  std::string_view remark) {
  now_ = at;
  entries_being_sent_ = log.transcript.size();
  if (!on_v34()) {
    carrier_.reset();
    arriving_.clear();
  }
  const auto add = [&](std::string name, std::string detail, Octets octets = {}) {
    detail += detail.empty() || remark.empty() ? "" : "; ";
    record(ours_, std::move(name), detail.append(remark), std::move(octets));
  };
  std::visit(Overloaded{
                 [&](const t30::SendTone& send) {
                   // V.8 reports its own signals.
                   if (kind == SignalKind::cng || kind == SignalKind::ced) {
                     add(send.tone == t30::Tone::cng ? "CNG" : "CED", "");
                   }
                 },
                 [&](const t30::SendFrames& send) {
                   for (const Octets& octets : send.frames) {
                     const t30::Frame frame = t30::parse_frame(octets).value_or(t30::Frame());
                     add(t30::name(frame.fcf), t30::describe(frame, on_v34()), octets);
                   }
                 },
                 [&](const t30::SendImageData& send) {
                   add(kind == SignalKind::tcf ? "TCF" : "IMAGE", name(send.carrier.rate));
                 },
                 [&](const t30::SendImageFrames& send) {
                   const auto is_fcd = [](const Octets& frame) {
                     return t30::fcf_of(frame.at(2)) == t30::Fcf::fcd;
                   };
                   add("FCD", fmt::format("frames: {}", std::ranges::count_if(send.frames, is_fcd)));
                 },
                 [](const auto&) {},
             },
             command);
}

void ScriptListener::record(Role from, std::string name, std::string detail, Octets octets) {
  if (log.transcript.size() < most_entries) {
    const Duration before = from != ours_ && carrier_ ? now_ - carrier_->first : Duration();
    log.transcript.push_back({now_, from, std::move(name), std::move(octets), std::move(detail), before});
  }
}

}  // namespace huefax::sim
