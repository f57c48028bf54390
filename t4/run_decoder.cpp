#include "t4/run_decoder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "t4/row_codec.hpp"
#include "t4/run_codes.hpp"

namespace huefax::t4 {
namespace {

// A modem that is starting or stopping gives noise, which may hold false EOLs. More than this is lost rows.
constexpr std::size_t most_leading_noise_rows = 2;
constexpr std::size_t most_trailing_noise_bits = 8192;

constexpr std::size_t look_ahead_bits = 32;  // the most that a verdict on a row rests on, past its end
constexpr std::size_t chunk_octets = 16384;

bool at_eol(BitReader& reader) {
  reader.refill();
  return reader.peek(eol_zeros) == 0;
}

// Just after the last one, or 0.
std::size_t end_of_ones(OctetView data) {
  std::size_t size = data.size();
  while (size > 0 && data[size - 1] == 0) {
    --size;
  }
  return size == 0 ? 0 : (size - 1) * 8 + std::bit_width(unsigned{data[size - 1]});
}

// efax, when it scales a page, may end a full row with a run of nothing, of either colour.
void skip_empty_last_run(BitReader& reader) {
  for (const auto& codes : terminating_codes) {
    BitReader beyond = reader;
    beyond.refill();
    if (beyond.peek(codes[0].length) == codes[0].bits) {
      beyond.skip(codes[0].length);
      reader = at_eol(beyond) ? beyond : reader;
    }
  }
}

}  // namespace

Result<RunDecoder> RunDecoder::create(const RunDecoding& decoding, RowSource next_row, const Limits& limits) {
  auto paint_row = [next_row = std::move(next_row)](Changes& row) -> Status {
    const auto place = next_row();
    if (!place) {
      return place.error();
    }
    row.paint(*place);
    return {};
  };
  return create_for_changes(decoding, std::move(paint_row), limits);
}

Result<RunDecoder> RunDecoder::create_for_changes(const RunDecoding& decoding, RowSink take_row,
                                                  const Limits& limits) {
  if (!is_run_coding(decoding.coding)) {
    return Error{ErrorKind::invalid_argument, fmt::format("{} is not MH, MR or MMR", name(decoding.coding))};
  }
  if (Status admitted = limits.admit(decoding.width, decoding.height.value_or(1), 1); !admitted) {
    return admitted.error();
  }
  return RunDecoder(decoding, std::move(take_row), limits);
}

RunDecoder::RunDecoder(const RunDecoding& decoding, RowSink take_row, const Limits& limits)
    : decoding_(decoding),
      take_row_(std::move(take_row)),
      limits_(limits),
      buffer_(BitReader::padding),
      row_(decoding.width),
      above_(decoding.width) {}

Status RunDecoder::feed(OctetView octets) {
  while (!octets.empty() && status_ && stage_ != Stage::ended) {
    const OctetView chunk = octets.first(std::min(octets.size(), chunk_octets));
    octets = octets.subspan(chunk.size());
    const std::size_t held = data().size();
    buffer_.insert(buffer_.end() - BitReader::padding, chunk.begin(), chunk.end());
    if (decoding_.order == BitOrder::msb_first) {
      reverse_each(std::span(buffer_).subspan(held, chunk.size()));
    }
    if (data().size() >= wanted_) {
      run();
    }
  }
  return status_;
}

Result<RunReport> RunDecoder::finish() {
  if (!data_ended_) {
    data_ended_ = true;
    run();
    settle_end();
  }
  if (!status_) {
    return status_.error();
  }
  return report_;
}

void RunDecoder::run() {
  while (status_ && step()) {
  }
  const std::size_t spent = std::min(position_ / 8, data().size());
  buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<std::ptrdiff_t>(spent));
  position_ -= spent * 8;
  dropped_bits_ += spent * 8;
  // An unfinished row is read again from its start. Doubling keeps that work linear.
  wanted_ = 2 * data().size();
}

bool RunDecoder::starved(const BitReader& reader) const {
  return !data_ended_ && reader.position() + look_ahead_bits > data().size() * 8;
}

// The zeros that the reader gives past the end can complete a code that was cut short, as the wrong code.
bool RunDecoder::within_data(const BitReader& reader) const { return reader.position() <= data().size() * 8; }

bool RunDecoder::step() {
  switch (stage_) {
    case Stage::first_row:
      return decoding_.coding == Coding::mmr ? read_mmr_row() : read_first_row();
    case Stage::seeking_eol:
      return seek_eol();
    case Stage::row:
      return read_t4_row();
    case Stage::lost:
      if (const std::size_t end = end_of_ones(data()); end > position_) {
        ones_end_ = dropped_bits_ + end;
      }
      position_ = data().size() * 8;
      return false;
    case Stage::ended:
      break;
  }
  return false;
}

