// The report's account of what was offered and what was chosen.
#include <algorithm>

#include "analysis/report/sections.hpp"
#include "t30/private_options.hpp"
#include "t30/table2.hpp"

namespace huefax::analysis {
namespace {

// One column of the table.
struct ParametersInWords {
  std::string speed;
  std::string correction;
  std::string coding;
  std::string resolution;
  std::string colour;
  std::string paper;
  std::string scan_line_time;
  std::string others;
  std::string octets;
};

std::string resolution_words(EnumSet<t4::Resolution> resolutions) {
  std::string words;
  for (const t4::ResolutionFacts& facts : t4::all_resolutions) {
    if (resolutions.has(facts.resolution)) {
      add_listed(words,
                 facts.x == facts.y ? std::to_string(facts.x) : fmt::format("{}×{}", facts.x, facts.y));
    }
  }
  return words + " dpi";
}

std::string tone_words(bool has_tones, EnumSet<t4::Feature> features) {
  if (!has_tones) {
    return "Black and white";
  }
  std::string words = features.has(t4::Feature::full_colour) ? "Colour" : "Grey";
  for (const auto& row : t30::table2::features) {
    const bool detail = row.feature != t4::Feature::full_colour && !row.applies_to.has(t4::Coding::t85);
    add_listed(words, detail && features.has(row.feature) ? row.words : "");
  }
  return words;
}

std::string paper_words(t4::Width width, t4::Length length) {
  constexpr std::array<std::string_view, 3> widths{"A4", "B4", "A3"};
  constexpr std::array<std::string_view, 3> lengths{"A4 long", "B4 long", "any length"};
  return fmt::format("{} wide, {}", widths.at(static_cast<std::size_t>(width)),
                     lengths.at(static_cast<std::size_t>(length)));
}

std::string scan_line_time_words(int milliseconds) {
  return milliseconds == 0 ? "None" : fmt::format("{} ms", milliseconds);
}

std::string spaced_hex(OctetView octets) {
  std::string words;
  for (std::size_t at = 0; at < octets.size(); ++at) {
    add_listed(words, to_hex(octets.subspan(at, 1)), " ");
  }
  return words;
}

// What the NSF, NSC or NSS of the same burst adds, if it is Huefax's.
t30::PrivateOptions private_options_before(const ReportedSignal& last, const ReportedCall& call) {
  for (const ReportedSignal* signal = &last; signal != call.transcript.data();) {
    --signal;
    if (signal->from != last.from || !signal->frame || !t30::is_preliminary(signal->frame->fcf)) {
      break;
    }
    if (const auto options = t30::read_private(signal->frame->fif);
        options && signal->name.starts_with("NS")) {
      return *options;
    }
  }
  return {};
}

ParametersInWords offer_in_words(const ReportedSignal& dis, const ReportedCall& call) {
  const t30::Capabilities offer = t30::read_dis(dis.frame->fif);
  const t4::PageCapabilities pages = t30::with_private(offer.pages, private_options_before(dis, call));
  const bool tones = pages.codings.has(t4::Coding::jpeg);
  ParametersInWords words{.correction = offer.ecm ? "Yes" : "No",
                          .resolution = resolution_words(pages.bilevel_resolutions),
                          .colour = tone_words(tones, pages.features),
                          .paper = "Up to " + paper_words(pages.max_width, pages.max_length),
                          .scan_line_time = scan_line_time_words(offer.scan_line_times.standard_ms),
                          .octets = spaced_hex(dis.frame->fif)};
  EnumSet<Modulation> named;
  for (const t30::Rate rate : t30::rate_ladder) {
    if (offer.modems.has(rate) && !named.has(rate.modulation)) {
      named.set(rate.modulation);
      add_listed(words.speed,
                 fmt::format("{} to {}", name(rate.modulation), with_commas(rate.bits_per_second)));
    }
  }
  words.speed += offer.internet_aware ? " bit/s; more if both ends are on T.38" : " bit/s";
  words.correction += offer.ecm && offer.prefers_short_frames ? ", and prefers frames of 64 octets" : "";
  for (const t4::CodingFacts& coding : t4::all_codings) {
    add_listed(words.coding, pages.codings.has(coding.coding) ? coding.title : "");
  }
  words.resolution += tones ? "; in grey or colour, " + resolution_words(pages.colour_resolutions) : "";
  add_listed(words.others, offer.can_receive ? "" : "cannot receive");
  add_listed(words.others, offer.has_document ? "has a document to poll" : "");
  add_listed(words.others, offer.takes_subaddress ? "subaddress" : "");
  add_listed(words.others, offer.v8 ? "V.8" : "");
  add_listed(words.others, offer.takes_password ? "password" : "");
  add_listed(words.others, offer.takes_polling_address ? "polling address" : "");
  add_listed(words.others, pages.features.has(t4::Feature::t503_document) ? "T.503 document" : "");
  return words;
}

ParametersInWords choice_in_words(const ReportedSignal& dcs, const ReportedCall& call) {
  const Result<t30::DcsReading> reading = t30::read_dcs(dcs.frame->fif);
  if (!reading) {
    return {.others = "It cannot be used: " + reading.error().message, .octets = spaced_hex(dcs.frame->fif)};
  }
  const t30::Selection& choice = reading->selection;
  const t4::PageFormat format = t30::with_private(choice.format, private_options_before(dcs, call));
  // Under V.34 the modems settle the rate, and DCS names none.
  const bool on_v34 = call.log.mode ? call.mode.modulation == Modulation::v34
                                    : std::ranges::count(call.transcript, "MPh", &ReportedSignal::name) > 0;
  ParametersInWords words{
      .speed = on_v34                    ? "V.34, at the rate that the modems settle"
               : reading->internet_aware ? "As fast as the network allows"
                                         : rate_words(choice.rate.modulation, choice.rate.bits_per_second),
      .correction =
          choice.ecm ? fmt::format("Yes, in frames of {} octets", choice.short_frames ? 64 : 256) : "No",
      .coding = std::string(t4::facts(format.coding).title),
      .resolution = resolution_words({format.resolution}),
      .colour = tone_words(!is_bilevel(format.coding), format.features),
      .paper = paper_words(format.width, format.length),
      .scan_line_time = scan_line_time_words(choice.scan_line_ms),
      .octets = spaced_hex(dcs.frame->fif)};
  add_listed(words.others, choice.subaddress_sent ? "subaddress" : "");
  add_listed(words.others, choice.password_sent ? "password" : "");
  add_listed(words.others, format.features.has(t4::Feature::t503_document) ? "T.503 document" : "");
  return words;
}

Markup parameters_table(const ReportedSignal* dis, const ReportedSignal* dcs, const ReportedCall& call) {
  const ParametersInWords offered = dis != nullptr ? offer_in_words(*dis, call) : ParametersInWords();
  const ParametersInWords chosen = dcs != nullptr ? choice_in_words(*dcs, call) : ParametersInWords();
  constexpr std::array<std::pair<std::string_view, std::string ParametersInWords::*>, 9> subjects{
      {{"Speed", &ParametersInWords::speed},
       {"Error correction", &ParametersInWords::correction},
       {"Coding", &ParametersInWords::coding},
       {"Resolution", &ParametersInWords::resolution},
       {"Colour", &ParametersInWords::colour},
       {"Paper", &ParametersInWords::paper},
       {"Minimum scan line time", &ParametersInWords::scan_line_time},
       {"Also", &ParametersInWords::others},
       {"Octets", &ParametersInWords::octets}}};
  Markup rows;
  for (const auto& [subject, field] : subjects) {
    const auto cell = [](const std::string& words) { return words.empty() ? "–" : words; };
    rows.add(R"(<tr><th scope="row">{}</th><td>{}</td><td>{}</td></tr>)", subject, cell(offered.*field),
             cell(chosen.*field));
  }
  const auto heading = [](std::string_view verb, const ReportedSignal* signal, std::string_view lacking) {
    return signal == nullptr
               ? Markup("{}<small>{}</small>", verb, lacking)
               : Markup("{}<small>{} from the {}, at {}</small>", verb, signal->name,
                        signal->from == Role::caller ? "caller" : "answerer", clock_text(signal->began));
  };
  return Markup(
      R"(<table class="parameters"><thead><tr><td></td><th scope="col">{}</th><th scope="col">{}</th>)"
      "</tr></thead><tbody>{}</tbody></table>",
      heading("Offered", dis, "no DIS was heard"), heading("Chosen", dcs, "no DCS followed"), rows);
}

Markup earlier_choices(const ReportedCall& call, const ReportedSignal& last) {
  constexpr int most_listed = 10;
  Markup items;
  int count = 0;
  const ReportedSignal* previous = nullptr;
  for (const ReportedSignal& signal : call.transcript) {
    if (signal.name != "DCS" && signal.name != "CTC") {
      continue;
    }
    const auto rate = [](const ReportedSignal& each) {
      return each.frame ? t30::read_ctc(each.frame->fif) : std::nullopt;
    };
    // CTC names only a rate, whose bits lie where DCS has them.
    const bool same = previous != nullptr && (signal.name == "CTC" ? rate(signal) == rate(*previous)
                                                                   : signal.detail == previous->detail);
    if (!same && ++count <= most_listed) {
      items.add("<li><time>{}</time> {}: {}{}</li>", clock_text(signal.began), signal.name, signal.detail,
                &signal == &last ? " (above)" : "");
    }
    previous = &signal;
  }
  if (count > most_listed) {
    items.add("<li>and {} more</li>", with_commas(count - most_listed));
  }
  return count > 1 ? Markup(R"(<h3>Each change of parameters</h3><ul class="unmarked">{}</ul>)", items)
                   : Markup();
}

Markup group4_parameters(const ReportedCall& call) {
  Markup rows;
  for (const auto& [signal, subject] : {std::pair("CDCL", "The sender has"), {"RDCLP", "Both have"}}) {
    const auto found = std::ranges::find(call.transcript, signal, &ReportedSignal::name);
    if (found != call.transcript.end()) {
      rows.add("<div><dt>{} ({})</dt><dd>{}</dd></div>", subject, signal, found->detail);
    }
  }
  return rows.empty()
             ? nothing_to_show("The call ended before the two ends compared what they can do.")
             : Markup(R"(<p>Group 4 has no DIS or DCS: the two ends compare lists.</p><dl>{}</dl>)", rows);
}

}  // namespace

std::string rate_words(Modulation modulation, int bits_per_second) {
  return fmt::format("{} at {} bit/s", name(modulation), with_commas(bits_per_second));
}

Markup parameters_section(const ReportedCall& call) {
  if (call.group4()) {
    return group4_parameters(call);
  }
  // The last choice, and the offer that it answered.
  const ReportedSignal* latest_offer = nullptr;
  const ReportedSignal* offer = nullptr;
  const ReportedSignal* choice = nullptr;
  for (const ReportedSignal& signal : call.transcript) {
    const t30::Fcf fcf = signal.frame ? signal.frame->fcf : t30::Fcf::null;
    if (fcf == t30::Fcf::dis || fcf == t30::Fcf::dtc) {
      latest_offer = &signal;
    } else if (fcf == t30::Fcf::dcs) {
      offer = latest_offer;
      choice = &signal;
    }
  }
  if (choice == nullptr) {
    return latest_offer != nullptr ? parameters_table(latest_offer, nullptr, call)
                                   : nothing_to_show("The call ended before either end said what it can do.");
  }
  return Markup("{}{}", parameters_table(offer, choice, call), earlier_choices(call, *choice));
}

}  // namespace huefax::analysis
