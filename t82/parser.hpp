#pragma once

#include <cstdint>
#include <optional>

#include "base/octets.hpp"
#include "t82/header.hpp"

namespace huefax::t82 {

// One SDE (sdnorm, sdrst) or floating marker segment (T.82 6.2.5, 6.2.6).
struct Segment {
  Marker marker = Marker::sdnorm;
  std::size_t position = 0;  // of its first octet in the BIE
  std::size_t size = 0;      // as sent
  int plane = 0;             // of the SDE, or of the one that follows
  std::uint32_t stripe = 0;
  std::uint32_t value = 0;     // ATMOVE: the row in the stripe. NEWLEN: the height. COMMENT: the length
  std::uint8_t at_offset = 0;  // ATMOVE
  Octets data;                 // an SDE's coded data, without stuffing
  std::optional<Error> fault;  // why the segment cannot be obeyed
};

// Splits a BIE, given in any chunks, into its segments, and follows which stripe and plane each belongs to.
// It decodes no pixel and checks little of the header, so that it can describe a faulty BIE.
class Parser {
 public:
  // The next segment that `input` completes, moving `input` past what was read. None means that all of it
  // was read, or that the BIE has ended. After an error the parser must not be used.
  Result<std::optional<Segment>> next(OctetView& input);

  // Says that no input follows. Fails if the BIE is incomplete.
  Status finish();

  const std::optional<Header>& header() const { return header_; }

  // The height so far: YD, or what NEWLEN made it.
  std::uint32_t height() const { return height_; }

  // The rows for which every plane has come, and which no NEWLEN can still remove.
  std::uint32_t settled_rows() const { return settled_rows_; }

  // Marker segments may follow the last stripe, so only what comes after them shows the end.
  bool ended() const { return state_ == State::ended; }

  // The octets of the BIE read so far.
  std::size_t size() const { return position_ - trailer_.size(); }

  // The octets after the BIE that had to be read to find its end: at most two.
  OctetView trailer() const { return trailer_; }

 private:
  enum class State { header, skipping, data, marker, ended };

  bool gather(OctetView& input, std::size_t size);
  OctetView take(OctetView& input, std::size_t size);
  Status read_bih(OctetView& input);
  void read_data(OctetView& input);
  Result<std::optional<Segment>> read_marker(OctetView& input);
  std::optional<Segment> end_stripe(Marker marker);
  Segment floating_segment(Marker marker);
  void move_at(Segment& segment);
  void set_height(Segment& segment);
  void wrap_position();
  void end();

  std::uint32_t stripe_count() const { return (height_ - 1) / header_->stripe_rows + 1; }
  std::uint32_t rows_in(std::uint32_t stripes) const;

  State state_ = State::header;
  std::size_t position_ = 0;
  Octets gathered_;  // the part that has come of a header or marker segment
  std::size_t to_skip_ = 0;
  Octets data_;
  std::size_t data_size_ = 0;  // with its stuffing
  Octets trailer_;

  std::optional<Header> header_;
  std::uint32_t height_ = 0;
  int plane_ = 0;  // of the next SDE
  std::uint32_t stripe_ = 0;
  std::optional<std::uint32_t> last_stripe_;  // of the latest SDE
  std::uint32_t last_at_row_ = 0;
  std::uint32_t whole_stripes_ = 0;  // those that have all their planes
  std::uint32_t settled_rows_ = 0;
  bool complete_ = false;       // every SDE has come
  bool spare_end_due_ = false;  // a NEWLEN that cut the stripe before it is followed by a bare SDNORM
};

}  // namespace huefax::t82
