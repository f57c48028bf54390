#include "sim/frame_line.hpp"

#include <array>
#include <deque>
#include <map>

#include "base/overloaded.hpp"
#include "sim/frame_signal.hpp"

namespace huefax::sim {
namespace {

using t30::Channel;
using Kind = Moment::Kind;

// The receiving half of an ideal modem.
class Ear {
 public:
  void disable_receiver() {
    listening_.reset();
    control_up_ = false;
    image_ = Image::idle;
  }

  void listen(const t30::Listen& what) {
    listening_ = what;
    image_ = Image::idle;
  }

  std::optional<t30::Event> hear(Moment moment) {
    if (!listening_) {
      return std::nullopt;
    }
    switch (moment.kind) {
      case Kind::tone:
        return t30::ToneHeard{moment.tone};
      case Kind::flags:
        return when(!std::exchange(control_up_, true), t30::CarrierUp{Channel::control});
      case Kind::control_frame:
        return when(control_up_, frame(Channel::control, std::move(moment)));
      case Kind::control_end:
        return when(std::exchange(control_up_, false), t30::CarrierDown{Channel::control});
      case Kind::training_start:
        image_ = Image::training;
        return std::nullopt;
      case Kind::training_end:
        return end_training(moment);
      case Kind::image_payload:
        if (image_ == Image::idle && listening_->what != t30::Listen::For::control_only) {
          image_ = Image::failed;
          return t30::TrainingFailed{};
        }
        return when(image_ == Image::trained, listening_->what == t30::Listen::For::image_frames
                                                  ? frame(Channel::image, std::move(moment))
                                                  : t30::ImageData{std::move(moment.octets)});
      default:
        return when(std::exchange(image_, Image::idle) >= Image::trained, t30::CarrierDown{Channel::image});
    }
  }

 private:
  enum class Image { idle, training, trained, failed };

  static std::optional<t30::Event> when(bool heard, t30::Event event) {
    return heard ? std::optional(std::move(event)) : std::nullopt;
  }

  static t30::Event frame(Channel channel, Moment moment) {
    return moment.damaged ? t30::Event(t30::BadFrame{channel})
                          : t30::FrameReceived{channel, std::move(moment.octets)};
  }

  std::optional<t30::Event> end_training(const Moment& moment) {
    if (listening_->what == t30::Listen::For::control_only) {
      image_ = Image::idle;
      return std::nullopt;
    }
    const t30::ImageCarrier& sent = moment.image.carrier;
    const bool v17 = sent.rate.modulation == Modulation::v17;
    // V.17's short training works only after a long one.
    const bool matches = v17 ? sent == listening_->carrier && (sent.long_training || v17_trained_)
                             : sent.rate == listening_->carrier.rate;
    const bool trained = image_ == Image::training && matches && !moment.damaged;
    if (v17 && listening_->carrier.long_training) {
      v17_trained_ = trained;
    }
    // Frames heard as data, or data as frames, make no sense: the carrier is all that shows.
    const bool usable = trained && moment.image.what == listening_->what;
    image_ = usable ? Image::trained : Image::failed;
    return usable ? t30::Event(t30::CarrierUp{Channel::image}) : t30::TrainingFailed{};
  }

  std::optional<t30::Listen> listening_;
  bool control_up_ = false;
  Image image_ = Image::idle;
  bool v17_trained_ = false;
};

struct End {
  t30::Endpoint& endpoint;
  Role role;
  std::deque<t30::Command> commands;
  std::optional<Instant> busy_until;
  bool sending = false;
  bool sending_image = false;
  Ear ear;
  std::multimap<Instant, Moment> arriving;
  std::optional<Instant> line_lost_at;
  bool gone = false;

  std::optional<Instant> next_instant() const {
    std::optional<Instant> next = endpoint.deadline();
    const auto first_arrival = arriving.empty() ? std::nullopt : std::optional(arriving.begin()->first);
    for (const std::optional<Instant>& candidate : {busy_until, line_lost_at, first_arrival}) {
      next = candidate && (!next || *candidate < *next) ? candidate : next;
    }
    return gone ? std::nullopt : next;
  }

