#pragma once

#include "t38/event_log.hpp"
#include "t38/ifp.hpp"

namespace huefax::t38 {

// Reads the far end's packets, and finds out whether it uses the syntax that it agreed. If it does not, we
// change to its own in both directions, unless the user has fixed ours.
class SyntaxDetector {
 public:
  SyntaxDetector(const Settings& settings, EventLog& log)
      : log_(log), syntax_(settings.syntax()), fixed_(settings.preferences.syntax.has_value()) {}

  std::optional<Ifp> read(OctetView packet, bool follows_gap);
  Syntax syntax() const { return syntax_; }

 private:
  // The V.21 fields that are sound in both syntaxes, by their first octet.
  enum class Token { other, data, x10, x20, no_signal };

  std::optional<Syntax> shown_by_order(OctetView packet, bool follows_gap);
  void conclude(Syntax shown);

  EventLog& log_;
  Syntax syntax_;
  bool fixed_;
  bool certain_ = false;
  Token last_ = Token::other;
  Token before_last_ = Token::other;
  int unclosed_signals_ = 0;
};

}  // namespace huefax::t38
