#include "cli/flags.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "cli/console.hpp"

namespace huefax::cli {

std::string trimmed(std::string_view text) { return CLI::detail::trim_copy(std::string(text)); }

std::vector<std::string> split_list(const std::string& typed) { return CLI::detail::split(typed, ','); }

std::string joined(const std::vector<std::string>& names, std::string_view separator) {
  return CLI::detail::join(names, std::string(separator));
}

Result<std::size_t> find_name(const std::vector<std::string>& names, const std::string& typed) {
  std::string word = CLI::detail::to_lower(trimmed(typed));
  std::erase(word, '.');
  word = word == "gray" ? "grey" : word == "color" ? "colour" : word;
  const auto found = std::ranges::find(names, word);
  if (found == names.end()) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("\"{}\" is not one of {}", typed, joined(names, ", "))};
  }
  return static_cast<std::size_t>(found - names.begin());
}

Error not_a_number(const std::string& typed, bool whole, const std::string& least, const std::string& most) {
  return {ErrorKind::invalid_argument,
          fmt::format("\"{}\" is not a {}number from {} to {}", typed, whole ? "whole " : "", least, most)};
}

std::string number_text(double value) { return fmt::format("{}", value); }

Flags::Flags(CLI::App& verb) : verb_(&verb) {
  auto rules = std::make_shared<Rules>();
  rules_ = rules.get();
  verb.final_callback([rules] {
    for (const auto& rule : *rules) {
      if (const Status met = rule(); !met) {
        throw CLI::ValidationError(met.error().message);
      }
    }
  });
}

Flags Flags::under(const std::string& heading) const {
  Flags flags = *this;
  flags.heading_ = heading;
  return flags;
}

void Flags::flag(const std::string& name, bool& target, const std::string& help) const {
  verb_->add_flag(name, target, help)->group(heading_);
}

void Flags::flag(const std::string& name, const std::function<void()>& on_given,
                 const std::string& help) const {
  verb_->add_flag_callback(name, on_given, help)->group(heading_);
}

void Flags::value(const std::string& name, const std::string& type_name,
                  const std::function<Status(const std::string&)>& take, const std::string& help) const {
  const std::size_t start = std::min(name.find("--"), name.size());
  const auto take_or_throw =
      [take, long_name = name.substr(start, name.find(',', start) - start)](const CLI::results_t& typed) {
        if (const Status taken = take(typed.front()); !taken) {
          throw CLI::ValidationError(long_name, taken.error().message);
        }
        return true;
      };
  verb_->add_option(name, CLI::callback_t(take_or_throw), help)->type_name(type_name)->group(heading_);
}

void Flags::text(const std::string& name, const std::string& type_name, std::string& target,
                 const std::string& help) const {
  verb_->add_option(name, target, help)->type_name(type_name)->group(heading_);
}

void Flags::texts(const std::string& name, const std::string& type_name, std::vector<std::string>& target,
                  const std::string& help) const {
  verb_->add_option(name, target, help)->type_name(type_name)->allow_extra_args(false)->group(heading_);
}

void Flags::files(std::vector<std::string>& target, const std::string& help) const {
  verb_->add_option("FILE", target, help)->type_name("");
}

void Flags::milliseconds(const std::string& name, Duration& target, int least, int most,
                         const std::string& help) const {
  take_number(name, "MS", least, most, help,
              [&target](int count) { target = std::chrono::milliseconds(count); });
}

void Flags::seconds(const std::string& name, Duration& target, double least, double most,
                    const std::string& help) const {
  take_number(name, "SECONDS", least, most, help, [&target](double count) {
    target = std::chrono::round<Duration>(std::chrono::duration<double>(count));
  });
}

void Flags::require(const std::string& name) const { verb_->get_option(name)->required(); }

void Flags::check(const std::function<Status()>& rule) const { rules_->push_back(rule); }

void Flags::only_if(const std::function<bool()>& condition, const std::string& needs) const {
  check([verb = verb_, heading = heading_, condition, needs]() -> Status {
    for (const CLI::Option* option : verb->get_options()) {
      if (option->get_group() == heading && option->count() > 0 && !condition()) {
        return Error{ErrorKind::invalid_argument, option->get_name() + " needs " + needs};
      }
    }
    return {};
  });
}

