// What the command's children and its files give away.
#include "tests/support/shell.hpp"

BOOST_FIXTURE_TEST_SUITE(secrets, huefax::test::Shell)

using huefax::test::text_of;

BOOST_AUTO_TEST_CASE(the_renderer_gets_only_what_it_needs_of_the_environment) {
  write("huefax-render", R"(#!/bin/sh
env >>seen; tr '\0' '\n' </proc/$PPID/environ | grep SIP_PASSWORD >>seen
exec huefax-render
)");
  succeeds(
      "chmod +x huefax-render; cp \"$(command -v huefax)\" .; huefax convert plain.pbm -o plain.pdf;"
      "HUEFAX_SIP_PASSWORD=sesame CLOUD_TOKEN=sesame FC_LANG=en ./huefax convert plain.pdf -o again.pbm");
  const std::string seen = text_of(folder / "seen");
  BOOST_TEST(seen.find("sesame") == std::string::npos);
  BOOST_TEST(seen.find("FC_LANG=en") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_recording_is_private_even_from_one_who_has_the_earlier_file_open) {
  write("password", "1234");
  for (const std::string flags :
       {"--password-file password --record call.wav", "--password-file password --via t38 --record call.pcap",
        "--via group4 --record link.pcap"}) {
    const std::string name = flags.substr(flags.rfind(' ') + 1);
    const std::string call = "umask 0; huefax loopback plain.pbm -o got.tif " + flags;
    succeeds(call);
    BOOST_TEST(mode_of(name) == "600", name);
    succeeds("echo earlier >" + name + "; chmod 666 " + name + "; exec 3<" + name + "; " + call +
             " && cat <&3 >overheard");
    BOOST_TEST(mode_of(name) == "600", name);
    BOOST_TEST(std::filesystem::file_size(folder / name) > 500U);
    BOOST_TEST((text_of(folder / "overheard") == "earlier\n"), name);
  }
}

BOOST_AUTO_TEST_CASE(a_recording_may_go_through_a_link_or_a_pipe) {
  succeeds(
      "ln -s kept link.pcap; mkfifo pipe.pcap; cat pipe.pcap >piped & for name in link pipe; do "
      "huefax loopback plain.pbm --via t38 -o got.tif --record $name.pcap || exit; done; wait;"
      "test -L link.pcap && test -p pipe.pcap && test -s kept && cmp kept piped");
  BOOST_TEST(mode_of("kept") == "600");
}

BOOST_AUTO_TEST_CASE(a_record_with_a_resume_ticket_is_private) {
  const std::string cut =
      "umask 0; huefax loopback plain.pbm colour.ppm --via group4 -o got.tif --cut-after 1000 --report "
      "call.json ";
  for (const std::string& call : {cut, cut, cut + "--resume call.json"}) {
    fails(call, 1, "line_lost");
    BOOST_TEST(record()["resume"].get<std::string>().size() > 64U);
    BOOST_TEST(mode_of("call.json") == "600");
    succeeds("chmod 644 call.json");
  }
  succeeds("umask 0; huefax inspect call.json --report copy.json");
  BOOST_TEST(mode_of("copy.json") == "600");
}

BOOST_AUTO_TEST_SUITE_END()
