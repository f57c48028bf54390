#pragma once

#include <optional>

#include "call/page_exchange.hpp"
#include "page/coder.hpp"
#include "t30/private_options.hpp"
#include "t503/document/document.hpp"
#include "t88/decode/decoder.hpp"

namespace huefax::terminal {

struct DecodedArrival {
  page::Page page;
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

  Result<DecodedArrival> decode(const PageArrived& arrival);

  // The same page, if it is MH, MR or MMR with nothing amiss.
  std::optional<t4::RunPage> decode_flawless_runs(const PageArrived& arrival) const;

 private:
  bool may_be_jbig2(const PageArrived& arrival) const;
  void count_hidden_rows(const PageArrived& arrival, page::Page& page) const;
  Result<DecodedArrival> decode_plain(OctetView octets, const t4::PageFormat& format) const;
  Result<DecodedArrival> decode_jbig2(OctetView octets, const t4::PageFormat& format);
  Result<DecodedArrival> decode_t503(const PageArrived& arrival);

  t30::PrivateOptions offered_;
  Limits limits_;
  Executor executor_;
  std::optional<t88::StreamDecoder> jbig2_;
  std::optional<t503::Profile> t503_profile_;
};

}  // namespace huefax::terminal
