#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "call/log.hpp"
#include "t38/settings.hpp"

namespace huefax::terminal {

// What a line drives, on audio or on T.38: a terminal's front end, or one leg of a gateway. It starts on
// audio, at Instant zero.
class MediaEnd {
 public:
  virtual ~MediaEnd() = default;

  // Given again while on T.38, use_t38 only changes the settings: T.30 and the sequence numbers go on.
  virtual void use_t38(Instant now, const t38::Settings& settings) = 0;
  virtual void use_audio(Instant now) = 0;
  virtual bool on_t38() const = 0;

  // On audio, give it as many samples as it sends.
  virtual void transmit(std::span<std::int16_t> block) = 0;
  virtual void receive(std::span<const std::int16_t> block) = 0;
  virtual void conceal(std::size_t lost_samples) = 0;

  // On audio a datagram is ignored. After any call of a member, take the datagrams and ask for the deadline.
  virtual void receive_datagram(Instant now, OctetView datagram) = 0;
  virtual std::vector<Octets> take_datagrams() = 0;

  // Call it at the deadline, and whenever the host has changed the endpoint. While samples flow they do the
  // same work, so a host of audio alone needs neither.
  virtual void advance_to(Instant now) = 0;
  virtual std::optional<Instant> deadline() const = 0;

  virtual void lose_line() = 0;
  // The last signal has played out, or the line is lost. Datagrams may still be there to take.
  virtual bool hung_up() const = 0;

  virtual bool heard_fax() const = 0;  // V.21 flags on audio, or a good frame
  virtual bool takes_t38() const = 0;  // if the far end asks for it now
  virtual bool wants_t38() const = 0;  // so a host that can choose may ask for it

  // For the call record: the switches, each tolerance that fired, and a line of counts if T.38 was used.
  virtual std::vector<CallEvent> events() const = 0;
};

}  // namespace huefax::terminal
