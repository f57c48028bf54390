#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "call/log.hpp"
#include "t30/endpoint.hpp"
#include "t38/counts.hpp"
#include "t38/settings.hpp"

namespace huefax::terminal {

// Joins one end of a call to the software modem or to T.38, and switches between them in mid-call. It starts
// on audio, at Instant zero, and makes no modem until samples pass. Its clock never runs back: it is the
// later of the last instant given and the count of samples received.
class MediaFrontEnd {
 public:
  explicit MediaFrontEnd(t30::Endpoint& endpoint);  // which must outlive it
  ~MediaFrontEnd();
  MediaFrontEnd(MediaFrontEnd&& other) noexcept;
  MediaFrontEnd& operator=(MediaFrontEnd&& other) noexcept;

  // A switch cuts off the signal being sent or heard, and phase B starts again if it was under way.
  // Given again while on T.38, use_t38 only changes the settings: T.30 and the sequence numbers go on.
  void use_t38(Instant now, const t38::Settings& settings);
  void use_audio(Instant now);
  bool on_t38() const;

  // On audio, give it as many samples as it sends. On T.38 it sends silence, and ignores what it is given.
  void transmit(std::span<std::int16_t> block);
  void receive(std::span<const std::int16_t> block);
  void conceal(std::size_t lost_samples);

  // On audio a datagram is ignored. After any call of a member, take the datagrams and ask for the deadline.
  void receive_datagram(Instant now, OctetView datagram);
  std::vector<Octets> take_datagrams();

  // Call it at the deadline, and whenever the host has changed the endpoint. While samples flow they do the
  // same work, so a host of audio alone needs neither.
  void advance_to(Instant now);
  std::optional<Instant> deadline() const;

  void lose_line();

  // The last signal has played out, or the line is lost. Datagrams may still be there to take.
  bool hung_up() const;
  // No signal of ours is under way, and no carrier of the far end's is up.
  bool silent() const;
  Instant now() const;

  // What has been heard of the far end, on either medium. T.38's indicators alone prove nothing.
  bool heard_tone(t30::Tone tone) const;
  bool heard_fax() const;  // V.21 flags on audio, or a good frame

  // V.34 is agreed, or is on offer and no V.21 has yet passed. T.38 would end it, so a host that can choose
  // should not ask for that.
  bool wants_v34() const;

  // For the call record: the switches, each tolerance that fired, and a line of counts if T.38 was used.
  std::vector<CallEvent> events() const;
  t38::Counts counts() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace huefax::terminal