bool RunDecoder::read_mmr_row() {
  BitReader reader(buffer_.data(), position_);
  if (at_eofb(reader)) {
    report_.end_marker = true;
    report_.octets_used = (offset() + eofb_length + 7) / 8;
    stage_ = Stage::ended;
    return false;
  }
  const bool whole = read_row_2d(reader, row_, above_) == row_.width() && within_data(reader);
  if (starved(reader)) {
    return false;
  }
  if (report_.rows == decoding_.height) {
    stage_ = Stage::ended;
  } else if (whole) {
    keep_good_row(reader.position());
  } else {
    // Nothing in T.6 lets a decoder find its place again.
    bad_from_ = offset();
    stage_ = Stage::lost;
  }
  return true;
}

// The EOL that should open a page is sometimes missing.
bool RunDecoder::read_first_row() {
  BitReader reader(buffer_.data(), position_);
  const bool good = read_row_1d(reader, row_) == row_.width() && within_data(reader) && at_eol(reader);
  if (starved(reader)) {
    return false;
  }
  if (good) {
    keep_good_row(reader.position());
  }
  stage_ = Stage::seeking_eol;
  return true;
}

bool RunDecoder::seek_eol() {
  const auto eol = find_eol(data(), position_);
  if (const std::size_t end = eol ? eol->start : end_of_ones(data()); end > position_) {
    ones_end_ = dropped_bits_ + end;
  }
  if (!eol) {
    // The last zeros may be the start of one.
    position_ = std::max(position_ + eol_zeros, data().size() * 8) - eol_zeros;
    return false;
  }
  close_bad_stretch();
  position_ = eol->end;
  stage_ = Stage::row;
  if (++eols_in_a_row_ >= eols_in_rtc && report_.rows > 0) {
    report_.end_marker = true;
    report_.octets_used = (offset() + (decoding_.coding == Coding::mr ? 1 : 0) + 7) / 8;
    stage_ = Stage::ended;
  }
  return true;
}

bool RunDecoder::read_t4_row() {
  BitReader reader(buffer_.data(), position_);
  // Some senders leave the tags out of RTC, so an EOL may follow at once.
  bool empty = reader.peek(eol_code.length) == eol_code.bits;
  bool one_dimensional = true;
  if (decoding_.coding == Coding::mr && !empty) {
    one_dimensional = reader.peek(1) != 0;
    reader.skip(1);
  }
  const std::size_t start = reader.position();
  empty = at_eol(reader);
  int covered = 0;
  if (!empty) {
    covered = one_dimensional ? read_row_1d(reader, row_) : read_row_2d(reader, row_, above_);
  }
  if (one_dimensional && covered == row_.width()) {
    skip_empty_last_run(reader);
  }
  if (starved(reader)) {
    return false;
  }
  position_ = start;
  stage_ = Stage::seeking_eol;
  if (empty) {
    return true;
  }
  const bool follows_a_row = std::exchange(eols_in_a_row_, 0) == 1 && held_rows_ == 0;
  const bool whole = covered == row_.width() && within_data(reader) && (one_dimensional || above_is_good_);
  const bool last_of_file = decoding_.height == report_.rows + 1;
  if (whole && (at_eol(reader) || last_of_file)) {
    keep_good_row(reader.position());
    return true;
  }
  if (whole && follows_a_row && !decoding_.height) {
    unended_row_ = row_;
  }
  note_bad_row();
  return true;
}

void RunDecoder::keep_good_row(std::size_t end) {
  if (held_rows_ > 0) {
    if (report_.rows == 0 && held_rows_ <= most_leading_noise_rows) {
      held_rows_ = 0;
    }
    conceal_held_rows();
  }
  emit(row_, true);
  std::swap(row_, above_);
  above_is_good_ = true;
  longest_row_bits_ = std::max(longest_row_bits_, end - position_);
  position_ = end;
  report_.octets_used = (offset() + 7) / 8;
}

void RunDecoder::note_bad_row() {
  above_is_good_ = false;
  if (decoding_.height) {
    emit(row_, false);
    std::swap(row_, above_);
  } else {
    bad_from_ = offset();
  }
}

// Noise wipes out EOLs too, so a long stretch stands for as many rows as it must at least have held.
void RunDecoder::close_bad_stretch() {
  if (bad_from_ && ones_end_ > *bad_from_) {
    const std::size_t row_bits = std::max<std::size_t>(longest_row_bits_, decoding_.width);
    held_rows_ += std::max<std::size_t>((ones_end_ - *bad_from_) / row_bits, 1);
    note_bad_span(*bad_from_);
  }
  bad_from_.reset();
}

