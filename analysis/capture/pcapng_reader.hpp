#pragma once

#include <cstdio>
#include <optional>
#include <vector>

#include "base/octets.hpp"
#include "base/time.hpp"

namespace huefax::analysis {

struct CapturedFrame {
  int link_type = 0;
  Duration stamp{};
  OctetView octets;
  bool cut_short = false;
};

// The packets of a pcapng file. libpcap refuses one whose interfaces differ in link type or snapshot length,
// as they do after mergecap, or in a capture on several at once.
class PcapngReader {
 public:
  static constexpr std::uint32_t section_block = 0x0A0D0D0A;

  explicit PcapngReader(std::FILE* file) : file_(file) {}  // which must outlive it

  // It is good until the next call. Nothing at the end of the file.
  Result<std::optional<CapturedFrame>> next();

 private:
  struct Interface {
    int link_type = 0;
    long double ticks_per_second = 1e6;
  };

  Result<std::optional<std::uint32_t>> read_block();
  Interface read_interface() const;
  std::uint32_t number(OctetView octets) const;
  std::uint32_t field(std::size_t at, std::size_t size = 4) const {
    return number(OctetView(body_).subspan(at, size));
  }

  std::FILE* file_;
  bool big_endian_ = false;
  std::vector<Interface> interfaces_;
  Octets body_;  // of the block in hand, with the length that closes it
  Duration stamp_{};
};

}  // namespace huefax::analysis
