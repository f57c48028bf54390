#pragma once

#include <array>
#include <deque>
#include <optional>

#include "modem/class1/at_profile.hpp"
#include "modem/hdlc.hpp"
#include "t30/signals.hpp"

namespace huefax::modem {

// +FRH, +FRM and +FRS (T.31 8.3). What is heard waits here for a few seconds, so a host that asks late gets
// what a prompt one would.
class Class1Receiver {
 public:
  struct Request {
    enum class For { frame, data, framed_bits, silence };
    For what = For::frame;
    t30::Channel channel = t30::Channel::control;
    bool adaptive = false;  // +FAR=1: V.21 is taken in place of the image carrier
    Duration silence{};
  };

  explicit Class1Receiver(HostOutput& output) : output_(output) {}

  void hear(Instant now, t30::Event event);
  void forget_images();          // but for one that the host has begun to read
  void forget_all(Instant now);  // as we begin and end a signal of our own
  bool has_heard_something() const { return !heard_.empty(); }
  Instant quiet_since() const { return quiet_since_; }

  void start(Instant now, const Request& request);
  // Writes what it can to the host, and gives the command's result once there is one.
  std::optional<AtResult> poll(Instant now);
  void abort();
  std::optional<Instant> deadline() const { return due_; }

 private:
  struct Heard {
    t30::Channel channel = t30::Channel::control;
    Instant began;
    std::optional<Instant> ended;
    bool trained = true;
    bool offered = false;                      // the host has had CONNECT for it
    std::deque<std::optional<Octets>> pieces;  // frames or data; nothing for a damaged frame
  };

  Heard* under_way(t30::Channel channel);
  void begin(Instant now, t30::Channel channel, bool trained);
  void end(Instant now, t30::Channel channel);
  void add(Instant now, t30::Channel channel, std::optional<Octets> piece);

  std::optional<AtResult> await_carrier();
  std::optional<AtResult> await_silence(Instant now);
  std::optional<AtResult> pass_frame(Instant now);
  std::optional<AtResult> pass_data(Instant now);
  AtResult lose_carrier();

  HostOutput& output_;
  std::deque<Heard> heard_;
  std::array<bool, 2> carrier_up_{};  // by channel
  Instant quiet_since_;
  bool line_lost_ = false;

  Request request_;
  Instant started_;
  std::optional<Instant> due_;
  bool connected_ = false;  // to the first signal in heard_
  bool final_frame_passed_ = false;
  BitString bits_;
};

}  // namespace huefax::modem
