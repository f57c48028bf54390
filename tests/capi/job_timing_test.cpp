// When jobs block a host that has no thread for them, as the far end sees it on a line that does not wait.
#include <deque>

#include "tests/capi/allocations.hpp"
#include "tests/capi/hosting.hpp"
#include "tests/interop/stations/station.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;

// Only a job makes a raster, so an allocation of that size shows when one runs. The page takes about ten
// seconds: after a brief one, a repeated command leaves doubt.
constexpr std::uint32_t watched_rows = 1499;
constexpr Duration block_time = SampleCount(sim::block_samples);

bool is_no_signal(const Octets& datagram) { return datagram.at(2) == 1 && datagram.at(3) == 0; }

// A real-time host that each job stops for a while. It then catches up on what it has received; the audio
// that it makes meanwhile is too late to be played.
class BlockedHost : public Station {
 public:
  BlockedHost(Terminal& terminal, bool on_t38, Duration job_time)
      : terminal_(terminal), on_t38_(on_t38), job_time_(job_time) {
    watched_size = fax_width / 8 * watched_rows;
  }

  void transmit(sim::AudioLine::Block block) override {
    std::ranges::fill(block, 0);
    if (!on_t38_ && !blocked()) {
      watch([&] { terminal_.transmit_audio(block.data(), block.size()); });
    }
    if (blocked()) {
      std::ranges::fill(block, 0);
    } else if (std::ranges::count(block, 0) < std::ssize(block)) {
      last_signal_at_ = now_ + block_time;
    }
  }

  void receive(sim::AudioLine::Block block) override {
    now_ += block_time;
    if (on_t38_) {
      run_t38();
      return;
    }
    blocks_.emplace_back(block.begin(), block.end());
    for (; !blocks_.empty() && !blocked(); blocks_.pop_front()) {
      std::vector<std::int16_t>& heard = blocks_.front();
      watch([&] { terminal_.receive_audio(heard.data(), heard.size()); });
      if (blocks_.size() > 1) {
        watch([&] { terminal_.transmit_audio(heard.data(), heard.size()); });
      }
    }
  }

  void receive_datagram(OctetView datagram) override {
    datagrams_.emplace_back(datagram.begin(), datagram.end());
  }

  std::vector<Octets> take_datagrams() override {
    std::vector<Octets> taken;
    while (std::optional<Octets> datagram = blocked() ? std::nullopt : terminal_.transmit_udptl()) {
      last_signal_at_ = is_no_signal(*datagram) ? std::min(last_signal_at_, now_) : Duration::max();
      taken.push_back(std::move(*datagram));
    }
    largest_burst = std::max(largest_burst, taken.size());
    return taken;
  }

  void lose_line() override { terminal_.lose_line(); }
  bool hung_up() const override { return terminal_.hung_up(); }
  StationReport report() override { return {}; }

  int jobs = 0;
  int jobs_on_a_signals_heels = 0;
  std::size_t largest_burst = 0;  // of datagrams in one tick

 private:
  bool blocked() const { return now_ < blocked_until_; }

  void run_t38() {
    if (!blocked()) {
      watch([&] { terminal_.advance(now_ - std::exchange(advanced_to_, now_)); });
    }
    for (; !datagrams_.empty() && !blocked() && advanced_to_ == now_; datagrams_.pop_front()) {
      watch([&] { terminal_.receive_udptl(datagrams_.front().data(), datagrams_.front().size()); });
    }
  }

  void watch(const std::function<void()>& call) {
    allocations_of_watched_size = 0;
    call();
    if (allocations_of_watched_size > 0) {
      ++jobs;
      jobs_on_a_signals_heels += last_signal_at_ > now_ - block_time ? 1 : 0;
      blocked_until_ = now_ + job_time_;
    }
  }

  Terminal& terminal_;
  bool on_t38_;
  Duration job_time_;
  Duration now_{};
  Duration advanced_to_{};
  Duration blocked_until_{};
  Duration last_signal_at_{};  // on T.38, when "no signal" went
  std::deque<std::vector<std::int16_t>> blocks_;
  std::deque<Octets> datagrams_;
};

page::Page as_station_page(const Page& page) {
  page::Page same{value_or_throw(Raster::create(PixelFormat::bilevel, fax_width, watched_rows))};
  std::ranges::copy(pixels_of(page), same.edit_pixels().octets().begin());
  same.edit_pixels().set_density({204, 196});
  return same;
}

