// Whatever the line does, both ends stop in bounded time, no page is stored twice, and neither claims a page
// that the receiver lacks.
#include <random>

#include "tests/sim/calls.hpp"
#include "tests/support/trials.hpp"

using namespace huefax;
using namespace std::chrono_literals;
using sim::Fault;
using sim::Passing;
using t4::Coding;
using test::Station;

namespace {

constexpr std::uint32_t page_rows = 24;

struct ReferenceCall {
  const char* name;
  Coding coding;
  bool ecm = true;
  bool polled = false;
  bool changes_format = false;
  bool loses_frames = false;  // so that PPR and CTC are among its control frames
  Duration job_time{};        // long enough for RNR
};

constexpr std::array<ReferenceCall, 8> reference_calls{{
    {.name = "ECM", .coding = Coding::mmr},
    {.name = "no ECM", .coding = Coding::mr, .ecm = false},
    {.name = "ECM, polled", .coding = Coding::t85, .polled = true},
    {.name = "no ECM, polled", .coding = Coding::mh, .ecm = false, .polled = true},
    {.name = "ECM with EOM", .coding = Coding::mmr, .changes_format = true},
    {.name = "no ECM with EOM", .coding = Coding::mh, .ecm = false, .changes_format = true},
    {.name = "ECM with PPR and CTC", .coding = Coding::mmr, .loses_frames = true},
    {.name = "ECM with RNR", .coding = Coding::mh, .job_time = 1900ms},
}};

struct Ends {
  Station sender = test::sender_of(3, page_rows);
  Station receiver;
};

Ends run_with(const ReferenceCall& call, const sim::FaultPlan& faults) {
  Ends ends;
  ends.sender.settings.pages.coding = call.coding;
  ends.sender.settings.protocol.ident = "+1 555 0100";
  ends.receiver.settings.protocol.ident = "+1 555 0199";
  ends.receiver.settings.protocol.ecm = call.ecm;
  ends.receiver.settings.pages.lossless = true;
  if (call.changes_format) {
    ends.sender.document[1].edit_pixels().set_density({204, 98});
  }
  int frames_to_lose = call.loses_frames ? 5 : 0;
  const auto line = [&](const Passing& passing) {
    const bool second_frame =
        passing.kind == Passing::Kind::image_frame && passing.octets.size() > 3 && passing.octets[3] == 1;
    return second_frame && frames_to_lose-- > 0 ? Fault{Fault::Kind::damage} : faults(passing);
  };
  const sim::CallSettings settings{sim::FrameLineSettings{.faults = line}, call.job_time};
  test::run(call.polled ? ends.receiver : ends.sender, call.polled ? ends.sender : ends.receiver, settings);
  return ends;
}

// The page of the document that shares most rows with this one, or 0 if it shares none.
int origin_of(const Raster& stored, const Station& sender) {
  int origin = 0;
  int most_rows = 0;
  for (std::size_t index = 0; index < sender.document.size(); ++index) {
    const Raster& original = sender.document[index].pixels();
    int shared = 0;
    for (std::uint32_t y = 0; y < std::min(page_rows, stored.height()); ++y) {
      shared += std::ranges::equal(stored.row(y), original.row(y)) ? 1 : 0;
    }
    origin = shared > most_rows ? static_cast<int>(index) + 1 : origin;
    most_rows = std::max(most_rows, shared);
  }
  return origin;
}

// The first promise that the call broke, if any.
std::string broken_promise(const Ends& ends, double longest_seconds) {
  const Station& sender = ends.sender;
  const Station& receiver = ends.receiver;
  if (std::max(sender.seconds(), receiver.seconds()) > longest_seconds) {
    return "the call went on too long";
  }
  std::array<int, 4> copies{};
  std::array<bool, 4> held_exactly{};
  for (std::size_t index = 0; index < receiver.stored.size(); ++index) {
    const Raster& stored = receiver.stored[index].pixels();
    const int origin = origin_of(stored, sender);
    if (origin > 0 && ++copies.at(origin) > 1) {
      return "a page was stored twice";
    }
    held_exactly.at(origin) = origin > 0 && stored.same_pixels(sender.document.at(origin - 1).pixels());
    if (receiver.record.pages.at(index).confirmed && !held_exactly.at(origin)) {
      return "the receiver confirmed a wrong page";
    }
  }
  for (const PageRecord& page : sender.record.pages) {
    if (page.confirmed && !held_exactly.at(page.number)) {
      return "the sender claims a page that the receiver lacks";
    }
  }
  const bool success = sender.result() == "ok" || receiver.result() == "ok";
  return success && receiver.stored_pages(page_rows) != "1 2 3"
             ? "success was reported for a part of the document"
             : "";
}

void check(const Ends& ends, double longest_seconds, bool must_succeed, const std::string& call) {
  std::string broken = broken_promise(ends, longest_seconds);
  if (broken.empty() && must_succeed && (ends.sender.result() != "ok" || ends.receiver.result() != "ok")) {
    broken = "the call failed";
  }
  BOOST_TEST(broken.empty(), call << ": " << broken << "\n sender: " << ends.sender.transcript() << "; "
                                  << ends.sender.record.message() << "\n receiver: "
                                  << ends.receiver.transcript() << "; " << ends.receiver.record.message());
}

// Strikes each step of each reference call in turn.
void strike_each(Fault fault, bool control_frames_only, bool must_succeed) {
  for (const ReferenceCall& call : reference_calls) {
    for (int target = 0, steps = 1; target < steps; ++target) {
      steps = 0;
      const Ends ends = run_with(call, [&](const Passing& passing) {
        const bool counts = !control_frames_only || passing.kind == Passing::Kind::control_frame;
        return counts && steps++ == target ? fault : Fault{};
      });
      check(ends, 120, must_succeed, call.name + (", step " + std::to_string(target)));
    }
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(faults)

BOOST_AUTO_TEST_CASE(the_reference_calls_cover_the_control_frames) {
  std::string heard;
  for (const ReferenceCall& call : reference_calls) {
    const Ends ends = run_with(call, [](const Passing&) { return Fault{}; });
    check(ends, 60, true, call.name);
    heard += ends.sender.transcript() + " ";
  }
  for (const char* frame : {"CSI", "DIS", "CIG", "DTC", "TSI", "DCS", "CFR", "MPS", "EOM", "EOP", "PPS",
                            "PPR", "CTC", "CTR", "RNR", " RR", "MCF", "DCN"}) {
    BOOST_TEST(heard.find(frame) != std::string::npos, frame);
  }
}

BOOST_AUTO_TEST_CASE(a_call_survives_the_loss_of_any_one_control_frame) {
  strike_each({Fault::Kind::drop}, true, true);
}

BOOST_AUTO_TEST_CASE(a_call_survives_damage_to_any_one_signal) {
  strike_each({Fault::Kind::damage}, false, true);
}

BOOST_AUTO_TEST_CASE(a_call_survives_any_one_frame_arriving_twice) {
  strike_each({Fault::Kind::repeat}, false, true);
}

BOOST_AUTO_TEST_CASE(a_call_survives_any_one_control_frame_arriving_late) {
  strike_each({Fault::Kind::delay, 1500ms}, true, true);
  strike_each({Fault::Kind::delay, 3200ms}, true, false);
}

BOOST_AUTO_TEST_CASE(a_hang_up_at_any_step_leaves_truthful_records) {
  strike_each({Fault::Kind::hang_up}, false, false);
}

BOOST_AUTO_TEST_CASE(thousands_of_calls_with_random_faults_keep_the_promises) {
  constexpr int calls = test::unless_sanitized(3000, 400);
  int successes = 0;
  for (int seed = 0; seed < calls; ++seed) {
    std::mt19937 random(seed);
    const ReferenceCall& call = reference_calls.at(seed % reference_calls.size());
    const auto percent = 2 + random() % 30;
    const Ends ends = run_with(call, [&](const Passing& passing) {
      using enum Fault::Kind;
      constexpr std::array kinds{drop, drop, drop, damage, damage, damage, damage, repeat, delay, echo};
      if (random() % 100 >= percent) {
        return Fault{};
      }
      const Fault::Kind kind = random() % 100 == 0 ? hang_up : kinds.at(random() % kinds.size());
      // Without ECM, a page that leaves no sound at all cannot be told from a lost MCF.
      if (!call.ecm && kind == drop && passing.kind == Passing::Kind::training) {
        return Fault{damage};
      }
      return Fault{kind, kind == delay ? std::chrono::milliseconds(random() % 2000) : 0ms};
    });
    check(ends, 600, false, call.name + (", seed " + std::to_string(seed)));
    successes += ends.sender.result() == "ok" ? 1 : 0;
  }
  BOOST_TEST(successes > calls / 2);
  BOOST_TEST(successes < calls);
}

BOOST_AUTO_TEST_SUITE_END()
