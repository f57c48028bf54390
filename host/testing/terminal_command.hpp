#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "page/page.hpp"
#include "sim/script/script.hpp"

// The command line of a terminal under test, and the files that its placeholders stand for.
namespace huefax::host {

inline constexpr std::string_view document_placeholder = "{document}";
inline constexpr std::string_view output_placeholder = "{output}";
inline constexpr std::string_view sip_placeholder = "{sip}";

struct TerminalCommand {
  // Quotes and backslashes group words as in a shell, which does nothing else here.
  static Result<TerminalCommand> parse(const std::string& typed);

  bool has(std::string_view placeholder) const;

  std::vector<std::string> words;
};

// As a shell would need it.
std::string shell_word(const std::string& word);

// A private folder for one call, which goes with all that is in it.
class CallFolder {
 public:
  CallFolder();  // throws if it cannot be made
  ~CallFolder();
  CallFolder(const CallFolder&) = delete;
  CallFolder& operator=(const CallFolder&) = delete;

  std::string file(std::string_view name) const { return path_ / name; }
  Result<std::string> write_document(const sim::TestDocument& document) const;  // gives its path

  // The command's words, with the document written if it is named.
  Result<std::vector<std::string>> fill_in(const TerminalCommand& command, const sim::TestDocument& document,
                                           const std::string& sip_address = {}) const;

  // The pages of {output}, and of any files that were put beside it, in the order of their names.
  Result<std::vector<page::Page>> stored_pages() const;

 private:
  std::filesystem::path path_;
};

}  // namespace huefax::host
