#pragma once

#include <charconv>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "base/enum_set.hpp"
#include "base/result.hpp"
#include "base/time.hpp"

namespace CLI {  // NOLINT(readability-identifier-naming): CLI11's
class App;
}

namespace huefax::cli {

template <typename Value>
using Names = std::vector<std::pair<std::string, Value>>;

std::string trimmed(std::string_view text);
std::vector<std::string> split_list(const std::string& typed);  // at commas

// The index of the name meant. Case, spaces and the dots of "T.43" do not matter, nor does American spelling.
Result<std::size_t> find_name(const std::vector<std::string>& names, const std::string& typed);
std::string joined(const std::vector<std::string>& names, std::string_view separator);

Error not_a_number(const std::string& typed, bool whole, const std::string& least, const std::string& most);
std::string number_text(double value);

// CLI11 alone would take "nan", and read "010" as octal.
template <typename Number>
Result<Number> read_number(const std::string& typed, Number least, Number most) {
  std::string text = trimmed(typed);
  text.erase(0, text.starts_with('+') ? 1 : 0);
  Number value{};
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), value);
  if (parsed.ec == std::errc() && parsed.ptr == text.data() + text.size() && value >= least &&
      value <= most) {
    return value;
  }
  if constexpr (std::is_integral_v<Number>) {
    return not_a_number(typed, true, std::to_string(least), std::to_string(most));
  } else {
    return not_a_number(typed, false, number_text(least), number_text(most));
  }
}

// Declares the flags of one verb, and keeps CLI11's header, which is slow to compile, out of other files.
// Each target must outlive the parse.
class Flags {
 public:
  explicit Flags(CLI::App& verb);

  // The same verb, with further flags listed under this heading.
  Flags under(const std::string& heading) const;

  void flag(const std::string& name, bool& target, const std::string& help) const;
  void flag(const std::string& name, const std::function<void()>& on_given, const std::string& help) const;
  void value(const std::string& name, const std::string& type_name,
             const std::function<Status(const std::string& typed)>& take, const std::string& help) const;
  void text(const std::string& name, const std::string& type_name, std::string& target,
            const std::string& help) const;
  // A flag that may be given many times.
  void texts(const std::string& name, const std::string& type_name, std::vector<std::string>& target,
             const std::string& help) const;
  void files(std::vector<std::string>& target, const std::string& help) const;  // named FILE

  template <typename Number, typename Target>
  void number(const std::string& name, const std::string& unit, Target& target, Number least, Number most,
              const std::string& help) const {
    take_number(name, unit, least, most, help, [&target](Number number) { target = number; });
  }

  void milliseconds(const std::string& name, Duration& target, int least, int most,
                    const std::string& help) const;
  void seconds(const std::string& name, Duration& target, double least, double most,
               const std::string& help) const;

  template <typename Value>
  void choice(const std::string& name, Value& target, const Names<Value>& names,
              const std::string& help) const {
    const auto take = [&target, names](const std::string& typed) -> Status {
      const Result<std::size_t> index = find_name(words_of(names), typed);
      if (!index) {
        return index.error();
      }
      target = names[*index].second;
      return {};
    };
    value(name, joined(words_of(names), "|"), take, help);
  }

  // A comma-separated list, for a target that takes an EnumSet.
  template <typename Value, typename Target>
  void set(const std::string& name, Target& target, const Names<Value>& names,
           const std::string& help) const {
    const auto take = [&target, names](const std::string& typed) -> Status {
      EnumSet<Value> members;
      for (const std::string& item : split_list(typed)) {
        const Result<std::size_t> index = find_name(words_of(names), item);
        if (!index) {
          return index.error();
        }
        members.set(names[*index].second);
      }
      target = members;
      return {};
    };
    value(name, "LIST", take, help + ": " + joined(words_of(names), ","));
  }

  void require(const std::string& name) const;

  // Runs once the verb has been parsed. An error is bad usage.
  void check(const std::function<Status()>& rule) const;
  // The flags listed under this heading are bad usage unless the condition holds; `needs` says what they
  // need.
  void only_if(const std::function<bool()>& condition, const std::string& needs) const;
  bool given(const std::string& name) const;  // for a check

 private:
  template <typename Value>
  static std::vector<std::string> words_of(const Names<Value>& names) {
    std::vector<std::string> words;
    words.reserve(names.size());
    for (const auto& entry : names) {
      words.push_back(entry.first);
    }
    return words;
  }

  template <typename Number, typename Take>
  void take_number(const std::string& name, const std::string& unit, Number least, Number most,
                   const std::string& help, Take take) const {
    const auto parse = [least, most, take](const std::string& typed) -> Status {
      const Result<Number> number = read_number(typed, least, most);
      if (!number) {
        return number.error();
      }
      take(*number);
      return {};
    };
    value(name, unit, parse, help);
  }

  using Rules = std::vector<std::function<Status()>>;

  CLI::App* verb_;
  std::string heading_ = "Options";
  Rules* rules_;  // the verb owns them
};

// The verbs of a command, and the parse.
class CommandLine {
 public:
  enum class Parsed { verb, help_given, bad_usage };  // in the last two cases, the user has been told

  CommandLine(const std::string& name, const std::string& version, const std::string& description);
  ~CommandLine();
  CommandLine(const CommandLine&) = delete;
  CommandLine& operator=(const CommandLine&) = delete;

  Flags add_verb(const std::string& name, const std::string& help,
                 std::function<void(std::size_t)> on_chosen);
  Parsed parse(int argc, const char* const* argv);

 private:
  std::unique_ptr<CLI::App> app_;
};

}  // namespace huefax::cli
