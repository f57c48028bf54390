#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"

// As much of SDP (RFC 4566) as a fax call needs.
namespace huefax::net {

struct SdpAttribute {
  std::string name;
  std::string value;

  bool operator==(const SdpAttribute&) const = default;
};

// An m= line with what follows it. What the session says for all its media is copied to each.
struct SdpMedia {
  std::string kind;  // "audio" or "image"
  std::uint16_t port = 0;
  std::string protocol;
  std::vector<std::string> formats;
  std::string host;
  std::vector<SdpAttribute> attributes;  // its own first

  // The values under a name, whatever its case.
  std::vector<std::string> values(std::string_view name) const;
  bool operator==(const SdpMedia&) const = default;
};

struct SdpOrigin {
  std::uint32_t session = 0;
  std::uint32_t version = 0;
  std::string host;
};

// It passes over lines that it does not know. All that it keeps is printable ASCII.
Result<std::vector<SdpMedia>> parse_sdp(std::string_view text);

// Every medium is at the origin's host.
std::string write_sdp(const SdpOrigin& origin, const std::vector<SdpMedia>& media);

}  // namespace huefax::net
