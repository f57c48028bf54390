#pragma once

#include <coroutine>
#include <optional>
#include <vector>

#include "call/cause.hpp"
#include "t30/call_log.hpp"
#include "t30/discipline.hpp"
#include "t30/receive/burst.hpp"
#include "t30/task.hpp"
#include "t4/hidden_rows.hpp"

namespace huefax::t30 {

// What ended a wait.
struct Heard {
  enum class Kind {
    nothing,  // the timer ran out
    garbled,  // a V.21 burst without a good command or response
    frame,
    image,  // for Link::take_burst()
  };
  Kind kind = Kind::nothing;
  Frame frame;

  bool is(Fcf fcf) const { return kind == Kind::frame && frame.fcf == fcf; }
};

// The procedures' only way to the line, and the only place where they suspend. So flags that hold off a
// timer, echoes, DCN and a lost line are each handled once.
class Link {
 public:
  Link(const Settings& settings, CallLog& log) : settings_(settings), log_(log) {}

  // For the engine.
  void observe(Event event);
  void set_time(Instant now) { now_ = std::max(now_, now); }
  void wake();
  std::optional<Instant> deadline() const { return sleeper_ ? std::optional(wake_at_) : std::nullopt; }
  std::vector<Command> take_commands() { return std::exchange(commands_, {}); }

  // Set when the running procedure is to be dropped.
  struct Stop {
    Outcome outcome;
    bool send_dcn = true;
  };
  std::optional<Stop> take_stop() { return std::exchange(stop_, std::nullopt); }
  void interrupt(Cause cause, std::string message, bool send_dcn = true);
  void cut_short();
  void hang_up() { commands_.emplace_back(HangUp{}); }

  // For the procedures.
  Instant now() const { return now_; }
  bool x_bit() const { return x_bit_; }
  void set_x_bit() { x_bit_ = true; }
  bool fax_heard() const { return fax_heard_; }
  // When a relayed line last told of a tone or of flags, which prove nothing.
  std::optional<Instant> hinted_at() const { return hinted_at_; }
  // How often the call has moved between audio and T.38. The count stops, so that what it restarts is
  // bounded.
  int switches() const { return switches_; }
  bool switched_since(Instant then) const { return switched_at_ && *switched_at_ >= then; }
  bool relayed() const { return line_.relayed; }
  Modems modems() const;
  int max_internet_rate() const;  // 0 unless both the line and the settings allow it
  // Whether the last DCS made this a call between internet-aware terminals, and the line still allows it.
  bool internet_aware() const { return rate_.internet_aware() && max_internet_rate() > 0; }
  bool on_v34() const { return line_.duplex_control; }
  Rate v34_rate() const;  // as the modems last settled it
  // Whether the line can still carry this rate, which a switch between audio and T.38 may have ended.
  bool carries(Rate rate) const { return rate.v34() ? on_v34() : !rate.internet_aware() || internet_aware(); }
  bool may_start_v8() const { return line_.offers_v34 && !menus_exchanged_; }
  bool tried_v34() const { return tried_v34_; }
  void select(Rate rate) { rate_ = rate; }  // as DCS or CTC names it
  const Discipline& discipline() const;
  // The longest that the far end has taken to begin a signal after one of ours.
  Duration lag() const { return lag_; }
  Instant control_carrier_since() const { return control_since_; }
  const std::optional<std::string>& password_heard() const { return password_; }
  // The far end's NSF or NSC holds for the whole call; its NSS, for one DCS.
  const std::optional<PrivateOptions>& private_offer() const { return private_offer_; }
  PrivateOptions take_private_selection() { return std::exchange(private_selection_, {}); }
  bool control_burst_damaged() const { return control_damaged_; }
  void note(std::string name, std::string detail = "");
  // Ends the sentence that reports a DCN or a lost line: "while we awaited DIS".
  void set_stage(std::string stage) { stage_ = std::move(stage); }