int images_in(const nlohmann::json& record) {
  return static_cast<int>(std::ranges::count_if(record["transcript"], [](const nlohmann::json& entry) {
    return entry["signal"] == "IMAGE" || entry["signal"] == "FCD";
  }));
}

void check_call_with_spandsp(bool we_send, bool on_t38, bool ecm, Duration job_time) {
  constexpr int page_count = 3;
  Document document;
  std::vector<page::Page> pages;
  for (int index = 0; index < page_count; ++index) {
    document.add(bars(index, watched_rows));
    pages.push_back(as_station_page(bars(index, watched_rows)));
  }
  const StationPlan plan{.stack = Stack::spandsp_with_workarounds, .on_t38 = on_t38};
  const Trial trial{.sender = plan, .receiver = plan, .pages = pages};
  const std::uint32_t flags = ecm ? 0 : HUEFAX_NO_ECM;
  Pair ends(document, {.flags = flags}, {.role = HUEFAX_ANSWERER, .flags = flags});
  ends.on_page = [&ends](Page page) {
    ++allocations_of_watched_size;
    ends.received.push_back(std::move(page));
  };
  if (on_t38) {
    ends.use_t38();
  }
  Terminal& ours = we_send ? ends.sender : ends.receiver;
  BlockedHost host(ours, on_t38, job_time);
  const std::unique_ptr<Station> spandsp = spandsp_station(trial, !we_send);
  we_send ? connect({&host, spandsp.get()}, trial) : connect({spandsp.get(), &host}, trial);

  BOOST_TEST_INFO_SCOPE((we_send ? "sending" : "receiving")
                        << (on_t38 ? " on T.38" : " on audio") << (ecm ? " with ECM" : " without ECM"));
  const StationReport report = spandsp->report();
  BOOST_TEST((report.succeeded && ours.summary().result == HUEFAX_RESULT_OK), record_of(ours).dump());
  BOOST_TEST(host.jobs == page_count);
  BOOST_TEST(host.jobs_on_a_signals_heels == 0);
  BOOST_TEST(host.largest_burst <= 5U);
  BOOST_TEST(images_in(record_of(ours)) == page_count);
  std::vector<page::Page> arrived = report.received;
  std::ranges::transform(ends.received, std::back_inserter(arrived), as_station_page);
  BOOST_TEST(std::ranges::equal(arrived, pages, [](const page::Page& one, const page::Page& other) {
    return one.pixels().same_pixels(other.pixels());
  }));
}

BOOST_AUTO_TEST_SUITE(job_timing)

BOOST_AUTO_TEST_CASE(jobs_of_three_seconds_spoil_no_page_in_a_call_with_spandsp) {
  for (int variant = 0; variant < 8; ++variant) {
    check_call_with_spandsp((variant & 1) != 0, (variant & 2) != 0, (variant & 4) != 0, 3s);
  }
}

BOOST_AUTO_TEST_CASE(a_cancelled_receiver_sends_all_of_dcn_before_it_stores_the_part_of_a_page) {
  for (const bool on_t38 : {false, true}) {
    Document document;
    document.add(bars(0, 1000));
    Pair pair(document, {.flags = HUEFAX_NO_ECM});
    if (on_t38) {
      pair.use_t38();
    }
    pair.run([&] { return pair.sender.next_event().value_or(huefax_event{}).type == HUEFAX_EVENT_TRAINED; });
    pair.run([ticks = 0]() mutable { return ++ticks == 100; });
    pair.receiver.cancel();
    pair.run([&] { return !pair.received.empty(); });
    BOOST_TEST(pair.receiver.hung_up());
    BOOST_TEST(pair.received.size() == 1U);
    BOOST_TEST(has_words(pair.receiver.record(), "DCN"));
  }
}

BOOST_AUTO_TEST_CASE(a_host_with_long_steps_has_its_jobs_run_too) {
  Pair pair(document_of(2));
  pair.use_t38();
  for (int seconds = 0; seconds < 100 && !(pair.sender.ended() && pair.receiver.ended()); ++seconds) {
    for (const auto& [from, to] : {std::pair(&pair.sender, &pair.receiver), {&pair.receiver, &pair.sender}}) {
      from->advance(1s);
      while (const std::optional<Octets> datagram = from->transmit_udptl()) {
        to->receive_udptl(datagram->data(), datagram->size());
      }
    }
  }
  pair.check_arrival(0, 2);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::test
