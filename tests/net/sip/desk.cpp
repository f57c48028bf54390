#include "tests/net/sip/desk.hpp"

namespace huefax::test {

std::string loopback_at(std::uint16_t port) { return "127.0.0.1:" + std::to_string(port); }

boost::test_tools::predicate_result holds(const std::string& text, std::string_view words) {
  boost::test_tools::predicate_result verdict = text.find(words) != std::string::npos;
  verdict.message() << "\"" << words << "\" is not in: " << text.substr(0, 3000);
  return verdict;
}

Fax::Fax(const Shell& shell, const std::string& name, const Words& arguments, const Words& environment)
    : record_path_(shell.folder / (name + ".json")),
      process_(Words{HUEFAX_COMMAND} + arguments + Words{"--threads", "1", "--report", record_path_},
               {.environment = environment, .folder = shell.folder.path()}) {}

void Fax::ends_with(const std::string& cause, std::string_view words) {
  const ProcessResult result = process_.finish();
  BOOST_REQUIRE_MESSAGE(result.exit_status == (cause == "none" ? 0 : 1),
                        "exit status "
                            << result.exit_status << ": " << result.errors
                            << (std::filesystem::exists(record_path_) ? text_of(record_path_) : ""));
  record_ = nlohmann::json::parse(text_of(record_path_));
  BOOST_TEST(text("cause") == cause, text("cause") << ": " << text("message"));
  BOOST_TEST(holds(text("message"), words));
}

std::string Fax::text(const std::string& field) const { return record_.at(field); }

std::vector<std::string> Fax::events(const std::string& name) const {
  std::vector<std::string> details;
  for (const nlohmann::json& event : record_.at("events")) {
    if (event.at("name") == name) {
      details.push_back(event.at("detail"));
    }
  }
  return details;
}

std::vector<double> Fax::times_of(const std::string& signal) const {
  std::vector<double> times;
  for (const nlohmann::json& entry : record_.at("transcript")) {
    if (entry.at("signal") == signal) {
      times.push_back(entry.at("at"));
    }
  }
  return times;
}

Desk::Desk() { write("password", "open:\"sesame\" 7\r\n"); }

Fax Desk::send(const std::string& to, const Words& flags, const Words& environment) const {
  return {*this, "sent", Words{"send", "colour.ppm", "--dpi", "100", "--lossless", "--to", to} + flags,
          environment};
}

Fax Desk::receive(const std::string& on, const Words& flags) const {
  return {*this, "received", Words{"receive", "-o", "got.t43", "--on", on} + flags};
}

void Desk::check_exact(Fax& sender, Fax& receiver) const {
  sender.ends_with("none");
  receiver.ends_with("none");
  BOOST_TEST(sender.record()["pages"][0]["lossless"].get<bool>());
  succeeds(
      "huefax loopback colour.ppm --dpi 100 --threads 1 --via frames -o wanted.t43 && cmp wanted.t43 "
      "got.t43");
}

void Desk::make_certificate(const std::string& name, const std::string& alternative_names) const {
  succeeds(
      "make() { openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=$1 "
      "-keyout $1.key -out $1.pem \"${@:2}\"; }; "
      "{ [[ -e ca.pem ]] || { make ca && make issuer -CA ca.pem -CAkey ca.key; }; } && make " +
      name + " -CA issuer.pem -CAkey issuer.key -addext basicConstraints=CA:FALSE -addext subjectAltName=" +
      alternative_names + " && cat issuer.pem " + name + ".key >>" + name + ".pem");
}

std::string Desk::dissect() const {
  const ProcessResult result =
      run("tshark -n -r call.pcap --enable-heuristic sip_udp -o udp.try_heuristic_first:TRUE -T fields -e "
          "frame.protocols -e _ws.col.Info "
          "-e _ws.malformed -Y '!(t38 && (udp.payload[0] == 80 || udp.srcport != " +
          std::to_string(recorded_port) + "))'");
  BOOST_REQUIRE_MESSAGE(result.exit_status == 0, result.errors);
  const std::size_t bad = result.output.find("alformed");
  BOOST_TEST(bad == std::string::npos,
             result.output.substr(bad > 300 ? std::min(bad - 300, result.output.size()) : 0, 600));
  return result.output;
}

}  // namespace huefax::test
