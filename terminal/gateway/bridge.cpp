#include "terminal/gateway/bridge.hpp"

#include <algorithm>
#include <deque>

#include "terminal/fax_detector.hpp"

namespace huefax::terminal {
namespace {

constexpr std::size_t bridge_block = 160;
constexpr Duration bridge_tick = SampleCount(bridge_block);
constexpr std::size_t most_samples_waiting = samples_per_second;
// The answerer's leg asks for T.38 first, since a fax is heard there first.
constexpr Duration callers_turn_to_ask = std::chrono::milliseconds(1500);
// After one leg has gone, for what it sent to play out on the other.
constexpr Duration least_time_to_drain = std::chrono::milliseconds(300);
constexpr Duration most_time_to_drain = std::chrono::seconds(3);

}  // namespace

// A leg on T.38 has a gateway, whose line is the other leg.
class Bridge::Leg final : public MediaEnd {
 public:
  Leg(const GatewaySettings& settings, Role role) : settings_(settings), role_(role) {}

  void use_t38(Instant now, const t38::Settings& settings) override {
    now_ = std::max(now_, now);
    settings_.t38 = settings;
    if (gateway_) {
      gateway_->change(settings);
    } else {
      gateway_.emplace(settings_);
      waiting_.clear();
    }
  }
  void use_audio(Instant /*now*/) override {
    last_report_ = report();
    gateway_.reset();
  }
  bool on_t38() const override { return gateway_.has_value(); }

  void transmit(std::span<std::int16_t> block) override {
    if (other->gateway_) {
      other->gateway_->transmit(block);
      return;
    }
    const auto count = static_cast<std::ptrdiff_t>(std::min(block.size(), waiting_.size()));
    std::fill(std::copy_n(waiting_.begin(), count, block.begin()), block.end(), 0);
    waiting_.erase(waiting_.begin(), waiting_.begin() + count);
  }
  void receive(std::span<const std::int16_t> block) override {
    pass_time(SampleCount(block.size()));
    if (other->gateway_) {
      other->gateway_->receive(block);
      return;
    }
    if (!heard_fax() && detector_.hear(block).has(FaxDetector::Sign::v21_flags)) {
      fax_heard_for_ = other->fax_heard_for_ = Duration::zero();
    }
    if (other->connected_ && other->waiting_.size() < most_samples_waiting) {
      other->waiting_.insert(other->waiting_.end(), block.begin(), block.end());
    }
  }
  void conceal(std::size_t lost_samples) override {
    if (other->gateway_) {
      pass_time(SampleCount(lost_samples));
      other->gateway_->conceal(lost_samples);
    } else {
      receive(std::vector<std::int16_t>(lost_samples));
    }
  }

  void receive_datagram(Instant /*now*/, OctetView datagram) override {
    if (gateway_) {
      gateway_->receive_datagram(datagram);
    }
  }
  std::vector<Octets> take_datagrams() override {
    return gateway_ ? gateway_->take_datagrams() : std::vector<Octets>();
  }

  // The other leg's samples drive the gateway. Where there are none, this does: both legs may have moved to
  // T.38 at once, and their gateways then stand back to back.
  void advance_to(Instant now) override {
    while (gateway_ && now_ + bridge_tick <= now) {
      pass_time(bridge_tick);
      std::array<std::int16_t, bridge_block> block{};
      if (other->gateway_ && !other->lost_) {
        other->gateway_->transmit(block);
      }
      if (other->gateway_ || other->lost_) {
        gateway_->receive(block);
      }
    }
  }
  std::optional<Instant> deadline() const override { return now_ + bridge_tick; }

  void lose_line() override { lost_ = true; }
  bool hung_up() const override {
    const bool drained = gateway_ || !other->gateway_ || other->gateway_->idle();
    return lost_ || alone_for_ >= (drained ? least_time_to_drain : most_time_to_drain);
  }

  bool heard_fax() const override { return fax_heard_for_ || gateway_ || other->gateway_; }
  bool takes_t38() const override { return !other->gateway_; }
  bool wants_t38() const override {
    return takes_t38() && fax_heard_for_ >= (role_ == Role::caller ? callers_turn_to_ask : Duration::zero());
  }
  std::vector<CallEvent> events() const override { return {}; }

  std::optional<GatewayReport> report() const { return gateway_ ? gateway_->report() : last_report_; }

  Leg* other = nullptr;

 private:
  void pass_time(Duration length) {
    connected_ = true;
    now_ += length;
    alone_for_ += other->lost_ ? length : Duration::zero();
    if (fax_heard_for_) {
      *fax_heard_for_ += length;
    }
  }

  GatewaySettings settings_;
  Role role_;
  Instant now_;
  std::optional<Gateway> gateway_;
  std::optional<GatewayReport> last_report_;
  FaxDetector detector_;
  std::deque<std::int16_t> waiting_;  // the other leg's audio
  std::optional<Duration> fax_heard_for_;
  Duration alone_for_{};
  bool connected_ = false;
  bool lost_ = false;
};

Bridge::Bridge(const GatewaySettings& settings)
    : legs_{std::make_unique<Leg>(settings, Role::caller), std::make_unique<Leg>(settings, Role::answerer)} {
  legs_[0]->other = legs_[1].get();
  legs_[1]->other = legs_[0].get();
}

Bridge::~Bridge() = default;

MediaEnd& Bridge::leg(Role role) { return *legs_[role == Role::caller ? 0 : 1]; }

std::optional<GatewayReport> Bridge::report() const {
  const std::optional<GatewayReport> answerers = legs_[1]->report();
  return answerers ? answerers : legs_[0]->report();
}

}  // namespace huefax::terminal
