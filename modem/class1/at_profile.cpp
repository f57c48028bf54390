#include "modem/class1/at_profile.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "modem/class1/codes.hpp"

namespace huefax::modem {
namespace {

struct AtParameter {
  std::string_view name;
  int initial = 0;
  int most = 0;
  int most_of_second = -1;  // for those that take two values
};

constexpr std::array<AtParameter, 29> at_parameters{{
    {"E", 1, 1},
    {"Q", 0, 1},
    {"V", 1, 1},
    {"X", 4, 4},
    {"S3", '\r', 127},
    {"S4", '\n', 127},
    {"S5", '\b', 127},
    {"S7", 60, 255},
    {"+FAR", 0, 1},
    {"+FIT", 0, 255, 1},
    {"+VCID", 0, 1},
    // The rest concern hardware that is not there. Hosts set them as a matter of course.
    {"L", 1, 3},
    {"M", 1, 3},
    {"P", 0, 0},
    {"T", 0, 0},
    {"&C", 1, 1},
    {"&D", 2, 3},
    {"&K", 3, 6},
    {"S2", '+', 255},
    {"S6", 2, 255},
    {"S8", 2, 255},
    {"S10", 14, 255},
    {"+FAE", 0, 0},
    {"+FCL", 0, 255},
    {"+FDD", 0, 1},
    {"+FLO", 1, 2},
    {"+FPR", 0, 255},
    {"+IFC", 1, 2, 2},
    {"+IPR", 0, 921'600},
}};

std::optional<AtParameter> find_parameter(std::string_view name) {
  name = name == "#CID" ? "+VCID" : name;
  const auto* found = std::ranges::find(at_parameters, name, &AtParameter::name);
  if (found != at_parameters.end()) {
    return *found;
  }
  const bool other_register = name.starts_with('S') && name.size() <= 3;  // S0 to S99
  return other_register ? std::optional(AtParameter{name, 0, 255}) : std::nullopt;
}

std::optional<std::string> fixed_answer(const AtCommand& command) {
  const std::string& name = command.name;
  if (command.form == AtCommand::Form::test && (name == "+FTM" || name == "+FRM")) {
    return all_image_codes();
  }
  if (command.form == AtCommand::Form::test && (name == "+FTH" || name == "+FRH")) {
    return fmt::format("{},{}", v21_code, all_image_codes());
  }
  if (command.form == AtCommand::Form::test && (name == "+FTS" || name == "+FRS")) {
    return "(0-255)";
  }
  if (name == "+GMI" || name == "+FMI" || (name == "I" && command.number() == 3)) {
    return "Huefax";
  }
  if (name == "+GMM" || name == "+FMM" || name == "I") {
    return "Huefax Class 1 modem";
  }
  if (name == "+GMR" || name == "+FMR") {
    return "1";
  }
  return name == "+GCAP" ? std::optional<std::string>("+GCAP: +FCLASS") : std::nullopt;
}

bool in_range(const AtParameter& parameter, const std::vector<int>& values) {
  return values.front() <= parameter.most &&
         (values.size() == 1 || (values.size() == 2 && values.back() <= parameter.most_of_second));
}

}  // namespace

int AtProfile::value(std::string_view name, std::size_t index) const {
  const auto changed = changed_.find(name);
  if (changed != changed_.end() && index < changed->second.size()) {
    return changed->second[index];
  }
  return find_parameter(name).value().initial;
}

std::optional<std::string> AtProfile::apply(const AtCommand& command) {
  if (command.name == "+FCLASS") {
    return apply_class(command);
  }
  const std::optional<AtParameter> parameter = find_parameter(command.name);
  if (!parameter) {
    return fixed_answer(command);
  }
  const bool pair = parameter->most_of_second >= 0;
  if (command.form == AtCommand::Form::test) {
    return fmt::format(fmt::runtime(pair ? "(0-{}),(0-{})" : "(0-{})"), parameter->most,
                       parameter->most_of_second);
  }
  if (command.form == AtCommand::Form::read && pair) {
    return fmt::format("{},{}", value(parameter->name), value(parameter->name, 1));
  }
  if (command.form == AtCommand::Form::read) {
    return fmt::format("{:0{}}", value(parameter->name), command.name.starts_with('S') ? 3 : 1);
  }
  const std::optional<std::vector<int>> values = command.numbers();
  if (!values || !in_range(*parameter, *values)) {
    return std::nullopt;
  }
  changed_[std::string(parameter->name)] = *values;
  return "";
}

// Hosts pass through class 0 as they reset a modem. Calls are fax calls in any class.
std::optional<std::string> AtProfile::apply_class(const AtCommand& command) {
  if (command.form != AtCommand::Form::set) {
    return command.form == AtCommand::Form::test ? "0,1,1.0" : service_class_;
  }
  if (command.argument != "0" && command.argument != "1" && command.argument != "1.0") {
    return std::nullopt;
  }
  service_class_ = command.argument;
  return "";
}

void HostOutput::result(AtResult result) {
  const int level = profile_.value("X");
  if ((result == AtResult::busy && level < 3) ||
      (result == AtResult::no_dialtone && level != 2 && level != 4)) {
    result = AtResult::no_carrier;
  }
  if (profile_.value("Q") == 1) {
    return;
  }
  const bool verbose = profile_.value("V") == 1;
  if (verbose) {
    end_line(true);
  }
  const std::string_view text = spelling(result, verbose);
  octets_.insert(octets_.end(), text.begin(), text.end());
  end_line(verbose);
}

void HostOutput::information(std::string_view text) {
  if (profile_.value("V") == 1) {
    end_line(true);
  }
  octets_.insert(octets_.end(), text.begin(), text.end());
  end_line(true);
}

void HostOutput::end_line(bool with_line_feed) {
  octets_.push_back(static_cast<std::uint8_t>(profile_.value("S3")));
  if (with_line_feed) {
    octets_.push_back(static_cast<std::uint8_t>(profile_.value("S4")));
  }
}

}  // namespace huefax::modem
