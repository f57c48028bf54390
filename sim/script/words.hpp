#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/octets.hpp"
#include "base/time.hpp"

namespace huefax::sim {

// The words of one line of a script. The first fault is kept, and after it every read gives a default,
// so that a parser can read on and check once.
class ScriptWords {
 public:
  explicit ScriptWords(std::string_view line);

  // Whether nothing is left, or the next word is "," or "+".
  bool at_break() const;
  bool at_end() const { return next_ == words_.size() || fault_; }
  bool at_number() const;

  // Takes the next word if it is this one, in any case.
  bool accept(std::string_view upper_case_word);

  // The same for any of these, and gives its value.
  template <typename Value>
  std::optional<Value> one_of(std::initializer_list<std::pair<std::string_view, Value>> choices) {
    for (const auto& [upper_case_word, value] : choices) {
      if (accept(upper_case_word)) {
        return value;
      }
    }
    return std::nullopt;
  }

  std::string word(std::string_view what);  // in upper case
  std::optional<std::string> quoted();
  int number(std::string_view what, int least, int most);
  std::vector<std::size_t> ranges();  // "0 2 5-9", of frame numbers
  Duration duration();                // "2s", "1.5 s", "300ms"
  Octets hex();

  void fail(std::string message);
  const std::optional<std::string>& fault() const { return fault_; }

 private:
  std::vector<std::string> words_;
  std::size_t next_ = 0;
  std::optional<std::string> fault_;
};

}  // namespace huefax::sim
