#pragma once

#include <memory>
#include <string>

#include "analysis/capture/ip_decoder.hpp"
#include "base/time.hpp"

namespace huefax::analysis {

struct Packet : Payload {
  std::uint64_t number = 0;  // in the file, from 1
  Duration time{};           // since the first packet; it never runs back
  // Counts the leaps back of the file's clock, as where captures were joined end to end.
  std::uint32_t epoch = 0;
  Duration stamp{};  // by the file's clock, since 1970
};

// The UDP and TCP payloads of a pcap or pcapng file, in the file's order.
class PacketReader {
 public:
  static Result<std::unique_ptr<PacketReader>> open(const std::string& path);
  ~PacketReader();
  PacketReader(const PacketReader&) = delete;
  PacketReader& operator=(const PacketReader&) = delete;

  // It is good until the next call. Nothing at the end of the file, or where the file is damaged.
  std::optional<Packet> next();

  std::uint64_t packets_read() const;
  std::uint64_t packets_cut_short() const;  // by the capture's snapshot length
  const std::string& unknown_link() const;  // the first link type whose packets were passed over
  const std::string& damage() const;        // why it stopped early, if it did

 private:
  struct State;
  explicit PacketReader(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace huefax::analysis