void RunDecoder::note_bad_span(std::size_t start) {
  if (!decoding_.height && report_.bad_spans.size() < limits_.max_height) {
    report_.bad_spans.push_back({start, ones_end_});
  }
}

void RunDecoder::conceal_held_rows() {
  // A row repeated many times would draw bars.
  constexpr std::uint32_t most_repeats = 4;
  Changes white(decoding_.width);
  for (; held_rows_ > 0 && status_; --held_rows_) {
    emit(bad_run_ < most_repeats ? above_ : white, false);
  }
  unended_row_.reset();
}

void RunDecoder::settle_end() {
  close_bad_stretch();
  if (decoding_.height) {
    held_rows_ = *decoding_.height - report_.rows;
    above_ = Changes(decoding_.width);
  } else if (!report_.end_marker) {
    // MMR comes under ECM, which lets no noise through; but its EOFB may be cut short.
    const std::size_t allowed =
        decoding_.coding == Coding::mmr ? 2 * eol_code.length : most_trailing_noise_bits;
    const bool only_noise = ones_end_ <= report_.octets_used * 8 + allowed;
    if (only_noise && unended_row_) {
      emit(*unended_row_, true);
    }
    held_rows_ = only_noise ? 0 : std::max<std::size_t>(held_rows_, 1);
  }
  conceal_held_rows();
}

void RunDecoder::emit(Changes& row, bool good) {
  if (!status_ || report_.rows == decoding_.height) {
    return;
  }
  if (report_.rows >= limits_.max_height) {
    status_ = limits_.admit(decoding_.width, std::uint64_t{report_.rows} + 1, 1);
    return;
  }
  if (Status taken = take_row_(row); !taken) {
    status_ = std::move(taken);
    return;
  }
  ++report_.rows;
  bad_run_ = good ? 0 : bad_run_ + 1;
  report_.bad_rows += good ? 0 : 1;
  report_.longest_bad_run = std::max(report_.longest_bad_run, bad_run_);
}

Result<DecodedRuns> decode_runs(OctetView octets, const RunDecoding& decoding, const Limits& limits) {
  auto raster = Raster::create(PixelFormat::bilevel, decoding.width, decoding.height.value_or(1), limits);
  if (!raster) {
    return raster.error();
  }
  std::uint32_t rows = 0;
  const auto next_row = [&]() -> Result<std::span<std::uint8_t>> {
    if (rows == raster->height() && !raster->set_height(2 * rows, limits)) {
      if (Status grown = raster->set_height(rows + 1, limits); !grown) {
        return grown.error();
      }
    }
    return raster->row(rows++);
  };
  auto decoder = RunDecoder::create(decoding, next_row, limits);
  if (!decoder) {
    return decoder.error();
  }
  const Status fed = decoder->feed(octets);
  const auto report = fed ? decoder->finish() : fed.error();
  if (!report) {
    return report.error();
  }
  if (report->rows == report->bad_rows) {
    return Error{ErrorKind::corrupt,
                 fmt::format("the {} data holds no row of {} pixels", name(decoding.coding), decoding.width)};
  }
  if (Status trimmed = raster->set_height(rows, limits); !trimmed) {
    return trimmed.error();
  }
  return DecodedRuns{std::move(*raster), *report};
}

std::optional<std::uint32_t> measure_width(OctetView octets, Coding coding, const Limits& limits) {
  constexpr int rows_to_measure = 64;
  constexpr std::size_t octets_to_search = 65536;
  const OctetView top = octets.first(std::min(octets.size(), octets_to_search));
  Octets padded(top.begin(), top.end());
  padded.resize(top.size() + BitReader::padding);

  Changes row(limits.max_width);
  std::map<int, int> votes;
  int measured = 0;
  for (auto eol = find_eol(top, 0); eol && measured < rows_to_measure; eol = find_eol(top, eol->end)) {
    BitReader reader(padded.data(), eol->end);
    if (coding == Coding::mr) {
      if (reader.peek(1) == 0) {
        continue;
      }
      reader.skip(1);
    }
    if (const int covered = read_row_1d(reader, row); covered > 0) {
      ++measured;
      votes[covered] += at_eol(reader) ? 1 : 0;
    }
  }
  for (const auto& [width, count] : votes) {
    if (count > 1 && 2 * count > measured) {
      return width;
    }
  }
  return std::nullopt;
}

}  // namespace huefax::t4
