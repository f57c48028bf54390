#pragma once

#include <deque>
#include <span>
#include <utility>
#include <vector>

#include "base/executor.hpp"
#include "t82/options.hpp"
#include "t82/plane_encoder.hpp"

namespace huefax::t82 {

// Packed rows in, a BIE out. It holds no pixels but each plane's last two rows. Under stripe interleave a
// stripe's octets can be taken as soon as it is whole; with variable_length, once the next has begun.
class Encoder {
 public:
  static Result<Encoder> create(std::uint32_t width, std::uint32_t height, int planes,
                                const Options& options = {}, Executor executor = {});

  // The next rows: for each plane, the same number of whole packed rows. Padding bits are ignored.
  Status put(std::span<const OctetView> planes);

  // Moves a plane's AT pixel from the next row on, within the options' max_at_offset.
  Status move_at(int plane, std::uint8_t offset);

  // Ends the BIE. With variable_length any number of rows may have been put, and NEWLEN says how many
  // unless the header is still unwritten.
  Status finish();

  // The octets that are ready, and have not been taken before.
  Octets take() { return std::exchange(output_, {}); }

 private:
  struct Plane {
    PlaneEncoder encoder;
    std::deque<Octets> stripes;  // whole, and waiting for their turn
  };

  Encoder(const Header& header, const Options& options, Executor executor);
  void put_plane(Plane& plane, OctetView rows) const;
  void end_stripe(Plane& plane) const;
  void start_output();
  void release_stripes(std::size_t kept);

  Header header_;
  bool reset_stripes_;
  Octets comment_;
  Executor executor_;
  std::vector<Plane> planes_;
  std::uint32_t rows_put_ = 0;
  bool started_ = false;  // the header has been written
  bool finished_ = false;
  Octets output_;
};

}  // namespace huefax::t82
