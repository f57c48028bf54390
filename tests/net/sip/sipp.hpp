#pragma once

#include "tests/net/sip/desk.hpp"

namespace huefax::test {

// Writes a scenario for SIPp, which plays one end of one dialog. Each `patterns` is a list of extended
// regular expressions, all of which the message must match.
class Scenario {
 public:
  static constexpr const char* call_id = "played-by-sipp";

  Scenario& expect(const std::string& method, const Words& patterns = {});
  Scenario& reply(const std::string& status, const std::string& sdp = "",
                  const std::string& headers = "");  // to the last expected
  Scenario& request(const std::string& method, const std::string& sdp = "", const std::string& headers = "");
  Scenario& expect(int status, const Words& patterns = {});  // acknowledges it, if it ends an INVITE
  Scenario& answer_in_ack(const std::string& sdp);           // for the next such ACK
  Scenario& pause(int milliseconds);
  Scenario& await_cue();  // a NOTIFY from the test

  // A request and its answer, with the ACK of an INVITE.
  Scenario& call(const std::string& sdp, const Words& patterns = {}, const std::string& headers = "");
  Scenario& take(const Words& patterns, const std::string& status, const std::string& sdp = "",
                 const std::string& headers = "");
  Scenario& take_bye();
  Scenario& take_aside(const std::string& method,
                       const Words& patterns);      // with 200, and reply() passes it over
  Scenario& call_reliably(const std::string& sdp);  // it lets the 180 be repeated before its PRACK
  Scenario& dialling(const std::string& uri);       // the Request-URI of the first INVITE

  std::string xml() const;

 private:
  void send(const std::string& head, const std::string& sdp, const std::string& headers);
  std::string request_head(const std::string& method, const std::string& branch) const;

  std::string steps_;
  std::string last_request_;
  std::string ack_sdp_;
  std::string first_uri_ = "sip:fax@127.0.0.1";
  int sequence_ = 0;
  bool in_dialog_ = false;
};

class Sipp {
 public:
  // It calls the port if one is given, and otherwise waits on its own.
  Sipp(const Shell& shell, const Scenario& scenario, std::uint16_t own_port,
       std::optional<std::uint16_t> port_to_call);

  bool running() { return process_->running(); }
  void played_to_the_end();

 private:
  std::filesystem::path errors_;
  std::optional<Background> process_;
};

}  // namespace huefax::test
