#pragma once

#include "modem/hdlc.hpp"
#include "modem/v34/messages.hpp"
#include "modem/v34/primary/data_receiver.hpp"
#include "modem/v34/primary/rate_choice.hpp"
#include "t30/line_meter.hpp"

namespace huefax::modem::v34 {

// The primary channel at the recipient: Phase 3 (12.3.2), and then each burst of data (12.5.2). It begins by
// awaiting Phase 3.
class PrimaryReceiver {
 public:
  enum class State { idle, searching, training, receiving };

  PrimaryReceiver(Role source, const InfoH& asked, t30::LineMeter* meter, std::vector<t30::Event>& events);
  PrimaryReceiver(const PrimaryReceiver&) = delete;
  PrimaryReceiver& operator=(const PrimaryReceiver&) = delete;

  void hear(const Slice& slice);
  State state() const { return state_; }
  bool locked() const { return data_ && data_->locked(); }

  // Once Phase 3 has left it idle: none if TRN was not received well.
  const std::optional<Training>& training() const { return training_; }

  // Searches for a burst, from a little before now. RCP ends it.
  void expect(const DataMode& mode);
  // Says that a burst which cannot be found is there all the same.
  void report_unreadable();
  void end_burst();
  std::optional<BurstReport> take_report() { return std::exchange(report_, std::nullopt); }

  // Whether the line has lately been about as loud as in Phase 3.
  bool line_is_loud() const { return power_ > trained_power_ / 5; }

 private:
  void search();
  void start_data(double time);
  bool report_frames();

  Passband passband_;
  Baseband line_{passband_};
  t30::LineMeter* meter_;
  std::vector<t30::Event>& events_;
  State state_ = State::searching;
  float power_ = 0;
  float trained_power_ = 0;

  std::vector<Point> known_;  // PP, and TRN or B1
  std::optional<SequenceFinder> finder_;
  double found_at_ = 0;
  std::optional<Training> training_;
  Lock lock_;

  DataMode mode_;
  std::optional<DataReceiver> data_;
  Deframer deframer_{1};
  std::optional<BurstReport> burst_;
  std::optional<BurstReport> report_;
  std::size_t gap_samples_ = 0;  // a loss if the burst goes on, and otherwise its end
};

}  // namespace huefax::modem::v34
