#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/octets.hpp"
#include "t43/header.hpp"

// The BCIH as octets (7.2).
namespace huefax::t43 {

inline constexpr std::array<std::uint8_t, 2> magic_number{0xFF, 0xA8};
inline constexpr std::array<std::uint8_t, 2> ending_marker{0xFF, 0xA9};

// From the magic number to the ECIH entry.
void append_header(Octets& to, const Header& header);

struct Entry {
  std::size_t position = 0;        // of its marker in the entity
  std::size_t size = 0;            // marker included
  bool long_form = false;          // FF E3, not FF E1
  std::optional<Service> service;  // none if it lacks a FAX identifier
  std::uint8_t number = 0;         // the n of G3FAXn

  // Such as "G3FAX0", "G4FAX9" or "ECIH".
  std::string name() const;
};

// Reads a BCIH from any chunks. It carries on past whatever it can, and lists the rules broken.
class HeaderReader {
 public:
  // Moves `input` past what it read. Fails where the entries cannot be told apart any more.
  Status feed(OctetView& input);

  bool ended() const { return ended_; }
  std::size_t size() const { return position_; }

  // Once a G3FAX0 entry has come, what the entries so far say.
  bool has_header() const { return has_header_; }
  const Header& header() const { return header_; }
  std::uint16_t version() const { return version_; }

  // The first 256 of each. The breaches are complete once the header has ended.
  const std::vector<Entry>& entries() const { return entries_; }
  const std::vector<Breach>& breaches() const { return breaches_; }

 private:
  bool gather(OctetView& input, std::size_t size);
  Status read_entry(OctetView& input);
  void apply(const Entry& entry, OctetView data);
  void read_format(const Entry& entry, OctetView data);
  void read_palette(OctetView data);
  bool has_size(const Entry& entry, OctetView data, std::size_t size, const char* clause);
  void end();
  void note(Breach breach);

  std::size_t position_ = 0;
  Octets gathered_;
  std::size_t to_skip_ = 0;
  bool started_ = false;
  bool ended_ = false;
  bool has_header_ = false;
  std::bitset<256> seen_;
  Header header_;
  std::uint16_t version_ = 0;
  std::optional<ImageType> palette_type_;
  std::vector<Entry> entries_;
  std::vector<Breach> breaches_;
};

}  // namespace huefax::t43
