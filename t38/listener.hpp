#pragma once

#include <optional>
#include <vector>

#include "t38/event_log.hpp"
#include "t38/ifp.hpp"

namespace huefax::t38 {

bool is_dcs(OctetView frame);

// Turns the far end's packets into T.30's events. It follows the far end's signal even while the receiver is
// disabled, so that a Listen can join one that is under way.
class Listener {
 public:
  Listener(EventLog& log, std::vector<t30::Event>& events) : log_(log), events_(events) {}

  void listen(const t30::Listen& wanted, bool local_tcf);
  void disable_receiver();

  void lose(std::size_t packet_count);
  // `superseded` says that the start of a later V.21 signal has arrived already.
  void hear(const Ifp& packet, bool superseded);
  bool hears_v21() const { return signal_ && signal_->channel == t30::Channel::control; }

  void advance();
  std::optional<Instant> deadline() const;

 private:
  struct Heard {
    t30::Channel channel = t30::Channel::control;
    Instant expiry;
    bool reported = false;  // by CarrierUp or TrainingFailed
    bool had_data = false;
    bool had_rows = false;      // as a TCF has not
    bool start_missed = false;  // data without ECM went by before anybody listened for it
    std::size_t largest_data_size = 0;
  };

  void hear_indicator(Indicator indicator);
  void hear_field(t30::Channel channel, const Field& field);
  void hear_data(t30::Channel channel, const Field& field);
  void hear_frame_data(OctetView data);
  void hear_image_data(OctetView data);
  void patch_gap(std::size_t packet_count);
  void close_frame(bool good);
  void begin(t30::Channel channel);
  void announce();
  void end();
  bool wants(t30::Channel channel, t30::Listen::For what) const;

  EventLog& log_;
  std::vector<t30::Event>& events_;
  std::optional<t30::Listen> listening_;
  std::optional<t30::Tone> tone_;
  std::optional<Heard> signal_;
  std::size_t gap_ = 0;  // packets lost since the last data or indicator

  Octets frame_;
  bool frame_broken_ = false;
  bool in_frames_ = false;  // the last data was HDLC
  bool timed_out_ = false;  // no indicator has come since a signal was given up
  bool page_talked_over_ = false;

  bool superseded_ = false;
  bool skipping_ = false;  // to the later signal

  bool tcf_due_ = false;  // DCS has come, and we have sent nothing since
  std::optional<Instant> local_tcf_at_;
};

}  // namespace huefax::t38
