#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "base/octets.hpp"
#include "modem/class1/at_syntax.hpp"

namespace huefax::modem {

// What a host can set and read back: V.250's basic settings, the S registers and T.31's parameters.
class AtProfile {
 public:
  int value(std::string_view name, std::size_t index = 0) const;
  void set(const std::string& name, int value) { changed_[name] = {value}; }

  // Carries out a command that only sets or reports something. Gives the text to show, which may be empty,
  // or nothing for a command that is unknown or out of range.
  std::optional<std::string> apply(const AtCommand& command);

 private:
  std::optional<std::string> apply_class(const AtCommand& command);

  std::map<std::string, std::vector<int>, std::less<>> changed_;
  std::string service_class_ = "1";
};

// What the modem writes to its host, in the form that the profile asks for.
class HostOutput {
 public:
  explicit HostOutput(const AtProfile& profile) : profile_(profile) {}

  void result(AtResult result);
  void information(std::string_view text);
  Octets& stream() { return octets_; }

 private:
  void end_line(bool with_line_feed);

  const AtProfile& profile_;
  Octets octets_;
};

}  // namespace huefax::modem