  void lose_line_by(Instant at) { line_lost_at = std::min(at, line_lost_at.value_or(at)); }
};

class FrameLine {
 public:
  FrameLine(t30::Endpoint& caller, t30::Endpoint& answerer, const FrameLineSettings& settings)
      : settings_(settings), ends_{{{caller, Role::caller}, {answerer, Role::answerer}}} {}

  Instant run(const Watcher& watcher) {
    while (true) {
      step(ends_[0], ends_[1]);
      step(ends_[1], ends_[0]);
      if (watcher) {
        watcher(now_);
        execute(ends_[0], ends_[1]);
        execute(ends_[1], ends_[0]);
      }
      const std::optional<Instant> first = ends_[0].next_instant();
      const std::optional<Instant> second = ends_[1].next_instant();
      if (!first && !second) {
        return now_;
      }
      now_ = std::min(first.value_or(Instant::max()), second.value_or(Instant::max()));
    }
  }

 private:
  void step(End& end, End& far) {
    if (end.gone) {
      return;
    }
    if (end.line_lost_at <= now_ && end.line_lost_at) {
      end.endpoint.handle(now_, t30::LineLost{});
      end.gone = true;
      return;
    }
    if (end.busy_until && *end.busy_until <= now_) {
      end.busy_until.reset();
      if (std::exchange(end.sending, false)) {
        end.endpoint.handle(now_, t30::Sent{});
      }
      execute(end, far);
    }
    while (!end.arriving.empty() && end.arriving.begin()->first <= now_) {
      if (std::optional<t30::Event> event =
              end.ear.hear(std::move(end.arriving.extract(end.arriving.begin()).mapped()))) {
        end.endpoint.handle(now_, std::move(*event));
        execute(end, far);
      }
    }
    end.endpoint.advance_to(now_);
    execute(end, far);
  }

  void execute(End& end, End& far) {
    for (t30::Command& command : end.endpoint.take_commands()) {
      if (std::holds_alternative<t30::CutShort>(command)) {
        cut_short(end, far);
      } else {
        end.commands.push_back(std::move(command));
      }
    }
    while (!end.gone && !end.busy_until && !end.commands.empty()) {
      const t30::Command command = std::move(end.commands.front());
      end.commands.pop_front();
      std::visit(Overloaded{
                     [&](const t30::Pause& pause) { end.busy_until = now_ + pause.length; },
                     [&](const t30::Listen& listen) { end.ear.listen(listen); },
                     [&](const t30::HangUp&) {
                       end.gone = true;
                       far.lose_line_by(now_ + settings_.delay + clear_down_time);
                     },
                     [&](const auto&) { transmit(command, end, far); },
                 },
                 command);
    }
  }

  void transmit(const t30::Command& command, End& end, End& far) {
    Signal signal = lay_out(command, end.role, now_, settings_.faults);
    end.ear.disable_receiver();
    end.sending = true;
    end.sending_image = std::holds_alternative<t30::SendImageData>(command) ||
                        std::holds_alternative<t30::SendImageFrames>(command);
    end.busy_until = now_ + signal.length;
    // A late signal holds up those behind it.
    Instant arrival = now_ + settings_.delay + signal.lateness;
    arrival = far.arriving.empty() ? arrival : std::max(arrival, far.arriving.rbegin()->first);
    for (Moment& moment : signal.moments) {
      far.arriving.emplace(arrival + moment.offset, std::move(moment));
    }
    for (Moment& moment : signal.echo) {
      end.arriving.emplace(now_ + moment.offset, std::move(moment));
    }
    if (signal.hang_up_at) {
      end.lose_line_by(now_ + *signal.hang_up_at);
      far.lose_line_by(now_ + *signal.hang_up_at);
    }
  }

  void cut_short(End& end, End& far) {
    if (end.sending && end.sending_image) {
      const Instant heard_until = now_ + settings_.delay;
      end.busy_until = now_;
      far.arriving.erase(far.arriving.upper_bound(heard_until), far.arriving.end());
      far.arriving.emplace(heard_until, Moment{.kind = Kind::image_end});
    }
  }

  const FrameLineSettings& settings_;
  std::array<End, 2> ends_;
  Instant now_;
};

}  // namespace

Instant run_frame_line(t30::Endpoint& caller, t30::Endpoint& answerer, const FrameLineSettings& settings,
                       const Watcher& watcher) {
  return FrameLine(caller, answerer, settings).run(watcher);
}

}  // namespace huefax::sim
