// Who may read what the service keeps, and what its hook is told.
#include "tests/server/fixture.hpp"

namespace huefax::test {
namespace {

Arguments under_umask(const std::string& mask) {
  return {"sh", "-c", "umask " + mask + R"(; exec "$@")", "sh"};
}

// Of the folder and all within it. The resume journals are always the owner's alone.
void check_modes(const std::filesystem::path& folder, int of_files, int of_folders) {
  BOOST_TEST(static_cast<int>(status(folder).permissions()) == of_folders, folder);
  for (const std::filesystem::path& path : std::filesystem::directory_iterator(folder)) {
    if (!is_directory(path)) {
      BOOST_TEST(static_cast<int>(status(path).permissions()) == of_files, path);
    } else if (path.filename() == ".resume") {
      check_modes(path, 0600, 0700);
    } else {
      check_modes(path, of_files, of_folders);
    }
  }
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(live_service_privacy, Office)

BOOST_AUTO_TEST_CASE(faxes_are_kept_from_others_from_their_first_page_and_after_a_crash) {
  {
    const Service service("group4", faxes, {}, 0, under_umask("0"));
    Sending sending(document(40), service.address());
    freeze_after(sending, 2);
    service.process->signal(SIGKILL);
    service.process->wait();
  }
  BOOST_TEST_REQUIRE(spooled(faxes).size() >= 2U);
  check_modes(faxes, 0640, 0750);
  for (const std::filesystem::path& path : spooled(faxes)) {
    permissions(path, static_cast<std::filesystem::perms>(0644));  // as an older receiver left them
  }
  const Service service("group4", faxes, {}, 0, under_umask("0"));
  BOOST_TEST(exact_pages(service.wait_for_records(1)[0], pages) >= 2);
  BOOST_TEST(service.stop() == 0);
  check_modes(faxes, 0640, 0750);
}

BOOST_AUTO_TEST_CASE(a_stricter_umask_narrows_the_mode_and_the_flag_sets_it) {
  const auto sent = document(1);
  for (const auto& [flags, of_files, of_folders] :
       {std::tuple{Arguments(), 0600, 0700}, {{"--file-mode", "0664"}, 0664, 0775}}) {
    remove_all(faxes);
    const Service service("group4", faxes, flags, 0, under_umask("077"));
    BOOST_TEST(Sending(sent, service.address()).finish()["result"] == "ok");
    service.wait_for_records(1);
    BOOST_TEST(service.stop() == 0);
    check_modes(faxes, of_files, of_folders);
  }
  for (const char* mode : {"", "0400", "0755", "4644", "rw", "0648"}) {
    BOOST_TEST(run_process({"timeout", "30", HUEFAX_COMMAND, "receive", "--on", "group4:127.0.0.1:0", "--dir",
                            faxes, "--file-mode", mode})
                       .exit_status == 2,
               mode);
  }
}

BOOST_AUTO_TEST_CASE(a_hook_gets_a_minimal_environment_and_the_variables_that_are_named) {
  const std::string hook = script("env > environment");
  for (const Arguments& named : {Arguments(), Arguments{"--hook-env", "PRINTER,UNSET"}}) {
    Arguments flags{"--hook", hook};
    flags.insert(flags.end(), named.begin(), named.end());
    const Service service("group4", faxes, flags, 0,
                          {"env", "CLOUD_TOKEN=sesame", "PRINTER=hall", "TZ=UTC0"});
    Sending(document(1), service.address()).finish();
    BOOST_REQUIRE(service.wait_for_metric(R"(huefax_hooks_total{result="ok"})", 1));
    const Arguments seen = lines_of(scratch / "environment");
    BOOST_TEST(std::ranges::count(seen, "CLOUD_TOKEN=sesame") == 0);
    BOOST_TEST(std::ranges::count(seen, "TZ=UTC0") == 1);
    BOOST_TEST(std::ranges::count(seen, "PRINTER=hall") == (named.empty() ? 0 : 1));
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
