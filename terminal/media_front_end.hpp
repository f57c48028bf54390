#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "call/log.hpp"
#include "t30/endpoint.hpp"
#include "t38/counts.hpp"
#include "terminal/media_end.hpp"

namespace huefax::terminal {

// Joins one end of a call to the software modem or to T.38, and switches between them in mid-call. It starts
// on audio, at Instant zero, and makes no modem until samples pass. Its clock never runs back: it is the
// later of the last instant given and the count of samples received.
class MediaFrontEnd final : public MediaEnd {
 public:
  explicit MediaFrontEnd(t30::Endpoint& endpoint);  // which must outlive it
  ~MediaFrontEnd() override;
  MediaFrontEnd(MediaFrontEnd&& other) noexcept;
  MediaFrontEnd& operator=(MediaFrontEnd&& other) noexcept;

  // A switch cuts off the signal being sent or heard, and phase B starts again if it was under way.
  void use_t38(Instant now, const t38::Settings& settings) override;
  void use_audio(Instant now) override;
  bool on_t38() const override;

  // On T.38 it sends silence, and ignores what it is given.
  void transmit(std::span<std::int16_t> block) override;
  void receive(std::span<const std::int16_t> block) override;
  void conceal(std::size_t lost_samples) override;

  void receive_datagram(Instant now, OctetView datagram) override;
  std::vector<Octets> take_datagrams() override;
  void advance_to(Instant now) override;
  std::optional<Instant> deadline() const override;

  void lose_line() override;
  bool hung_up() const override;
  // No signal of ours is under way, and no carrier of the far end's is up.
  bool silent() const;
  Instant now() const;

  // What has been heard of the far end, on either medium. T.38's indicators alone prove nothing.
  bool heard_tone(t30::Tone tone) const;
  bool heard_fax() const override;

  // V.34 is agreed, or is on offer and no V.21 has yet passed. T.38 would end it, so a host that can choose
  // should not ask for that.
  bool wants_v34() const;
  bool takes_t38() const override { return true; }
  bool wants_t38() const override { return !wants_v34(); }

  std::vector<CallEvent> events() const override;
  t38::Counts counts() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace huefax::terminal
