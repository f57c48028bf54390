#pragma once

#include <map>

#include "sim/script/heard_signal.hpp"
#include "t30/capabilities.hpp"
#include "t30/ecm.hpp"

namespace huefax::sim {

// The page that the terminal is sending, or last sent.
class ArrivedPage {
 public:
  void take(const HeardSignal& signal);
  void follow_response(const t30::Frame& ours);

  // Whether it is whole, and all that DCS said. With `wanted`, whether it is that page too.
  std::optional<std::string> fault(const t30::Selection& selection,
                                   const std::optional<TestPage>& wanted) const;

  Result<std::uint32_t> rows(const t30::Selection& selection) const;
  Result<Duration> shortest_row(const t30::Selection& selection) const;  // without ECM, with its fill and EOL

 private:
  Result<Octets> octets(const t30::Selection& selection) const;
  void end_block();

  bool in_frames_ = false;
  bool ended_ = true;
  Octets image_;
  std::vector<std::vector<Octets>> blocks_;  // that were confirmed; a frame that never came is empty
  std::map<std::size_t, Octets> frames_;
  std::size_t frame_count_ = 0;
  t30::Fcf post_page_ = t30::Fcf::null;
};

}  // namespace huefax::sim
