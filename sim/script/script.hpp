#pragma once

#include <string_view>
#include <variant>
#include <vector>

#include "modem/v8/menu.hpp"
#include "sim/frame_line.hpp"
#include "sim/script/test_page.hpp"
#include "t30/frame.hpp"
#include "t38/settings.hpp"
#include "t43/planner/planner.hpp"

// One end of a call as data. docs/scripts.md describes the language.
namespace huefax::sim {

enum class SignalKind { frames, cng, ced, tcf, image, block, ansam, cm, ci, echo };

// How a signal departs from the usual.
struct Manner {
  Fault fault;
  std::vector<std::size_t> damaged_frames;  // by number; none means all
  std::optional<Duration> flags;            // the length of its preamble
  Duration ones{};                          // ahead of TCF's zeros
  Duration trailing_ones{};                 // after the data: a carrier that is held
  bool without_rtc = false;
  bool long_training = false;
  bool echo_protection = false;
  bool padded = false;  // FCD's last frame is filled with zeros, or PPR has the bits past the block's end
  std::size_t rcp_count = 3;
};

struct SendStep {
  SignalKind kind = SignalKind::frames;
  std::vector<t30::Frame> frames;          // control frames, or FCD frames given octet by octet
  std::vector<std::size_t> frame_numbers;  // of the block, where `frames` is empty; none means all
  // DCS takes its rate, unless one is given, and its scan line time from the terminal's DIS.
  bool fits_dis = false;
  std::optional<t30::Rate> rate;
  bool counts_frames = false;  // PPS has those of the block
  bool offers_v8 = false;
  bool offers_v34 = false;
  Manner manner;
};

// Beside the names of signals.
inline constexpr std::string_view hangup_word = "HANGUP";
inline constexpr std::string_view nothing_word = "NOTHING";

struct ExpectStep {
  std::vector<std::string> names;     // any of which will do; what follows is asked of the first
  std::optional<t30::Fcf> post_page;  // of PPS or EOR
  Octets counters;                    // of PPS: the page's, and then the block's
  std::optional<Octets> fif;
  std::vector<int> bits;  // of DIS, DTC, DCS or CTC; a negative number must be clear
  std::optional<std::vector<std::size_t>> frame_numbers;  // in a block, or asked for first by PPR
  std::vector<std::pair<modem::v8::Mode, bool>> modes;    // that CM or JM must have, or lack
  Duration after{};
  Duration within = std::chrono::seconds(10);
  bool else_skips = false;
};

struct PageStep {
  TestPage page;                     // DCS gives its resolution, and its width unless that is given
  std::optional<t4::Coding> coding;  // else that of the last DCS
  std::optional<std::uint32_t> width;
  t43::PlanOptions t43;                      // its illuminant serves JPEG too
  bool late_height = false;                  // by NEWLEN or DNL
  std::optional<std::uint32_t> stripe_rows;  // of T.85
};

struct BlockStep {
  std::size_t number = 0;
};

struct WaitStep {
  Duration length{};
  bool must_be_silent = false;
};

// On the bits of the terminal's last DIS, DTC or DCS.
struct BitsStep {
  std::vector<int> bits;
  bool any = false;
  bool else_skips = false;
};

struct NeedsV34Step {};

// Of the signal that was last expected. Times are in seconds.
struct MeasureStep {
  enum class Of { length, gap, preamble, zeros, elapsed, line_time, level, frequency, octets, rows, rcp };
  Of what = Of::length;
  double least = 0;
  double most = 0;
};

struct CheckPageStep {
  std::optional<int> number;  // in the script's document
};

struct CheckFramingStep {};
struct AllowRnrStep {};
struct MarkStep {};  // from which time is counted

// Passes over the steps that follow, unless the last expectation was met by one of these.
struct IfStep {
  std::vector<std::string> names;
  std::size_t step_count = 0;
};

struct HangUpStep {};

// These are judged once the call is over.
struct StoredStep {
  std::vector<std::size_t> numbers;
};
struct ResultStep {
  bool success = false;
};
struct CheckPacketsStep {};

struct Step {
  int line = 0;
  std::string text;  // as it was written, and safe to print
  std::variant<SendStep, ExpectStep, PageStep, BlockStep, WaitStep, BitsStep, NeedsV34Step, MeasureStep,
               CheckPageStep, CheckFramingStep, AllowRnrStep, MarkStep, IfStep, HangUpStep, StoredStep,
               ResultStep, CheckPacketsStep>
      action;
};

// What the terminal is given to send. Its pages differ only in their numbers.
struct TestDocument {
  int page_count = 1;
  TestPage page;
  bool may_be_refused = false;  // the script is skipped if it fails before any DCS
};

// Each count strikes every so manieth datagram.
struct T38Wanted {
  std::optional<int> version;
  std::optional<t38::Recovery> recovery;
  int lose = 0;
  int duplicate = 0;
  int reorder = 0;
  int miss = 0;  // of the terminal's
};

struct Script {
  Role role = Role::caller;
  std::optional<TestDocument> document;
  bool needs_audio = false;
  std::optional<T38Wanted> t38;
  std::vector<Step> steps;  // with every `repeat` written out

  bool damages_frames() const;
};

struct ScriptLine {
  int number = 0;
  std::string_view text;
};
std::vector<ScriptLine> lines_of(std::string_view text);

// The error names the line.
Result<Script> parse_script(std::span<const ScriptLine> lines);
inline Result<Script> parse_script(std::string_view text) { return parse_script(lines_of(text)); }

}  // namespace huefax::sim
