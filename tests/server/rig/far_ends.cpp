#include "tests/server/rig/far_ends.hpp"

#include <deque>
#include <list>
#include <mutex>
#include <thread>

#include "host/hosted_call.hpp"
#include "net/sip/line.hpp"
#include "tests/server/rig/callers.hpp"
#include "tests/server/rig/rig.hpp"

namespace huefax::test {
namespace {

class SilentEndpoint final : public t30::Endpoint {
 public:
  void handle(Instant /*now*/, t30::Event /*event*/) override {}
  void advance_to(Instant /*now*/) override {}
  std::vector<t30::Command> take_commands() override { return {}; }
  std::optional<Instant> deadline() const override { return std::nullopt; }
};

}  // namespace

class FarEnds::Exchange {
 public:
  explicit Exchange(Choice choose) : choose_(std::move(choose)) {
    raise_descriptor_limit();
    net::SipSettings settings;
    settings.local = or_throw(net::parse_sip_address("sip:127.0.0.1:0"));
    line_ = or_throw(net::open_sip_line(loop_, std::move(settings)));
    or_throw(line_->listen([this](std::unique_ptr<net::IncomingCall> call) { take(std::move(call)); }));
    address = line_->local_address();
    thread_ = std::thread([this] { loop_.run(); });
  }

  ~Exchange() {
    loop_.post([this] { loop_.stop(); });
    thread_.join();
  }
  Exchange(const Exchange&) = delete;
  Exchange& operator=(const Exchange&) = delete;

  std::string address;
  std::mutex mutex;
  std::deque<FarCall> calls;
  std::map<std::string, std::vector<const FarCall*>> by_number;
  std::atomic<int> most_at_once = 0;
  std::atomic<int> pages_stored = 0;

 private:
  struct Answered {
    std::optional<host::HostedCall> hosted;
    std::optional<net::Timer> hang_up;
  };

  void take(std::unique_ptr<net::IncomingCall> incoming) {
    std::unique_lock lock(mutex);
    FarCall& call = calls.emplace_back(
        FarCall{incoming->dialled(), incoming->source().value().port(), net::Clock::now()});
    const Conduct conduct = choose_(call.number, static_cast<int>(by_number[call.number].size()));
    by_number[call.number].push_back(&call);
    lock.unlock();
    using enum net::IncomingCall::Refusal;
    if (conduct.kind == Conduct::busy || conduct.kind == Conduct::unknown) {
      incoming->refuse(conduct.kind == Conduct::busy ? busy : unknown);
    } else if (conduct.kind == Conduct::rings) {
      ringing_.push_back(std::move(incoming));
    } else if (conduct.kind == Conduct::silent) {
      silent_calls_.push_back(incoming->answer(&silence_, {[] {}, [] {}, [] {}}));
    } else {
      answer(*incoming, call, conduct);
    }
  }

  void answer(net::IncomingCall& incoming, FarCall& call, const Conduct& conduct) {
    const auto place = answered_.emplace(answered_.end());
    const auto cut = [place] {
      if (place->hosted->on_line()) {
        place->hosted->abandon({Cause::cancelled, "the test cut it off"});
      }
    };
    const auto store = [this, &call, cut, last = conduct.hangs_up_at_page](const page::Page& page) {
      const std::lock_guard lock(mutex);
      call.pages.push_back(page.pixels());
      ++pages_stored;
      if (std::ssize(call.pages) == last) {
        loop_.post(cut);  // ahead of the news that it is stored
      }
      return Status();
    };
    const auto run_job = [this](std::size_t, std::function<void()> job, std::function<void()> done) {
      workers_.run(std::move(job), std::move(done));
    };
    const auto finished = [this, place, &call] {
      const std::lock_guard lock(mutex);
      call.record = place->hosted->record();
      answered_.erase(place);
    };
    const host::EndSettings settings{
        .terminal = {.protocol = {.role = Role::answerer, .ident = "+1 555 0199"}}};
    place->hosted.emplace(loop_, run_job, or_throw(host::make_end(settings, {}, store)),
                          host::HostedCall::Handlers{.changed = [] {}, .finished = finished});
    place->hosted->answer(incoming);
    if (conduct.hangs_up_after != Duration()) {
      place->hang_up.emplace(loop_, cut).expire_after(conduct.hangs_up_after);
    }
    most_at_once = std::max<int>(most_at_once, static_cast<int>(answered_.size()));
  }

  Choice choose_;
  net::EventLoop loop_;
  std::unique_ptr<net::Line> line_;
  SilentEndpoint silence_;
  std::vector<std::unique_ptr<net::IncomingCall>> ringing_;
  std::vector<std::unique_ptr<net::Call>> silent_calls_;
  std::list<Answered> answered_;
  net::Workers workers_{loop_, 2};
  std::thread thread_;
};

FarEnds::FarEnds(Choice choose) : exchange_(std::make_unique<Exchange>(std::move(choose))) {}
FarEnds::~FarEnds() = default;

std::string FarEnds::as_trunk() const { return "proxy = \"" + exchange_->address + "\"\n"; }
int FarEnds::most_at_once() const { return exchange_->most_at_once; }
int FarEnds::pages_stored() const { return exchange_->pages_stored; }

std::vector<FarCall> FarEnds::calls(const std::string& number) const {
  const std::lock_guard lock(exchange_->mutex);
  if (number.empty()) {
    return {exchange_->calls.begin(), exchange_->calls.end()};
  }
  std::vector<FarCall> found;
  for (const FarCall* const call : exchange_->by_number[number]) {
    found.push_back(*call);
  }
  return found;
}

std::vector<int> pages_among(const std::vector<FarCall>& calls, const std::vector<Raster>& sent) {
  std::vector<int> numbers;
  for (const FarCall& call : calls) {
    for (const Raster& page : call.pages) {
      const auto found =
          std::ranges::find_if(sent, [&page](const Raster& each) { return shows(page, each); });
      numbers.push_back(found == sent.end() ? 0 : static_cast<int>(found - sent.begin()) + 1);
    }
  }
  return numbers;
}

}  // namespace huefax::test
