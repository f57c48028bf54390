#pragma once

#include <optional>

#include "call/page_exchange.hpp"
#include "page/coder.hpp"
#include "t30/private_options.hpp"
#include "t503/document/document.hpp"
#include "t88/decode/decoder.hpp"

namespace huefax::terminal {

struct HeldArrival;

struct ReceivedPage {
  page::Page page;
  PageRecord record;                          // its coding is as the data shows it, whatever DCS said
  bool intact = false;                        // the line took nothing from it, whatever its coding did
  std::shared_ptr<const HeldArrival> source;  // if it was rejected
};

// If `later` is a resend of the rejected page with this number, the better copy becomes `later`, and the
// words are for the event `page_discarded`. A copy that is good enough to confirm is always the better.
std::optional<std::string> merge_resend(ReceivedPage& rejected, ReceivedPage& later, bool later_is_good,
                                        Resend by_signals, int number);

// Decodes the pages of one call in turn, as JBIG2 and T.503 pages rest on those before them. NSS may be lost
// while its DCS is not, so it knows those two by their content, if they were offered.
class ArrivalDecoder {
 public:
  ArrivalDecoder(t30::PrivateOptions offered, const Limits& limits, Executor executor)
      : offered_(offered), limits_(limits), executor_(std::move(executor)) {}

  // With less room than its limits give, `over_limit` asks for more, and it stays as it was.
  Result<ReceivedPage> decode(const PageArrived& arrival, std::size_t room = SIZE_MAX);
  std::size_t retained_memory() const { return jbig2_ ? jbig2_->retained_memory() : 0; }

 private:
  Result<ReceivedPage> decode_any(const PageArrived& arrival);
  Result<ReceivedPage> decode_standard(OctetView octets, const t4::PageFormat& format) const;
  Result<ReceivedPage> decode_jbig2(OctetView octets, const t4::PageFormat& format);
  Result<ReceivedPage> decode_t503(const PageArrived& arrival);
  void count_hidden_rows(const PageArrived& arrival, page::Page& page) const;

  t30::PrivateOptions offered_;
  Limits limits_;
  bool short_of_room_ = false;
  Executor executor_;
  std::optional<t88::StreamDecoder> jbig2_;
  std::optional<t503::Profile> t503_profile_;
};

// A page that is kept as it came, since its pixels may be thousands of times as large.
struct HeldArrival {
  PageArrived arrival;
  ArrivalDecoder decoder;  // as it was before
};

}  // namespace huefax::terminal
