#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "base/raster.hpp"
#include "call/record.hpp"
#include "net/event_loop.hpp"

namespace huefax::test {

// How a far end takes one call.
struct Conduct {
  enum Kind { sound, busy, unknown, rings, silent };

  Kind kind = sound;
  int hangs_up_at_page = 0;  // once it has stored so many, and before it confirms the last
  Duration hangs_up_after{};
};

struct FarCall {
  std::string number;
  std::uint16_t source_port = 0;
  net::Clock::time_point began;
  std::vector<Raster> pages;
  std::optional<CallRecord> record;  // once an answered call has ended
};

// A trunk with a fax machine at every number, on a thread of its own.
class FarEnds {
 public:
  using Choice = std::function<Conduct(const std::string& number, int earlier_calls)>;

  explicit FarEnds(Choice choose = [](const std::string&, int) { return Conduct(); });
  ~FarEnds();
  FarEnds(const FarEnds&) = delete;
  FarEnds& operator=(const FarEnds&) = delete;

  std::string as_trunk() const;                                      // a line for the [sip] table
  std::vector<FarCall> calls(const std::string& number = "") const;  // or all, in the order that they came
  int most_at_once() const;
  int pages_stored() const;

 private:
  class Exchange;

  std::unique_ptr<Exchange> exchange_;
};

// For each page that came, in order: which of these it is, from 1, or 0 if it is none of them.
std::vector<int> pages_among(const std::vector<FarCall>& calls, const std::vector<Raster>& sent);

}  // namespace huefax::test
