#pragma once

namespace huefax::cli {

struct T38Options {};

}  // namespace huefax::cli
