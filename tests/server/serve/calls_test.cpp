// A node on the line, judged by what the far ends hold.
#include "document/reader.hpp"
#include "tests/server/rig/outages.hpp"
#include "tests/server/serve/fixture.hpp"

using namespace huefax;
using namespace huefax::test;

namespace {

std::vector<nlohmann::json> events_taken(const WebhookSink& sink, std::size_t count) {
  std::vector<nlohmann::json> events;
  BOOST_TEST_REQUIRE(wait_until([&] {
    events.clear();
    for (const WebhookSink::Request& request : sink.requests()) {
      if (request.answered / 100 == 2) {
        events.push_back(nlohmann::json::parse(request.body));
      }
    }
    return events.size() >= count;
  }));
  return events;
}

void check_no_faults(const OutageTrial& trial) {
  for (const std::string& fault : trial.faults) {
    BOOST_ERROR(fault);
  }
  BOOST_TEST(trial.calls_interrupted > 0);
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(live_serve, Served)

BOOST_AUTO_TEST_CASE(a_colour_pdf_goes_through_kamailio_while_a_fax_comes_in_on_the_same_registration) {
  const std::uint16_t port = free_port();
  Background kamailio({"/usr/sbin/kamailio", "-DD", "-E", "-m", "32", "-M", "8", "-f",
                       source_path("tests/net/sip/kamailio.cfg"), "-Y", folder.path(), "-l",
                       fmt::format("udp:127.0.0.1:{}", port), "-A", "PASSWORD=\"sesame\""});
  BOOST_TEST_REQUIRE(wait_for_udp_port(port));
  write("password", "sesame");
  const std::string proxy = fmt::format("sip:127.0.0.1:{}", port);
  const Arguments trunk{"--proxy", proxy, "--sip-password-file", folder / "password", "--account"};
  const Service far("sip", folder / "far",
                    trunk + Arguments{"sip:5550123@fax.example", "--register", "--format", "t43"});
  far.process->wait_for_line("registered as");
  start({{"sip", fmt::format("proxy = \"{}\"\naccount = \"sip:+15550100@fax.example\"\nregister = true\n"
                             "password_file = \"{}/password\"",
                             proxy, folder.path().string())},
         {"tenants.clinic", sink.lines() + "caller_name = \"Клиника\"\nformat = \"tif\""}});
  node.process->wait_for_line("registered as");

  succeeds("huefax convert colour.ppm -o colour.pdf && huefax loopback colour.pdf -o direct.t43");
  Sending incoming(document, "sip:+15550100",
                   trunk + Arguments{"sip:5550777@fax.example", "--no-internet-aware"});
  BOOST_TEST(wait_until([this] { return node.list("&status=receiving").size() == 1; }));
  const std::string id =
      nlohmann::json::parse(run(fmt::format("curl -sf -H 'Authorization: Bearer clinic-0123456789abcdef' -F "
                                            "to=5550123 -F file=@colour.pdf "
                                            "http://127.0.0.1:{}/v1/faxes",
                                            node.api_port))
                                .output)
          .at("id");
  BOOST_TEST(node.wait_for_status(id, "delivered").at("attempts").size() == 1);
  const nlohmann::json there = read_json(far.wait_for_records(1)[0]);
  BOOST_TEST((there["sip"]["from_name"] == "Клиника" && there["remote_ident"] == "+15550100"), there.dump());
  succeeds("cmp far/*.t43 direct.t43");
  const std::string receipt = words_of_pdf("/" + id + "/receipt");
  for (const std::string words : {"Delivered", "5550123", "+15550100", "1 of 1 confirmed"}) {
    BOOST_TEST(holds(receipt, words));
  }
  succeeds("pdfimages -list words.pdf | grep rgb");

  BOOST_TEST(incoming.finish()["result"] == "ok");
  std::map<std::string, nlohmann::json> faxes;
  for (const nlohmann::json& event : events_taken(sink, 2)) {
    faxes[event.at("event")] = event.at("fax");
  }
  BOOST_TEST(faxes.at("fax.delivered")["id"] == id);
  BOOST_TEST(faxes.at("fax.received")["from"] == "5550777");
  const std::string received = faxes.at("fax.received").at("id");
  BOOST_TEST(exact_pages(node.folder / ("faxes/clinic/" + received + ".json"), pages) == 3);
  BOOST_TEST((node.ask("GET", "/" + received + "/document").body ==
              text_of(node.folder / ("faxes/clinic/" + received + ".tif"))));
  for (const WebhookSink::Request& request : sink.requests()) {
    const std::size_t comma = request.signature.find(",v1=");
    write("signed", request.signature.substr(2, comma - 2) + "." + request.body);
    BOOST_TEST(run("openssl dgst -r -sha256 -hmac clinic-0123456789abcdef signed").output ==
               request.signature.substr(comma + 4) + " *signed\n");
  }
}

BOOST_AUTO_TEST_CASE(a_fax_is_retried_from_where_it_was_cut_and_its_record_shows_the_page_that_went_twice) {
  const FarEnds far([](const std::string& number, int earlier) {
    return number == "404" ? Conduct{Conduct::unknown}
           : earlier == 0  ? Conduct{Conduct::busy}
                           : Conduct{.hangs_up_at_page = earlier == 1 ? 2 : 0};
  });
  start({{"sip", far.as_trunk()}, {"queue", "retry_after = [0.2, 0.2]"}});
  const std::string wrong = node.submit("404", document);
  const nlohmann::json fax = node.wait_for_status(node.submit("555", document), "delivered");
  BOOST_TEST(pages_among(far.calls("555"), pages) == (std::vector{1, 2, 2, 3}),
             boost::test_tools::per_element());
  BOOST_TEST(fax.at("attempts").at(0).at("cause") == "busy");
  BOOST_TEST(fax.at("attempts").at(1).at("pages_in_doubt").dump() == "[2]");
  BOOST_TEST(fax.at("attempts").at(2).at("first_page") == 2);
  BOOST_TEST(
      holds(words_of_pdf("/" + fax.at("id").get<std::string>() + "/receipt"), "A page was sent again"));
  BOOST_TEST(node.wait_for_status(wrong, "failed").at("cause") == "unknown_number");
  BOOST_TEST(far.calls("404").size() == 1);
  BOOST_TEST(node.metric(R"(huefax_outgoing_faxes_total{status="delivered"})") == 1);
  BOOST_TEST(node.metric(R"(huefax_outgoing_calls_total{result="failed",cause="busy"})") == 1);
}

BOOST_AUTO_TEST_CASE(v34_is_offered_both_in_sending_and_in_receiving) {
  start({{"sip", fmt::format("proxy = \"sip:127.0.0.1:{}\"\nv34 = true", node.sip_port)},
         {"tenants.shop", "format = \"tif\""}});
  node.wait_for_status(node.submit("+15550200", document), "delivered");
  BOOST_TEST_REQUIRE(wait_until([this] { return !node.list("&status=received", "shop").empty(); }));
  const std::filesystem::path record = files_ending(node.folder / "faxes/shop", ".json").at(0);
  BOOST_TEST(exact_pages(record, pages) == 3);
  BOOST_TEST(read_json(record)["modem"] == "V.34");
}

BOOST_AUTO_TEST_CASE(calls_keep_to_the_channels_and_the_rate) {
  const FarEnds far;
  start({{"sip", far.as_trunk()}, {"queue", "channels = 3\ncalls_per_second = 1"}});
  const nlohmann::json taken =
      post({{"to", "1"}, {"to", "2"}, {"to", "3"}, {"to", "4"}, {"to", "5"}, file}).json();
  for (const nlohmann::json& fax : taken.at("faxes")) {
    node.wait_for_status(fax.at("id"), "delivered");
    BOOST_TEST((pages_among(far.calls(fax.at("to")), pages) == std::vector{1, 2, 3}));
  }
  BOOST_TEST(far.most_at_once() <= 3);
  BOOST_TEST((far.calls().at(2).began - far.calls().at(0).began > std::chrono::seconds(1)));
}

BOOST_AUTO_TEST_CASE(a_call_shows_its_progress_and_can_be_cancelled_and_taken_up_again) {
  const FarEnds far;
  start({{"sip", far.as_trunk() + "internet_aware = false"}});
  const std::string id = node.submit("555", document);
  BOOST_TEST(wait_until([&] { return node.ask("GET", "/" + id).json().at("pages_confirmed") > 0; },
                        std::chrono::seconds(90)));
  BOOST_TEST(node.ask("POST", "/" + id + "/cancel").status == 202);
  BOOST_TEST(node.wait_for_status(id, "cancelled").at("pages_confirmed") < 3);
  BOOST_TEST(node.ask("POST", "/" + id + "/retry").status == 202);
  BOOST_TEST(node.wait_for_status(id, "delivered").at("attempts").at(1).at("first_page") > 1);
  std::vector<int> came = pages_among(far.calls(), pages);
  came.erase(std::unique(came.begin(), came.end()), came.end());
  BOOST_TEST((came == std::vector{1, 2, 3}));
  BOOST_TEST(node.ask("POST", "/" + id + "/retry").status == 409);
}

BOOST_AUTO_TEST_CASE(a_cover_a_header_and_plain_text_can_be_read_at_the_far_end) {
  const FarEnds far;
  start({{"sip", far.as_trunk()}, {"tenants.clinic", "header = \"Hillside Clinic\""}});
  write("note.txt", "The results are normal.\r\n");
  node.wait_for_status(node.submit("555", folder / "note.txt", {{"cover_subject", "Blood tests"}}),
                       "delivered");
  write_pages(folder / "got.tif", far.calls().at(0).pages);
  const std::string words = run("OMP_THREAD_LIMIT=1 tesseract got.tif - --psm 6").output;
  for (const std::string wanted : {"Blood tests", "1 after this cover", "The results are normal."}) {
    BOOST_TEST(holds(words, wanted));
  }
  BOOST_TEST(holds(words.substr(words.find('\f')), "Hillside Clinic"));
}

BOOST_AUTO_TEST_CASE(each_number_has_its_tenant_and_a_reload_adds_one_without_dropping_a_call) {
  start({{"tenants.shop", "format = \"tif\"\nident = \"+1 555 SHOP\"\ndir = \"shop\""}});
  BOOST_TEST(Sending(document, node.address("5550300")).finish()["sip"]["status"] == 404);
  Sending to_shop(document, node.address("15550200"), {"--no-internet-aware"});
  BOOST_TEST(wait_until([this] { return node.metric("huefax_calls_active") == 1; }));
  node.configure({{"queue", "chanels = 4"}});
  node.process->signal(SIGHUP);
  BOOST_TEST(holds(node.process->wait_for_line("not reloaded"), "line 4: queue.chanels"));
  std::ofstream(node.folder / "lab.token") << "lab-0123456789abcdef";
  node.configure(
      {{"tenants.lab", "numbers = \"5550300\"\ntoken_file = \"lab.token\""}, {"service", "max_calls = 9"}});
  node.process->signal(SIGHUP);
  node.process->wait_for_line("service.max_calls changes only at a restart");
  Sending to_lab(document, node.address("5550300"));
  BOOST_TEST(to_shop.finish()["remote_ident"] == "+1 555 SHOP");
  BOOST_TEST(to_lab.finish()["result"] == "ok");
  for (const auto& [tenant, place] : Node::Lines{{"shop", "shop"}, {"lab", "faxes/lab"}}) {
    const std::string name = tenant;
    BOOST_TEST_REQUIRE(wait_until([&] { return node.list("&status=received", name).size() == 1; }));
    BOOST_TEST(exact_pages(files_ending(node.folder / place, ".json").at(0), pages) == 3);
  }
  BOOST_TEST(node.list().empty());
  BOOST_TEST(node.ask("DELETE", "/" + node.list("", "lab").at(0).at("id").get<std::string>(), "lab").status ==
             204);
  BOOST_TEST(files_ending(node.folder / "faxes/lab", "").empty());
}

BOOST_AUTO_TEST_CASE(a_webhook_and_a_hook_are_tried_across_a_crash_until_they_are_taken) {
  write("hook", "#!/bin/sh\ncd \"${0%/*}\"; test -e mended && cp \"$1\" taken.json\n");
  succeeds("chmod +x hook");
  sink.status = 500;
  start({{"tenants.clinic", sink.lines() + fmt::format("hook = \"{}/hook\"", folder.path().string())}});
  write_pages(document, {pages[0]});
  BOOST_TEST(Sending(document, node.address("+15550100")).finish()["result"] == "ok");
  BOOST_TEST(wait_until([this] {
    return sink.requests().size() > 1 && node.metric(R"(huefax_hooks_total{result="failed"})") > 0;
  }));
  BOOST_TEST((node.metric("huefax_webhooks_pending") == 1 && node.metric("huefax_hooks_pending") == 1));
  node.kill();
  sink.status = 200;
  write("mended", "");
  node.start();
  BOOST_TEST(events_taken(sink, 1)[0] == nlohmann::json::parse(sink.requests()[0].body));
  BOOST_TEST(wait_until(
      [this] { return node.metric("huefax_webhooks_pending") + node.metric("huefax_hooks_pending") == 0; }));
  BOOST_TEST(record("taken.json").at("id") == node.list().at(0).at("id"));
  BOOST_TEST(events_taken(sink, 1).size() == 1);
}

BOOST_AUTO_TEST_CASE(faxes_that_kamailio_spreads_while_postgresql_is_down_reach_every_node_afterwards) {
  Postgresql database;
  const Node::Lines lines{{"store", fmt::format("database = \"{}\"", database.url())},
                          {"tenants.clinic", sink.lines()}};
  start(lines);
  Node other(lines);
  other.start();
  const Dispatcher kamailio({node.sip_port, other.sip_port});
  BOOST_TEST(kamailio.wait_for_active_receivers(2));
  database.stop();
  BOOST_TEST(node.ask("GET", "").status == 503);
  Sending first(document, kamailio.address("+15550100"));
  Sending second(document, kamailio.address("+15550100"));
  BOOST_TEST((first.finish()["result"] == "ok" && second.finish()["result"] == "ok"));
  BOOST_TEST(node.metric("huefax_store_up") == 0);
  database.start();
  for (const nlohmann::json& event : events_taken(sink, 2)) {
    const std::string id = event.at("fax").at("id");
    node.wait_for_status(id, "received");
    fetch("/" + id + "/document?format=tif", "got.tif");
    BOOST_TEST(
        shows(or_throw(or_throw(document::open_reader(folder / "got.tif"))->read(2)).pixels(), pages[2]));
    BOOST_TEST(holds(words_of_pdf("/" + id + "/receipt"), "3 of 3 confirmed"));
  }
  BOOST_TEST(files_ending(other.folder / "faxes/clinic", ".json").size() == 1);
  BOOST_TEST(other.stop() == 0);
}

BOOST_AUTO_TEST_CASE(a_database_that_hangs_stops_neither_incoming_faxes_nor_the_api_s_answers) {
  Postgresql database;
  start({{"store", fmt::format("database = \"{}\"", database.url())},
         {"service", "workers = 1"},
         {"tenants.clinic", "format = \"tif\""}});
  const Background holder({"psql", database.url(), "-c", "BEGIN; LOCK TABLE faxes; SELECT pg_sleep(200)"});
  node.process->wait_for_line("it does not answer", std::chrono::seconds(60));
  for (int call = 0; call < 2; ++call) {
    BOOST_TEST(Sending(document, node.address("+15550100")).finish()["result"] == "ok");
    BOOST_TEST(node.ask("GET", "", "clinic", {.timeout = std::chrono::seconds(5)}).status == 503);
  }
  BOOST_TEST(exact_pages(files_ending(node.folder / "faxes/clinic", ".json").at(0), pages) == 3);
  database.stop();
  BOOST_TEST(node.stop() == 0);
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(live_outages)

BOOST_AUTO_TEST_CASE(no_fax_is_lost_or_falsely_delivered_when_the_service_is_killed) {
  const OutageTrial trial = send_through_kills(20, 3, false);
  check_no_faults(trial);
  // Two far ends never take a fax, and two may hang up as a person would.
  BOOST_TEST(trial.endings.at("delivered") >= 16);
}

BOOST_AUTO_TEST_CASE(a_node_on_postgresql_finishes_the_queue_of_one_that_was_killed) {
  const TwoNodeTrial trial = kill_one_of_two_nodes(8, 3);
  check_no_faults(trial);
  BOOST_TEST(trial.endings.at("delivered") == 8);
  BOOST_TEST((trial.first_calls_by_the_killed > 0 && trial.first_calls_by_the_other > 0));
}

BOOST_AUTO_TEST_SUITE_END()
