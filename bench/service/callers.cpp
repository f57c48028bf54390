#include "bench/service/callers.hpp"

#include <deque>

#include "net/sip/line.hpp"
#include "page/coder.hpp"
#include "t30/engine.hpp"
#include "tests/server/rig.hpp"

namespace huefax::bench {
namespace {

using test::or_throw;

constexpr int page_octets = 6000;
constexpr std::uint32_t a4_rows = 2339;

bool is_in_colour(int number) { return number % 10 == 0; }

// The T.30 engine, with its one page ready.
class Caller final : public t30::Endpoint {
 public:
  Caller(int number, const OutgoingPage& page)
      : engine_({.pages_to_send = 1,
                 .can_receive = false,
                 .ident = std::to_string(number),
                 .limits = {.max_call_time = std::chrono::minutes(3)}}),
        page_(page) {}

  void handle(Instant now, t30::Event event) override {
    engine_.handle(now, std::move(event));
    supply_page();
  }
  void advance_to(Instant now) override {
    engine_.advance_to(now);
    supply_page();
  }
  std::vector<t30::Command> take_commands() override { return engine_.take_commands(); }
  std::optional<Instant> deadline() const override { return engine_.deadline(); }

  Outcome outcome() const { return engine_.outcome().value_or(Outcome{Cause::line_lost, "it did not end"}); }

 private:
  void supply_page() {
    for (const Notice& notice : engine_.take_notices()) {
      if (const auto* wanted = std::get_if<PageWanted>(&notice)) {
        engine_.supply(wanted->request, page_);
      }
    }
  }

  t30::Engine engine_;
  const OutgoingPage& page_;
};

class Switchboard {
 public:
  explicit Switchboard(const Wave& wave) : wave_(wave) {
    net::SipSettings settings;
    settings.local = or_throw(net::parse_sip_address("sip:127.0.0.1:0"));
    settings.t38_use = wave.t38 ? net::T38Use::automatic : net::T38Use::off;
    settings.t38.internet_aware = false;
    line_ = or_throw(net::open_sip_line(*loop_, std::move(settings)));
  }

  std::vector<Outcome> run() {
    dial_timer_.expire_after({});
    loop_->run();
    return std::move(outcomes_);
  }

 private:
  void dial_next() {
    const std::size_t index = callers_.size();
    Caller& caller = callers_.emplace_back(static_cast<int>(index) + 1, wave_.pages[index]);
    calls_.push_back(
        or_throw(line_->dial(wave_.address, &caller,
                             {.connected = [] {}, .driven = [] {}, .ended = [this, index] { end(index); }})));
    if (callers_.size() < wave_.pages.size()) {
      dial_timer_.expire_at(begun_ + wave_.dialling_time * std::ssize(callers_) / std::ssize(wave_.pages));
    }
  }

  void end(std::size_t index) {
    const Outcome outcome = callers_[index].outcome();
    outcomes_.push_back(outcome.cause == Cause::none ? outcome
                                                     : calls_[index]->facts().failure.value_or(outcome));
    calls_[index].reset();
    if (outcomes_.size() == wave_.pages.size()) {
      loop_->post([this] { line_->close([this] { loop_->stop(); }); });
    }
  }

  const Wave& wave_;
  std::unique_ptr<net::EventLoop> loop_ = std::make_unique<net::EventLoop>();
  std::unique_ptr<net::Line> line_;
  std::deque<Caller> callers_;
  std::vector<std::unique_ptr<net::Call>> calls_;
  net::Timer dial_timer_{*loop_, [this] { dial_next(); }};
  net::Clock::time_point begun_ = net::Clock::now();
  std::vector<Outcome> outcomes_;
};

}  // namespace

Raster page_of_call(int number) {
  Raster marks = test::seeded_page(number, page_octets, a4_rows);
  if (!is_in_colour(number)) {
    return marks;
  }
  Raster page = or_throw(Raster::create(PixelFormat::rgb8, marks.width(), marks.height()));
  page.set_density(marks.density());
  // The same marks, in cyan, magenta and yellow by turns.
  constexpr std::uint32_t marked_rows = 64;
  for (std::uint32_t y = 0; y < marked_rows; ++y) {
    for (std::uint32_t x = 0; x < page.width(); ++x) {
      if ((marks.row(y)[x / 8] & 0x80 >> x % 8) != 0) {
        page.row(y)[3 * x + x / 576] = 0;
      }
    }
  }
  return page;
}

std::vector<OutgoingPage> coded_pages(int count) {
  std::vector<OutgoingPage> pages;
  for (int number = 1; number <= count; ++number) {
    page::PageOptions page_options;
    if (is_in_colour(number)) {
      page_options.t43.type = t43::PageType::rgb;  // one bit a colour, which sRGB holds exactly
    }
    page::CodedPage page = or_throw(
        page::code_page({page_of_call(number)}, page_options, {.peer = t30::default_offer()}, {}, {}));
    pages.push_back({page.format, std::move(page.octets)});
  }
  return pages;
}

std::vector<Outcome> place_calls(const Wave& wave) { return Switchboard(wave).run(); }

}  // namespace huefax::bench
