#include "tests/net/sip/sipp.hpp"

namespace huefax::test {
namespace {

std::string sipp_checks(const Words& patterns) {
  std::string actions;
  for (const std::string& pattern : patterns) {
    actions += R"(<ereg search_in="msg" check_it="true" assign_to="seen" regexp=")" + pattern + "\"/>\n";
  }
  return actions;
}

std::string sipp_keep(const std::string& header, const std::string& variable) {
  return R"(<ereg search_in="hdr" regexp=".*" header=")" + header + R"(:" assign_to=")" + variable + "\"/>\n";
}

}  // namespace

Scenario& Scenario::expect(const std::string& method, const Words& patterns) {
  std::string actions = sipp_checks(patterns);
  const bool opens = method == "INVITE" && !std::exchange(in_dialog_, true);
  if (method != "ACK" && method != "CANCEL") {
    actions +=
        sipp_keep("Via", "via") + sipp_keep("CSeq", "sequence") + (opens ? sipp_keep("From", "them") : "");
  }
  steps_ += "<recv request=\"" + method + (opens ? "\" rrs=\"true" : "") + "\">" +
            (actions.empty() ? "" : "<action>\n" + actions + "</action>") + "</recv>\n";
  if (method == "CANCEL") {
    send("SIP/2.0 200 OK\n[last_Via:]\n[last_From:]\n[last_To:];tag=far\n[last_CSeq:]\n", "", "");
  }
  return *this;
}

Scenario& Scenario::reply(const std::string& status, const std::string& sdp, const std::string& headers) {
  send(
      "SIP/2.0 " + status + "\nVia:[$via]\nFrom:[$them]\nTo: <sip:far@127.0.0.1>;tag=far\nCSeq:[$sequence]\n",
      sdp, headers);
  return *this;
}

Scenario& Scenario::request(const std::string& method, const std::string& sdp, const std::string& headers) {
  last_request_ = method;
  ++sequence_;
  send(request_head(method, ""), sdp, headers);
  return *this;
}

Scenario& Scenario::expect(int status, const Words& patterns) {
  const bool opens = !std::exchange(in_dialog_, true);
  if (opens && status == 200 && last_request_ == "INVITE") {
    steps_ += "<recv response=\"180\"/>\n";
  }
  const std::string actions = sipp_checks(patterns) + (opens ? sipp_keep("To", "them") : "");
  steps_ += "<recv response=\"" + std::to_string(status) + "\">" +
            (actions.empty() ? "" : "<action>\n" + actions + "</action>") + "</recv>\n";
  if (last_request_ == "INVITE") {
    send(request_head("ACK", status == 200 ? "-ack" : ""), std::exchange(ack_sdp_, {}), "");
  }
  in_dialog_ = !opens || (status == 200 && last_request_ == "INVITE");
  return *this;
}

Scenario& Scenario::answer_in_ack(const std::string& sdp) {
  ack_sdp_ = sdp;
  return *this;
}

Scenario& Scenario::pause(int milliseconds) {
  steps_ += "<pause milliseconds=\"" + std::to_string(milliseconds) + "\"/>\n";
  return *this;
}

Scenario& Scenario::await_cue() {
  steps_ += "<recv request=\"NOTIFY\"/>\n";
  return *this;
}

Scenario& Scenario::call(const std::string& sdp, const Words& patterns, const std::string& headers) {
  return request("INVITE", sdp, headers).expect(200, patterns);
}

Scenario& Scenario::take(const Words& patterns, const std::string& status, const std::string& sdp,
                         const std::string& headers) {
  return expect("INVITE", patterns).reply(status, sdp, headers).expect("ACK");
}

Scenario& Scenario::take_bye() { return expect("BYE").reply("200 OK"); }

Scenario& Scenario::take_aside(const std::string& method, const Words& patterns) {
  steps_ += "<recv request=\"" + method + "\"><action>\n" + sipp_checks(patterns) + "</action></recv>\n";
  send("SIP/2.0 200 OK\n[last_Via:]\n[last_From:]\n[last_To:]\n[last_CSeq:]\n", "", "");
  return *this;
}

