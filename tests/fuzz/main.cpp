// Usage: huefax_fuzz --target=NAME [--seeds=FOLDER] [LIBFUZZER_ARGUMENT...]
// With --seeds it writes the target's seeds there, and starts from them.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "tests/fuzz/kit.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

struct Target {
  std::string_view name;
  void (*run)(OctetView);
  Seeds (*seeds)();
};

constexpr std::array<Target, 17> targets{{
    {"t82", run_t82, t82_seeds},
    {"t43", run_t43, t43_seeds},
    {"t4", run_t4, t4_seeds},
    {"t88", run_t88, t88_seeds},
    {"t503", run_t503, t503_seeds},
    {"session", run_session, session_seeds},
    {"t38", run_t38, t38_seeds},
    {"gateway", run_gateway, gateway_seeds},
    {"class1", run_class1, class1_seeds},
    {"terminal", run_terminal, terminal_seeds},
    {"document", run_document, document_seeds},
    {"capture", run_capture, capture_seeds},
    {"text", run_text, text_seeds},
    {"sip", run_sip, sip_seeds},
    {"audio", run_audio, audio_seeds},
    {"v34", run_v34, v34_seeds},
    {"report", run_report, report_seeds},
}};

const Target* chosen = nullptr;

// libFuzzer passes over arguments that begin with two dashes.
std::string_view option_value(const std::vector<char*>& arguments, std::string_view prefix) {
  for (const std::string_view argument : arguments) {
    if (argument.starts_with(prefix)) {
      return argument.substr(prefix.size());
    }
  }
  return {};
}

const Target& target_named(std::string_view name) {
  const auto* found = std::ranges::find(targets, name, &Target::name);
  if (found == targets.end()) {
    fmt::print(stderr, "Give --target=NAME, with one of these:\n");
    for (const Target& target : targets) {
      fmt::print("{}\n", target.name);
    }
    std::exit(2);
  }
  return *found;
}

// Returns the argument that has libFuzzer read them. Given their folder, it would add its finds to them.
std::string write_seeds(const Target& target, const std::filesystem::path& folder) {
  std::filesystem::create_directories(folder);
  std::string argument = "-seed_inputs=";
  int count = 0;
  for (const Octets& seed : target.seeds()) {
    const std::filesystem::path path = folder / std::to_string(++count);
    check((std::ofstream(path, std::ios::binary) << as_text(seed) << std::flush).good(), "a seed is written");
    argument += (count > 1 ? "," : "") + path.string();
  }
  return argument;
}

}  // namespace
}  // namespace huefax::fuzz

extern "C" int LLVMFuzzerInitialize(int* count, char*** values) {
  using namespace huefax::fuzz;
  static std::vector<char*> arguments(*values, *values + *count);
  chosen = &target_named(option_value(arguments, "--target="));
  if (const std::string_view folder = option_value(arguments, "--seeds="); !folder.empty()) {
    static std::string seed_inputs = write_seeds(*chosen, folder);
    arguments.push_back(seed_inputs.data());
  }
  *count = static_cast<int>(arguments.size());
  arguments.push_back(nullptr);
  *values = arguments.data();
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  huefax::fuzz::chosen->run({data, size});
  return 0;
}
