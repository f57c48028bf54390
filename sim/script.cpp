#include "sim/script.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "sim/script_words.hpp"
#include "t30/ecm.hpp"
#include "t30/table2_bits.hpp"

namespace huefax::sim {
namespace {

using t30::Fcf;

constexpr std::size_t max_steps = 100'000;
constexpr int last_bit = 256;

std::optional<SignalKind> signal_named(const std::string& name) {
  constexpr std::array<std::pair<std::string_view, SignalKind>, 5> signals{{{"CNG", SignalKind::cng},
                                                                            {"CED", SignalKind::ced},
                                                                            {"TCF", SignalKind::tcf},
                                                                            {"IMAGE", SignalKind::image},
                                                                            {"FCD", SignalKind::block}}};
  const auto* found = std::ranges::find_if(signals, [&](const auto& signal) { return signal.first == name; });
  return found != signals.end() ? std::optional(found->second) : std::nullopt;
}

// "MCF", or "PPS-EOP" and "EOR-NULL", which name the post-page command as well.
std::pair<Fcf, std::optional<Fcf>> frame_named(const std::string& name, ScriptWords& words) {
  const bool two_parts = name.starts_with("PPS-") || name.starts_with("EOR-");
  const std::optional<Fcf> fcf = t30::fcf_named(two_parts ? name.substr(0, 3) : name);
  const std::optional<Fcf> post_page = two_parts ? t30::fcf_named(name.substr(4)) : std::nullopt;
  if (!fcf || (two_parts && !post_page)) {
    words.fail(fmt::format("{} is not a T.30 signal", name));
  }
  return {fcf.value_or(Fcf::null), post_page};
}

t30::Frame read_frame(const std::string& name, ScriptWords& words) {
  const auto [fcf, post_page] = frame_named(name, words);
  t30::Frame frame(fcf);
  if (post_page && fcf == Fcf::eor) {
    frame.fif = {static_cast<std::uint8_t>(*post_page)};
  } else if (post_page) {
    const t30::BlockEnd end{
        .post_page = *post_page,
        .page = static_cast<std::uint8_t>(words.number("the page counter", 0, 255)),
        .block = static_cast<std::uint8_t>(words.number("the block counter", 0, 255)),
        .frame_count = static_cast<std::size_t>(words.number("the number of frames", 1, 256))};
    frame.fif = t30::write_pps(end, false);
  } else if (words.accept("HEX")) {
    frame.fif = words.hex();
  } else if (const std::optional<std::string> text = words.quoted()) {
    frame.fif = t30::identity_field(*text);
  } else if (words.accept("BITS")) {
    t30::table2::Bits bits;
    while (words.at_number()) {
      bits.set(words.number("a bit", 1, last_bit));
    }
    frame.fif = bits.octets();
    frame.fif.resize(fcf == Fcf::ctc ? 2 : frame.fif.size());
  } else if (fcf == Fcf::ppr) {
    t30::FrameMap wanted;
    for (const std::size_t number : words.ranges()) {
      wanted.set(number);
    }
    frame.fif = t30::write_ppr(wanted);
  }
  return frame;
}

Manner read_manner(ScriptWords& words) {
  Manner manner;
  while (words.accept(",")) {
    const std::string word = words.word("a word after the comma");
    if (word == "DROPPED") {
      manner.fault.kind = Fault::Kind::drop;
    } else if (word == "DAMAGED") {
      manner.fault.kind = Fault::Kind::damage;
    } else if (word == "REPEATED") {
      manner.fault.kind = Fault::Kind::repeat;
    } else if (word == "DELAYED") {
      manner.fault = {Fault::Kind::delay, words.duration()};
    } else if (word == "FLAGS") {
      manner.flags = words.duration();
    } else if (word == "ONES") {
      manner.ones = words.duration();
    } else if (word == "HELD") {
      manner.trailing_ones = words.duration();
    } else if (word == "NO-RTC") {
      manner.without_rtc = true;
    } else if (word == "LONG-TRAINING") {
      manner.long_training = true;
    } else {
      words.fail(fmt::format(
          "{} is none of dropped, damaged, repeated, delayed, flags, ones, held, no-rtc and long-training",
          word));
    }
  }
  return manner;
}

SendStep read_send(ScriptWords& words) {
  const std::string name = words.word("the signal to send");
  SendStep step{.kind = signal_named(name).value_or(SignalKind::frames)};
  if (step.kind == SignalKind::block && words.at_number()) {
    step.frame_numbers = words.ranges();
  } else if (step.kind == SignalKind::frames || (step.kind == SignalKind::block && !words.at_break())) {
    step.frames.push_back(read_frame(name, words));
    while (words.accept("+")) {
      step.frames.push_back(read_frame(words.word("a frame after +"), words));
    }
  }
  step.manner = read_manner(words);
  return step;
}

Duration read_timeout(ScriptWords& words, Duration usual) {
  const bool comma = words.accept(",");
  if (words.accept("WITHIN")) {
    return words.duration();
  }
  if (comma) {
    words.fail("only \"within\" may follow the comma");
  }
  return usual;
}

ExpectStep read_expect(ScriptWords& words) {
  const std::string name = words.word("the signal to expect");
  ExpectStep step{.kind = signal_named(name).value_or(SignalKind::frames)};
  if (step.kind == SignalKind::frames) {
    std::tie(step.fcf, step.post_page) = frame_named(name, words);
  }
  if (words.accept("BITS")) {
    while (words.at_number()) {
      step.bits.push_back(words.number("a bit", -last_bit, last_bit));
    }
  } else if (words.accept("HEX")) {
    step.fif = words.hex();
  } else if (const std::optional<std::string> text = words.quoted()) {
    step.fif = t30::identity_field(*text);
  } else if (words.at_number() && (step.kind == SignalKind::block || step.fcf == Fcf::ppr)) {
    step.frame_numbers = words.ranges();
  }
  if (step.kind != SignalKind::frames && (step.fif || !step.bits.empty())) {
    words.fail(fmt::format("{} has no FIF to compare", name));
  }
  step.within = read_timeout(words, step.within);
  return step;
}

PageStep read_page(ScriptWords& words) {
  PageStep step{.number = words.number("the page's number", 1, 1'000'000)};
  if (words.accept("ROWS")) {
    step.rows = words.number("the number of rows", 1, 20'000);
  }
  if (words.accept("AS")) {
    const auto* coding = std::ranges::find_if(t4::standard_codings, [&](t4::Coding candidate) {
      return words.accept(ScriptWords(t4::name(candidate)).word(""));
    });
    if (coding == t4::standard_codings.end()) {
      words.fail("the coding must be mh, mr, mmr, t85, jpeg or t43");
    } else {
      step.coding = *coding;
    }
  }
  return step;
}

decltype(Step::action) read_action(ScriptWords& words) {
  const std::string verb = words.word("a step");
  if (verb == "SEND") {
    return read_send(words);
  }
  if (verb == "EXPECT" && words.accept("SILENCE")) {
    return WaitStep{words.duration(), true};
  }
  if (verb == "EXPECT" && words.accept("HANGUP")) {
    return ExpectHangUpStep{read_timeout(words, ExpectHangUpStep().within)};
  }
  if (verb == "EXPECT") {
    return read_expect(words);
  }
  if (verb == "PAGE") {
    return read_page(words);
  }
  if (verb == "BLOCK") {
    return BlockStep{static_cast<std::size_t>(words.number("the block's number", 0, 1000))};
  }
  if (verb == "WAIT") {
    return WaitStep{words.duration(), false};
  }
  if (verb != "HANGUP") {
    words.fail(fmt::format("{} is none of send, expect, page, block, wait, hangup, repeat and end", verb));
  }
  return HangUpStep{};
}

class Parser {
 public:
  void read_line(ScriptWords& words, int line) {
    if (!role_) {
      role_ = words.accept("CALL") ? Role::caller : Role::answerer;
      if (role_ == Role::answerer && !words.accept("ANSWER")) {
        words.fail("a script begins with \"call\" or \"answer\"");
      }
    } else if (words.accept("REPEAT")) {
      repeats_.push_back({line, steps_.size(), words.number("the number of times", 1, max_steps)});
    } else if (words.accept("END")) {
      end_repeat(words);
    } else {
      steps_.push_back({line, read_action(words)});
    }
    if (!words.at_end()) {
      words.fail(fmt::format("{} is out of place", words.word("")));
    }
  }

  Result<Script> finish() {
    if (!repeats_.empty()) {
      return Error{ErrorKind::corrupt, fmt::format("line {}: this repeat has no end", repeats_.back().line)};
    }
    if (!role_ || steps_.empty()) {
      return Error{ErrorKind::corrupt, "the script has no steps"};
    }
    return Script{*role_, std::move(steps_)};
  }

 private:
  struct Repeat {
    int line;
    std::size_t first_step;
    int times;
  };

  void end_repeat(ScriptWords& words) {
    if (repeats_.empty()) {
      words.fail("this end has no repeat");
      return;
    }
    const Repeat repeat = repeats_.back();
    repeats_.pop_back();
    const std::vector<Step> body(steps_.begin() + static_cast<std::ptrdiff_t>(repeat.first_step),
                                 steps_.end());
    if (repeat.first_step + body.size() * repeat.times > max_steps) {
      words.fail(fmt::format("the script is over the limit of {} steps", max_steps));
      return;
    }
    for (int again = 1; again < repeat.times; ++again) {
      steps_.insert(steps_.end(), body.begin(), body.end());
    }
  }

  std::optional<Role> role_;
  std::vector<Step> steps_;
  std::vector<Repeat> repeats_;
};

}  // namespace

Result<Script> parse_script(std::string_view text) {
  Parser parser;
  for (int line = 1; !text.empty(); ++line) {
    const std::size_t length = std::min(text.find_first_of("\r\n"), text.size());
    ScriptWords words(text.substr(0, length));
    text.remove_prefix(length);
    text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(text.size(), 1));
    if (!words.at_end()) {
      parser.read_line(words, line);
    }
    if (words.fault()) {
      return Error{ErrorKind::corrupt, fmt::format("line {}: {}", line, *words.fault())};
    }
  }
  return parser.finish();
}

}  // namespace huefax::sim
