#pragma once

#include <optional>

#include "base/octets.hpp"
#include "t4/page_format.hpp"

// What two Huefax terminals may agree beyond Table 2, by NSF (or NSC) and NSS. All of it needs ECM.
namespace huefax::t30 {

inline constexpr EnumSet<t4::Feature> all_t89_profiles{
    t4::t89_feature(1), t4::t89_feature(2), t4::t89_feature(3), t4::t89_feature(4), t4::t89_feature(5)};

struct PrivateOptions {
  bool t503_document = false;
  EnumSet<t4::Feature> t89_profiles;

  bool empty() const { return !t503_document && t89_profiles.empty(); }
  bool operator==(const PrivateOptions&) const = default;
};

// The FIF of all three frames. Reading gives nothing for another maker's.
Octets write_private(const PrivateOptions& options);
std::optional<PrivateOptions> read_private(OctetView fif);
// Whether a FIF that begins so may be one of ours.
bool may_be_private(OctetView start);

PrivateOptions private_part(const t4::PageCapabilities& offer);
PrivateOptions private_part(const t4::PageFormat& format);
PrivateOptions in_common(const PrivateOptions& one, const PrivateOptions& other);

// An offer read from DIS, with what its NSF adds.
t4::PageCapabilities with_private(t4::PageCapabilities offer, const PrivateOptions& options);
// A format read from DCS, as its NSS amends it. DCS names no coding for JBIG2, and T.43 for a T.503 document.
t4::PageFormat with_private(t4::PageFormat format, const PrivateOptions& options);

}  // namespace huefax::t30
