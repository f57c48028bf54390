#pragma once

#include <memory>

#include "t30/endpoint.hpp"
#include "t30/engine.hpp"
#include "t30/line_meter.hpp"
#include "terminal/station.hpp"

namespace huefax::terminal {

// A whole Group 3 terminal for one call.
class Terminal : public Station, public t30::Endpoint {
 public:
  // A terminal without a document receives, or polls; one without a store cannot receive.
  static Result<std::unique_ptr<Terminal>> create(Settings settings, Document document, PageStore store);

  void handle(Instant now, t30::Event event) override;
  void advance_to(Instant now) override;
  std::vector<t30::Command> take_commands() override { return engine_.take_commands(); }
  std::optional<Instant> deadline() const override { return engine_.deadline(); }
  t30::LineMeter* line_meter() override { return meter_.get(); }

  void cancel() override;
  bool awaits_host() const { return engine_.awaits_host(); }
  const std::optional<t30::Introduction>& introduction() const { return engine_.introduction(); }
  void admit(bool admitted);
  CallRecord record(Transport transport) const override;
  const CallLog& log() const override { return engine_.log(); }

 private:
  Terminal(Settings settings, Document document, PageStore store);

  std::vector<Notice> take_notices() override { return engine_.take_notices(); }
  void supply(int request, std::variant<OutgoingPage, Outcome> page_or_failure) override {
    engine_.supply(request, std::move(page_or_failure));
  }
  void judge(Verdict verdict) override { engine_.judge(std::move(verdict)); }
  const std::optional<Outcome>& outcome() const override { return engine_.outcome(); }

  t30::Engine engine_;
  std::unique_ptr<t30::LineMeter> meter_;
};

}  // namespace huefax::terminal
