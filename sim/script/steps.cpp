#include "sim/script/steps.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "t30/ecm.hpp"
#include "t30/table2_bits.hpp"

namespace huefax::sim {
namespace {

using t30::Fcf;
using Action = decltype(Step::action);

constexpr int last_bit = 256;

std::optional<SignalKind> signal_named(const std::string& name) {
  using enum SignalKind;
  return ScriptWords(name).one_of<SignalKind>({{"CNG", cng},
                                               {"CED", ced},
                                               {"TCF", tcf},
                                               {"IMAGE", image},
                                               {"FCD", block},
                                               {"ANSAM", ansam},
                                               {"CM", cm},
                                               {"CI", ci},
                                               {"ECHO", echo}});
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

t30::Rate read_rate(ScriptWords& words) {
  const auto modulation = words.one_of<Modulation>(
      {{"V.17", Modulation::v17}, {"V.29", Modulation::v29}, {"V.27TER", Modulation::v27ter}});
  const t30::Rate rate{modulation.value_or(Modulation::v21),
                       modulation ? words.number("the rate", 1, 14400) : 0};
  if (std::ranges::count(t30::rate_ladder, rate) == 0) {
    words.fail("a rate is one that T.30 has, such as V.17 14400, V.29 9600 or V.27ter 4800");
  }
  return rate;
}

Octets read_pps(Fcf post_page, ScriptWords& words, SendStep& step) {
  t30::BlockEnd end{.post_page = post_page,
                    .page = static_cast<std::uint8_t>(words.number("the page counter", 0, 255)),
                    .block = static_cast<std::uint8_t>(words.number("the block counter", 0, 255))};
  step.counts_frames = words.accept("ALL");
  end.frame_count = step.counts_frames ? 1 : words.number("the number of frames", 1, 256);
  return t30::write_pps(end, false);
}

t30::Frame read_frame(const std::string& name, ScriptWords& words, SendStep& step) {
  const auto [fcf, post_page] = frame_named(name, words);
  t30::Frame frame(fcf);
  if (fcf == Fcf::dcs && words.accept("AUTO")) {
    step.fits_dis = true;
    step.rate = words.accept("AT") ? std::optional(read_rate(words)) : std::nullopt;
  }
  if (post_page && fcf == Fcf::eor) {
    frame.fif = {static_cast<std::uint8_t>(*post_page)};
  } else if (post_page) {
    frame.fif = read_pps(*post_page, words, step);
  } else if (fcf == Fcf::ctc && words.accept("AT")) {
    frame.fif = t30::write_ctc(read_rate(words));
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
  using enum Fault::Kind;
  Manner manner;
  while (words.accept(",")) {
    if (const auto fault = words.one_of<Fault::Kind>({{"DROPPED", drop}, {"REPEATED", repeat}})) {
      manner.fault.kind = *fault;
    } else if (const auto way = words.one_of<bool Manner::*>({{"NO-RTC", &Manner::without_rtc},
                                                              {"LONG-TRAINING", &Manner::long_training},
                                                              {"ECHO-PROTECTION", &Manner::echo_protection},
                                                              {"PADDED", &Manner::padded}})) {
      manner.** way = true;
    } else if (words.accept("DAMAGED")) {
      manner.fault.kind = damage;
      manner.damaged_frames = words.ranges();
    } else if (words.accept("DELAYED")) {
      manner.fault = {delay, words.duration()};
    } else if (words.accept("FLAGS")) {
      manner.flags = words.duration();
    } else if (words.accept("ONES")) {
      manner.ones = words.duration();
    } else if (words.accept("HELD")) {
      manner.trailing_ones = words.duration();
    } else if (words.accept("RCP")) {
      manner.rcp_count = words.number("the number of RCP frames", 0, 9);
    } else {
      words.fail(
          fmt::format("{} is none of dropped, damaged, repeated, delayed, flags, ones, held, no-rtc, "
                      "long-training, echo-protection, padded and rcp",
                      words.word("a word after the comma")));
    }
  }
  return manner;
}

SendStep read_send(ScriptWords& words) {
  using enum SignalKind;
  const std::string name = words.word("the signal to send");
  SendStep step{.kind = signal_named(name).value_or(frames)};
  if (step.kind == block && words.at_number()) {
    step.frame_numbers = words.ranges();
  } else if (step.kind == frames || (step.kind == block && !words.at_break())) {
    step.frames.push_back(read_frame(name, words, step));
    while (words.accept("+")) {
      step.frames.push_back(read_frame(words.word("a frame after +"), words, step));
    }
  } else if (EnumSet<SignalKind>{cng, ansam, cm, ci}.has(step.kind)) {
    step.offers_v34 = words.accept("V.34");
    step.offers_v8 = step.offers_v34 || words.accept("V.8") || step.kind != cng;
  }
  step.manner = read_manner(words);
  return step;
}

std::string read_signal_name(ScriptWords& words, std::optional<Fcf>& post_page) {
  std::string name = words.word("the signal to expect");
  if (signal_named(name) || name == "JM" || name == "CJ" || name == hangup_word || name == nothing_word) {
    return name;
  }
  const auto [fcf, second] = frame_named(name, words);
  post_page = second;
  return t30::name(fcf);
}

void read_other_names(ScriptWords& words, std::vector<std::string>& names) {
  for (std::optional<Fcf> post_page; words.accept("OR");) {
    names.push_back(read_signal_name(words, post_page));
    if (post_page) {
      words.fail("only the first of several signals may name a post-page command");
    }
  }
}

std::vector<int> read_bits(ScriptWords& words) {
  std::vector<int> bits;
  do {
    bits.push_back(words.number("a bit", -last_bit, last_bit));
  } while (words.at_number());
  if (std::ranges::count(bits, 0) > 0) {
    words.fail("bits are counted from 1");
  }
  return bits;
}

void read_modes(ScriptWords& words, ExpectStep& step) {
  using enum modem::v8::Mode;
  do {
    const std::string word = words.word("a mode");
    const bool wanted = !word.starts_with('-');
    const auto mode = ScriptWords(std::string_view(word).substr(wanted ? 0 : 1))
                          .one_of<modem::v8::Mode>({{"V.34", v34_half_duplex},
                                                    {"V.34-DUPLEX", v34_duplex},
                                                    {"V.17", v17},
                                                    {"V.29", v29},
                                                    {"V.27TER", v27ter}});
    if (!mode) {
      words.fail(word + " is none of V.34, V.34-duplex, V.17, V.29 and V.27ter");
    }
    step.modes.emplace_back(mode.value_or(v21), wanted);
  } while (!words.at_break());
}

void read_content(ScriptWords& words, ExpectStep& step) {
  const std::string& name = step.names.front();
  if (words.accept("BITS")) {
    step.bits = read_bits(words);
  } else if (words.accept("HEX")) {
    step.fif = words.hex();
  } else if (const std::optional<std::string> text = words.quoted()) {
    step.fif = t30::identity_field(*text);
  } else if ((name == "CM" || name == "JM") && words.accept("MODES")) {
    read_modes(words, step);
  } else if (words.at_number() && (name == "FCD" || name == "PPR")) {
    step.frame_numbers = words.ranges();
  } else if (words.at_number() && name == "PPS") {
    for (const char* counter : {"the page counter", "the block counter"}) {
      step.counters.push_back(static_cast<std::uint8_t>(words.number(counter, 0, 255)));
    }
  }
  if ((name == "FCD" || !t30::fcf_named(name)) && (step.fif || !step.bits.empty())) {
    words.fail(fmt::format("{} has no FIF to compare", name));
  }
}

ExpectStep read_expect(ScriptWords& words) {
  ExpectStep step;
  step.names.push_back(read_signal_name(words, step.post_page));
  read_content(words, step);
  read_other_names(words, step.names);
  while (!words.at_end()) {
    const bool comma = words.accept(",");
    if (words.accept("WITHIN")) {
      step.within = words.duration();
    } else if (words.accept("AFTER")) {
      step.after = words.duration();
    } else if (words.accept("ELSE") && words.accept("SKIP")) {
      step.else_skips = true;
    } else if (comma) {
      words.fail(R"(only "within", "after" or "else skip" may follow the comma)");
    } else {
      break;
    }
  }
  if (step.after > step.within) {
    words.fail(fmt::format("nothing can come after {} s and within {} s", to_seconds(step.after),
                           to_seconds(step.within)));
  }
  return step;
}

Action read_expectation(ScriptWords& words) {
  if (words.accept("SILENCE")) {
    return WaitStep{words.duration(), true};
  }
  if (words.accept("STORED")) {
    return StoredStep{words.ranges()};
  }
  if (const auto success = words.one_of<bool>({{"SUCCESS", true}, {"FAILURE", false}})) {
    return ResultStep{*success};
  }
  return read_expect(words);
}

bool read_look(ScriptWords& words, TestPage& page) {
  using enum TestPage::Tones;
  if (words.accept("ROWS")) {
    page.rows = words.number("the number of rows", 1, 20'000);
    return true;
  }
  const auto tones =
      words.one_of<TestPage::Tones>({{"GREY", grey}, {"COLOUR", colour}, {"PRIMARIES", primaries}});
  page.tones = tones.value_or(page.tones);
  return tones.has_value();
}

t4::Coding read_coding(ScriptWords& words) {
  for (const t4::Coding coding : t4::standard_codings) {
    if (words.accept(ScriptWords(t4::name(coding)).word(""))) {
      return coding;
    }
  }
  words.fail("the coding must be mh, mr, mmr, t85, jpeg or t43");
  return t4::Coding::mh;
}

bool read_colour_option(ScriptWords& words, t43::PlanOptions& options) {
  using enum t43::PageType;
  if (words.accept("TYPE")) {
    const auto type = words.one_of<t43::PageType>(
        {{"RGB", rgb}, {"CMY", cmy}, {"CMYK", cmyk}, {"PALETTE", palette}, {"GREY", grey}, {"LAB", lab}});
    options.type = type.value_or(automatic);
    if (!type) {
      words.fail("the type must be rgb, cmy, cmyk, palette, grey or lab");
    }
  } else if (words.accept("DEPTH")) {
    std::array<std::uint8_t, 3>& bits = options.bits.emplace();
    for (std::size_t index = 0; index < bits.size() && (index == 0 || words.at_number()); ++index) {
      bits.at(index) = static_cast<std::uint8_t>(words.number("the depth", 2, 12));
    }
  } else if (words.accept("PLANE")) {
    options.interleave = t43::Interleave::plane;
  } else if (words.accept("ILLUMINANT")) {
    const Result<t42::Illuminant> illuminant = t42::parse_illuminant(words.word("the illuminant"));
    illuminant ? void(options.illuminant = *illuminant) : words.fail(illuminant.error().message);
  } else {
    return false;
  }
  return true;
}

PageStep read_page(ScriptWords& words) {
  PageStep step{.page = {.number = words.number("the page's number", 1, 1'000'000)}};
  while (true) {
    if (words.accept("AS")) {
      step.coding = read_coding(words);
    } else if (words.accept("WIDTH")) {
      step.width = words.number("the width", 64, 14'592);
    } else if (words.accept("STRIPES")) {
      step.stripe_rows = words.number("the rows of a stripe", 1, 20'000);
    } else if (words.accept("LATE-HEIGHT")) {
      step.late_height = true;
    } else if (!read_look(words, step.page) && !read_colour_option(words, step.t43)) {
      return step;
    }
  }
}

MeasureStep read_measure(MeasureStep::Of what, ScriptWords& words) {
  const auto read_bound = [&] {
    return what <= MeasureStep::Of::line_time ? to_seconds(words.duration())
                                              : words.number("the bound", -100, 100'000);
  };
  MeasureStep step{what, read_bound()};
  step.most = words.accept("TO") ? read_bound() : step.least;
  if (step.most < step.least) {
    words.fail("the lesser bound comes first");
  }
  return step;
}

Action read_bits_step(ScriptWords& words, bool else_skips) {
  const bool any = words.accept("ANY");
  if (!words.accept("BITS")) {
    words.fail(else_skips ? "a script needs bits, any bits or V.34"
                          : "a check is of page, framing, packets, bits, any bits, length, gap, preamble, "
                            "zeros, elapsed, line-time, level, frequency, octets, rows or rcp");
  }
  return BitsStep{read_bits(words), any, else_skips};
}

Action read_check(ScriptWords& words) {
  using enum MeasureStep::Of;
  if (words.accept("PAGE")) {
    return CheckPageStep{words.at_end() ? std::nullopt : std::optional(words.number("the page", 1, 100))};
  }
  if (words.accept("FRAMING")) {
    return CheckFramingStep{};
  }
  if (words.accept("PACKETS")) {
    return CheckPacketsStep{};
  }
  const auto what = words.one_of<MeasureStep::Of>({{"LENGTH", length},
                                                   {"GAP", gap},
                                                   {"PREAMBLE", preamble},
                                                   {"ZEROS", zeros},
                                                   {"ELAPSED", elapsed},
                                                   {"LINE-TIME", line_time},
                                                   {"LEVEL", level},
                                                   {"FREQUENCY", frequency},
                                                   {"OCTETS", octets},
                                                   {"ROWS", rows},
                                                   {"RCP", rcp}});
  return what ? read_measure(*what, words) : read_bits_step(words, false);
}

}  // namespace

Action read_action(ScriptWords& words) {
  const std::string verb = words.word("a step");
  if (verb == "SEND") {
    return read_send(words);
  }
  if (verb == "EXPECT") {
    return read_expectation(words);
  }
  if (verb == "CHECK") {
    return read_check(words);
  }
  if (verb == "NEEDS") {
    return words.accept("V.34") ? NeedsV34Step{} : read_bits_step(words, true);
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
  if (verb == "MARK") {
    return MarkStep{};
  }
  if (verb == "ALLOW" && words.accept("RNR")) {
    return AllowRnrStep{};
  }
  if (verb != "HANGUP") {
    words.fail(
        fmt::format("{} is none of send, expect, check, needs, page, block, wait, mark, allow RNR, hangup, "
                    "if, repeat and end",
                    verb));
  }
  return HangUpStep{};
}

std::vector<std::string> read_signal_names(ScriptWords& words) {
  std::optional<Fcf> post_page;
  std::vector<std::string> names{read_signal_name(words, post_page)};
  if (post_page) {
    words.fail("a condition cannot name a post-page command");
  }
  read_other_names(words, names);
  return names;
}

TestDocument read_document(ScriptWords& words) {
  TestDocument document{words.number("the number of pages", 1, 100),
                        {.margin = TestPage::room_for_header, .foot = 8, .ruled = true}};
  TestPage& page = document.page;
  if (!words.accept("PAGES") && !words.accept("PAGE")) {
    words.fail("a document is given as \"document 2 pages\"");
  }
  while (true) {
    if (words.accept("STANDARD")) {
      page.resolution = t4::Resolution::r204x98;
    } else if (words.accept("OPTIONAL")) {
      document.may_be_refused = true;
    } else if (words.accept("FLUSH")) {
      page.foot = 0;
    } else if (words.accept("B4")) {
      page.width = t4::pels_per_row(t4::Width::b4, page.resolution);
    } else if (!read_look(words, page)) {
      break;
    }
  }
  if (page.tones != TestPage::Tones::bilevel) {
    page.resolution = t4::Resolution::r200x200;
  }
  return document;
}

T38Wanted read_t38(ScriptWords& words) {
  using enum t38::Recovery;
  T38Wanted wanted;
  while (true) {
    if (words.accept("VERSION")) {
      wanted.version = words.number("the version", 0, t38::highest_version);
    } else if (const auto recovery = words.one_of<t38::Recovery>(
                   {{"REDUNDANCY", redundancy}, {"FEC", fec}, {"NO-RECOVERY", none}})) {
      wanted.recovery = recovery;
    } else if (const auto fault = words.one_of<int T38Wanted::*>({{"LOSE", &T38Wanted::lose},
                                                                  {"DUPLICATE", &T38Wanted::duplicate},
                                                                  {"REORDER", &T38Wanted::reorder},
                                                                  {"MISS", &T38Wanted::miss}})) {
      wanted.** fault = words.number("the count of datagrams", 1, 1000);
    } else {
      return wanted;
    }
  }
}

}  // namespace huefax::sim
