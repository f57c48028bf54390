#pragma once

#include <string_view>
#include <variant>
#include <vector>

#include "sim/frame_line.hpp"
#include "t30/frame.hpp"

// One end of a call as data. docs/scripts.md describes the language.
namespace huefax::sim {

enum class SignalKind { frames, cng, ced, tcf, image, block };

// How a signal departs from the usual.
struct Manner {
  Fault fault;
  std::optional<Duration> flags;  // the length of its preamble
  Duration ones{};                // ahead of TCF's zeros
  Duration trailing_ones{};       // after the data: a carrier that is held
  bool without_rtc = false;
  bool long_training = false;
};

struct SendStep {
  SignalKind kind = SignalKind::frames;
  std::vector<t30::Frame> frames;          // control frames, or FCD frames given octet by octet
  std::vector<std::size_t> frame_numbers;  // of the block, where `frames` is empty; none means all
  Manner manner;
};

struct ExpectStep {
  SignalKind kind = SignalKind::frames;
  t30::Fcf fcf = t30::Fcf::null;
  std::optional<t30::Fcf> post_page;  // of PPS or EOR
  std::optional<Octets> fif;
  std::vector<int> bits;  // of DIS, DTC, DCS or CTC; a negative number must be clear
  std::optional<std::vector<std::size_t>> frame_numbers;  // in a block, or asked for first by PPR
  Duration within = std::chrono::seconds(10);
};

struct PageStep {
  int number = 1;
  std::uint32_t rows = 64;
  std::optional<t4::Coding> coding;  // else that of the last DCS
};

struct BlockStep {
  std::size_t number = 0;
};

struct WaitStep {
  Duration length{};
  bool must_be_silent = false;
};

struct ExpectHangUpStep {
  Duration within = std::chrono::seconds(10);
};

struct HangUpStep {};

struct Step {
  int line = 0;
  std::variant<SendStep, ExpectStep, PageStep, BlockStep, WaitStep, ExpectHangUpStep, HangUpStep> action;
};

struct Script {
  Role role = Role::caller;
  std::vector<Step> steps;  // with every `repeat` written out
};

// The error names the line.
Result<Script> parse_script(std::string_view text);

}  // namespace huefax::sim
