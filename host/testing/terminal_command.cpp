#include "host/testing/terminal_command.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <set>

#include "document/writer.hpp"
#include "sim/script/frame_call.hpp"

namespace huefax::host {
namespace {

constexpr std::string_view output_folder = "out";

Error bad_command(std::string why) { return {ErrorKind::invalid_argument, std::move(why)}; }

Status check_placeholders(const std::string& word) {
  for (std::size_t open = word.find('{'); open != std::string::npos; open = word.find('{', open + 1)) {
    const std::size_t close = word.find_first_not_of("abcdefghijklmnopqrstuvwxyz", open + 1);
    const std::string name = word.substr(open, close + 1 - open);
    const bool is_variable = open > 0 && word[open - 1] == '$';
    if (close != std::string::npos && word[close] == '}' && name.size() > 2 && !is_variable &&
        name != document_placeholder && name != output_placeholder && name != sip_placeholder) {
      return bad_command(name + " is none of {document}, {output} and {sip}");
    }
  }
  return {};
}

void replace_all(std::string& word, std::string_view placeholder, const std::string& value) {
  for (std::size_t at = word.find(placeholder); at != std::string::npos;
       at = word.find(placeholder, at + value.size())) {
    word.replace(at, placeholder.size(), value);
  }
}

}  // namespace

Result<TerminalCommand> TerminalCommand::parse(const std::string& typed) {
  TerminalCommand command;
  bool in_word = false;
  char quote = 0;
  for (std::size_t at = 0; at < typed.size(); ++at) {
    const char sign = typed[at];
    if (quote == 0 && std::string_view(" \t\r\n").find(sign) != std::string_view::npos) {
      in_word = false;
      continue;
    }
    if (quote == 0 && std::string_view("|<>;&").find(sign) != std::string_view::npos) {
      return bad_command(fmt::format(
          "no shell runs the command, so {} means nothing: quote it, or put the line in a script", sign));
    }
    if (!std::exchange(in_word, true)) {
      command.words.emplace_back();
    }
    if (quote == 0 ? sign == '"' || sign == '\'' : sign == quote) {
      quote = quote == 0 ? sign : '\0';
    } else {
      at += sign == '\\' && quote != '\'' && at + 1 < typed.size() ? 1 : 0;
      command.words.back() += typed[at];
    }
  }
  if (quote != 0 || command.words.empty()) {
    return bad_command(quote != 0 ? "a quotation mark is not closed" : "the command is empty");
  }
  for (const std::string& word : command.words) {
    if (const Status known = check_placeholders(word); !known) {
      return known.error();
    }
  }
  return command;
}

bool TerminalCommand::has(std::string_view placeholder) const {
  return std::ranges::any_of(
      words, [&](const std::string& word) { return word.find(placeholder) != std::string::npos; });
}

std::string shell_word(const std::string& word) {
  const auto is_plain = [](unsigned char sign) {
    return std::isalnum(sign) != 0 ||
           std::string_view("-_./:=@+,").find(static_cast<char>(sign)) != std::string_view::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, is_plain)) {
    return word;
  }
  std::string quoted = word;
  replace_all(quoted, "'", R"('\'')");
  return "'" + quoted + "'";
}

CallFolder::CallFolder() {
  std::string pattern = std::filesystem::temp_directory_path() / "huefax-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) {
    throw std::system_error(errno, std::generic_category(), "cannot make " + pattern);
  }
  path_ = pattern;
  create_directory(path_ / output_folder);
}

CallFolder::~CallFolder() {
  std::error_code ignored;
  remove_all(path_, ignored);
}

Result<std::string> CallFolder::write_document(const sim::TestDocument& document) const {
  const std::string path = file("document.tif");
  const bool bilevel = document.page.tones == sim::TestPage::Tones::bilevel;
  const auto writer = document::open_writer(
      path, {.tiff_coding = bilevel ? std::optional(t4::Coding::mh) : std::nullopt, .all_or_nothing = true});
  Status written = writer ? Status() : writer.error();
  const terminal::Document pages = sim::pages_of(document);
  for (int index = 0; written && index < pages.page_count; ++index) {
    written = (*writer)->add(*pages.read(index));
  }
  const auto finished = written ? (*writer)->finish() : written.error();
  return finished ? Result<std::string>(path) : finished.error();
}

Result<std::vector<std::string>> CallFolder::fill_in(const TerminalCommand& command,
                                                     const sim::TestDocument& document,
                                                     const std::string& sip_address) const {
  const Result<std::string> written =
      command.has(document_placeholder) ? write_document(document) : std::string();
  if (!written) {
    return written.error();
  }
  std::vector<std::string> words = command.words;
  for (std::string& word : words) {
    replace_all(word, document_placeholder, *written);
    replace_all(word, output_placeholder, path_ / output_folder / "received.tif");
    replace_all(word, sip_placeholder, sip_address);
  }
  return words;
}

Result<std::vector<page::Page>> CallFolder::stored_pages() const {
  constexpr int most_pages = 200;
  std::set<std::filesystem::path> files;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(path_ / output_folder, ignored)) {
    if (entry.is_regular_file() && !entry.path().filename().string().starts_with('.')) {
      files.insert(entry.path());
    }
  }
  std::vector<page::Page> pages;
  for (const std::filesystem::path& path : files) {
    const auto reader = document::open_reader(path, path.filename(), {});
    if (!reader) {
      return reader.error();
    }
    for (int index = 0; index < (*reader)->page_count(); ++index) {
      Result<page::Page> page =
          std::ssize(pages) < most_pages
              ? (*reader)->read(index)
              : Error{ErrorKind::over_limit, fmt::format("it has over {} pages", most_pages)};
      if (!page) {
        return page.error();
      }
      pages.push_back(std::move(*page));
    }
  }
  return pages;
}

}  // namespace huefax::host
