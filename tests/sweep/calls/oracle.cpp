#include "tests/sweep/calls/oracle.hpp"

#include <fmt/format.h>

#include <cmath>

namespace huefax::sweep {
namespace {

using page::Page;

// As docs/t30.md has them.
constexpr double most_bad_share = 0.05;
constexpr double longest_bad_run_inches = 0.05;

std::vector<std::size_t> row_hashes(const Raster& raster) {
  std::vector<std::size_t> hashes;
  for (std::uint32_t y = 0; y < raster.height(); ++y) {
    const OctetView row = raster.row(y);
    hashes.push_back(std::hash<std::string_view>()({reinterpret_cast<const char*>(row.data()), row.size()}));
  }
  return hashes;
}

struct Shortfall {
  std::uint32_t rows = 0;         // of the sent page, outside the longest sequence that the two share
  std::uint32_t longest_run = 0;  // of inked rows in a row that the stored page has nowhere
};

Shortfall shortfall(const Raster& sent, const Raster& stored) {
  const std::vector<std::size_t> wanted = row_hashes(sent);
  const std::vector<std::size_t> got = row_hashes(stored);
  std::vector<std::uint32_t> shared(got.size() + 1);
  Shortfall lack;
  std::uint32_t run = 0;
  for (const std::size_t row : wanted) {
    bool found = false;
    for (std::uint32_t column = 0, diagonal = 0; column < got.size(); ++column) {
      found = found || row == got[column];
      const std::uint32_t best =
          row == got[column] ? diagonal + 1 : std::max(shared[column], shared[column + 1]);
      diagonal = std::exchange(shared[column + 1], best);
    }
    run = found ? 0 : run + 1;
    lack.longest_run = std::max(lack.longest_run, run);
  }
  lack.rows = sent.height() - shared.back();
  return lack;
}

bool is_exact(const Page& sent, const Page& stored) {
  // T.30 takes 196 and 200 lines an inch for the same.
  constexpr double same_density = 5;
  return sent.pixels().same_pixels(stored.pixels()) &&
         std::abs(sent.density().y - stored.density().y) < same_density;
}

// Whether a confirmation of `sent` is true of `stored`.
bool is_copy(const Call& call, const Page& sent, const Page& stored) {
  if (is_exact(sent, stored)) {
    return true;
  }
  const double allowed = most_bad_share * std::max(sent.height(), stored.height());
  if (call.ecm || sent.width() != stored.width() || stored.height() > sent.height() + allowed) {
    return false;
  }
  const Shortfall lack = shortfall(sent.pixels(), stored.pixels());
  return lack.rows <= allowed && lack.longest_run <= longest_bad_run_inches * sent.density().y;
}

using Pages = std::vector<const Page*>;

Pages all_of(const std::vector<Page>& pages) {
  Pages all;
  std::ranges::transform(pages, std::back_inserter(all), [](const Page& page) { return &page; });
  return all;
}

// Whether each of `part` matches one of `whole`, in order.
template <typename Part, typename Match>
bool is_subsequence(const Part& part, const Pages& whole, Match matches) {
  auto next = whole.begin();
  for (const auto& each : part) {
    next = std::find_if(next, whole.end(), [&](const Page* page) { return matches(each, *page); });
    if (next == whole.end()) {
      return false;
    }
    ++next;
  }
  return true;
}

bool holds(const Call& call, const Pages& stored, const Pages& sent) {
  return is_subsequence(sent, stored,
                        [&](const Page* page, const Page& copy) { return is_copy(call, *page, copy); });
}

bool is_the_document(const Call& call, const Pages& stored) {
  return stored.size() == call.sent.size() && holds(call, stored, all_of(call.sent));
}

// The indices of the stored pages that the receiver confirmed. spandsp stores no others.
std::vector<std::size_t> confirmed_indices(const Call& call) {
  const test::StationReport& receiver = call.result.receiver;
  std::vector<std::size_t> indices;
  for (std::size_t index = 0; index < receiver.received.size(); ++index) {
    if (call.ends == Ends::to_spandsp || receiver.pages.at(index).confirmed) {
      indices.push_back(index);
    }
  }
  return indices;
}

Pages confirmed_at_receiver(const Call& call) {
  Pages pages;
  for (const std::size_t index : confirmed_indices(call)) {
    pages.push_back(&call.result.receiver.received[index]);
  }
  return pages;
}

std::optional<Finding> judge_huefax_receiver(const Call& call) {
  const test::StationReport& receiver = call.result.receiver;
  if (receiver.succeeded && !is_the_document(call, all_of(receiver.received))) {
    return Finding::false_ok;
  }
  if (!std::ranges::all_of(confirmed_at_receiver(call), [&](const Page* stored) {
        return std::ranges::any_of(call.sent, [&](const Page& page) { return is_copy(call, page, *stored); });
      })) {
    return Finding::false_confirmation;
  }
  std::optional<Finding> worst;
  for (std::size_t index = 0; index < receiver.received.size(); ++index) {
    const Raster& stored = receiver.received[index].pixels();
    const PageRecord& record = receiver.pages.at(index);
    const auto counted = [&](const Page& page) {
      return page.pixels().same_pixels(stored) ||
             (!record.lossless && shortfall(page.pixels(), stored).rows <= record.damage.bad_rows);
    };
    const auto same = [&](const Page& page) { return page.pixels().same_pixels(stored); };
    if ((!record.confirmed && !record.lossless) || std::ranges::any_of(call.sent, same) ||
        std::ranges::any_of(call.sent, counted)) {
      continue;
    }
    // Every row that is missing is counted, so the others came as valid rows of the right length.
    const bool valid =
        !call.ecm && call.has_bit_errors && std::ranges::any_of(call.sent, [&](const Page& page) {
          return is_copy(call, page, receiver.received[index]) &&
                 page.height() <= stored.height() + record.damage.bad_rows;
        });
    const Finding finding = valid             ? Finding::valid_damage
                            : record.lossless ? Finding::false_lossless
                                              : Finding::uncounted_rows;
    worst = std::min(finding, worst.value_or(finding));
  }
  return worst;
}

// Whether each confirmation that the sender went on from was sent after the end of the image before it.
bool spandsp_confirmed_each_image(const test::TrialResult& result) {
  Instant image_ended;
  bool stale = false;
  for (const TranscriptEntry& entry : result.sender.signals) {
    const bool image = entry.signal == "IMAGE" || entry.signal == "FCD";
    if (image && stale) {
      return false;
    }
    if (image) {
      image_ended = entry.at + entry.after;
    } else if (entry.signal == "MCF" || entry.signal == "RTP") {
      stale = std::ranges::none_of(result.receiver.confirmed_at,
                                   [&](Instant at) { return image_ended < at && at <= entry.at; });
    } else if (entry.signal == "PPR" || entry.signal == "RTN") {
      stale = false;
    }
  }
  return !stale || !result.sender.succeeded;
}

std::optional<Finding> judge_huefax_sender(const Call& call) {
  const test::StationReport& sender = call.result.sender;
  const Pages stored = confirmed_at_receiver(call);
  Pages claimed;
  for (const PageRecord& page : sender.pages) {
    if (page.confirmed) {
      claimed.push_back(&call.sent.at(page.number - 1));
    }
  }
  if (sender.succeeded ? is_the_document(call, stored) : holds(call, stored, claimed)) {
    return std::nullopt;
  }
  if (call.ends == Ends::to_spandsp && !call.ecm && spandsp_confirmed_each_image(call.result)) {
    return Finding::spandsp_confirmed;
  }
  return sender.succeeded ? Finding::false_ok : Finding::false_confirmation;
}

}  // namespace

std::string_view name(Finding finding) {
  constexpr std::array<std::string_view, finding_count> names{"false ok",
                                                              "false confirmation",
                                                              "false lossless",
                                                              "uncounted rows",
                                                              "spandsp confirmed wrongly",
                                                              "spandsp's false ok",
                                                              "spandsp hung",
                                                              "valid damage",
                                                              "exact",
                                                              "delivered with bad rows",
                                                              "honest failure"};
  return names.at(static_cast<std::size_t>(finding));
}

Finding judge(const Call& call) {
  const auto& [sender, receiver, seconds, exact] = call.result;
  const bool whole = std::ranges::equal(call.sent, receiver.received, is_exact);
  Finding finding = !sender.succeeded || !receiver.succeeded ? Finding::honest_failure
                    : whole                                  ? Finding::exact
                                                             : Finding::delivered;
  const auto consider = [&finding](std::optional<Finding> other) {
    finding = std::min(finding, other.value_or(finding));
  };
  if (call.ends != Ends::to_spandsp) {
    consider(judge_huefax_receiver(call));
  }
  if (call.ends != Ends::from_spandsp) {
    consider(judge_huefax_sender(call));
  }
  const bool spandsp_said_ok =
      call.ends != Ends::huefax && (call.ends == Ends::from_spandsp ? sender : receiver).succeeded;
  if (spandsp_said_ok && !is_the_document(call, confirmed_at_receiver(call))) {
    consider(Finding::spandsp_false_ok);
  }
  if (sender.hung || receiver.hung) {
    consider(Finding::spandsp_hung);
  }
  return finding;
}

std::string explain(const Call& call) {
  std::string text = call.conditions + "\nrows sent:";
  for (const Page& page : call.sent) {
    text += fmt::format(" {}", page.height());
  }
  const test::StationReport& receiver = call.result.receiver;
  for (std::size_t index = 0; index < receiver.received.size(); ++index) {
    const Raster& stored = receiver.received[index].pixels();
    text += fmt::format("\nstored {} rows; lacks of each page sent:", stored.height());
    for (const Page& page : call.sent) {
      text += fmt::format(" {}", shortfall(page.pixels(), stored).rows);
    }
    if (index < receiver.pages.size()) {
      const PageRecord& page = receiver.pages[index];
      text += fmt::format("; {}, {} bad rows{}{}", t4::name(page.coding), page.damage.bad_rows,
                          page.confirmed ? ", confirmed" : "", page.lossless ? ", lossless" : "");
    }
  }
  return text + "\n" + call.result.describe();
}

}  // namespace huefax::sweep
