#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "base/enum_set.hpp"

namespace huefax::terminal {

// Listens to one direction of a voice call for a fax.
class FaxDetector {
 public:
  // Data modems send CED's tone too, and ANSam counts as CED. Only V.21's flags prove a fax.
  enum class Sign { cng, ced, v21_flags };

  FaxDetector();
  ~FaxDetector();
  FaxDetector(FaxDetector&& other) noexcept;
  FaxDetector& operator=(FaxDetector&& other) noexcept;

  // The signs that became certain within these samples.
  EnumSet<Sign> hear(std::span<const std::int16_t> samples);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace huefax::terminal
