#pragma once

#include <optional>
#include <string>

#include "analysis/replay/page_keeper.hpp"
#include "base/enum_set.hpp"
#include "t30/call_log.hpp"

namespace huefax::analysis {

// What is known of a call's end beside its fax signals.
struct Ending {
  Instant at;                      // of the recording
  Duration silence_after{};        // for which the recording goes on, with nothing of this call
  std::optional<Outcome> refusal;  // why there is no fax to hear, such as that the number was busy
  std::string hang_up;             // how the line was cleared, if the signalling shows that it was
};

enum class Part { offer, poll, command, response, either };

// Which end of a document sends this frame, and to what purpose.
Part part_of(t30::Fcf fcf);

// Follows the exchange of one call as a bystander, to say at the end why it ended.
class Trace {
 public:
  void hear_tone(Instant at, t30::Tone tone);
  void hear_start_up(Instant at);  // a signal of V.8 or V.34
  void hear_frame(Instant at, Role from, const t30::Frame& frame);
  void hear_training(Instant at) { last_signal_ = at; }
  void hear_v34() { on_v34_ = true; }  // whose DCS names no rate
  void hear_damage();                  // of a control frame
  void hear_loss() { lost_ = lost_ || !dcn_from_; }
  void hear_page(Instant at, int number);

  bool heard_fax() const { return first_signal_ || !speakers_.empty() || page_heard_; }
  bool heard_frames() const { return !speakers_.empty(); }
  bool disconnected() const { return dcn_from_.has_value(); }
  bool document_over() const { return document_over_; }
  // How often the last command has gone without the exchange moving on.
  int tries() const { return tries_; }
  t30::Fcf last_command() const { return command_; }
  Instant last_signal() const { return last_signal_; }

  Outcome verdict(const Ending& ending, const PageKeeper::Faults& faults) const;

 private:
  void hear_command(const t30::Frame& frame);
  void hear_response(t30::Fcf response);

  Outcome judge_document(const PageKeeper::Faults& faults) const;
  Outcome judge_tones(const Ending& ending) const;
  Outcome judge_offer(const Ending& ending) const;
  Outcome judge_exchange(const Ending& ending, const PageKeeper::Faults& faults) const;
  std::optional<Outcome> judge_legibility(const Ending& ending) const;
  std::optional<Outcome> judge_last_exchange(const PageKeeper::Faults& faults) const;
  bool fell_silent(const Ending& ending) const;
  Outcome cut_off(const Ending& ending) const;

  std::optional<Instant> first_signal_;  // a tone or an offer
  Instant last_signal_;
  std::string stage_ = "before any frame";
  EnumSet<t30::Tone> tones_;
  bool start_up_heard_ = false;
  bool on_v34_ = false;
  EnumSet<Role> speakers_;

  std::optional<t30::Capabilities> offer_;
  int offers_ = 0;
  bool polled_ = false;
  bool dcs_heard_ = false;
  bool page_heard_ = false;
  bool began_in_mid_document_ = false;
  bool past_offer_ = false;

  Role sender_ = Role::caller;
  t30::Fcf command_ = t30::Fcf::null;
  Octets block_;                        // that it names, if it is PPS
  t30::Fcf response_ = t30::Fcf::null;  // to that command
  int tries_ = 0;
  int responses_due_ = 0;  // the commands that could have drawn a confirmation, less the confirmations
  bool page_since_command_ = false;
  bool last_page_ended_ = false;
  bool document_over_ = false;
  std::optional<t30::Rate> rate_;

  // Since the last good frame.
  bool damaged_ = false;
  bool lost_ = false;

  std::optional<Role> dcn_from_;
  Duration silence_before_dcn_{};
};

}  // namespace huefax::analysis
