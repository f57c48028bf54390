// --record and replay, as a user meets them.
#include "tests/analysis/replay/studio.hpp"

namespace huefax::test {

BOOST_FIXTURE_TEST_SUITE(replay_command, Shell)

BOOST_AUTO_TEST_CASE(an_ecm_colour_call_replays_to_the_entity_that_crossed_on_every_line) {
  for (const std::string line :
       {"--record call.wav", "--record call.pcap --loss 2", "--record call.pcap --via frames",
        "--record call.pcap --via t38 --t38-version 3 --switch-after 1"}) {
    BOOST_TEST_INFO_SCOPE(line);
    succeeds(
        "huefax loopback colour.ppm --dpi 100 --ident 5550100 -o live.t43 " + line +
        " && huefax replay call.* -o got.t43 --report got.json && cmp live.t43 got.t43 && rm call.* got.t43");
    const nlohmann::json call = record("got.json");
    BOOST_TEST((call["result"] == "ok" && call["ecm"] == true && call["remote_ident"] == "5550100"));
    BOOST_TEST(call["pages"][0]["lossless"] == true);
  }
}

BOOST_AUTO_TEST_CASE(a_v34_call_replays_with_its_phases_its_rate_and_its_constellation) {
  for (const std::string line :
       {"&& sox -R call.wav -c 1 heard.wav", "--poll --echo 20 && mv call.wav heard.wav"}) {
    BOOST_TEST_INFO_SCOPE(line);
    succeeds(
        "huefax loopback colour.ppm --v34 --t503 --max-rate 19200 -o live.t43 --record call.wav " + line +
        " && huefax replay heard.wav -o got.t43 --report call.json --report call.html --transcript 2>&1 | "
        "grep -cE ' (ANSam|CM|JM|CJ|INFO0c|INFO0a|INFOh|TRN|MPh|DCS +V.34)' | grep -x 11 && "
        "cmp live.t43 got.t43 && grep -q 'Constellation of V.34 at 19,200' call.html && rm got.t43");
    BOOST_TEST((record()["result"] == "ok" && record()["modem"] == "V.34" && record()["bit_rate"] == 19200));
  }
}

BOOST_AUTO_TEST_CASE(a_data_modems_call_is_named_as_one, *needs_corpus()) {
  fails("sox " + corpus_path("v34/known-data/33600-3429.wav").string() +
            " call.wav trim 0 6 && huefax replay call.wav",
        1, "a data modem's, and no fax: its V.8 menu is data: V.34 duplex");
}

BOOST_AUTO_TEST_CASE(every_coding_replays_to_the_pages_that_were_received) {
  for (const auto& [coding, flags] :
       std::vector<std::pair<std::string, std::string>>{{"mh", "plain.pbm --coding mh --short-frames"},
                                                        {"t85", "plain.pbm --coding t85"},
                                                        {"jbig2", "plain.pbm plain.pbm --coding jbig2"},
                                                        {"jpeg", "colour.ppm --coding jpeg"},
                                                        {"t43", "colour.ppm colour.ppm --t503"}}) {
    BOOST_TEST_INFO_SCOPE(flags);
    succeeds("huefax loopback --via t38 --record call.pcap -o live.pnm " + flags +
             " && huefax replay call.pcap -o got.pnm --report call.json && cmp live.pnm got.pnm");
    BOOST_TEST(record()["pages"].back()["coding"] == coding);
  }
}

BOOST_AUTO_TEST_CASE(a_wav_replays_in_mono_and_at_other_rates) {
  succeeds("huefax loopback plain.pbm --no-ecm -o live.pbm --record call.wav");
  for (const std::string form :
       {"-r 44100 -c 1 other.wav", "-r 16000 -e float other.wav remix 2 1", "-e a-law -c 1 other.wav"}) {
    succeeds("sox -R call.wav " + form +
             " && huefax replay other.wav -o got.pbm && cmp live.pbm got.pbm && rm got.pbm");
  }
  succeeds("huefax replay call.wav --measure-line --report call.json");
  BOOST_TEST(record()["line"]["constellations"][0]["mer_db"] > 25);
  fails("sox call.wav cut.wav trim 0 8 && huefax replay cut.wav", 1, "before the call does");
  fails("sox -n -r 8000 quiet.wav trim 0 1 && huefax replay quiet.wav", 1,
        "no fax signal is in the recording");
}

BOOST_AUTO_TEST_CASE(both_ends_of_an_audio_pipe_record_the_call) {
  succeeds(
      "mkfifo back; huefax send plain.pbm --to audio:- --record sent.wav <back | "
      "huefax receive --on audio:- -o live.pbm --record received.pcap >back && "
      "huefax replay sent.wav -o one.pbm && huefax replay received.pcap -o other.pbm && "
      "cmp live.pbm one.pbm && cmp live.pbm other.pbm");
}

BOOST_AUTO_TEST_CASE(a_recording_that_a_line_cannot_give_is_refused_before_the_call) {
  const std::string loopback = "huefax loopback plain.pbm -o got.pbm --record ";
  fails(loopback + "call.mp3", 2, "must end in .pcap or .wav");
  fails(loopback + "call.wav --via t38", 2, "only --via audio has sound");
  fails(loopback + "call.wav --via group4", 2, "Group 4 has no sound");
  fails(loopback + "missing/call.wav", 2, "missing/call.wav: cannot create");
  fails("huefax receive --on sip:127.0.0.1:0 -o got.pbm --record call.wav", 2, "without --t38 off");
  fails("huefax receive --on sip:127.0.0.1:0 --dir faxes --t38 off --record call.wav", 2, "holds one call");
  fails("huefax receive --on class1:modem -o got.pbm --record call.wav", 2, "keeps the sound to itself");
  BOOST_TEST((!has("got.pbm") && !has("call.wav")));
}

BOOST_AUTO_TEST_CASE(a_file_that_cannot_be_replayed_is_refused_by_name) {
  succeeds("huefax loopback plain.pbm -o live.pbm --via t38 --record call.pcap");
  fails("huefax replay absent.pcap", 2, "absent.pcap: cannot open");
  fails("huefax replay plain.pbm", 2, "not a pcap, pcapng or WAV file");
  fails("mkfifo pipe && huefax replay pipe", 2, "must be an ordinary file");
  fails("gzip -k call.pcap && huefax replay call.pcap.gz", 2, "gunzip");
  fails("head -c 10 call.pcap >stub && huefax replay stub", 2, "cannot be read as a capture");
  fails("head -c 24 call.pcap >bare && huefax replay bare", 2,
        "no G.711 or T.38 call is among its 0 packets");
  fails("editcap -s 30 call.pcap short.pcap && huefax replay short.pcap", 2, "were cut short");
  fails("editcap -T ieee-802-11 call.pcap radio.pcap && huefax replay radio.pcap", 2, "link type is 802.11");
  fails("sox -n -r 8000 -c 4 many.wav trim 0 1 && huefax replay many.wav", 2, "4 channels");
  fails("huefax replay call.pcap -o got.doc", 2, "got.doc");
  fails("head -c -7 call.pcap >torn.pcap && huefax replay torn.pcap", 0, "cannot be read past packet");
  fails("huefax loopback colour.ppm -o live.t43 --via group4 --record g4.pcap && huefax replay g4.pcap", 2,
        "Group 4");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
