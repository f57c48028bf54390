#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace huefax::net {

// Puts received samples in order by timestamp. Its depth is fixed, since a modem cannot follow a buffer that
// adapts. But a modem needs no even pace either, so the depth is only how long a missing sample is waited
// for: those that are there go on as soon as they are due. All times are in samples of our own clock.
class JitterBuffer {
 public:
  struct Counts {
    std::int64_t packets = 0;
    std::int64_t late_packets = 0;    // their place had been given up
    std::int64_t filled_samples = 0;  // lost, or suppressed as silence
    std::int64_t slips = 0;           // the stream was moved against our clock
  };

  // Samples, or a number of them that never came. It is good until the next call of a member.
  struct Run {
    std::span<const std::int16_t> samples;
    std::size_t missing = 0;
  };

  JitterBuffer(std::int64_t depth, std::int64_t now);

  void put(std::int64_t now, std::uint32_t source, std::uint32_t timestamp,
           std::span<const std::int16_t> samples);
  // Call it until it gives nothing. In all it never gives more samples than time has passed.
  std::optional<Run> take(std::int64_t now);

  std::int64_t waiting() const;  // from the next sample to the last received
  const Counts& counts() const { return counts_; }

 private:
  std::size_t slot(std::int64_t position) const;
  std::int64_t anchor(std::int64_t now, std::int64_t length) const;
  void shed_backlog(std::int64_t now);
  void pass(std::int64_t count);

  std::int64_t depth_;
  std::int64_t given_;     // our clock, as far as samples have been given for it
  std::int64_t next_ = 0;  // the position in the stream of the next sample to give
  std::int64_t end_ = 0;   // the position after the last sample received
  std::uint32_t end_timestamp_ = 0;
  std::optional<std::uint32_t> source_;
  std::int64_t quiet_ = 0;  // how long the samples given have been silent
  int late_in_a_row_ = 0;
  std::vector<std::int16_t> ring_;
  std::vector<bool> present_;
  Counts counts_;
};

}  // namespace huefax::net
