#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "document/renderer/protocol.hpp"

namespace huefax::document::renderer {

// Each finding once for each subject. Those of loss are kept before any other.
class Facts {
 public:
  void add(Finding finding, std::string_view subject = {}, std::uint32_t number = 0) {
    Fact fact{finding, number};
    subject.copy(fact.subject.data(), fact.subject.size() - 1);
    const auto same = [&](const Fact& old) { return old.finding == finding && old.subject == fact.subject; };
    if (std::ranges::none_of(facts_, same)) {
      facts_.insert(std::ranges::upper_bound(facts_, finding, {}, &Fact::finding), fact);
      facts_.resize(std::min<std::size_t>(facts_.size(), most_facts));
    }
  }
  std::span<const Fact> all() const { return facts_; }

 private:
  std::vector<Fact> facts_;
};

struct DoubtfulImage {
  DoubtfulJbig2 sizes;
  std::vector<std::uint8_t> data;
};

// The answer to a request.
struct Drawing {
  Reply reply;
  Facts facts;
  std::vector<DoubtfulImage> doubtful;
  std::vector<std::uint8_t> profile;
  std::vector<std::uint8_t> rows;
};

inline bool fits(const Request& request, double width, double height, int bits_per_pixel) {
  return width <= request.max_width && height <= request.max_height &&
         width * height * bits_per_pixel / 8 <= static_cast<double>(request.max_octets);
}

inline Drawing too_large(double width, double height) {
  constexpr double beyond_any_limit = 1e15;
  return {{.verdict = Verdict::too_large,
           .width = static_cast<std::uint64_t>(std::min(beyond_any_limit, width)),
           .height = static_cast<std::uint64_t>(std::min(beyond_any_limit, height))}};
}

Drawing typeset(std::span<const char> blocks, const Request& request);

// HEIC, WebP, GIF or BMP.
Drawing decode_picture(std::span<const char> file, const Request& request);

}  // namespace huefax::document::renderer
