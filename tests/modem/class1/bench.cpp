#include "tests/modem/class1/bench.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>

#include "modem/class1/modem.hpp"
#include "modem/spandsp.hpp"
#include "sim/frame_line.hpp"
#include "tests/interop/spandsp_modems/modems.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {
namespace {

Octets take_front(Octets& octets, std::size_t most) {
  const auto end = octets.begin() + static_cast<std::ptrdiff_t>(std::min(most, octets.size()));
  Octets front(octets.begin(), end);
  octets.erase(octets.begin(), end);
  return front;
}

class SpandspModem final : public BenchModem {
 public:
  SpandspModem() : t31_(t31_init(nullptr, on_output, this, on_control, this, nullptr, nullptr)) {
    t31_set_transmit_on_idle(t31_, 1);
    auto& modems = t31_->audio.modems.fast_modems;
    work_around_defects(modems.v17_rx, modems.v27ter_rx);
  }
  ~SpandspModem() override {
    queue_free(t31_->rx_queue);  // which t31_free forgets
    t31_free(t31_);
  }
  SpandspModem(const SpandspModem&) = delete;
  SpandspModem& operator=(const SpandspModem&) = delete;

  void from_host(Instant /*now*/, Octets& octets) override {
    while (clear_to_send_ && !octets.empty()) {
      const std::string text = text_in(take_front(octets, 256));
      t31_at_rx(t31_, text.data(), static_cast<int>(text.size()));
    }
  }
  Octets take_output() override { return std::exchange(output_, {}); }

  void ring(Instant /*now*/, const std::string& number) override {
    at_set_call_info(&t31_->at_state, "NMBR", number.c_str());
    t31_call_event(t31_, AT_CALL_EVENT_ALERTING);
    std::free(t31_->at_state.call_id->id);  // which spandsp forgets
    std::free(t31_->at_state.call_id->value);
    at_reset_call_info(&t31_->at_state);
  }
  void connect(Instant /*now*/) override {
    t31_call_event(t31_, hook == Hook::dialling ? AT_CALL_EVENT_CONNECTED : AT_CALL_EVENT_ANSWERED);
  }
  void fail(Instant /*now*/, modem::AtResult result) override {
    t31_call_event(t31_, result == modem::AtResult::busy          ? AT_CALL_EVENT_BUSY
                         : result == modem::AtResult::no_dialtone ? AT_CALL_EVENT_NO_DIALTONE
                                                                  : AT_CALL_EVENT_NO_ANSWER);
  }
  void lose_line() override { t31_call_event(t31_, AT_CALL_EVENT_HANGUP); }
  void transmit(sim::AudioLine::Block block) override { t31_tx(t31_, block.data(), sim::block_samples); }
  void receive(Instant /*now*/, sim::AudioLine::Block block) override {
    if (hook == Hook::off) {
      t31_rx(t31_, block.data(), sim::block_samples);
    }
  }

 private:
  static int on_output(at_state_t* /*at*/, void* self, const std::uint8_t* octets, std::size_t count) {
    append(static_cast<SpandspModem*>(self)->output_, {octets, count});
    return 0;
  }

  static int on_control(t31_state_t* /*t31*/, void* self, int operation, const char* argument) {
    SpandspModem& modem = *static_cast<SpandspModem*>(self);
    if (operation == AT_MODEM_CONTROL_CALL) {
      modem.hook = Hook::dialling;
      modem.dialled = argument;
    } else if (operation == AT_MODEM_CONTROL_ANSWER) {
      modem.hook = Hook::answering;
    } else if (operation == AT_MODEM_CONTROL_HANGUP) {
      modem.hook = Hook::on;
    } else if (operation == AT_MODEM_CONTROL_CTS) {
      modem.clear_to_send_ = argument != nullptr;
    }
    return 0;
  }

  Octets output_;
  bool clear_to_send_ = true;
  t31_state_t* t31_;
};

// It keeps the bench's time, whatever the call's.
class HuefaxModem final : public BenchModem, private t30::Endpoint {
 public:
  void from_host(Instant now, Octets& octets) override {
    while (modem_.wants_input() && !octets.empty()) {
      modem_.from_host(now, take_front(octets, 1024));
    }
    for (const modem::Class1Modem::Request& request : modem_.take_requests()) {
      using Kind = modem::Class1Modem::Request::Kind;
      hook = request.kind == Kind::dial     ? Hook::dialling
             : request.kind == Kind::answer ? Hook::answering
                                            : Hook::on;
      dialled = request.kind == Kind::dial ? request.number : dialled;
    }
  }
  Octets take_output() override { return modem_.take_output(); }

  void ring(Instant now, const std::string& number) override {
    if (modem_.can_ring()) {
      modem_.start_ringing(now, {.number = number});
    }
  }
  void connect(Instant now) override {
    media_.emplace(static_cast<t30::Endpoint&>(*this));
    modem_.connect(now);
  }
  void fail(Instant now, modem::AtResult result) override { modem_.fail_call(now, result); }
  void lose_line() override { modem_.handle(now_, t30::LineLost()); }
  void transmit(sim::AudioLine::Block block) override {
    if (media_) {
      media_->transmit(block);
    }
  }
  void receive(Instant now, sim::AudioLine::Block block) override {
    now_ = now;
    if (media_) {
      media_->receive(block);
    }
    modem_.advance_to(now);
  }
  terminal::MediaFrontEnd* media() override { return &media_.value(); }

