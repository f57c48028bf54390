#pragma once

#include <array>
#include <deque>

#include "net/line.hpp"
#include "net/recording/recorder.hpp"
#include "t30/endpoint.hpp"
#include "t38/ifp.hpp"
#include "t38/udptl.hpp"

namespace huefax::net {

// Stands between an endpoint and a line that has neither samples nor packets, such as a Class 1 modem. It
// records what the endpoint sends and hears as the T.38 that would have carried it.
class SignalTap final : public t30::Endpoint {
 public:
  // Both must outlive it.
  SignalTap(t30::Endpoint& endpoint, Role role, Recorder& recorder)
      : endpoint_(endpoint), role_(role), recorder_(recorder) {}

  void handle(Instant now, t30::Event event) override;
  void advance_to(Instant now) override;
  std::vector<t30::Command> take_commands() override;
  std::optional<Instant> deadline() const override { return endpoint_.deadline(); }

 private:
  void record_heard(const t30::Event& event);
  void record_sent(bool whole);
  void write_heard(t30::Channel channel, t38::FieldType type, OctetView data = {});
  void write(Instant at, bool ours, const t38::Ifp& packet);

  t30::Endpoint& endpoint_;
  Role role_;
  Recorder& recorder_;
  std::array<t38::UdptlWriter, 2> writers_;
  Instant now_;

  std::deque<t30::Command> unsent_;  // pauses and signals, until the line says that they have gone
  Instant unsent_since_;
  bool cut_short_ = false;
  t30::Listen listening_;
};

// The same line, with each of its calls recorded by such a tap. It must carry one call at a time. A failure
// to write is told to `notify`.
std::unique_ptr<Line> tap_line(std::unique_ptr<Line> line, std::unique_ptr<Recorder> recorder,
                               std::function<void(const std::string&)> notify);

}  // namespace huefax::net
