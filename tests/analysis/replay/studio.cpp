#include "tests/analysis/replay/studio.hpp"

#include <numeric>

#include "net/recording/signal_tap.hpp"
#include "sim/script/frame_call.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {
namespace {

void append_word(Octets& to, std::int64_t value) {
  append_big_endian(to, static_cast<std::uint32_t>(value), 4);
}

std::uint32_t native_word(const Octets& file, std::size_t at) {
  std::uint32_t word = 0;
  std::memcpy(&word, &file.at(at), sizeof word);
  return word;
}

}  // namespace

bool Heard::has_event(std::string_view name) const {
  return std::ranges::find(record.log.events, name, &CallEvent::name) != record.log.events.end();
}

std::string signals_of(const CallLog& log) {
  std::string signals;
  for (const TranscriptEntry& entry : log.transcript) {
    if (entry.signal != "CNG" && entry.signal != "CED") {
      signals += (signals.empty() ? "" : " ") + entry.signal;
    }
  }
  return signals;
}

bool same_pages(const Pages& one, const Pages& other) {
  return std::ranges::equal(one, other, [](const page::Page& a, const page::Page& b) {
    return a.pixels().same_pixels(b.pixels());
  });
}

terminal::Settings without_ecm() {
  terminal::Settings settings;
  settings.protocol.ecm = false;
  return settings;
}

sim::CallSettings t38_line(t38::Preferences preferences) {
  return {.line = sim::T38LineSettings{.caller = t38::between_equals(preferences)}};
}

Studio::Studio() : pages{sim::test_page(1, 120), sim::test_page(2, 60)} {}

Heard Studio::call(const std::string& name, sim::CallSettings line, const terminal::Settings& sender,
                   bool polled) const {
  const std::unique_ptr<net::Recorder> recorder = require(net::Recorder::create(folder / name));
  const sim::AudioTap audio = [&](Instant at, Role from, auto block) {
    recorder->add_audio(at, from, block);
  };
  std::optional<net::SignalTap> tap;
  line.wrap_answerer = [&](t30::Endpoint& end) -> t30::Endpoint& {
    return tap.emplace(end, Role::answerer, *recorder);
  };
  if (auto* t38 = std::get_if<sim::T38LineSettings>(&line.line)) {
    t38->audio_tap = audio;
    t38->tap = [&](Instant at, Role from, const Octets& datagram) {
      recorder->add_datagram(at, from, datagram);
      return std::vector<Octets>{datagram};
    };
  } else if (auto* sound = std::get_if<sim::AudioLineSettings>(&line.line)) {
    sound->tap = audio;
  }

  Heard live;
  terminal::Settings sending = sender;
  terminal::Settings receiving;
  (polled ? sending : receiving).protocol.role = Role::answerer;
  const auto from = require(terminal::Terminal::create(
      sending,
      {static_cast<int>(pages.size()), [this](int index) -> Result<page::Page> { return pages.at(index); }},
      {}));
  const auto to = require(terminal::Terminal::create(receiving, {}, [&live](const page::Page& page) {
    live.pages.push_back(page);
    return Status();
  }));
  live.record = polled ? sim::run_call(*to, *from, line).caller : sim::run_call(*from, *to, line).answerer;
  require(recorder->flush());
  return live;
}

Packets Studio::packets_of(const std::string& name) const {
  const Octets file = read_file(folder / name);
  Packets packets;
  for (std::size_t at = 24; at < file.size(); at += 16 + packets.back().frame.size()) {
    const OctetView frame = OctetView(file).subspan(at + 16, native_word(file, at + 8));
    packets.push_back({std::chrono::seconds(native_word(file, at)) + Duration(native_word(file, at + 4)),
                       Octets(frame.begin(), frame.end())});
  }
  return packets;
}

// In the other order of octets than libpcap writes on most machines.
void Studio::write_capture(const std::string& name, const Packets& packets, std::uint32_t link) const {
  Octets file = require(from_hex("a1b2c3d4 00020004 00000000 00000000 0000ffff"));
  append_word(file, link);
  for (const Captured& packet : packets) {
    append_word(file, packet.time.count() / 1'000'000);
    append_word(file, packet.time.count() % 1'000'000);
    append_word(file, std::ssize(packet.frame));
    append_word(file, std::ssize(packet.frame));
    append(file, packet.frame);
  }
  write_file(folder / name, file);
}

std::vector<Heard> Studio::replay_all(const std::filesystem::path& name) const {
  const auto opened = require(analysis::Recording::open(folder.path() / name));
  std::vector<Heard> heard(opened->calls().size());
  std::vector<std::size_t> all(heard.size());
  std::iota(all.begin(), all.end(), 0);
  const auto begin = [&heard](std::size_t call) -> Result<terminal::PageStore> {
    return terminal::PageStore([&heard, call](const page::Page& page) {
      heard.at(call).pages.push_back(page);
      return Status();
    });
  };
  require(
      opened->replay(all, {.begin = begin, .end = [&heard](std::size_t call, analysis::Replayed replayed) {
                             heard.at(call).record = std::move(replayed.record);
                           }}));
  return heard;
}

Heard Studio::replay(const std::filesystem::path& name) const {
  std::vector<Heard> heard = replay_all(name);
  BOOST_REQUIRE_EQUAL(heard.size(), 1U);
  return std::move(heard.front());
}

Heard Studio::replay(const Packets& packets, std::uint32_t link) const {
  write_capture("altered.pcap", packets, link);
  return replay("altered.pcap");
}

void Studio::expect_whole(const Heard& heard) const {
  BOOST_TEST(heard.cause() == "none", heard.record.message() << ": " << signals_of(heard.record.log));
  BOOST_TEST(heard.record.pages_confirmed() == std::ssize(pages));
  BOOST_TEST(same_pages(heard.pages, pages));
}

}  // namespace huefax::test
