#pragma once

#include <deque>

#include "t30/endpoint.hpp"
#include "tests/fuzz/tape.hpp"

namespace huefax::fuzz {

// The kinds of tape entry that stand for events.
enum class Heard : std::uint8_t {
  sent,
  control_up,
  control_frame,
  bad_control_frame,
  control_down,
  image_up,
  training_failed,
  image_payload,
  bad_image_frame,
  image_down,
  tone,
  line_changed,
  line_lost,
  count,
};

void record_event(TapeRecorder& recorder, Instant at, const t30::Event& event);

// A front end whose events come from a tape. It keeps the promises of t30/signals.hpp whatever the tape says:
// it adds the Sent or CarrierUp that must come first, and drops what could not be heard.
class TapeLine {
 public:
  explicit TapeLine(t30::Endpoint& endpoint) : endpoint_(endpoint) {}

  void wait(Duration length);
  void play(Heard what, OctetView payload);

  Instant now() const { return now_; }
  bool hung_up() const { return hung_up_; }

 private:
  enum class Image { idle, trained, failed };

  void execute();
  void start(t30::Command command);
  void report(t30::Event event);
  void end_signal();
  void play_control(Heard what, OctetView payload);
  void play_image(Heard what, OctetView payload);

  t30::Endpoint& endpoint_;
  Instant now_;
  std::deque<t30::Command> commands_;
  std::optional<Instant> paused_until_;
  bool sending_ = false;
  t30::Feed feed_;
  std::optional<t30::Listen::For> listening_;
  bool control_up_ = false;
  Image image_ = Image::idle;
  bool hung_up_ = false;
};

}  // namespace huefax::fuzz
