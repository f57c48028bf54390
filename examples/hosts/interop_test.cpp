// An interoperability test: a receiver, set up as a host would set it up, against scripted senders that
// misbehave. Each script checks the signals, and the test checks what the host was given.
#include <cstdio>
#include <cstring>
#include <huefax/huefax.hpp>
#include <vector>

namespace {

struct Case {
  const char* name;
  const char* script;  // what follows the training
  std::size_t pages;
  const char* cause;
};

// V.17 at 14,400 bit/s, fine, MH, with ECM.
const char* const opening = R"(
  call
  expect DIS bits 10 27
  send TSI "+1 555 0199" + DCS bits 10 14 15 21 22 23 27
  send TCF
  expect CFR
)";

const std::vector<Case> cases = {
    {"a lost frame is asked for again", R"(
       send FCD 0 1 3-5
       send PPS-EOP 0 0 6
       expect PPR 2
       send FCD 2
       send PPS-EOP 0 0 1
       expect MCF
       send DCN)",
     1, "none"},
    {"a sender that misses MCF does not double the page", R"(
       send FCD
       repeat 2
         send PPS-EOP 0 0 6
         expect MCF
       end
       send DCN)",
     1, "none"},
    {"a sender that leaves after its first page is reported", R"(
       send FCD
       send PPS-MPS 0 0 6
       expect MCF
       send DCN)",
     1, "remote_disconnected"},
};

// What went wrong, if anything.
std::string run(const Case& test) {
  std::vector<huefax::Page> pages;
  huefax_options options{};
  options.role = HUEFAX_ANSWERER;
  huefax::Terminal receiver(
      options, huefax::Store::to_function([&pages](huefax::Page page) { pages.push_back(std::move(page)); }));
  try {
    receiver.play_script(std::string(opening) + test.script);
  } catch (const huefax::Failure& failure) {
    return failure.what() + ("\n" + receiver.record());
  }
  const huefax_summary summary = receiver.summary();
  const bool as_expected = pages.size() == test.pages && std::strcmp(summary.cause, test.cause) == 0;
  return as_expected ? "" : std::to_string(pages.size()) + " pages; " + summary.message;
}

}  // namespace

int main() {
  int failures = 0;
  for (const Case& test : cases) {
    const std::string fault = run(test);
    std::printf("%s: %s\n", test.name, fault.empty() ? "passed" : fault.c_str());
    failures += fault.empty() ? 0 : 1;
  }
  return failures == 0 ? 0 : 1;
}
