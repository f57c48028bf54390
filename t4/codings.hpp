#pragma once

#include <array>
#include <string_view>

namespace huefax::t4 {

enum class Coding { mh, mr, mmr, t85, jpeg, t43, jbig2 };

struct CodingFacts {
  Coding coding;
  std::string_view name;   // in flags and records
  std::string_view title;  // for people
  bool bilevel = false;
  bool runs = false;
  bool has_eols = false;  // so a decoder picks up again after an error, and ECM is not needed
  bool lossy = false;
};

inline constexpr std::array<CodingFacts, 7> all_codings{{
    {.coding = Coding::mh, .name = "mh", .title = "MH", .bilevel = true, .runs = true, .has_eols = true},
    {.coding = Coding::mr, .name = "mr", .title = "MR", .bilevel = true, .runs = true, .has_eols = true},
    {.coding = Coding::mmr, .name = "mmr", .title = "MMR", .bilevel = true, .runs = true},
    {.coding = Coding::t85, .name = "t85", .title = "JBIG (T.85)", .bilevel = true},
    {.coding = Coding::jpeg, .name = "jpeg", .title = "JPEG", .lossy = true},
    {.coding = Coding::t43, .name = "t43", .title = "T.43"},
    {.coding = Coding::jbig2, .name = "jbig2", .title = "JBIG2", .bilevel = true},
}};

// Those with a bit in DIS and DCS. Two Huefax terminals agree JBIG2 by NSF and NSS.
inline constexpr std::array standard_codings{Coding::mh,  Coding::mr,   Coding::mmr,
                                             Coding::t85, Coding::jpeg, Coding::t43};

constexpr const CodingFacts& facts(Coding coding) { return all_codings.at(static_cast<std::size_t>(coding)); }
constexpr std::string_view name(Coding coding) { return facts(coding).name; }
constexpr bool is_bilevel(Coding coding) { return facts(coding).bilevel; }
constexpr bool is_run_coding(Coding coding) { return facts(coding).runs; }
constexpr bool needs_ecm(Coding coding) { return !facts(coding).has_eols; }

}  // namespace huefax::t4
