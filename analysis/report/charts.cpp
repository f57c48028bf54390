// The report's drawings. Positions are attributes, as the page's policy allows no inline style.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/report/sections.hpp"

namespace huefax::analysis {
namespace {

constexpr int chart_columns = 1000;
constexpr std::size_t most_blocks_drawn = 32;

struct ActivityWords {
  std::string_view title;
  std::string_view group3;
  std::string_view group4;
};
constexpr std::array<ActivityWords, activity_count> activity_words{{
    {"Calling and answering", "until the first frame", "connecting"},
    {"Negotiating", "DIS, DCS and identities", "opening the session"},
    {"Training", "TCF or TRN, and its answer", ""},
    {"Pages", "their data, the first time", "their data"},
    {"Confirming", "the end of each block or page", "the end of each page"},
    {"Correcting", "PPR, RTN, and what then went again", ""},
    {"Hanging up", "DCN", "closing the session"},
    {"Waiting", "silence, or a receiver not ready", "silence, or a page that never ended"},
}};

// Draws in its own units, stretched over the whole width and this height.
Markup stretched_drawing(double width, double depth, int height, const Markup& shapes) {
  return Markup(R"(<svg height="{}" viewBox="0 0 {:.2f} {}" preserveAspectRatio="none">{}</svg>)", height,
                width, depth, shapes);
}

// A rectangle for each run of columns that have this value.
template <typename Columns, typename Value>
Markup runs_path(const Columns& columns, Value wanted, std::string_view style, int top, int depth) {
  Markup outline;
  for (auto start = std::ranges::find(columns, wanted); start != columns.end();) {
    const auto end = std::find_if(start, columns.end(), [&](auto value) { return value != wanted; });
    outline.add("M{0} {1}h{2}v{3}h-{2}z", start - columns.begin(), top, end - start, depth);
    start = std::find(end, columns.end(), wanted);
  }
  return outline.empty() ? outline : Markup(R"(<path class="{}" d="{}"/>)", style, outline);
}

// Each column takes the activity that has most of it, or none if that end was mostly silent.
std::vector<std::size_t> lane_columns(const Timeline& timeline, Role role, double seconds) {
  std::vector<std::array<double, activity_count + 1>> shares(chart_columns);
  for (const Interval& interval : timeline.intervals) {
    const std::size_t kind =
        interval.from == role ? static_cast<std::size_t>(interval.activity) : activity_count;
    const double left = interval.began / seconds * chart_columns;
    const double right = interval.ended / seconds * chart_columns;
    for (auto column = static_cast<int>(left); column < right && column < chart_columns; ++column) {
      shares[column][kind] += std::min<double>(right, column + 1) - std::max<double>(left, column);
    }
  }
  // In a long call an end that only answers never has most of a column, but it is not silent.
  const bool crowded = timeline.intervals.size() > chart_columns;
  std::vector<std::size_t> columns;
  for (auto& share : shares) {
    share.back() = crowded ? 1e-9 : share.back() + 1e-9;
    columns.push_back(std::ranges::max_element(share) - share.begin());
  }
  return columns;
}

Markup timeline_chart(const ReportedCall& call, const Timeline& timeline) {
  constexpr int height = 52;
  Markup lanes;
  for (const auto& [role, top] : {std::pair(Role::caller, 2), {Role::answerer, 28}}) {
    const std::vector<std::size_t> columns = lane_columns(timeline, role, call.seconds);
    for (std::size_t kind = 0; kind < activity_count; ++kind) {
      lanes += runs_path(columns, kind, name(static_cast<Activity>(kind)), top, 22);
    }
  }
  return Markup(
      R"(<div class="chart"><svg height="{}" role="img" aria-label="Which end had the line, in time">)"
      R"({}{}<text x="-6" y="17" text-anchor="end">caller</text>)"
      R"(<text x="-6" y="43" text-anchor="end">answerer</text></svg></div>)",
      height + 22, time_axis(call.seconds, height), stretched_drawing(chart_columns, height, height, lanes));
}

Markup block_row(const ReportedBlock& block, std::size_t frames_across) {
  std::vector<int> shades(block.frame_count);
  std::transform(block.times_asked.begin(), block.times_asked.begin() + std::ssize(shades), shades.begin(),
                 [](int times) { return std::min(times, 3); });
  Markup cells;
  for (int shade = 0; shade <= 3; ++shade) {
    cells += runs_path(shades, shade, fmt::format("asked{}", shade), 0, 1);
  }
  cells.add(R"(<path class="seams" d="M0 .5h{}"/>)", block.frame_count);
  std::string words = counted(block.frame_count, "frame");
  if (block.rounds > 0) {
    words += fmt::format("; {} asked for, in {}", counted(block.resends(), "resend"),
                         counted(block.rounds, "round"));
  }
  if (block.fate != ReportedBlock::Fate::confirmed) {
    words += block.fate == ReportedBlock::Fate::abandoned ? "; given up" : "; never confirmed";
  }
  return Markup(
      R"(<li><b>Page {}, block {}</b> <span>{}</span>)"
      R"(<svg height="14" viewBox="0 0 {} 1" preserveAspectRatio="none" aria-hidden="true">{}</svg></li>)",
      block.page, block.number, words, frames_across, cells);
}

// The worst, in their order.
std::vector<const ReportedBlock*> blocks_to_draw(const Timeline& timeline) {
  std::vector<std::pair<std::size_t, const ReportedBlock*>> ranked;
  for (const ReportedBlock& block : timeline.blocks) {
    const std::size_t badness =
        block.resends() + (block.fate == ReportedBlock::Fate::confirmed ? 0 : 1'000'000);
    if (badness > 0 || timeline.blocks.size() <= most_blocks_drawn) {
      ranked.emplace_back(SIZE_MAX - badness, &block);
    }
  }
  std::ranges::sort(ranked);
  ranked.resize(std::min(ranked.size(), most_blocks_drawn));
  std::vector<const ReportedBlock*> blocks(ranked.size());
  std::ranges::transform(ranked, blocks.begin(), [](const auto& entry) { return entry.second; });
  std::ranges::sort(blocks);
  return blocks;
}

std::string_view why_no_blocks(const ReportedCall& call) {
  if (call.group4()) {
    return "Group 4 has no frames to resend: its connection corrects errors unseen.";
  }
  return call.mode.bits_per_second > 0 && !call.mode.ecm
             ? "This call had no error correction (ECM), so no frame could be sent again."
             : "The call ended before any block of frames did.";
}

struct Scale {
  int top;
  int bottom;
  int step;
  int height;

