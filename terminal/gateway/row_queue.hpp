#pragma once

#include "base/octets.hpp"

namespace huefax::terminal::gateway {

// What stands for lost data in a page without ECM: as many invalid rows as so many bits could have held valid
// ones. A loss could otherwise fall neatly between two rows, and the page be confirmed.
Octets bad_rows_for(std::size_t lost_bits);

// TCF or a page without ECM, between the network and the line. A modem cannot wait, so a row plays only once
// it is whole, and T.4 4.1.3's fill takes up the time.
class RowQueue {
 public:
  explicit RowQueue(bool tcf) : tcf_(tcf) {}

  void add(OctetView octets);
  void lose(std::size_t octets);
  void close() { released_ = octets_.size(); }
  bool empty() const { return played_ == octets_.size(); }

  // At least one octet, and at most so many.
  Octets play(std::size_t count);

 private:
  void scan(std::size_t index);
  std::uint8_t fill(std::size_t count);

  bool tcf_;
  Octets octets_;
  std::size_t released_ = 0;  // fill may follow these
  std::size_t played_ = 0;
  bool overflowed_ = false;
  bool begun_ = false;
  bool after_zero_ = false;
  std::size_t filled_ = 0;  // in all

  int zeros_ = 0;     // in a row
  int row_bits_ = 2;  // from the last EOL to the last one since
  int eols_ = 0;      // with no row between them
};

}  // namespace huefax::terminal::gateway
