#pragma once

#include <boost/test/unit_test.hpp>
#include <nlohmann/json.hpp>
#include <sstream>

#include "tests/support/files.hpp"
#include "tests/support/process.hpp"

namespace huefax::test {

inline std::string text_of(const std::filesystem::path& path) {
  const Octets content = read_file(path);
  return {content.begin(), content.end()};
}

// Commands that leave room for this many descriptors, of which only the standard three are taken.
inline std::string limit_descriptors(int most) {
  const std::string limit = std::to_string(most);
  return "for ((taken = 3; taken < " + limit + "; ++taken)); do exec {taken}>&-; done; ulimit -n " + limit +
         "; ";
}

// A folder to run shell commands in, where `huefax` is the command under test and $source the project.
struct Shell {
  Shell() {
    write("colour.ppm", "P3 3 2 255  255 0 0  0 128 0  40 40 160  255 255 255  0 0 0  200 180 20\n");
    write("plain.pbm", "P1 4 2  1 0 0 1  0 1 1 0\n");
  }

  ProcessResult run(const std::string& commands) const {
    return run_process({"timeout", "300", "bash", "-c",
                        R"(cd "$1"; PATH=${2%/*}:$PATH; source=$3; )" + commands, "bash", folder.path(),
                        HUEFAX_COMMAND, source_path("")});
  }

  void succeeds(const std::string& commands) const {
    const ProcessResult result = run(commands);
    BOOST_REQUIRE_MESSAGE(result.exit_status == 0, commands << "\n" << result.output << result.errors);
  }

  void fails(const std::string& commands, int status, const std::string& words) const {
    const ProcessResult result = run(commands);
    BOOST_TEST(result.exit_status == status, commands << " gave " << result.exit_status);
    BOOST_TEST(result.errors.find(words) != std::string::npos, commands << " said " << result.errors);
  }

  void write(const std::string& name, std::string_view text) const {
    write_file(folder / name, Octets(text.begin(), text.end()));
  }
  nlohmann::json record(const std::string& name = "call.json") const {
    return nlohmann::json::parse(text_of(folder / name));
  }
  bool has(const std::string& name) const { return std::filesystem::exists(folder / name); }
  std::string mode_of(const std::string& name) const {  // in octal
    std::ostringstream digits;
    digits << std::oct << static_cast<int>(std::filesystem::status(folder / name).permissions());
    return digits.str();
  }

  ScratchFolder folder;
};

}  // namespace huefax::test
