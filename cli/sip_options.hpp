#pragma once

namespace huefax::cli {

struct SipOptions {};

}  // namespace huefax::cli
