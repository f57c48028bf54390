#pragma once

#include <array>
#include <memory>

#include "terminal/gateway/gateway.hpp"
#include "terminal/media_end.hpp"

namespace huefax::terminal {

// The two legs of a call through a gateway. Audio passes between them as it is until one moves to T.38.
class Bridge {
 public:
  // Each leg's T.38 settings come with its switch.
  explicit Bridge(const GatewaySettings& settings);
  ~Bridge();
  Bridge(const Bridge&) = delete;
  Bridge& operator=(const Bridge&) = delete;

  // The leg towards the end that has this role.
  MediaEnd& leg(Role role);
  // Of the last gateway, if either leg has been on T.38.
  std::optional<GatewayReport> report() const;

 private:
  class Leg;
  std::array<std::unique_ptr<Leg>, 2> legs_;
};

}  // namespace huefax::terminal
