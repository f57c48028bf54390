#include "terminal/fax_detector.hpp"

#include "modem/receivers.hpp"

namespace huefax::terminal {

struct FaxDetector::State {
  std::vector<t30::Event> events;
  modem::Receivers receivers{events};
};

FaxDetector::FaxDetector() : state_(std::make_unique<State>()) { state_->receivers.listen({}); }
FaxDetector::~FaxDetector() = default;
FaxDetector::FaxDetector(FaxDetector&& other) noexcept = default;
FaxDetector& FaxDetector::operator=(FaxDetector&& other) noexcept = default;

EnumSet<FaxDetector::Sign> FaxDetector::hear(std::span<const std::int16_t> samples) {
  state_->receivers.hear(samples, false);
  EnumSet<Sign> signs;
  for (const t30::Event& event : state_->events) {
    if (const auto* heard = std::get_if<t30::ToneHeard>(&event)) {
      signs.set(heard->tone == t30::Tone::cng ? Sign::cng : Sign::ced);
    } else if (std::holds_alternative<t30::CarrierUp>(event)) {
      signs.set(Sign::v21_flags);
    }
  }
  state_->events.clear();
  return signs;
}

}  // namespace huefax::terminal
