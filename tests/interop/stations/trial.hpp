#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "call/record.hpp"
#include "page/coder.hpp"
#include "sim/audio_line.hpp"
#include "sim/packet_path.hpp"
#include "t30/rates.hpp"
#include "t38/settings.hpp"

// One call over a simulated line, with Huefax or spandsp's own terminal at either end.
namespace huefax::test {

enum class Stack {
  huefax,
  spandsp_stock,             // with its own fill-in for lost packets
  spandsp_with_workarounds,  // that, the work-arounds, and carrier thresholds set from the line's true levels
};

struct StationPlan {
  Stack stack = Stack::huefax;
  std::string ident;
  std::string subaddress;
  bool asks_private_options = false;  // of Huefax: T.503 documents, and JBIG2 in any profile
  bool on_t38 = false;
  std::optional<t30::V34Options> v34;  // of Huefax: offer it, so
  std::optional<Stack> gateway;        // by which it reaches the network from a line of its own
};

// Where one end is on T.38 and the other is not, spandsp's gateway joins them.
struct T38Plan {
  t38::Preferences preferences;
  sim::NetworkSettings network;
  bool tandem = false;  // between two ends on T.38 lie two gateways and a telephone line
  bool keeps_gateway_inputs = false;
};

// The limits on modem, coding and ECM are set at the receiver, so the sender must learn them from DIS or DTC.
struct Trial {
  StationPlan sender;
  StationPlan receiver;
  std::span<const page::Page> pages;
  bool polled = false;  // the receiver calls
  Modulation best_modem = Modulation::v17;
  std::optional<t4::Coding> best_coding;  // MH, MR or MMR; or all that the receiver has
  bool ecm = true;
  page::PageOptions page_options;  // of a Huefax sender
  sim::AudioLineSettings line;
  T38Plan t38;
  int best_rate = t30::fastest_modem_rate;  // set at each Huefax end
};

// What a gateway was given in 20 ms.
struct GatewayInput {
  std::vector<Octets> datagrams;
  std::array<std::int16_t, sim::block_samples> block{};
};

// What one end says of the call.
struct StationReport {
  bool succeeded = false;
  bool hung = false;  // and had to be stopped
  std::string message;
  std::string transcript;  // Huefax's only
  std::string events;      // the same
  std::string remote_ident;
  std::string remote_subaddress;
  int bits_per_second = 0;
  bool ecm = false;
  std::optional<t4::Coding> coding;
  std::vector<page::Page> received;
  std::vector<PageRecord> pages;             // Huefax's only
  std::vector<TranscriptEntry> signals;      // the same
  std::vector<Instant> confirmed_at;         // spandsp's only: when it sent MCF or RTP
  std::vector<GatewayInput> gateway_inputs;  // if they were kept
};

struct TrialResult {
  StationReport sender;
  StationReport receiver;
  double line_seconds = 0;  // from the answer until both ends have hung up
  bool exact = false;       // both ends report success, and each page and coded stream arrived unchanged

  std::string describe() const;
};

TrialResult run_trial(const Trial& trial);

// Huefax against spandsp: each direction, modem and coding, with ECM and without, sent and polled.
std::vector<Trial> interop_matrix();
// The same for each direction and rate.
std::vector<Trial> rate_matrix();
std::string describe(const Trial& trial);

// Why the result is not the call that was planned; empty if it is.
std::string departure(const Trial& trial, const TrialResult& result);

// What a Huefax terminal's record says, with the pages that it stored.
StationReport report_of(const CallRecord& record, std::vector<page::Page> received);

// These throw if a file cannot be read.
std::vector<page::Page> read_pages(const std::filesystem::path& file);
std::vector<page::Page> itu_pages();

}  // namespace huefax::test
