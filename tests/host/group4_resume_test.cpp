#include "tests/host/group4_office.hpp"

namespace huefax::test {

BOOST_FIXTURE_TEST_SUITE(group4_resume, Office)

BOOST_AUTO_TEST_CASE(a_loopback_is_cut_resumed_and_recorded) {
  const std::string call = "huefax loopback in*.t43 --via Group4 -o out.ppm --report call.json ";
  fails(call + "--cut-after 30000 --record cut.pcap", 1, "--resume with this call's report");
  const int confirmed = record()["pages_confirmed"];
  BOOST_TEST((confirmed > 0 && hold_pages({"out.ppm"}, confirmed)));
  succeeds(call + "--resume call.json --record rest.pcap");
  BOOST_TEST((hold_pages({"out.ppm"}, page_count) && record()["pages_before"] == confirmed));
  const std::map<std::string, int> rest = dissect("rest.pcap", 102);
  BOOST_TEST((rest.at("29") == 1 && rest.size() == 16 && !rest.contains("45")), json(rest));
  fails(call + "--resume call.json", 2, "that call was complete, so there is nothing to resume");
  succeeds(call + "--record whole.pcap");
  check_dissection(dissect("whole.pcap", 102));
}

BOOST_AUTO_TEST_CASE(after_a_cut_in_a_command_a_new_receiver_completes_the_file) {
  const std::size_t all = whole_call().forward;
  // In CR, CDCL, the first page, a later one and CDE.
  for (const std::size_t cut :
       {std::size_t{3}, std::size_t{100}, std::size_t{1500}, all / 2, all - closing_unit - 1}) {
    cut_and_resume({.forward = cut}, 0, 1);
  }
}

BOOST_AUTO_TEST_CASE(after_a_cut_in_a_response_a_new_receiver_completes_the_file) {
  const std::size_t rdep_at = whole_call().back - closing_unit - confirmation;
  cut_and_resume({.back = 30}, 0, 1);  // in RSSP
  cut_and_resume({.back = rdep_at - 5 * confirmation}, 1, 1);
  cut_and_resume({.back = rdep_at - 1}, 1, 1);
  // Only when RDEP itself is lost has the receiver all that there is.
  cut_and_resume({.back = rdep_at + 7}, 1, 0);
}

BOOST_AUTO_TEST_CASE(a_killed_receiver_resumes_and_another_name_gets_only_the_rest) {
  Background single = receiver({"-o", "a.ppm"});
  const json sent = cut_call(single.listening_port(), {.forward = 30'000}, {}, [&] {
    single.signal(SIGKILL);
    single.wait();
  });
  BOOST_TEST_REQUIRE(journals().size() == 1);
  BOOST_TEST(
      (fs::status(folder / journals()[0]).permissions() == (fs::perms::owner_read | fs::perms::owner_write)));
  // As a crash in mid-entry may leave it.
  std::ofstream(folder / journals()[0], std::ios::app) << std::string(100, '\0');
  cut_single_call({.forward = 20'000}, "b.ppm", {"--resume", "sent.json"});
  resume_to("b.ppm");
  BOOST_TEST(hold_pages({"a.ppm", "b.ppm"}, page_count));
  BOOST_TEST(record("received.json")["pages_before"] == sent["pages_confirmed"]);
  BOOST_TEST(record("received.json")["document_id"] == sent["document_id"]);
}

BOOST_AUTO_TEST_CASE(a_forged_or_expired_resume_is_refused_and_touches_nothing) {
  json forged = cut_single_call({.forward = 30'000});
  const int confirmed = forged["pages_confirmed"];
  const std::string journal = journals().at(0);
  const std::string noted = text_of(folder / journal);
  std::string ticket = forged["resume"];
  // The secret's last digit, before the document's number.
  const std::size_t digit = ticket.find("290131") - 2;
  forged["resume"] = ticket.replace(digit, 2, ticket.substr(digit, 2) == "30" ? "31" : "30");
  write("forged.json", forged.dump());
  const auto refused = [&](const std::string& report) {
    Background single = receiver({"-o", "out.ppm"});
    const std::string said = expect(sending(single.listening_port(), {"--resume", report}), 1);
    BOOST_TEST(holds(said, "does not hold the start of the document"), said);
    BOOST_TEST(holds(said, fmt::format("--first-page {} sends the rest\n", confirmed + 1)), said);
    BOOST_TEST(holds(expect(single, 1), "access_refused"));
    BOOST_TEST(hold_pages({"out.ppm"}, confirmed));
  };
  refused("forged.json");
  BOOST_TEST((journals() == Words{journal} && text_of(folder / journal) == noted));

  fs::last_write_time(folder / journal, fs::last_write_time(folder / journal) - std::chrono::days(8));
  succeeds("huefax loopback in01.t43 --via group4 -o other.ppm");
  BOOST_TEST(journals().empty());
  refused("sent.json");
}

BOOST_AUTO_TEST_CASE(a_running_service_takes_the_rest_while_the_old_connection_lingers) {
  Background service = receiver({"--dir", "faxes", "--format", "pnm"});
  const std::uint16_t port = service.listening_port();
  {
    // The sender gives up, but the service hears nothing of it, and one confirmation is lost.
    Relay relay;
    Background sender = start(sending(relay.port(), {"--report", "sent.json"}));
    relay.carry(port, {.back = 560});
    sender.signal(SIGINT);
    sender.signal(SIGTERM);
    expect(sender, 1);
    expect(sending(port, {"--resume", "sent.json", "--report", "rest.json"}), 0);
  }
  const Words names = faxes(2);
  BOOST_TEST(hold_pages(names, page_count));
  const json rest = record(fs::path(names[1]).replace_extension(".json"));
  BOOST_TEST(rest["pages_before"] == record("sent.json")["pages_confirmed"].get<int>() + 1);
  BOOST_TEST(rest["events"][1]["name"] == "page_stored_before");
  BOOST_TEST(journals("faxes/.resume").empty());
}

BOOST_AUTO_TEST_CASE(a_service_that_was_killed_resumes_when_started_again) {
  Background first = receiver({"--dir", "faxes", "--format", "pnm"});
  cut_call(first.listening_port(), {.back = 560}, {}, [&] {
    first.signal(SIGKILL);
    first.wait();
  });
  Background second = receiver({"--dir", "faxes", "--format", "pnm"});
  expect(sending(second.listening_port(), {"--resume", "sent.json"}), 0);
  BOOST_TEST(hold_pages(faxes(2), page_count));
}

BOOST_AUTO_TEST_CASE(a_page_that_was_stored_but_not_noted_is_not_stored_again) {
  Background first = receiver({"--dir", "faxes", "--format", "pnm"});
  cut_call(first.listening_port(), {.back = whole_call().back - closing_unit - 3 * confirmation - 1}, {},
           [&] {
             first.signal(SIGKILL);
             first.wait();
           });
  const std::uintmax_t confirmed = record("sent.json")["pages_confirmed"];
  constexpr std::uintmax_t entry_size = 16;
  const fs::path journal = folder / journals("faxes/.resume").at(0);
  BOOST_TEST_REQUIRE(fs::file_size(journal) == (confirmed + 1) * entry_size);
  fs::resize_file(journal, confirmed * entry_size);  // as if it had died before noting it

  Background second = receiver({"--dir", "faxes", "--format", "pnm"});
  expect(sending(second.listening_port(), {"--resume", "sent.json"}), 0);
  BOOST_TEST(hold_pages(faxes(2), page_count));
}

BOOST_AUTO_TEST_CASE(the_secret_is_in_no_name_and_a_journal_that_had_it_there_still_resumes) {
  const std::string secret = secret_of(cut_single_call({.forward = 30'000}));
  const std::string journal = journals().at(0);
  BOOST_TEST(!holds(journal, secret.substr(8, 8)), journal);

  fs::rename(folder / journal, folder / (".huefax-resume-" + secret + "-31"));
  Background again = receiver({"-o", "out.ppm"});
  const std::uint16_t port = again.listening_port();
  BOOST_TEST(names_in(".", secret).empty());
  expect(sending(port, {"--resume", "sent.json"}), 0);
  expect(again, 0);
  BOOST_TEST((hold_pages({"out.ppm"}, page_count) && journals().empty()));
}

BOOST_AUTO_TEST_CASE(an_older_service_s_page_that_was_stored_but_not_noted_is_not_stored_again) {
  Background first = receiver({"--dir", "faxes", "--format", "pnm"});
  const std::string secret = secret_of(cut_call(first.listening_port(), {.back = 560}, {}, [&] {
    first.signal(SIGKILL);
    first.wait();
  }));
  // That one's journal had the secret in its name, and its marks had no digest.
  succeeds(
      R"(sed -Ei 's/("mark":"[0-9a-f]{8}-31)-[0-9a-f]+/\1/' faxes/.incoming/*/*.journal; cd faxes/.resume;)"
      "truncate -s -16 .huefax-*; mv .huefax-* .huefax-resume-" +
      secret + "-31");
  Background second = receiver({"--dir", "faxes", "--format", "pnm"});
  const std::uint16_t port = second.listening_port();
  BOOST_TEST(names_in("faxes/.resume", secret).empty());
  expect(sending(port, {"--resume", "sent.json"}), 0);
  BOOST_TEST(hold_pages(faxes(2), page_count));
}

BOOST_AUTO_TEST_CASE(another_document_with_the_same_public_id_does_not_pass_for_a_page_of_ours) {
  inputs.resize(3);
  Background service = receiver({"--dir", "faxes", "--format", "pnm"});
  const std::uint16_t port = service.listening_port();
  json other = cut_call(port, {.forward = 1000});
  const std::string ticket = other["resume"];
  write("ours.json", cut_call(port, {.forward = 6000}, {"--resume", "sent.json"}).dump());
  BOOST_TEST_REQUIRE(record("ours.json")["pages_confirmed"] == 1);
  const std::size_t digit = ticket.find("290131") - 2;
  other["resume"] = std::string(ticket).replace(digit, 2, ticket.substr(digit, 2) == "30" ? "31" : "30");
  write("other.json", other.dump());
  BOOST_TEST_REQUIRE(cut_call(port, {.forward = 10'000}, {"--resume", "other.json"})["pages_confirmed"] == 2);
  faxes(3);
  succeeds("rm faxes/*");
  expect(sending(port, {"--resume", "ours.json"}), 0);
  const std::string whole = text_of(folder / "whole.ppm");
  const std::size_t page_size = whole.size() / page_count;
  BOOST_TEST((text_of(folder / faxes(1).at(0)) == whole.substr(page_size, 2 * page_size)));
}

BOOST_AUTO_TEST_CASE(a_resumed_output_that_is_a_link_to_the_first_keeps_the_first_pages) {
  cut_single_call({.forward = 30'000});
  fs::create_symlink("out.ppm", folder / "latest.ppm");
  resume_to("latest.ppm");
  BOOST_TEST(hold_pages({"out.ppm"}, page_count));
}

BOOST_AUTO_TEST_CASE(a_document_from_a_pipe_resumes_only_as_itself) {
  const std::string call =
      " | huefax loopback - in02.t43 in03.t43 --via group4 -o out.ppm --report call.json ";
  fails("cat in01.t43" + call + "--cut-after 6000", 1, "1 page confirmed");
  fails("cat in09.t43" + call + "--resume call.json", 2, "another document, or it has changed");
  succeeds("cat in01.t43" + call + "--resume call.json");
  BOOST_TEST(hold_pages({"out.ppm"}, 3));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