 private:
  void handle(Instant /*now*/, t30::Event event) override { modem_.handle(now_, std::move(event)); }
  void advance_to(Instant /*now*/) override { modem_.advance_to(now_); }
  std::vector<t30::Command> take_commands() override { return modem_.take_commands(); }
  std::optional<Instant> deadline() const override { return std::nullopt; }

  modem::Class1Modem modem_;
  std::optional<terminal::MediaFrontEnd> media_;
  Instant now_;
};

}  // namespace

Octets octets_of(std::string_view text) { return {text.begin(), text.end()}; }
std::string text_in(OctetView octets) { return {octets.begin(), octets.end()}; }

std::unique_ptr<BenchModem> spandsp_modem() { return std::make_unique<SpandspModem>(); }
std::unique_ptr<BenchModem> huefax_modem() { return std::make_unique<HuefaxModem>(); }

t30::Endpoint& Party::start(Role role) {
  settings.protocol.role = role;
  const terminal::Document source{static_cast<int>(document.size()),
                                  [this](int index) { return Result(document.at(index)); }};
  const terminal::PageStore keep = [this](const page::Page& page) {
    stored.push_back(page);
    return Status();
  };
  terminal = require(terminal::Terminal::create(settings, source, document.empty() ? keep : nullptr));
  return host.emplace(*terminal);
}

CallRecord Party::record() {
  BOOST_REQUIRE(host);
  host->drain();
  return terminal->record(Transport::class1);
}

bool Party::has_stored(const std::vector<page::Page>& pages) const {
  return std::ranges::equal(stored, pages, [](const page::Page& one, const page::Page& other) {
    return one.pixels().same_pixels(other.pixels());
  });
}

page::Page colour_strip() {
  constexpr std::array<std::array<std::uint8_t, 3>, 4> colours{
      {{255, 255, 255}, {200, 40, 40}, {40, 150, 60}, {50, 70, 180}}};
  Raster raster = require(Raster::create(PixelFormat::rgb8, 1728, 32));
  raster.set_density({200, 200});
  for (std::size_t x = 0; x < raster.width(); ++x) {
    std::ranges::copy(colours[x / 432], &raster.row(0)[3 * x]);
  }
  for (std::uint32_t y = 1; y < raster.height(); ++y) {
    std::ranges::copy(raster.row(0), raster.row(y).begin());
  }
  return {raster};
}

Bench::Bench(std::unique_ptr<BenchModem> modem, const sim::AudioLineSettings& line)
    : modem_(std::move(modem)), line_(line) {}

void Bench::forget_call() {
  far_media_.reset();
  cleared_at_.reset();
  far.stored.clear();
}

void Bench::step() {
  switch_call();
  std::array<std::int16_t, sim::block_samples> near_block{};
  std::array<std::int16_t, sim::block_samples> far_block{};
  const bool far_on_line = far_media_ && !far_media_->hung_up();
  modem_->transmit(near_block);
  if (far_on_line) {
    far_media_->transmit(far_block);
  }
  line_.exchange(near_block, far_block);
  if (disturb) {
    disturb(near_block);
  }
  now_ += SampleCount(sim::block_samples);
  modem_->receive(now_, near_block);
  if (far_on_line) {
    far_media_->receive(far_block);
  }
  if (t38_after && far_media_ && now_ >= connected_at_ + *t38_after) {
    carry_t38();
  }
}

void Bench::carry_t38() {
  const Instant now(now_ - connected_at_);
  const std::array ends{modem_->media(), &*far_media_};
  for (terminal::MediaFrontEnd* end : ends) {
    end->on_t38() ? end->advance_to(now) : end->use_t38(now, t38);
  }
  for (const std::size_t from : {0, 1}) {
    for (const Octets& datagram : ends[from]->take_datagrams()) {
      ends[1 - from]->receive_datagram(now, datagram);
    }
  }
}

void Bench::switch_call() {
  using Hook = BenchModem::Hook;
  Hook& hook = modem_->hook;
  if (hook == Hook::dialling && dial_result) {
    hook = Hook::on;
    modem_->fail(now_, *dial_result);
  } else if (hook == Hook::dialling || hook == Hook::answering) {
    far_media_.emplace(far.start(hook == Hook::dialling ? Role::answerer : Role::caller));
    connected_at_ = now_;
    modem_->connect(now_);
    hook = Hook::off;
    far_calls_ = false;
  } else if (far_calls_ && hook == Hook::on && now_ >= next_ring_) {
    modem_->ring(now_, "5550123");
    next_ring_ = now_ + std::chrono::seconds(2);
  }

  if (!far_media_ || (hook == Hook::on) == far_media_->hung_up()) {
    return;
  }
  cleared_at_ = cleared_at_.value_or(now_ + sim::clear_down_time);
  if (now_ >= *cleared_at_ && hook == Hook::on) {
    far_media_->lose_line();
  } else if (now_ >= *cleared_at_) {
    hook = Hook::on;
    modem_->lose_line();
  }
}

}  // namespace huefax::test
