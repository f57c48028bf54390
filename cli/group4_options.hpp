#pragma once

namespace huefax::cli {

struct Group4Options {};

}  // namespace huefax::cli
