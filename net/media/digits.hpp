#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/result.hpp"
#include "net/media/rtp.hpp"

namespace huefax::net {

// Keys to press after the answer: 0 to 9, *, # and A to D, with a comma for each pause of 2 s. Spaces,
// dashes, dots and brackets are left out. The error does not repeat them, since they may be a PIN.
Result<std::string> parse_digits(std::string_view typed);

// What each 20 ms of such digits holds, from the answer to where the fax may begin. Nothing is silence.
std::vector<std::optional<TelephoneEvent>> schedule_digits(std::string_view digits);

// The event's last 20 ms as its two tones (Q.23), for a far end that takes no events.
void sound_digit(const TelephoneEvent& event, std::span<std::int16_t, RtpWriter::block_samples> block);

}  // namespace huefax::net
