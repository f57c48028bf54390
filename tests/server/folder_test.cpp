#include <sys/resource.h>

#include <list>

#include "tests/server/fixture.hpp"
#include "tests/server/rig/trials.hpp"

// These calls are Group 4's, which take no longer than their work.
namespace huefax::test {
namespace {

void limit_file_size(const Service& service, rlim_t octets) {
  const rlimit limit{octets, RLIM_INFINITY};
  BOOST_REQUIRE(prlimit(service.process->id(), RLIMIT_FSIZE, &limit, nullptr) == 0);
}

// As if the process had died after writing the later pages, and half way through the journal's next line.
void take_journal_back_to_page_two(const std::filesystem::path& journal) {
  const std::vector<std::string> lines = lines_of(journal);
  std::ofstream shorter(journal);
  for (const std::string& line : lines) {
    if (line.find(R"("number":3)") != std::string::npos) {
      shorter << line.substr(0, line.size() / 2);
      break;
    }
    shorter << line << "\n";
  }
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(live_service_folder, Office)

BOOST_AUTO_TEST_CASE(faxes_that_come_together_are_each_filed_under_a_name_of_ours) {
  const auto sent = document(2);
  const Service service("group4", faxes, {"--format", "TIFF"});
  const Arguments idents{"../../x", "$(id) %d", "\"a\\\"", "-rf"};
  std::list<Sending> calls;
  for (const std::string& ident : idents) {
    calls.emplace_back(sent, service.address(), Arguments{"--ident=" + ident});
  }
  for (Sending& call : calls) {
    BOOST_TEST(call.finish()["result"] == "ok");
  }
  Arguments heard;
  for (const auto& path : service.wait_for_records(4)) {
    const nlohmann::json record = read_json(path);
    const std::string id = record["id"];
    BOOST_TEST(id.find_first_not_of("0123456789abcdefTZ-") == std::string::npos);
    BOOST_TEST(path.filename() == id + ".json");
    BOOST_TEST(record["files"] == nlohmann::json::array({id + ".tif"}));
    BOOST_TEST(record["result"] == "ok");
    BOOST_TEST(holds(record["remote_address"], "127.0.0.1"));
    BOOST_TEST(exact_pages(path, pages) == 2);
    heard.push_back(record["remote_ident"]);
  }
  BOOST_TEST(std::ranges::is_permutation(heard, idents));
  BOOST_TEST(service.wait_for_metric("huefax_faxes_total", 4));
  const auto metrics = service.metrics();
  BOOST_TEST(metrics.at(R"(huefax_calls_total{result="ok",cause="none",transport="group4"})") == 4);
  BOOST_TEST(metrics.at("huefax_call_duration_seconds_count") == 4);
  BOOST_TEST(metrics.at("huefax_calls_active") == 0);
  BOOST_TEST(service.stop() == 0);
  BOOST_TEST(files_ending(faxes, "").size() == 8U);
  BOOST_TEST(is_empty(faxes / ".incoming"));
}

BOOST_AUTO_TEST_CASE(kills_at_random_moments_lose_no_confirmed_page) {
  const KillTrial trial = kill_at_random_moments(6, 1);
  BOOST_TEST(trial.pages_confirmed >= 24);
  BOOST_TEST(trial.pages_lost == 0);
  for (const std::string& fault : trial.faults) {
    BOOST_ERROR(fault);
  }
}

BOOST_AUTO_TEST_CASE(the_next_start_files_the_pages_that_reached_the_journal_and_no_more) {
  const auto sent = document(40);
  for (const std::string format : {"pdf", "tif", "pnm", "png", "t503", "jb2"}) {
    BOOST_TEST_INFO_SCOPE(format);
    remove_all(faxes);
    {
      const Service killed("group4", faxes, {"--format", format});
      Sending sending(sent, killed.address(), {"--ident", "555 0100"});
      freeze_after(sending, 3);
      // Another receiver in the same folder leaves a living one's fax alone.
      BOOST_TEST((format != "pdf" || Service("group4", faxes).stop() == 0));
      BOOST_TEST(files_ending(faxes, "").empty());
      killed.process->signal(SIGKILL);
      killed.process->wait();
    }
    take_journal_back_to_page_two(spooled(faxes, ".journal").at(0));
    const Service service("group4", faxes);
    const auto path = files_ending(faxes, ".json").at(0);
    const nlohmann::json record = read_json(path);
    BOOST_TEST(record["result"] == "partial");
    BOOST_TEST(record["remote_ident"] == "555 0100");
    BOOST_TEST(exact_pages(path, pages) == 2);
    BOOST_TEST(files_ending(faxes, "").size() == (format == "png" ? 3U : 2U));
    BOOST_TEST(spooled(faxes).empty());
    BOOST_TEST(service.metrics().at("huefax_faxes_recovered_total") == 1);
    BOOST_TEST(run_process({HUEFAX_COMMAND, "inspect", path}).exit_status == 0);
  }
}

BOOST_AUTO_TEST_CASE(a_page_that_does_not_fit_on_the_disk_is_not_confirmed) {
  const auto sent = document(3);
  const Service service("group4", faxes, {"--format", "pnm"});
  limit_file_size(service, 500'000);  // a page and a half, in grey
  const nlohmann::json sender = Sending(sent, service.address()).finish();
  BOOST_TEST(sender["result"] == "partial");
  BOOST_TEST(sender["pages_confirmed"] == 1);
  const auto path = service.wait_for_records(1)[0];
  BOOST_TEST(read_json(path)["cause"] == "storage_failed");
  BOOST_TEST(exact_pages(path, pages) == 1);
}

BOOST_AUTO_TEST_CASE(a_fax_that_cannot_be_filed_waits_for_room_and_calls_are_refused_meanwhile) {
  const auto sent = document(40);
  const Service service("group4", faxes, {"--format", "tif", "--max-calls", "1"});
  Sending sending(sent, service.address());
  freeze_after(sending, 3);
  limit_file_size(service, 0);
  sending.process().signal(SIGCONT);
  const int confirmed = sending.finish()["pages_confirmed"];
  BOOST_TEST(service.wait_for_metric("huefax_faxes_stuck", 1));
  BOOST_TEST(service.metrics().at("huefax_accepting") == 0);
  BOOST_TEST(files_ending(faxes, "").empty());

  limit_file_size(service, RLIM_INFINITY);
  const auto path = service.wait_for_records(1)[0];
  BOOST_TEST(read_json(path)["cause"] == "storage_failed");
  BOOST_TEST((confirmed > 0 && confirmed < 40));
  BOOST_TEST(exact_pages(path, pages) >= confirmed);
  BOOST_TEST(service.wait_for_metric("huefax_accepting", 1));
  BOOST_TEST(service.stop() == 0);
}

BOOST_AUTO_TEST_CASE(a_journal_that_cannot_be_read_costs_no_file_and_stops_no_call) {
  const std::filesystem::path dead = faxes / ".incoming" / "dead";
  create_directories(dead);
  std::ofstream(dead / "a.journal") << "{\"record\": 1}\n";
  std::ofstream(dead / "a.pdf") << "pages";
  const Service service("group4", faxes, {"--max-calls", "1"});
  BOOST_TEST(holds(service.process->errors(), "a.journal: not a journal"));
  BOOST_TEST(Sending(document(1), service.address()).finish()["result"] == "ok");
  BOOST_TEST(service.stop() == 1);
  BOOST_TEST(lines_of(dead / "a.pdf") == Arguments{"pages"});
}

BOOST_AUTO_TEST_CASE(a_folder_that_is_tidied_away_is_made_again) {
  const Service service("group4", faxes, {"--format", "tif"});
  rename(faxes, scratch / "archive");
  BOOST_REQUIRE(wait_until([&] { return exists(faxes / ".incoming") && !is_empty(faxes / ".incoming"); }));
  BOOST_TEST(service.wait_for_metric("huefax_accepting", 1));
  BOOST_TEST(Sending(document(1), service.address()).finish()["result"] == "ok");
  BOOST_TEST(exact_pages(service.wait_for_records(1)[0], pages) == 1);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
