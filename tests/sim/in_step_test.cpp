// Far ends that are slow, or that have fallen out of step with us.
#include "tests/sim/script_parts.hpp"

BOOST_AUTO_TEST_SUITE(in_step)

using namespace huefax;
using namespace huefax::test::parts;
using test::sender_of;
using test::Station;

BOOST_AUTO_TEST_CASE(a_late_mcf_is_not_taken_for_the_response_to_the_next_block) {
  const Station sender =
      sent(answers_with_ecm + "expect FCD \n expect PPS-MPS \n expect PPS-MPS \n send MCF \n" +
               "expect FCD \n expect PPS-MPS \n send MCF \n send PPR 2 \n expect FCD 2 \n" +
               "expect PPS-MPS \n hangup",
           3, "line_lost");
  BOOST_TEST(sender.record.pages_confirmed() == 1);
}

BOOST_AUTO_TEST_CASE(a_response_that_may_be_late_is_asked_for_again) {
  const std::string asked_twice =
      answers_with_ecm + "expect FCD \n expect PPS-MPS \n expect PPS-MPS \n send MCF \n";
  const std::string doubted = asked_twice + "expect FCD \n expect PPS-MPS \n send MCF \n expect PPS-MPS \n";
  const std::string last_block = "expect FCD \n expect PPS-EOP \n send MCF \n expect DCN";
  BOOST_TEST(sent(doubted + "send MCF \n" + last_block, 3).events("response_doubted") == 1);
  BOOST_TEST(sent(doubted + "hangup", 3, "line_lost").record.pages_confirmed() == 1);
  // spandsp would meet a second PPS-EOP with DCN.
  sent(asked_twice + last_block, 2);
}

BOOST_AUTO_TEST_CASE(a_page_counter_that_skips_is_a_page_lost) {
  const Station receiver = received(calls_with_ecm + "send FCD \n send PPS-MPS 0 0 6 \n expect MCF \n" +
                                        "page 3 \n send FCD \n send PPS-EOP 2 0 6 \n" + confirmed_and_done,
                                    "1 3", "page_damaged");
  BOOST_TEST(receiver.result() == "partial");
}

BOOST_AUTO_TEST_CASE(the_holes_of_one_page_are_not_filled_from_the_next) {
  const Station receiver =
      received(calls_with_ecm + "send FCD 0 1 3-5 \n send PPS-MPS 0 0 6 \n expect PPR 2 \n" +
                   "page 2 \n send FCD \n send PPS-EOP 1 0 6 \n expect DCN",
               "? 2", "page_damaged");
  BOOST_TEST(receiver.record.pages_confirmed() == 0);
  BOOST_TEST(receiver.record.pages.at(0).incomplete);
}

BOOST_AUTO_TEST_CASE(frames_of_a_confirmed_page_do_not_fill_the_holes_of_the_next) {
  received(calls_with_ecm + "send FCD 0 1 3-5 \n repeat 2 \n send PPS-MPS 0 0 6 \n expect PPR 2 \n end \n" +
               "send FCD 2 \n send PPS-MPS 0 0 1 \n expect MCF \n send FCD 2 \n" +
               "page 2 \n send FCD 0 1 3-5 \n send PPS-EOP 1 0 6 \n expect PPR 2 \n" +
               "send FCD 2 \n send PPS-EOP 1 0 1 \n" + confirmed_and_done,
           "1 2");
}

BOOST_AUTO_TEST_CASE(a_rejected_page_that_ended_in_mps_is_not_the_last_page_sent_again) {
  const std::string rejected = calls_plain + "send IMAGE, damaged \n send MPS \n expect RTN \n";
  const Station receiver = received(rejected + dcs + tcf_passes + last_page, "? 1", "page_damaged");
  BOOST_TEST(receiver.events("page_discarded") == 0);
}

