#pragma once

#include <functional>
#include <optional>

#include "base/raster.hpp"
#include "t4/bit_stream.hpp"
#include "t4/changes.hpp"
#include "t4/page_format.hpp"

// Decoding of MH, MR and MMR. Damage is no error: rows are concealed and counted.
namespace huefax::t4 {

struct RunDecoding {
  Coding coding = Coding::mh;
  BitOrder order = BitOrder::lsb_first;
  std::uint32_t width = 1728;
  // Known for a file, but not on the line. With it, exactly so many rows come out: a bad row keeps what could
  // be read of it, and missing rows are white and bad. Without it, a bad row repeats the row above, and a
  // little noise before and after the page is dropped.
  std::optional<std::uint32_t> height;
};

struct BitSpan {
  std::size_t start = 0;
  std::size_t end = 0;
};

struct RunReport {
  std::uint32_t rows = 0;
  std::uint32_t bad_rows = 0;
  std::uint32_t longest_bad_run = 0;
  bool end_marker = false;      // RTC or EOFB was found
  std::size_t octets_used = 0;  // up to the end marker, or else the last good row
  // Without a height: each stretch after an EOL that is no good row, though it was dropped as noise.
  std::vector<BitSpan> bad_spans;
};

// Takes a page in any chunks, and holds a few rows of it.
class RunDecoder {
 public:
  // Gives the place for the next row, packed as in a Raster. An error stops the decoder.
  using RowSource = std::function<Result<std::span<std::uint8_t>>()>;

  static Result<RunDecoder> create(const RunDecoding& decoding, RowSource next_row,
                                   const Limits& limits = {});

  // Takes each row as its changes, which it must leave as they are. An error stops the decoder.
  using RowSink = std::function<Status(Changes& row)>;

  static Result<RunDecoder> create_for_changes(const RunDecoding& decoding, RowSink take_row,
                                               const Limits& limits = {});

  // Ignores whatever follows the end marker.
  Status feed(OctetView octets);
  // The data has ended.
  Result<RunReport> finish();

 private:
  enum class Stage { first_row, seeking_eol, row, ended, lost };

  RunDecoder(const RunDecoding& decoding, RowSink take_row, const Limits& limits);

  OctetView data() const { return {buffer_.data(), buffer_.size() - BitReader::padding}; }
  std::size_t offset() const { return dropped_bits_ + position_; }
  bool starved(const BitReader& reader) const;
  bool within_data(const BitReader& reader) const;

  // Each of these is false if it needs more data.
  bool step();
  bool read_mmr_row();
  bool read_first_row();
  bool seek_eol();
  bool read_t4_row();

  void run();
  void keep_good_row(std::size_t end);
  void note_bad_row();
  void close_bad_stretch();
  void note_bad_span(std::size_t start);
  void conceal_held_rows();
  void settle_end();
  void emit(Changes& row, bool good);

  RunDecoding decoding_;
  RowSink take_row_;
  Limits limits_;
  Status status_;
  RunReport report_;
  std::uint32_t bad_run_ = 0;

  Octets buffer_;                 // in line order, then the reader's padding
  std::size_t position_ = 0;      // in bits
  std::size_t dropped_bits_ = 0;  // those that came before the buffer
  std::size_t wanted_ = 0;        // octets to gather before the next try
  bool data_ended_ = false;

  Stage stage_ = Stage::first_row;
  Changes row_;
  Changes above_;
  bool above_is_good_ = true;
  int eols_in_a_row_ = 0;
  std::size_t longest_row_bits_ = 0;

  // Bad rows are held back until it is clear that they are not noise around the page.
  std::size_t held_rows_ = 0;
  std::optional<std::size_t> bad_from_;  // where the bad stretch now being passed began
  std::size_t ones_end_ = 0;             // just after its last one
  std::optional<Changes> unended_row_;   // a whole row with no EOL after it, which counts only as the last
};

struct DecodedRuns {
  Raster raster;
  RunReport report;
};

// Data with no good row is an error.
Result<DecodedRuns> decode_runs(OctetView octets, const RunDecoding& decoding, const Limits& limits = {});

// The width that most one-dimensional rows near the top of an MH or MR page in line order agree on.
std::optional<std::uint32_t> measure_width(OctetView octets, Coding coding, const Limits& limits = {});

}  // namespace huefax::t4