bool Flags::given(const std::string& name) const {
  const CLI::Option* option = verb_->get_option_no_throw(name);
  return option != nullptr && option->count() > 0;
}

namespace {

std::string help_line(const std::string& term, const std::string& meaning) {
  constexpr std::size_t column = 34;
  return fmt::format("  {:{}}{}{}\n", term, column,
                     term.size() < column ? "" : "\n" + std::string(column + 2, ' '), meaning);
}

std::string term_of(const CLI::Option& option, const std::string& repeats) {
  const bool takes_value = option.get_type_size() != 0 && option.get_expected_max() != 0;
  std::string term = option.get_name(true, true);
  for (const std::string& word : {takes_value ? option.get_type_name() : "", repeats,
                                  std::string(option.get_required() ? "REQUIRED" : "")}) {
    term += word.empty() ? "" : " " + word;
  }
  return term;
}

// The man page and the completion read this, and CLI11's own layout differs between its versions.
std::string help_of(const CLI::App& app, const std::string& command) {
  const bool is_verb = app.get_parent() != nullptr;
  std::string usage = command + (is_verb ? " " + app.get_name() + " [OPTIONS]" : " [OPTIONS] [SUBCOMMAND]");
  std::vector<std::pair<std::string, std::string>> sections{{"Positionals", ""}, {"Options", ""}};
  for (const CLI::Option* option : app.get_options()) {
    const std::string repeats = option->get_expected_max() > 1 ? "..." : "";
    const std::string group = option->get_group() == "OPTIONS" ? "Options" : option->get_group();
    const std::string heading = option->nonpositional() ? group : "Positionals";
    auto section = std::ranges::find_if(sections, [&](const auto& each) { return each.first == heading; });
    (section != sections.end() ? *section : sections.emplace_back(heading, "")).second +=
        help_line(term_of(*option, repeats), option->get_description());
    if (!option->nonpositional()) {
      usage += fmt::format(fmt::runtime(option->get_required() ? " {}{}" : " [{}{}]"), option->get_name(true),
                           repeats);
    }
  }
  std::string& verbs = sections.emplace_back("Subcommands", "").second;
  for (const CLI::App* verb : app.get_subcommands({})) {
    verbs += help_line(verb->get_name(), verb->get_description());
  }
  std::string help = fmt::format("{}\nUsage: {}\n", app.get_description(), usage);
  for (const auto& [heading, lines] : sections) {
    help += lines.empty() || heading.empty() ? "" : fmt::format("\n{}:\n{}", heading, lines);
  }
  return help + (app.get_footer().empty() ? "" : "\n" + app.get_footer() + "\n");
}

}  // namespace

CommandLine::CommandLine(const std::string& name, const std::string& version, const std::string& description)
    : app_(std::make_unique<CLI::App>(description, name)) {
  app_->set_version_flag("--version", name + " " + version);
  app_->require_subcommand(0, 1);
  app_->formatter_fn(
      [name](const CLI::App* app, const std::string&, CLI::AppFormatMode) { return help_of(*app, name); });
}

CommandLine::~CommandLine() = default;

Flags CommandLine::add_verb(const std::string& name, const std::string& help,
                            std::function<void(std::size_t)> on_chosen) {
  CLI::App& verb = *app_->add_subcommand(name, help);
  verb.preparse_callback(std::move(on_chosen));
  return Flags(verb);
}

CommandLine::Parsed CommandLine::parse(int argc, const char* const* argv) {
  try {
    app_->parse(argc, argv);
  } catch (const CLI::Success& request) {
    app_->exit(request);
    return Parsed::help_given;
  } catch (const CLI::ParseError& error) {
    const std::vector<CLI::App*> verbs = app_->get_subcommands();
    say(fmt::format("{0}: {1} (see {0} {2}--help)", app_->get_name(), error.what(),
                    verbs.empty() ? "" : verbs[0]->get_name() + " "));
    return Parsed::bad_usage;
  }
  if (app_->get_subcommands().empty()) {
    fmt::print(stderr, "{}", app_->help());
    return Parsed::bad_usage;
  }
  return Parsed::verb;
}

}  // namespace huefax::cli
