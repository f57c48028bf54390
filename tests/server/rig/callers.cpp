#include "tests/server/rig/callers.hpp"

#include <sys/resource.h>

#include <deque>
#include <set>

#include "net/sip/line.hpp"
#include "page/coder.hpp"
#include "t30/engine.hpp"
#include "tests/server/rig/rig.hpp"

namespace huefax::test {
namespace {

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
  explicit Switchboard(const Wave& wave) : wave_(wave) {}

  std::vector<Outcome> run() {
    dial_timer_.expire_after({});
    loop_->run();
    return std::move(outcomes_);
  }

 private:
  net::Line& line_for(std::size_t index) {
    std::unique_ptr<net::Line>& line = lines_[wave_.authority.empty() ? 0 : index];
    if (!line) {
      net::SipSettings settings;
      settings.tls.authorities = wave_.authority;
      settings.t38_use = wave_.t38 ? net::T38Use::automatic : net::T38Use::off;
      settings.t38_in_clear = true;
      settings.t38.internet_aware = !wave_.at_modem_rate;
      line = or_throw(net::open_sip_line(*loop_, std::move(settings)));
    }
    return *line;
  }

  void close_line(std::size_t key) {
    lines_.at(key)->close([this, key] {
      loop_->post([this, key] {
        lines_.erase(key);
        if (lines_.empty() && outcomes_.size() == wave_.pages.size()) {
          loop_->stop();
        }
      });
    });
  }

  void dial_next() {
    const std::size_t index = callers_.size();
    Caller& caller = callers_.emplace_back(static_cast<int>(index) + 1, wave_.pages[index]);
    calls_.push_back(or_throw(
        line_for(index).dial(wave_.address, &caller,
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
    if (!wave_.authority.empty() || outcomes_.size() == wave_.pages.size()) {
      close_line(wave_.authority.empty() ? 0 : index);
    }
  }

  const Wave& wave_;
  std::unique_ptr<net::EventLoop> loop_ = std::make_unique<net::EventLoop>();
  std::map<std::size_t, std::unique_ptr<net::Line>> lines_;
  std::deque<Caller> callers_;
  std::vector<std::unique_ptr<net::Call>> calls_;
  net::Timer dial_timer_{*loop_, [this] { dial_next(); }};
  net::Clock::time_point begun_ = net::Clock::now();
  std::vector<Outcome> outcomes_;
};

}  // namespace

Raster page_of_call(int number) {
  Raster marks = seeded_page(number, page_octets, a4_rows);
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

void raise_descriptor_limit() {
  rlimit descriptors{};
  getrlimit(RLIMIT_NOFILE, &descriptors);
  descriptors.rlim_cur = descriptors.rlim_max;
  setrlimit(RLIMIT_NOFILE, &descriptors);
}

std::vector<Outcome> place_calls(const Wave& wave) {
  raise_descriptor_limit();
  return Switchboard(wave).run();
}

Filed collect_faxes(const std::filesystem::path& folder, const Wave& wave) {
  Filed filed;
  std::set<int> numbers;
  for (const std::filesystem::path& path : files_ending(folder, ".json")) {
    const nlohmann::json record = read_json(path);
    if (record.at("sip").at("to") == "sip:costly@127.0.0.1") {
      continue;
    }
    const int number =
        record.at("result") == "ok" ? std::stoi(record.at("remote_ident").get<std::string>()) : 0;
    const bool as_asked = record.at("transport") == (wave.t38 ? "t38" : "audio") &&
                          (!wave.at_modem_rate || record.at("bit_rate") <= 14400);
    if (number > 0 && as_asked && exact_pages(path, {page_of_call(number)}) == 1) {
      filed.exact += numbers.insert(number).second ? 1 : 0;
      filed.longest_seconds = std::max(filed.longest_seconds, record.at("line_seconds").get<double>());
    } else {
      ++filed.faults["at the receiver, by " + record.at("transport").dump() + ": " +
                     record.at("message").dump()];
    }
  }
  for (const std::filesystem::path& path : files_ending(folder, "")) {
    remove(path);
  }
  return filed;
}

}  // namespace huefax::test