  Task<> send_tone(Tone tone, Duration silence_first, Duration length);
  Task<> send_ci();
  Task<> send(std::vector<Frame> frames);  // with any TCF that is due after them
  // For frames that go anew after a switch: one that comes before their turn must not make them go twice.
  Task<bool> send_unless_switched(std::vector<Frame> frames);
  Task<> send(Fcf fcf, Octets fif = Octets());
  Task<> send_page(ImageCarrier carrier, Octets data);
  // Under V.34, the carrier's rate is the most that the modems may settle on after this block.
  Task<> send_block(ImageCarrier carrier, std::vector<Octets> frames, Duration preamble);

  // The timer stands still while a carrier is up, and starts anew after flags.
  Task<Heard> listen(Duration timeout, Listen what = Listen());
  std::optional<Burst> take_burst();
  void ensure_listening(const Listen& what);

  // Ends at the given instant, at any event, or when the host answers.
  class EventWait : public std::suspend_always {
   public:
    EventWait(Link& link, Instant until) : link_(link), until_(until) {}
    void await_suspend(std::coroutine_handle<> sleeper) {
      link_.sleeper_ = sleeper;
      link_.wake_at_ = until_;
    }

   private:
    Link& link_;
    Instant until_;
  };
  EventWait wait_for_event(Instant until) { return {*this, until}; }
  Task<> wait(Duration length);

  // Ends the call. Awaiting it never returns.
  std::suspend_always stop(Cause cause, std::string message, bool send_dcn = true);

 private:
  void on_carrier_up(Channel channel);
  void on_carrier_down(const CarrierDown& down);
  void on_control_frame(const Octets& octets);
  void on_image_frame(const Octets& octets);
  void on_image_data(const ImageData& data);
  void on_bad_frame(Channel channel);
  void on_tone(Tone tone);
  void on_line_change(const LineChanged& line);
  void on_report(ModemReport report);
  void hear_sign_of_fax();
  void measure_lag();
  void begin_burst(bool trained);
  void end_burst();
  void keep_preliminary(const Frame& frame);

  std::optional<Instant> carrier_limit() const;
  bool control_holds_line() const { return control_up_ && !discipline().duplex; }
  std::optional<V8Offer> v8_offer() const;
  Rate image_rate() const { return on_v34() ? v34_rate() : listening_->carrier.rate; }
  Task<> send_now(std::vector<Frame> frames);
  Task<> send_tcf();
  Task<> await_turn();
  Task<> transmit(Command command, std::size_t octet_count);
  void record(bool ours, std::string signal, std::string detail = "", Octets octets = {});
  void record_frame(bool ours, const Frame& frame, Octets octets);
  void record_length_sent();

  const Settings& settings_;
  CallLog& log_;
  Instant now_;
  std::vector<Command> commands_;
  std::coroutine_handle<> sleeper_;
  Instant wake_at_;
  std::optional<Stop> stop_;
  std::string stage_;

  LineChanged line_;
  int switches_ = 0;
  std::optional<Instant> switched_at_;
  Rate rate_;
  std::optional<Instant> hinted_at_;
  bool menus_exchanged_ = false;
  bool tried_v34_ = false;

  bool x_bit_ = false;
  bool sending_ = false;
  std::optional<Listen> listening_;
  std::vector<Octets> last_sent_;
  std::size_t entries_being_sent_ = 0;  // at the transcript's end
  Instant quiet_since_;
  std::optional<Instant> unanswered_since_;
  Duration lag_{};

  bool fax_heard_ = false;
  bool control_up_ = false;
  bool control_understood_ = false;  // the present V.21 burst held a command, a response or our echo
  bool control_damaged_ = false;
  Instant control_since_;
  std::optional<Heard> heard_;
  std::optional<std::string> password_;
  std::optional<PrivateOptions> private_offer_;
  PrivateOptions private_selection_;

  bool image_up_ = false;
  Instant image_progress_;
  std::optional<Burst> burst_;
};

}  // namespace huefax::t30
