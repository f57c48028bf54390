// Class1FrontEnd: a modem listens for one modulation at a time, so it is pointed at whichever must come next.
#include <utility>

#include "modem/class1/codes.hpp"
#include "modem/class1/front_end.hpp"
#include "modem/hdlc.hpp"
#include "t30/frame.hpp"

namespace huefax::modem {
namespace {

using namespace std::chrono_literals;
using t30::Channel;

// Not every modem says NO CARRIER when V.21 drops between two frames.
constexpr Duration wait_after_good_frame = 3500ms;
constexpr Duration wait_after_bad_frame = 1200ms;
constexpr std::size_t longest_heard_frame = 512;

// A modem that is on hook refuses every command at once.
constexpr int most_refusals = 3;
constexpr Duration prompt_refusal = 1s;
constexpr Duration wait_after_refusal = 50ms;

constexpr Duration v21_tail = 250ms;         // may outlast OK for a final frame
constexpr Duration wait_for_flags = 1200ms;  // after +FCERROR
constexpr Duration wait_for_page = 5800ms;   // within T2
constexpr Duration shortest_real_image = 300ms;
constexpr Duration longest_lull_in_image = 5s;
constexpr Duration wait_after_rcp = 300ms;

std::optional<Instant> sooner(std::optional<Instant> one, std::optional<Instant> other) {
  return one && (!other || *one < *other) ? one : other;
}

bool same_listen(const t30::Listen& one, const t30::Listen& other) {
  return one.what == other.what && one.carrier == other.carrier;
}

}  // namespace

bool Class1FrontEnd::image_is_next() const {
  return listening_->what != t30::Listen::For::control_only && !frame_coming_ && !control_up_ &&
         !control_is_next_;
}

t30::Task<> Class1FrontEnd::listen() {
  sent_last_ = false;
  if (image_is_next()) {
    co_await listen_for_image();
  } else {
    co_await listen_for_frame();
  }
  if (refusals_ >= most_refusals) {
    co_await channel_.stop(Cause::line_lost, "");
  }
  if (refusals_ > 0) {
    co_await channel_.wait(wait_after_refusal);
  }
}

void Class1FrontEnd::report_control_carrier(bool up) {
  next_frame_by_.reset();
  if (std::exchange(control_up_, up) == up) {
    return;
  }
  flags_by_.reset();
  control_is_next_ = false;
  control_ended_ = channel_.now();
  report(up ? t30::Event(t30::CarrierUp{Channel::control}) : t30::CarrierDown{Channel::control});
}

t30::Task<> Class1FrontEnd::listen_for_frame() {
  if (!frame_coming_) {
    channel_.issue("+FRH=" + std::to_string(v21_code));
  }
  const Instant began = channel_.now();
  Octets frame;
  const AtChannel::Reply reply = co_await read_frame(frame);
  const bool connected = std::exchange(frame_coming_, false);
  if (!reply) {
    co_await channel_.abort();
  }
  refusals_ = reply && !connected && channel_.now() - began < prompt_refusal ? refusals_ + 1 : 0;
  if (reply == AtResult::ok && frame.size() > fcs_octets && frame.size() <= longest_heard_frame) {
    frame.resize(frame.size() - fcs_octets);
    const bool final = is_final_frame(frame);
    report(t30::FrameReceived{Channel::control, std::move(frame)});
    next_frame_by_ = channel_.now() + wait_after_good_frame;
    if (!final) {
      co_return;
    }
  } else if (connected && (reply == AtResult::ok || reply == AtResult::error)) {
    report(t30::BadFrame{Channel::control});
    next_frame_by_ = channel_.now() + wait_after_bad_frame;
    co_return;
  }
  report_control_carrier(false);
}

// Up to the command's result. Nothing means that it is to be aborted.
t30::Task<AtChannel::Reply> Class1FrontEnd::read_frame(Octets& frame) {
  bool in_stream = false;
  while (true) {
    if (frame_coming_) {
      report_control_carrier(true);
    }
    if (in_stream || (frame_coming_ && channel_.frame_is_next())) {
      in_stream = !channel_.read_stream(frame);
      frame.resize(std::min(frame.size(), longest_heard_frame + 1));
    }
    const AtChannel::Reply reply = in_stream ? std::nullopt : channel_.take_result();
    if (reply == AtResult::connect) {
      frame_coming_ = true;
      continue;
    }
    if (reply) {
      co_return reply;
    }
    if (flags_by_ && channel_.now() >= *flags_by_) {
      flags_by_.reset();
      report(t30::TrainingFailed());
    }
    if (must_stop_listening() || image_is_next() || (next_frame_by_ && channel_.now() >= *next_frame_by_)) {
      co_return std::nullopt;
    }
    co_await channel_.wait_for_event(sooner(next_frame_by_, flags_by_));
  }
}

t30::Task<> Class1FrontEnd::listen_for_image() {
  const t30::Listen wanted = *listening_;
  // A TCF that goes unheard needs no word from us: FTT answers it.
  const bool page = !wanted.carrier.long_training || wanted.what == t30::Listen::For::image_frames;
  const std::optional<Instant> overdue = page ? std::optional(channel_.now() + wait_for_page) : std::nullopt;
  channel_.issue("+FRM=" + std::to_string(class1_code(wanted.carrier)));
  AtChannel::Reply reply = channel_.take_result();
  while (!reply) {
    if (must_stop_listening() || !same_listen(*listening_, wanted)) {
      co_await channel_.abort();
      co_return;
    }
    if (overdue && channel_.now() >= *overdue) {
      co_await look_for_untrained_image();
      co_return;
    }
    co_await channel_.wait_for_event(overdue);
    reply = channel_.take_result();
  }

  refusals_ = 0;
  if (reply == AtResult::connect) {
    co_await read_image(wanted);
  } else if (reply == AtResult::v21_instead) {
    frame_coming_ = true;
  } else if (reply != AtResult::wrong_carrier) {
    // Some modems say this of a training that failed. If the line has gone, +FRH is refused too.
    control_is_next_ = true;
  } else if (channel_.now() - control_ended_ > v21_tail) {
    control_is_next_ = true;
    flags_by_ = page ? std::optional(channel_.now() + wait_for_flags) : std::nullopt;
  } else {
    co_await channel_.wait(20ms);
  }
}

t30::Task<> Class1FrontEnd::read_image(t30::Listen wanted) {
  const Instant began = channel_.now();
  report(t30::CarrierUp{Channel::image});
  Deframer deframer(2);
  Instant give_up = began + longest_lull_in_image;
  bool rcp_seen = false;
  bool ended = false;
  while (true) {
    Octets data;
    ended = channel_.read_stream(data);
    give_up = data.empty() || rcp_seen ? give_up : channel_.now() + longest_lull_in_image;
    if (wanted.what == t30::Listen::For::image_frames) {
      deframer.put(data);
    } else if (!data.empty()) {
      report(t30::ImageData{std::move(data)});
    }
    for (std::optional<Octets>& frame : deframer.take_frames()) {
      // A modem may take the V.21 that follows for more of the image.
      if (frame && t30::fcf_of((*frame)[2]) == t30::Fcf::rcp && !std::exchange(rcp_seen, true)) {
        give_up = channel_.now() + wait_after_rcp;
      }
      report(frame ? t30::Event(t30::FrameReceived{Channel::image, std::move(*frame)})
                   : t30::BadFrame{Channel::image});
    }
    if (ended || must_stop_listening() || channel_.now() >= give_up) {
      break;
    }
    co_await channel_.wait_for_event(give_up);
  }
  if (ended) {
    co_await channel_.reply(1s);
  }
  co_await channel_.abort();
  control_is_next_ = rcp_seen || channel_.now() - began >= shortest_real_image;
  report(t30::CarrierDown{Channel::image});
}

// Many modems say nothing of a page whose training they missed. It must not pass for silence, or T2 would
// end the call while the page is still being sent.
t30::Task<> Class1FrontEnd::look_for_untrained_image() {
  co_await channel_.abort();
  control_is_next_ = true;
  channel_.issue("+FRS=5");
  const AtChannel::Reply reply = co_await channel_.reply(400ms);
  if (!reply) {
    report(t30::TrainingFailed());
    co_await channel_.abort();
  }
}

}  // namespace huefax::modem
