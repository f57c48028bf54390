// The input is a stored call record, of which the HTML report is made.
#include <nlohmann/json.hpp>

#include "analysis/report/sections.hpp"
#include "sim/call.hpp"
#include "tests/fuzz/party.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

constexpr std::string_view hostile_tag = "<script";

// Short lists leave more of the mutations to the other fields.
void add_record(Seeds& seeds, const CallRecord& record) {
  nlohmann::json stored = nlohmann::json::parse(to_json(record));
  if (stored.contains("line") && !stored["line"].is_null()) {
    for (nlohmann::json& constellation : stored["line"]["constellations"]) {
      constellation["points"] = constellation["points"].get<std::string>().substr(0, 16);
    }
  }
  stored["remote_ident"] = hostile_tag;
  const std::string text = stored.dump();
  must(read_record(text));
  seeds.push_back(joined({}, as_octets(text)));
}

void record_reported_call(Seeds& seeds, std::uint8_t caller_bits, const sim::CallSettings& settings) {
  const Party calling(caller_bits);
  Party answering(setup::far_end_of(caller_bits));
  answering.settings.measure_line = true;
  const auto [caller, answerer] =
      sim::run_call(*calling.make_terminal(), *answering.make_terminal(), settings);
  add_record(seeds, caller);
  add_record(seeds, answerer);
}

}  // namespace

void run_report(OctetView input) {
  if (const Result<CallRecord> record = read_record(as_text(input))) {
    const std::string page = analysis::report_page(analysis::ReportedCall(*record), {});
    check(page.find(hostile_tag) == std::string::npos, "the record's text does not become a tag");
    check(page.find("=\"nan") == std::string::npos && page.find("=\"-nan") == std::string::npos &&
              page.find("=\"inf") == std::string::npos,
          "what is drawn has a place");
  }
}

Seeds report_seeds() {
  using namespace setup;
  Seeds seeds;
  record_reported_call(seeds, calls | sends, {sim::AudioLineSettings{.loss_percent = 3}});
  record_reported_call(seeds, calls | sends, {sim::FrameLineSettings{.faults = damage_image_frames(5)}});
  record_reported_call(seeds, calls | sends | without_ecm, {sim::T38LineSettings{}});
  for (const CauseFacts& cause : all_causes) {
    add_record(seeds, {.outcome = {cause.cause, "why"}});
  }
  return seeds;
}

}  // namespace huefax::fuzz
