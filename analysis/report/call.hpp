#pragma once

#include <optional>
#include <string>
#include <vector>

#include "call/cause.hpp"
#include "t30/frame.hpp"
#include "t30/settings.hpp"

// A call record as the HTML report reads it. It comes from the JSON form, so that a fresh record and a stored
// one give the same page. Times are in seconds, and texts are as hostile as the file.
namespace huefax::analysis {

struct ReportedSignal {
  double at = 0;
  double began = 0;
  double ended = 0;
  Role from = Role::caller;
  std::string name;
  std::string detail;
  std::optional<t30::Frame> frame;  // a control frame of T.30
};

struct ReportedEvent {
  double at = 0;
  std::string name;
  std::string detail;

  bool gives_counts() const { return name == "rtp_counts" || name == "t38_counts"; }
};

struct ReportedPage {
  int number = 0;
  std::string coding;
  int width = 0;
  int height = 0;
  int dpi_x = 0;
  int dpi_y = 0;
  std::uint64_t octets = 0;
  bool lossless = false;
  bool confirmed = false;
  bool incomplete = false;
  int bad_rows = 0;
  std::vector<std::string> changes;

  bool faulty() const { return !confirmed || incomplete || bad_rows > 0; }
};

struct ReportedConstellation {
  std::string modem;
  int bit_rate = 0;
  std::uint64_t symbols = 0;
  std::optional<double> mer_db;
  Octets points;
};

struct ReportedLine {
  using Series = std::vector<std::optional<double>>;

  double step = 0;
  Series loudest;
  Series quietest;
  Series mer;
  Series lost_samples;
  std::vector<ReportedConstellation> constellations;
};

struct ReportedCall {
  static constexpr double least_seconds = 0.01;
  std::string result;
  Cause cause = Cause::none;
  std::string message;
  bool sent = false;
  std::optional<Role> role;  // none for one who only listened
  std::string transport;
  double seconds = 0;  // no less than the least, or than any time in the transcript
  int bit_rate = 0;
  std::string modem;
  bool ecm = false;
  int pages_confirmed = 0;
  int pages_before = 0;
  std::optional<int> next_page;
  bool resumable = false;  // the ticket itself is a secret, and stays out of the page

  std::string remote_address;
  std::string remote_ident;
  std::string subaddress;
  std::string polling_address;
  std::string document_id;
  std::string id;  // these four are the service's
  std::string started_at;
  std::string dialled;
  std::vector<std::string> files;

  std::vector<ReportedPage> pages;
  std::vector<ReportedEvent> events;
  std::vector<ReportedSignal> transcript;
  std::optional<ReportedLine> line;

  bool group4() const { return transport == "group4"; }
  const ReportedEvent* event(std::string_view name) const;  // the last of that name
};

Result<ReportedCall> read_reported_call(std::string_view record_json);

}  // namespace huefax::analysis
