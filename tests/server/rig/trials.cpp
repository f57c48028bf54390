#include "tests/server/rig/trials.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <csignal>
#include <fstream>
#include <random>
#include <set>
#include <thread>

#include "document/output_name.hpp"
#include "document/reader.hpp"
#include "tests/server/rig/rig.hpp"

namespace huefax::test {
namespace {

using TrialClock = std::chrono::steady_clock;

// Checks what a restart has left of one call, and empties the folder as a user's program would.
void audit(const std::filesystem::path& folder, const std::vector<Raster>& pages, int confirmed,
           KillTrial& trial) {
  int on_disk = 0;
  const std::vector<std::filesystem::path> records = files_ending(folder, ".json");
  for (const std::filesystem::path& record : records) {
    const nlohmann::json facts = read_json(record);
    on_disk = exact_pages(record, pages);
    trial.faxes_recovered +=
        facts.at("events").dump().find(R"("name":"recovered")") != std::string::npos ? 1 : 0;
    if (on_disk < 0 || records.size() > 1 || (facts.at("result") == "ok" && on_disk != std::ssize(pages))) {
      trial.faults.push_back("a fax is not as it was sent, or as its record says: " + facts.dump());
    }
    for (const auto& name : facts.at("files")) {
      remove(folder / name.get<std::string>());
    }
    remove(record);
  }
  trial.pages_confirmed += confirmed;
  trial.pages_lost += std::max(confirmed - std::max(on_disk, 0), 0);
  for (const auto& strays : {files_ending(folder, ""), spooled(folder)}) {
    for (const std::filesystem::path& stray : strays) {
      trial.faults.push_back("no record lists " + stray.string());
      remove(stray);
    }
  }
}

void await_first_file(const Service& service, Sending& sending) {
  while (spooled(service.folder).empty() && !sending.process().wait(std::chrono::milliseconds(1))) {
  }
}

// Over UDP the sender would try for half a minute more, so it is hung up.
int kill_and_count_confirmed(Background& receiver, Sending& sending) {
  receiver.signal(SIGKILL);
  receiver.wait();
  while (!sending.process().wait(std::chrono::milliseconds(500))) {
    sending.process().signal(SIGINT);
  }
  return sending.finish().at("pages_confirmed");
}

// From now until the output last changed, in a call that runs to its end.
TrialClock::duration time_to_last_page(const std::filesystem::path& folder, const std::string& format,
                                       Background& receiver) {
  const auto begun = std::filesystem::file_time_type::clock::now();
  receiver.finish();
  const auto ended = last_write_time(files_ending(folder, "." + format).back());
  return std::chrono::abs(ended - begun);
}

std::vector<Raster> rasters_in(const std::vector<std::filesystem::path>& files) {
  std::vector<Raster> rasters;
  for (const std::filesystem::path& file : files) {
    const auto reader = or_throw(document::open_reader(file));
    for (int index = 0; index < reader->page_count(); ++index) {
      rasters.push_back(or_throw(reader->read(index)).pixels());
    }
  }
  return rasters;
}

// How many pages the files have, all of which must be readable, and be the first of the whole fax.
int pages_in_common(const std::vector<std::filesystem::path>& files,
                    const std::vector<std::filesystem::path>& whole, KillTrial& trial) {
  try {
    const std::vector<Raster> kept = rasters_in(files);
    const std::vector<Raster> sent = rasters_in(whole);
    if (std::ranges::mismatch(kept, sent, &Raster::same_pixels).in1 != kept.end()) {
      trial.faults.push_back(files.front().string() + " is not as it was sent");
    }
    return static_cast<int>(kept.size());
  } catch (const std::runtime_error& error) {
    trial.faults.emplace_back(error.what());
    return 0;
  }
}

// The idents of the calls whose journals show a page confirmed.
std::set<std::string> calls_with_a_page_confirmed(const std::filesystem::path& folder) {
  std::set<std::string> idents;
  for (const std::filesystem::path& journal : spooled(folder, ".journal")) {
    std::ifstream lines(journal);
    for (std::string line; std::getline(lines, line) && !lines.eof();) {
      if (line.find(R"("confirmed":true)") != std::string::npos) {
        idents.insert(nlohmann::json::parse(line).at("record").at("remote_ident").get<std::string>());
        break;
      }
    }
  }
  return idents;
}

std::map<std::string, int> exact_pages_by_ident(const std::filesystem::path& folder,
                                                const std::vector<Raster>& pages) {
  std::map<std::string, int> counts;
  for (const std::filesystem::path& record : files_ending(folder, ".json")) {
    counts[read_json(record).at("remote_ident")] = exact_pages(record, pages);
  }
  return counts;
}

}  // namespace

KillTrial kill_at_random_moments(int kills, unsigned seed, const std::string& scheme) {
  const ScratchFolder scratch;
  const std::vector<Raster> pages = seeded_pages(seed, 4);
  write_pages(scratch / "sent.tif", pages);
  const Arguments formats{"tif", "pdf", "pnm", "png", "t503", "jb2"};
  std::map<std::string, TrialClock::duration> spans;  // from the first file to the record
  std::mt19937 random(seed);
  KillTrial trial;
  int confirmed = 0;
  for (std::size_t round = 0;; ++round) {
    const std::string& format = formats[round % formats.size()];
    const Service service(scheme, scratch / "faxes", {"--format", format});
    audit(service.folder, pages, confirmed, trial);
    if (round == formats.size() + kills) {
      return trial;
    }
    Sending sending(scratch / "sent.tif", service.address());
    await_first_file(service, sending);
    if (const auto begun = TrialClock::now(); !spans.contains(format)) {
      service.wait_for_records(1);
      spans[format] = TrialClock::now() - begun;
    } else {
      std::this_thread::sleep_for(spans[format] * (random() % 1000) / 1000);
    }
    confirmed = kill_and_count_confirmed(*service.process, sending);
  }
}

KillTrial kill_single_receivers(int kills, unsigned seed, const std::string& scheme,
                                const std::string& format) {
  const ScratchFolder scratch;
  const std::vector<Raster> pages = seeded_pages(seed, 4);
  write_pages(scratch / "sent.tif", pages);
  std::mt19937 random(seed);
  KillTrial trial;
  std::vector<std::filesystem::path> unharmed;  // the files of a call that was left alone
  TrialClock::duration span{};
  // A kill before the first confirmation proves little, so later ones follow until one has come after it.
  constexpr int most_further_kills = 20;
  for (int round = 0; round <= kills + (trial.pages_confirmed == 0 ? most_further_kills : 0); ++round) {
    const std::filesystem::path folder = scratch / std::to_string(round);
    create_directory(folder);
    const std::string name =
        document::holds_several_pages(or_throw(document::output_format_of("a." + format))) ? "a." : "a%d.";
    Background receiver(
        {HUEFAX_COMMAND, "receive", "--on", scheme + ":127.0.0.1:0", "-o", folder / (name + format)});
    Sending sending(scratch / "sent.tif", fmt::format("{}:127.0.0.1:{}", scheme, receiver.listening_port()));
    while (is_empty(folder) && !sending.process().wait(std::chrono::milliseconds(1))) {
    }
    if (round == 0) {
      span = time_to_last_page(folder, format, receiver);
      unharmed = files_ending(folder, "." + format);
      continue;
    }
    const int further = std::max(round - kills, 0);
    std::this_thread::sleep_for(span * (random() % 1000) / 1000 +
                                std::chrono::milliseconds(10 * further * further));
    const int confirmed = kill_and_count_confirmed(receiver, sending);
    const int on_disk = pages_in_common(files_ending(folder, "." + format), unharmed, trial);
    trial.pages_confirmed += confirmed;
    trial.pages_lost += std::max(confirmed - on_disk, 0);
    trial.faxes_recovered += on_disk > 0 && on_disk < std::ssize(pages) ? 1 : 0;
  }
  return trial;
}

FailoverTrial kill_one_of_two(int calls_each) {
  const ScratchFolder scratch;
  const std::vector<Raster> pages = seeded_pages(1, 4, 1500);
  write_pages(scratch / "long.tif", pages);
  write_pages(scratch / "short.tif", {pages[0]});
  const Arguments flags{"--format", "tif"};
  const Service doomed("sip", scratch / "doomed", flags, free_port());
  const Service survivor("sip", scratch / "survivor", flags);
  const Dispatcher dispatcher({doomed.port, survivor.port});
  std::map<std::string, Sending> calls;
  const auto place = [&](const std::string& ident, const char* document) {
    calls.try_emplace(ident, scratch / document, dispatcher.address(),
                      Arguments{"--ident", ident, "--no-internet-aware"});
  };

  for (int i = 0; i < 2 * calls_each; ++i) {
    place(fmt::format("1{}", i), "long.tif");
  }
  std::set<std::string> cut_off;
  const auto under_way = [&] {
    cut_off = calls_with_a_page_confirmed(doomed.folder);
    return std::ssize(cut_off) >= calls_each;
  };
  if (!wait_until(under_way, std::chrono::seconds(60))) {
    throw std::runtime_error("the first receiver did not get its share of calls: " +
                             doomed.process->errors());
  }
  // A sender shows nothing until it ends, so the last MCF is given its time on the line.
  std::this_thread::sleep_for(std::chrono::milliseconds(1500));
  doomed.process->signal(SIGKILL);
  for (int i = 0; i < 2 * calls_each; ++i) {
    place(fmt::format("2{}", i), "short.tif");
  }

  // Those that were cut off would try for half a minute more.
  calls.at("20").process().wait(std::chrono::seconds(60));
  for (const std::string& ident : cut_off) {
    calls.at(ident).process().signal(SIGINT);
  }
  std::map<std::string, int> confirmed;
  for (auto& [ident, call] : calls) {
    confirmed[ident] = call.finish().at("pages_confirmed");
  }
  const Service restarted("sip", doomed.folder, flags, doomed.port);
  FailoverTrial trial{.calls_cut_off = static_cast<int>(cut_off.size()),
                      .rejoined = dispatcher.wait_for_active_receivers(2)};
  survivor.stop();

  std::map<std::string, int> recovered = exact_pages_by_ident(doomed.folder, pages);
  for (const std::string& ident : cut_off) {
    trial.pages_confirmed += confirmed[ident];
    trial.pages_on_disk += std::clamp(recovered[ident], 0, confirmed[ident]);
  }
  for (const auto& [ident, count] : exact_pages_by_ident(survivor.folder, pages)) {
    const bool later = ident.starts_with('2');
    if (count == (later ? 1 : std::ssize(pages)) && count == confirmed[ident]) {
      ++(later ? trial.later_calls_exact : trial.earlier_calls_exact);
    }
  }
  return trial;
}

}  // namespace huefax::test
