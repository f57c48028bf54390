#pragma once

#include <optional>
#include <string_view>

#include "base/octets.hpp"

// The transport units of X.224 class 0, each in a TPKT (RFC 1006).
namespace huefax::t503 {

inline constexpr std::size_t tpkt_header_size = 4;
inline constexpr std::size_t dt_header_size = 3;
inline constexpr std::size_t least_tpdu_size = 128;  // and the default (X.224 13.3.4)
inline constexpr std::size_t greatest_tpdu_size = 2048;

enum class TpduType : std::uint8_t { cr = 0xE0, cc = 0xD0, dr = 0x80, dt = 0xF0, er = 0x70 };

std::string_view name(TpduType type);

// X.224 13.5.3 and 13.12.3.
enum class DisconnectReason : std::uint8_t {
  none = 0,
  congestion = 1,
  not_attached = 2,
  unknown_address = 3
};
enum class RejectCause : std::uint8_t { none = 0, parameter_code = 1, tpdu_type = 2, parameter_value = 3 };

// Each type uses the fields that it has.
struct Tpdu {
  TpduType type = TpduType::dt;
  std::uint16_t destination = 0;
  std::uint16_t source = 0;
  std::uint8_t code = 0;  // class and options of CR and CC, reason of DR, cause of ER
  std::size_t size = 0;   // of later TPDUs, a power of 2; 0 if CR or CC names none
  bool last = false;      // this DT ends a TSDU
  Octets data;            // of DT; or the header that ER rejects

  bool operator==(const Tpdu&) const = default;
};

// With its TPKT header.
Octets encode(const Tpdu& tpdu);

// Cuts a stream into TPDUs. A fault is reported as soon as it shows, with its offset in the stream.
class TpduReader {
 public:
  struct Read {
    Tpdu tpdu;
    Octets header;
    std::uint64_t offset = 0;  // of its TPKT
  };

  void feed(OctetView octets);
  // Nothing means that more input is needed. After an error, do not call it again.
  Result<std::optional<Read>> next();

  std::size_t unread() const { return input_.size() - at_; }
  std::uint64_t offset() const { return offset_; }  // of the first octet unread

  // The ER that answers the error, but for its destination. A stream that is not TPKT gets none.
  const std::optional<Tpdu>& rejection() const { return rejection_; }

 private:
  Result<Tpdu> parse(OctetView unit);
  Status parse_parameters(OctetView header, std::size_t at, Tpdu& tpdu);
  Error reject(RejectCause cause, OctetView unit, std::size_t at, const std::string& what);

  Octets input_;
  std::size_t at_ = 0;
  std::uint64_t offset_ = 0;
  std::optional<Tpdu> rejection_;
};

}  // namespace huefax::t503
