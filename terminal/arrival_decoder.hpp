#pragma once

#include <optional>

#include "t30/page_exchange.hpp"
#include "t30/private_options.hpp"
#include "t503/document.hpp"
#include "t88/decoder.hpp"
#include "terminal/page_coder.hpp"

namespace huefax::terminal {

struct DecodedArrival {
  Page page;
  t4::Coding coding = t4::Coding::mh;  // as the data shows it, whatever DCS said
  std::size_t octets = 0;              // without padding, where that can be told
  bool lossy = false;                  // by its coding, not by damage
  std::vector<PageChange> changes;
};

// Decodes the pages of one call in turn, as JBIG2 and T.503 pages rest on those before them. NSS may be lost
// while its DCS is not, so it knows those two by their content, if they were offered.
class ArrivalDecoder {
 public:
  ArrivalDecoder(t30::PrivateOptions offered, const Limits& limits, Executor executor)
      : offered_(offered), limits_(limits), executor_(std::move(executor)) {}

  Result<DecodedArrival> decode(const t30::PageArrived& arrival);

  // The same page, if it is MH, MR or MMR with nothing amiss.
  std::optional<t4::RunPage> decode_flawless_runs(const t30::PageArrived& arrival) const;

 private:
  bool may_be_jbig2(const t30::PageArrived& arrival) const;
  void count_hidden_rows(const t30::PageArrived& arrival, Page& page) const;
  Result<DecodedArrival> decode_plain(OctetView octets, const t4::PageFormat& format) const;
  Result<DecodedArrival> decode_jbig2(OctetView octets, const t4::PageFormat& format);
  Result<DecodedArrival> decode_t503(const t30::PageArrived& arrival);

  t30::PrivateOptions offered_;
  Limits limits_;
  Executor executor_;
  std::optional<t88::StreamDecoder> jbig2_;
  std::optional<t503::Profile> t503_profile_;
};

}  // namespace huefax::terminal
