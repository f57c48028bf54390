// Link: from the front end's events to what the procedures hear.
#include <fmt/format.h>

#include "base/overloaded.hpp"
#include "t30/ecm.hpp"
#include "t30/link.hpp"
#include "t30/timers.hpp"

namespace huefax::t30 {
namespace {

using namespace std::chrono_literals;

// Every real burst has 850 ms of flags. A shorter one is noise, or the tail of our own echo.
constexpr Duration shortest_control_burst = 500ms;
// No training and data fit in less.
constexpr Duration shortest_image_burst = 200ms;
// At 300 bit/s, more than the 3.45 s that T.30 allows a frame.
constexpr std::size_t max_control_frame_octets = 260;
constexpr int max_switches = 8;

bool is_response(Fcf fcf) { return fcf == Fcf::cfr || fcf == Fcf::mcf || fcf == Fcf::ppr || fcf == Fcf::rnr; }

}  // namespace

void Link::observe(Event event) {
  if (sending_ && !discipline().duplex && !std::holds_alternative<Sent>(event) &&
      !std::holds_alternative<LineLost>(event) && !std::holds_alternative<LineChanged>(event) &&
      !std::holds_alternative<ModemReport>(event)) {
    return;
  }
  std::visit(
      Overloaded{
          [this](Sent) {
            sending_ = false;
            record_length_sent();
            unanswered_since_ = quiet_since_ = now_;
          },
          [this](CarrierUp up) { on_carrier_up(up.channel); },
          [this](const CarrierDown& down) { on_carrier_down(down); },
          [this](TrainingFailed) {
            if (!on_v34()) {
              measure_lag();
            }
            begin_burst(false);
          },
          [this](const FrameReceived& frame) {
            frame.channel == Channel::control ? on_control_frame(frame.octets) : on_image_frame(frame.octets);
          },
          [this](BadFrame bad) { on_bad_frame(bad.channel); },
          [this](const ImageData& data) { on_image_data(data); },
          [this](ToneHeard heard) { on_tone(heard.tone); },
          [this](const LineChanged& line) { on_line_change(line); },
          [this](const ModemReport& report) { on_report(report); },
          [this](LineLost) {
            record_length_sent();
            if (fax_heard_) {
              interrupt(Cause::line_lost, "the line was lost " + stage_, false);
            } else {
              interrupt(settings_.role == Role::caller ? Cause::no_fax_answer : Cause::no_fax_caller,
                        "no fax was heard before the line closed (none is there, or the line is too poor)",
                        false);
            }
          },
      },
      event);
}

void Link::on_tone(Tone tone) {
  const bool from_far_end = (tone == Tone::ced) == (settings_.role == Role::caller);
  if (from_far_end && !fax_heard_) {
    record(false, tone == Tone::cng ? "CNG" : "CED");
    // CNG shows only that a machine dialled; it has yet to hear us.
    if (tone == Tone::ced) {
      hear_sign_of_fax();
    }
  }
}

// Our timers stand still while the modems are busy with each other.
void Link::on_report(ModemReport report) {
  using Kind = ModemReport::Kind;
  quiet_since_ = now_;
  unanswered_since_.reset();
  if (report.kind == Kind::sent_as_tone && entries_being_sent_ > 0) {
    log_.transcript.pop_back();
  }
  if (report.kind == Kind::noted) {
    note(std::move(report.name), std::move(report.detail));
  } else if (report.kind == Kind::failed) {
    interrupt(Cause::training_failed, "V.34 failed " + stage_ + ": " + report.detail, false);
  } else if (report.kind == Kind::menus_exchanged) {
    menus_exchanged_ = true;
    control_up_ = false;
    // An answerer's DIS is due at once.
    heard_ = sending_ ? heard_ : Heard();
  } else {
    const bool heard = report.kind == Kind::heard;
    fax_heard_ = fax_heard_ || heard;
    tried_v34_ = tried_v34_ || (heard && settings_.v34);
    record(!heard, std::move(report.name), std::move(report.detail), std::move(report.octets));
    log_.transcript.back().before = {};
    entries_being_sent_ = 0;
  }
}

void Link::hear_sign_of_fax() {
  fax_heard_ = fax_heard_ || !line_.relayed;
  hinted_at_ = now_;
}

void Link::measure_lag() {
  const Instant since = std::exchange(unanswered_since_, std::nullopt).value_or(now_);
  lag_ = std::clamp(now_ - since, lag_, timers::longest_lag);
}

void Link::on_line_change(const LineChanged& line) {
  if (line.relayed != line_.relayed) {
    switches_ = std::min(switches_ + 1, max_switches);
    switched_at_ = now_;
  }
  if (on_v34() && line.duplex_control && line_.primary_rate > 0 && line.primary_rate > 0) {
    note("v34_rate_changed", fmt::format("from {} to {} bit/s", line_.primary_rate, line.primary_rate));
  }
  // V.34's control channel has no end of its own to report.
  control_up_ = control_up_ && on_v34() == line.duplex_control;
  line_ = line;
}

void Link::on_carrier_up(Channel channel) {
  if (on_v34()) {
    quiet_since_ = now_;
  } else {
    measure_lag();
  }
  if (channel == Channel::image) {
    begin_burst(true);
    return;
  }
  end_burst();
  if (settings_.role == Role::caller) {  // an answerer may be hearing its own echo
    hear_sign_of_fax();
  }
  control_up_ = true;
  control_understood_ = control_damaged_ = false;
  control_since_ = now_;
}

void Link::on_carrier_down(const CarrierDown& down) {
  if (down.channel == Channel::image) {
    if (image_up_) {
      burst_->end_late = down.late;
      burst_->mer_db = down.mer_db;
    }
    end_burst();
    return;
  }
  if (!std::exchange(control_up_, false)) {
    return;
  }
  quiet_since_ = now_;
  if (!control_understood_ && !heard_ &&
      ((!discipline().needs_flags && control_damaged_) || now_ - control_since_ >= shortest_control_burst)) {
    heard_ = Heard{.kind = Heard::Kind::garbled};
  }
}

void Link::on_control_frame(const Octets& octets) {
  std::optional<Frame> frame = octets.size() <= max_control_frame_octets ? parse_frame(octets) : std::nullopt;
  if (!frame) {
    on_bad_frame(Channel::control);
    return;
  }
  if (std::ranges::find(last_sent_, octets) != last_sent_.end()) {
    control_understood_ = true;
    note("echo_ignored", name(frame->fcf));
    return;
  }
  fax_heard_ = true;
  if (on_v34()) {
    constexpr int control_rate = 1200;
    control_since_ = std::max(control_since_, now_ - time_for(octets.size(), control_rate));
    // A command may follow a response after any time, and shows nothing of the path.
    if (is_response(frame->fcf)) {
      measure_lag();
    }
  }
  record_frame(false, *frame, octets);
  // The frame's kind decides, since not every machine sets the final bit rightly.
  if (is_preliminary(frame->fcf)) {
    keep_preliminary(*frame);
  } else if (frame->fcf == Fcf::dcn) {
    interrupt(Cause::remote_disconnected, "the far end sent DCN " + stage_, false);
  } else {
    control_understood_ = true;
    heard_ = Heard{.kind = Heard::Kind::frame, .frame = std::move(*frame)};
  }
}

void Link::keep_preliminary(const Frame& frame) {
  note_remote_party(log_.remote, frame);
  if (frame.fcf == Fcf::pwd || frame.fcf == Fcf::sid) {
    password_ = identity_text(frame.fif);
  } else if (frame.fcf == Fcf::nss) {
    private_selection_ = read_private(frame.fif).value_or(private_selection_);
  } else if (const auto options = read_private(frame.fif);
             options && (frame.fcf == Fcf::nsf || frame.fcf == Fcf::nsc)) {
    private_offer_ = options;
  }
}

void Link::on_bad_frame(Channel channel) {
  if (channel == Channel::control) {
    record(false, "BAD", "a damaged frame");
    control_damaged_ = true;
  } else {
    on_image_frame({});
  }
}

void Link::on_image_frame(const Octets& octets) {
  if (image_up_ && burst_->add_frame(octets)) {
    image_progress_ = now_;
  }
}

void Link::on_image_data(const ImageData& data) {
  if (!image_up_) {
    return;
  }
  if (burst_->data.size() + data.octets.size() > settings_.limits.max_coded_page) {
    interrupt(Cause::limit_exceeded,
              fmt::format("a page is over the limit of {} octets", settings_.limits.max_coded_page), false);
    return;
  }
  burst_->add_data(data);
}

void Link::begin_burst(bool trained) {
  if (!listening_ || listening_->what == Listen::For::control_only) {
    return;
  }
  if (!burst_) {
    burst_ = Burst{.began = now_};
  }
  burst_->trained = burst_->trained || trained;
  image_up_ = true;
  image_progress_ = now_;
  control_up_ = control_up_ && !trained;
}

void Link::end_burst() {
  if (!std::exchange(image_up_, false)) {
    return;
  }
  if (!burst_->trained && now_ - burst_->began < shortest_image_burst) {
    burst_.reset();
    return;
  }
  quiet_since_ = burst_->ended = now_;
  const std::string rate = name(image_rate());
  const bool frames = listening_->what == Listen::For::image_frames;
  const char* signal = frames ? "FCD" : listening_->carrier.long_training ? "TCF" : "IMAGE";
  if (!burst_->trained) {
    record(false, signal, "could not train at " + rate);
  } else if (frames) {
    record(false, signal,
           fmt::format("frames: {} good, {} bad, at {}", burst_->frames.size(), burst_->bad_frames, rate));
  } else {
    record(false, signal, fmt::format("{} octets at {}", burst_->data.size(), rate));
  }
}

}  // namespace huefax::t30