  double y_of(double value) const {
    return (top - std::clamp<double>(value, bottom, top)) * height / (top - bottom);
  }
};

// Steps, with a gap wherever there is no reading. Filled, each run stands on the chart's floor.
Markup series_path(const LineMeasures::Series& series, const Scale& scale, std::string_view style,
                   bool filled) {
  Markup outline;
  for (std::size_t at = 0; at < series.size(); ++at) {
    if (!series[at]) {
      continue;
    }
    const double y = scale.y_of(*series[at]);
    if (at == 0 || !series[at - 1]) {
      outline.add("M{} {:.0f}", at, filled ? scale.height : y);
    }
    outline.add("V{:.0f}h1", y);
    if (filled && (at + 1 == series.size() || !series[at + 1])) {
      outline.add("V{}z", scale.height);
    }
  }
  return outline.empty() ? outline : Markup(R"(<path class="{}" d="{}"/>)", style, outline);
}

Markup series_chart(const ReportedCall& call, const Scale& scale, std::string_view unit,
                    std::string_view title, const Markup& shapes) {
  Markup grid;
  for (int value = scale.top; value >= scale.bottom; value -= scale.step) {
    grid.add(R"(<line class="grid" x2="100%" y1="{0:.0f}" y2="{0:.0f}"/>)"
             R"(<text x="-6" y="{0:.0f}" dy="4" text-anchor="end">{1}{2}</text>)",
             scale.y_of(value), value, value == scale.top ? unit : "");
  }
  return Markup(R"(<div class="chart"><svg height="{}" role="img" aria-label="{}">{}{}{}</svg></div>)",
                scale.height + 22, title, grid, time_axis(call.seconds, scale.height),
                stretched_drawing(std::max(call.seconds / to_seconds(call.line->step), 0.01), scale.height,
                                  scale.height, shapes));
}

Markup level_chart(const ReportedCall& call) {
  const LineMeasures& line = *call.line;
  const Scale scale{0, -80, 20, 120};
  const std::vector<bool> lost(line.lost_samples.begin(), line.lost_samples.end());
  const Markup shapes("{}{}{}", series_path(line.loudest_dbm0, scale, "loudest", true),
                      series_path(line.quietest_dbm0, scale, "quietest", true),
                      runs_path(lost, true, "lost", 0, 8));
  return Markup(R"(<h3>Level heard{}</h3>{}<p class="key"><span><i class="quietest"></i>steady level</span> )"
                R"(<span><i class="loudest"></i>peaks within each {}</span> )"
                R"(<span><i class="lost"></i>audio missing within a page or TCF</span></p>)",
                call.sent && !line.constellations.empty() ? " by the receiving end" : "",
                series_chart(call, scale, " dBm0", "The level heard, in time", shapes),
                span_text(to_seconds(line.step)));
}

Markup constellation_figure(const Constellation& constellation) {
  Markup dots;
  const std::vector<std::int8_t>& points = constellation.points;
  for (std::size_t at = 0; at < points.size(); at += 2) {
    dots.add("M{} {}h0", int{points[at]}, -points[at + 1]);
  }
  const std::string rate = rate_words(constellation.modulation, constellation.bits_per_second);
  return Markup(R"(<figure><svg viewBox="-128 -128 256 256" role="img" aria-label="Constellation of {0}">)"
                R"(<path class="grid" d="M-128 0h256M0-128v256"/><path class="dots" d="{1}"/></svg>)"
                "<figcaption><b>{0}</b><small>{2} of {3}{4}</small></figcaption></figure>",
                rate, dots, with_commas(points.size() / 2), counted(constellation.symbols, "symbol"),
                constellation.mer_db ? fmt::format("; MER\u00A0{:.1f}\u00A0dB", *constellation.mer_db) : "");
}

Markup constellation_charts(const ReportedCall& call) {
  const LineMeasures& line = *call.line;
  if (line.constellations.empty()) {
    const char* why = call.transport == Transport::t38
                          ? "the call went over to T.38, which carries data and not sound"
                      : call.sent ? "no page signal was heard, as a sender hears none"
                                  : "the modem never locked on to TCF or a page";
    return nothing_to_show(fmt::format("There is no constellation: {}.", why));
  }
  const Scale scale{50, 0, 25, 80};
  Markup figures;
  for (const Constellation& constellation : line.constellations) {
    figures += constellation_figure(constellation);
  }
  return Markup(R"(<h3>Quality of the page signal (MER)</h3>{}<h3>Constellation</h3>)"
                R"(<p class="key">Tight dots are a clean line. Clouds are noise; arcs are phase jitter.</p>)"
                R"(<div class="figures">{}</div>)",
                series_chart(call, scale, " dB", "The modulation error ratio, in time",
                             series_path(line.mer_db, scale, "quality", false)),
                figures);
}

std::string_view why_no_levels(const ReportedCall& call) {
  if (call.transport == Transport::t38) {
    return "T.38 carries data and not sound, so there is no level or constellation.";
  }
  if (call.group4()) {
    return "Group 4 is digital from end to end, so there is no level or constellation.";
  }
  if (call.transport == Transport::class1) {
    return "A Class 1 modem keeps the sound to itself, so there is no level or constellation.";
  }
  if (call.transport == Transport::frames) {
    return "This simulated line carries frames and not sound, so there is no level or constellation.";
  }
  return call.transcript.empty() || call.event("no_rtp") != nullptr
             ? "No sound came, so there is no level or constellation."
             : "This record has no level or constellation. --measure-line puts them in.";
}

}  // namespace

Markup time_section(const ReportedCall& call, const Timeline& timeline) {
  if (timeline.turns.empty()) {
    return nothing_to_show("The call ended before any fax signal.");
  }
  Markup rows;
  for (std::size_t kind = 0; kind < activity_count; ++kind) {
    const auto activity = static_cast<Activity>(kind);
    const double seconds = timeline.seconds_of(activity);
    if (seconds > 0) {
      const ActivityWords& words = activity_words.at(kind);
      rows.add(
          R"(<tr><th scope="row"><i class="{0}"></i>{1} <small>{2}</small></th><td>{3}</td><td>{4:.0f}%</td>)"
          R"(<td><svg height="10" aria-hidden="true"><rect class="{0}" width="{4:.1f}%" height="10"/></svg>)"
          "</td></tr>",
          name(activity), words.title, call.group4() ? words.group4 : words.group3, span_text(seconds),
          100 * seconds / call.seconds);
    }
  }
  return Markup(R"({}<table class="seconds"><tbody>{}</tbody></table>)", timeline_chart(call, timeline),
                rows);
}

Markup resends_section(const ReportedCall& call, const Timeline& timeline) {
  if (timeline.blocks.empty()) {
    return nothing_to_show(why_no_blocks(call));
  }
  const std::string whole =
      counted(timeline.frames(), "frame") + " in " + counted(timeline.blocks.size(), "block");
  Markup html = timeline.resends() == 0 ? Markup("<p>Of {}, none was asked for again.</p>", whole)
                                        : Markup("<p>For {}, the receiver asked for {}.</p>", whole,
                                                 counted(timeline.resends(), "resend"));
  const std::vector<const ReportedBlock*> blocks = blocks_to_draw(timeline);
  if (blocks.empty()) {
    return html;
  }
  std::size_t frames_across = t30::frames_per_block / 4;
  for (const ReportedBlock* block : blocks) {
    frames_across = std::max(frames_across, block->frame_count);
  }
  Markup rows;
  for (const ReportedBlock* block : blocks) {
    rows += block_row(*block, frames_across);
  }
  if (blocks.size() < timeline.blocks.size()) {
    html.add("<p>The map has only the worst: {}.</p>", counted(blocks.size(), "block"));
  }
  html.add(
      R"(<ul class="blocks">{}</ul><p class="key"><span><i class="asked0"></i>not asked for again</span> )"
      R"(<span><i class="asked1"></i>once</span> <span><i class="asked2"></i>twice</span> )"
      R"(<span><i class="asked3"></i>more often</span></p>)",
      rows);
  return html;
}

double lost_seconds(const LineMeasures& line) {
  return std::accumulate(line.lost_samples.begin(), line.lost_samples.end(), 0.0) / samples_per_second;
}

Markup line_section(const ReportedCall& call) {
  Markup html = call.line ? Markup("{}{}", level_chart(call), constellation_charts(call))
                          : nothing_to_show(why_no_levels(call));
  int room = 4;  // a loopback has the counts of both ends
  for (const CallEvent& event : call.log.events) {
    if (gives_counts(event) && --room >= 0) {
      html.add("<p><b>{}</b> {}</p>", event.name == "rtp_counts" ? "RTP" : "T.38", event.detail);
    }
  }
  return html;
}

}  // namespace huefax::analysis