Scenario& Scenario::call_reliably(const std::string& sdp) {
  request("INVITE", sdp, "Require: 100rel\n");
  steps_ += "<recv response=\"180\"><action>\n" + sipp_checks({"Require: 100rel"}) + sipp_keep("To", "them") +
            sipp_keep("RSeq", "rseq") + "</action></recv>\n";
  in_dialog_ = true;
  pause(1200).request("PRACK", "", "RAck: 1 7 INVITE\n").expect(481);
  request("PRACK", "", "RAck:[$rseq] 1 INVITE\n")
      .expect(200, {"CSeq: 3 PRACK"})
      .expect(200, {"CSeq: 1 INVITE"});
  const int last = std::exchange(sequence_, 1);
  send(request_head("ACK", "-ack"), "", "");
  sequence_ = last;
  return *this;
}

Scenario& Scenario::dialling(const std::string& uri) {
  first_uri_ = uri;
  return *this;
}

// SIPp refuses a variable that is named only once.
std::string Scenario::xml() const {
  std::string unused;
  for (const std::string variable : {"seen", "via", "sequence", "them"}) {
    if (steps_.find("assign_to=\"" + variable) != std::string::npos) {
      unused += "<Reference variables=\"" + variable + "\"/>\n";
    }
  }
  return "<?xml version=\"1.0\"?>\n<scenario name=\"far end\">\n" + steps_ + unused + "</scenario>\n";
}

void Scenario::send(const std::string& head, const std::string& sdp, const std::string& headers) {
  const bool has_contact = headers.find("Contact:") != std::string::npos;
  steps_ += "<send><![CDATA[\n" + head + "Call-ID: [call_id]\n" +
            (has_contact ? "" : "Contact: <sip:far@[local_ip]:[local_port]>\n") + headers +
            (sdp.empty() ? "" : "Content-Type: application/sdp\n") + "Content-Length: [len]\n\n" +
            (sdp.empty() ? ""
                         : "v=0\no=far 1 " + std::to_string(steps_.size()) +
                               " IN IP4 127.0.0.1\ns=-\nc=IN IP4 127.0.0.1\nt=0 0\n" + sdp) +
            "]]></send>\n";
}

std::string Scenario::request_head(const std::string& method, const std::string& branch) const {
  const std::string number = std::to_string(sequence_);
  return method + " " + (in_dialog_ ? "sip:fax@127.0.0.1" : first_uri_) +
         " SIP/2.0\nVia: SIP/2.0/UDP [local_ip]:[local_port];branch=z9hG4bK-" + number + branch +
         "\nMax-Forwards: 70\nFrom: <sip:far@127.0.0.1>;tag=far\nTo:" +
         (in_dialog_ ? "[$them]" : " <sip:fax@127.0.0.1>") + "\nCSeq: " + number + " " + method + "\n";
}

Sipp::Sipp(const Shell& shell, const Scenario& scenario, std::uint16_t own_port,
           std::optional<std::uint16_t> port_to_call)
    : errors_(shell.folder / ("sipp-errors-" + std::to_string(own_port))) {
  const std::string file = std::to_string(own_port) + ".xml";
  shell.write(file, scenario.xml());
  shell.write(errors_.filename(), "");
  const std::uint16_t spare = free_port(6);  // for its own media and control, which go unused
  process_.emplace(Words{"sipp",
                         "-sf",
                         file,
                         "-m",
                         "1",
                         "-nostdin",
                         "-i",
                         "127.0.0.1",
                         "-bind_local",
                         "-p",
                         std::to_string(own_port),
                         "-mi",
                         "127.0.0.1",
                         "-mp",
                         std::to_string(spare),
                         "-ci",
                         "127.0.0.1",
                         "-cp",
                         std::to_string(spare + 4),
                         "-cid_str",
                         Scenario::call_id,
                         "-timer_resol",
                         "50",
                         "-trace_err",
                         "-error_file",
                         errors_,
                         "-default_behaviors",
                         "abortunexp"} +
                       (port_to_call ? Words{loopback_at(*port_to_call)} : Words{}),
                   Background::Options{.folder = shell.folder.path()});
  if (!port_to_call) {
    BOOST_REQUIRE_MESSAGE(wait_for_udp_port(own_port), process_->errors());
  }
}

void Sipp::played_to_the_end() {
  const ProcessResult result = process_->finish(std::chrono::seconds(20));
  BOOST_TEST(result.exit_status == 0,
             "SIPp gave " << result.exit_status << ": " << result.errors << text_of(errors_));
}

}  // namespace huefax::test
