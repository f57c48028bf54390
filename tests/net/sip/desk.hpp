#pragma once

#include <memory>

#include "tests/support/background.hpp"
#include "tests/support/shell.hpp"

namespace huefax::test {

using Words = std::vector<std::string>;

std::string loopback_at(std::uint16_t port);  // 127.0.0.1:PORT
boost::test_tools::predicate_result holds(const std::string& text, std::string_view words);

// The command, running in the background.
class Fax {
 public:
  Fax(const Shell& shell, const std::string& name, const Words& arguments, const Words& environment = {});

  Background& process() { return process_; }
  // Waits for its end, and checks its exit status and the cause in its record.
  void ends_with(const std::string& cause, std::string_view words = "");

  const nlohmann::json& record() const { return record_; }
  std::string text(const std::string& field) const;
  std::vector<std::string> events(const std::string& name) const;  // their details
  std::vector<double> times_of(const std::string& signal) const;

 private:
  std::filesystem::path record_path_;
  Background process_;
  nlohmann::json record_;
};

// A folder with a small colour page, and the ways to send and receive it.
struct Desk : Shell {
  Desk();

  Fax send(const std::string& to, const Words& flags = {}, const Words& environment = {}) const;
  Fax receive(const std::string& on, const Words& flags = {}) const;
  // Both ends succeed, and the receiver holds the very entity that a call with no line in it delivers.
  void check_exact(Fax& sender, Fax& receiver) const;

  // An authority in ca.pem, and NAME.pem with its key and a chain through a second authority.
  void make_certificate(const std::string& name, const std::string& alternative_names) const;
  // Flags that record a call for dissect().
  Words recording() const {
    return {"--record", "call.pcap", "--media-ports", std::to_string(recorded_port)};
  }
  // A line for each packet, with tshark's names of its protocols and its summary. Fails the test if any is
  // malformed. It leaves out the far end's T.38, and RTP that crossed the switch, which tshark would read as
  // T.38.
  std::string dissect() const;

  std::uint16_t recorded_port = free_port(2);
};

}  // namespace huefax::test
