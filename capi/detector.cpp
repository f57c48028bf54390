#include "capi/boundary.hpp"
#include "terminal/fax_detector.hpp"

using namespace huefax;
using namespace huefax::capi;

struct huefax_detector {
  terminal::FaxDetector listener;
};

huefax_status huefax_detector_create(huefax_detector** detector, huefax_error* error) {
  return created(detector, error, [](Warnings&) { return huefax_detector(); });
}

huefax_status huefax_detector_hear(huefax_detector* detector, const int16_t* samples, size_t count,
                                   uint32_t* heard) {
  return attempt(detector != nullptr && heard != nullptr && is_block(samples, count), [=] {
    using Sign = terminal::FaxDetector::Sign;
    const EnumSet<Sign> signs = detector->listener.hear({samples, count});
    *heard = bit_if(signs.has(Sign::cng), HUEFAX_HEARD_CNG) | bit_if(signs.has(Sign::ced), HUEFAX_HEARD_CED) |
             bit_if(signs.has(Sign::v21_flags), HUEFAX_HEARD_V21);
  });
}

void huefax_detector_free(huefax_detector* detector) { delete detector; }