BOOST_AUTO_TEST_CASE(a_rejected_form_is_kept_though_the_next_is_much_like_it) {
  for (const int pages : {2, 3}) {
    Station sender = sender_of(pages, 600);
    sender.document[1] = sender.document[0];
    Raster& form = sender.document[1].edit_pixels();
    std::ranges::fill(form.octets().last(40 * form.row_octets()), 0x0F);
    sender.settings.protocol.after_rejection = t30::AfterRejection::go_on;
    Station receiver;
    receiver.settings.protocol.ecm = false;
    int copies = 0;
    const auto first_page_cut = [&](const sim::Passing& passing) {
      const bool page =
          passing.kind == sim::Passing::Kind::image_data && passing.length > std::chrono::seconds(2);
      return sim::Fault{page && ++copies <= 3 ? sim::Fault::Kind::drop : sim::Fault::Kind::none};
    };
    test::run(sender, receiver, {sim::FrameLineSettings{.faults = first_page_cut}});
    BOOST_TEST(receiver.stored_pages(600) == (pages == 2 ? "? ?" : "? ? 3"));
    BOOST_TEST(receiver.stored.at(1).pixels().same_pixels(form));
    BOOST_TEST(receiver.result() == "partial");
    BOOST_TEST(receiver.events("page_discarded") == 2);
  }
}

BOOST_AUTO_TEST_CASE(a_copy_that_gives_way_to_a_better_one_is_recorded) {
  const Station receiver = received(calls_plain + "send IMAGE, damaged \n send EOP \n expect RTN \n" + dcs +
                                    tcf_passes + last_page);
  BOOST_TEST(receiver.events("page_discarded") == 1);
}

BOOST_AUTO_TEST_CASE(an_echo_does_not_hide_a_page_that_went_by_unheard) {
  Station sender = sender_of(3);
  Station receiver;
  receiver.settings.protocol.ecm = false;
  const sim::FaultPlan echo = test::strike("MCF", {sim::Fault::Kind::echo}, 1);
  int trainings = 0;  // TCF, page 1, page 2
  const auto faults = [&](const sim::Passing& passing) {
    const bool second_page = passing.kind == sim::Passing::Kind::training && ++trainings == 3;
    return second_page ? sim::Fault{sim::Fault::Kind::drop} : echo(passing);
  };
  test::run(sender, receiver, {sim::FrameLineSettings{.faults = faults}});
  BOOST_TEST(receiver.cause() == "page_damaged");
  BOOST_TEST(receiver.stored_pages() == "1");
  BOOST_TEST(sender.record.pages_confirmed() == 1);
}

BOOST_AUTO_TEST_CASE(from_a_sender_of_brief_pages_a_second_mps_may_end_one_that_was_not_heard) {
  const std::string page_end = "\n send MPS \n expect MCF \n";
  received(calls_plain + "send IMAGE" + page_end + "page 2 \n send IMAGE, dropped" + page_end + "page 3 \n" +
               last_page,
           "1 3", "page_damaged");
}

BOOST_AUTO_TEST_CASE(nothing_goes_without_its_subaddress_or_password) {
  struct Address {
    std::string t30::Settings::*field;
    std::string bit;
  };
  for (const Address& address :
       {Address{&t30::Settings::subaddress, " 49"}, {&t30::Settings::password, " 50"}}) {
    Station sender = sender_of(1);
    sender.settings.protocol.*address.field = "42";
    sender.play("answer \n" + dis + "\n expect DCN");
    BOOST_TEST(sender.cause() == "incompatible");
    BOOST_TEST(sender.signals("DCS") == 0);
    sender.play("answer \n" + dis + address.bit + trains + takes_last_page);
    BOOST_TEST(sender.cause() == "none");
  }
  for (const auto field : {&t30::Settings::polling_address, &t30::Settings::password}) {
    Station poller;
    poller.settings.protocol.*field = "42";
    poller.play("answer \n" + dis + " 9 \n expect DCN");
    BOOST_TEST(poller.cause() == "incompatible");
  }
}

BOOST_AUTO_TEST_CASE(without_ecm_a_sender_cannot_know_that_a_page_is_lossless) {
  BOOST_TEST(!sent(answers_plain + takes_last_page).record.pages.at(0).lossless);
  BOOST_TEST(sent(answers_with_ecm + "expect FCD \n expect PPS \n send MCF \n expect DCN")
                 .record.pages.at(0)
                 .lossless);
}

BOOST_AUTO_TEST_SUITE_END()
