#pragma once

#include <optional>

#include "t30/admission/introduction.hpp"
#include "t30/link.hpp"

namespace huefax::t30 {

// Lets the host refuse a far end for what it has said of itself, before any page crosses.
class Admission {
 public:
  Admission(const Settings& settings, const CallLog& log, Link& link)
      : settings_(settings), log_(log), link_(link) {}

  // On DIS, DTC or DCS. The host is asked again only if the far end has changed its name or its part.
  void ask(const Frame& command);
  // Returns only if the far end is admitted.
  Task<> await_decision();

  const std::optional<Introduction>& introduction() const { return introduction_; }
  void decide(bool admitted);

 private:
  const Settings& settings_;
  const CallLog& log_;
  Link& link_;
  std::optional<Introduction> introduction_;
  bool refused_ = false;
};

}  // namespace huefax::t30
