#include "base/text.hpp"
#include "t43/codec.hpp"
#include "tests/server/fixture.hpp"
#include "tests/server/rig/trials.hpp"

namespace huefax::test {

BOOST_FIXTURE_TEST_SUITE(live_durability, Office)

BOOST_AUTO_TEST_CASE(a_killed_receiver_of_one_call_leaves_its_confirmed_pages_readable) {
  for (const auto& [scheme, format] : {std::pair{"group4", "pnm"}, {"group4", "t503"}, {"sip", "tif"}}) {
    const KillTrial trial = kill_single_receivers(2, 1, scheme, format);
    BOOST_TEST(trial.pages_confirmed > 0);
    BOOST_TEST(trial.pages_lost == 0);
    for (const std::string& fault : trial.faults) {
      BOOST_ERROR(fault);
    }
  }
}

BOOST_AUTO_TEST_CASE(every_page_arrives_past_the_wrap_of_the_page_counter) {
  for (unsigned seed = 0; seed < 260; ++seed) {
    pages.push_back(seeded_page(seed, 8, 12));
  }
  write_pages(scratch / "sent.tif", pages);
  for (const char* flag : {"--coding=mmr", "--no-ecm"}) {
    const ProcessResult call =
        run_process({HUEFAX_COMMAND, "loopback", scratch / "sent.tif", "--via", "frames", flag, "-o",
                     scratch / "got.tif", "--report", scratch / "call.json"});
    BOOST_TEST(holds(call.errors, "ok: 260 pages confirmed"));
    nlohmann::json record = read_json(scratch / "call.json");
    record["files"] = {"got.tif"};
    std::ofstream(scratch / "call.json") << record;
    BOOST_TEST(exact_pages(scratch / "call.json", pages) == 260);
  }
}

BOOST_AUTO_TEST_CASE(too_many_pages_are_refused_before_any_is_read) {
  std::ofstream file(scratch / "half.pgm");
  for (int page = 0; page < 1001; ++page) {
    file << "P5 1 1 1 x";  // a sample over its maxval, which only reading the page would show
  }
  file.close();
  const ProcessResult result =
      run_process({HUEFAX_COMMAND, "send", scratch / "half.pgm", scratch / "half.pgm", "--to", "audio:-"});
  BOOST_TEST(result.exit_status == 2);
  BOOST_TEST(holds(result.errors, "2002 pages is over the limit of 2000"));
}

BOOST_AUTO_TEST_CASE(a_page_under_an_unknown_illuminant_is_kept_and_the_record_says_so) {
  t43::Image image{
      {.type = t43::ImageType::lab, .bits = {8, 8, 8}, .illuminant = t42::colour_temperature(5000)}, 1728, 2};
  image.samples.resize(std::size_t{3} * image.width * image.height, 100);
  Octets entity = or_throw(t43::encode(image));
  entity.at(as_text(entity).find("CT")) = 'Q';
  write_file(scratch / "sent.t43", entity);
  const Service service("sip", faxes, {"--format", "t43"});
  BOOST_TEST(Sending(scratch / "sent.t43", service.address()).finish()["result"] == "ok");
  const nlohmann::json record = read_json(service.wait_for_records(1)[0]);
  BOOST_TEST(holds(record["pages"][0]["changes"].dump(), "unknown_illuminant"));
  BOOST_TEST((read_file(files_ending(faxes, ".t43").at(0)) == entity));
}

BOOST_AUTO_TEST_CASE(a_loss_in_storing_is_in_the_record_even_after_a_crash) {
  {
    const Service service("group4", faxes, {"--format", "jpg"});
    Sending(document(1), service.address()).finish();
    service.wait_for_records(1);
    Sending sending(document(40), service.address());
    freeze_after(sending, 2);
    service.process->signal(SIGKILL);
    service.process->wait();
  }
  const Service service("group4", faxes);
  for (const std::filesystem::path& path : service.wait_for_records(2)) {
    const nlohmann::json record = read_json(path);
    BOOST_TEST(!record["pages"].empty());
    for (const nlohmann::json& page : record["pages"]) {
      BOOST_TEST(page["lossless"] == false);
      BOOST_TEST(holds(page["changes"].dump(), "stored_with_loss"));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_lossless_service_does_not_confirm_colour_that_its_format_would_drop) {
  std::ofstream(scratch / "colour.ppm") << "P3 2 1 255  255 0 0  0 128 0\n";
  const Service service("group4", faxes, {"--format", "jb2", "--lossless"});
  BOOST_TEST(Sending(document(1), service.address()).finish()["result"] == "ok");
  BOOST_TEST(Sending(scratch / "colour.ppm", service.address()).finish()["pages_confirmed"] == 0);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
