#include "t38/syntax_detector.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace huefax::t38 {
namespace {

Syntax other_than(Syntax syntax) { return syntax == Syntax::of_1998 ? Syntax::of_2002 : Syntax::of_1998; }

// False for what a packet of the other syntax looks like, where it can be read at all.
bool plausible(const std::optional<Ifp>& packet) {
  if (!packet) {
    return false;
  }
  const auto* type = std::get_if<DataType>(&packet->type);
  return type == nullptr || *type >= DataType::v8 ||
         std::ranges::none_of(packet->fields, [type](const Field& field) {
           return field.type >= FieldType::cm_message ||
                  (field.type == FieldType::t4_data && (field.data.empty() || *type == DataType::v21)) ||
                  (field.type == FieldType::fcs_bad && !field.data.empty() && *type != DataType::v21);
         });
}

}  // namespace

std::optional<Ifp> SyntaxDetector::read(OctetView packet, bool follows_gap) {
  std::optional<Ifp> reading = read_ifp(packet, syntax_);
  if (certain_) {
    return reading;
  }
  const bool ours_fits = plausible(reading);
  if (ours_fits != plausible(read_ifp(packet, other_than(syntax_)))) {
    certain_ = true;
    conclude(ours_fits ? syntax_ : other_than(syntax_));
  } else if (const std::optional<Syntax> shown = shown_by_order(packet, follows_gap)) {
    conclude(*shown);
  }
  return read_ifp(packet, syntax_);
}

// 0x10 ends a signal in 1998 and a frame in 2002. 0x20 ends a frame in 1998, and a signal too in 2002.
std::optional<Syntax> SyntaxDetector::shown_by_order(OctetView packet, bool follows_gap) {
  constexpr int unclosed_to_suspect = 3;
  Token token = packet[0] == 0 ? Token::no_signal : Token::other;
  if (packet.size() >= 3 && packet[0] == 0xC0 && packet[1] == 1) {
    token = packet[2] == 0x80   ? Token::data
            : packet[2] == 0x10 ? Token::x10
            : packet[2] == 0x20 ? Token::x20
                                : Token::other;
  }
  if (follows_gap) {
    before_last_ = last_ = Token::other;
  }
  if (token == last_) {
    return std::nullopt;
  }
  const Token first = std::exchange(before_last_, last_);
  const Token second = std::exchange(last_, token);
  if (first == Token::data && second == Token::x10 && token == Token::data) {
    return Syntax::of_2002;
  }
  if (first == Token::data && second == Token::x20 && token == Token::x10) {
    certain_ = true;
    return Syntax::of_1998;
  }
  // A lone DIS in 2002 is also a conforming one in 1998, from a far end that ends its signals with "no
  // signal".
  if (syntax_ == Syntax::of_1998 && second == Token::x20 && token == Token::no_signal &&
      ++unclosed_signals_ == unclosed_to_suspect) {
    log_.note("t38_syntax_suspected", "the far end's packets may be in the syntax of 2002, not of 1998");
  }
  return std::nullopt;
}

void SyntaxDetector::conclude(Syntax shown) {
  if (shown == syntax_) {
    return;
  }
  log_.note("t38_syntax_mismatch",
            fmt::format("the far end uses the syntax of {}, not of {}; {}", name(shown), name(syntax_),
                        fixed_ ? "ours is fixed by a setting" : "we follow it"));
  syntax_ = fixed_ ? syntax_ : shown;
}

}  // namespace huefax::t38
