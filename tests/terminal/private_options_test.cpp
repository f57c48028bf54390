// T.503 documents and JBIG2 in a Group 3 call: agreed by NSF and NSS, and only if both ends ask.
#include "t30/private_options.hpp"

#include <random>

#include "t30/ecm.hpp"
#include "t43/codec.hpp"
#include "t503/document/capabilities.hpp"
#include "t503/document/document.hpp"
#include "t88/profile/checker.hpp"
#include "terminal/arrival_decoder.hpp"
#include "tests/page/helpers.hpp"
#include "tests/sim/calls.hpp"

namespace huefax::test {
namespace {

using t4::Coding;
using t4::Feature;

constexpr sim::Fault dropped{sim::Fault::Kind::drop};
constexpr sim::Fault garbled{sim::Fault::Kind::damage};

void ask_for_t503(Station& station) { station.settings.protocol.offer.features.set(Feature::t503_document); }

void ask_for_jbig2(Station& station, int profile) {
  station.settings.protocol.offer.codings.set(Coding::jbig2);
  station.settings.protocol.offer.features.set(t4::t89_feature(profile));
}

// Lines of the same forty made-up letters, in an order that depends on the number.
page::Page lettered_page(unsigned number, Density density = {204, 196}) {
  page::Page page = white_page(PixelFormat::bilevel, 1728, 72, density);
  std::mt19937 order(number);
  for (std::uint32_t top = 4; top < 60; top += 22) {
    for (std::size_t column = 4; column < 200; column += 3) {
      std::minstd_rand letter(order() % 40 + 1000);
      for (std::uint32_t y = top; y < top + 16; ++y) {
        page.edit_pixels().row(y)[column] = static_cast<std::uint8_t>(letter() >> 8 | 0xC1);
      }
      page.edit_pixels().row(top)[column] = 0xFF;
    }
  }
  return page;
}

struct PrivateCall {
  Station sender;
  Station receiver;
  std::vector<Octets> ecm_pages;  // as they crossed a clean line

  void run(const sim::FaultPlan& faults = {}, bool polled = false) {
    const auto watch = [&](const sim::Passing& passing) {
      constexpr std::size_t fcd_header = 4;
      if (passing.kind == sim::Passing::Kind::image_frame &&
          t30::fcf_of(passing.octets[2]) == t30::Fcf::fcd) {
        ecm_pages.resize(ecm_pages.size() + (passing.octets[3] == 0 ? 1 : 0));
        append(ecm_pages.back(), passing.octets.subspan(fcd_header));
      }
      return faults ? faults(passing) : sim::Fault{};
    };
    test::run(polled ? receiver : sender, polled ? sender : receiver,
              {sim::FrameLineSettings{.faults = watch}});
  }

  // The pages end to end, without the padding of their last frames.
  Octets stream() const {
    Octets octets;
    for (std::size_t index = 0; index < ecm_pages.size(); ++index) {
      append(octets, OctetView(ecm_pages[index]).first(sender.record.pages.at(index).octets));
    }
    return octets;
  }

  bool exact() const {
    return sender.result() == "ok" && receiver.result() == "ok" &&
           std::ranges::equal(sender.document, receiver.stored, [](const auto& sent, const auto& got) {
             return sent.pixels().same_pixels(got.pixels());
           });
  }
};

PrivateCall jbig2_call(int profile) {
  PrivateCall call;
  call.sender.document = {lettered_page(1), lettered_page(2), lettered_page(3)};
  call.sender.settings.pages.coding = Coding::jbig2;
  ask_for_jbig2(call.sender, profile);
  ask_for_jbig2(call.receiver, profile);
  return call;
}

PrivateCall t503_call(bool asked = true) {
  PrivateCall call;
  call.sender.document = {page_with({200, 30, 30}), page_with({0, 0, 255}), page_with({90, 90, 90})};
  if (asked) {
    ask_for_t503(call.sender);
    ask_for_t503(call.receiver);
  }
  return call;
}

std::string codings_in(const CallRecord& record) {
  std::string names;
  for (const PageRecord& page : record.pages) {
    names += (names.empty() ? "" : " ") + std::string(t4::name(page.coding));
  }
  return names;
}

int pages_with(const CallRecord& record, std::string_view change) {
  return static_cast<int>(std::ranges::count_if(record.pages, [&](const PageRecord& page) {
    return std::ranges::count(page.changes, change, &PageChange::name) > 0;
  }));
}

bool same_pages(const Station& one, const Station& other) {
  return !one.stored.empty() &&
         std::ranges::equal(one.stored, other.stored,
                            [](const auto& a, const auto& b) { return a.pixels().same_pixels(b.pixels()); });
}

std::vector<t503::DocumentPage> pages_of_document(OctetView octets) {
  std::vector<t503::DocumentPage> pages;
  t503::DocumentReader reader;
  while (!octets.empty()) {
    if (std::optional<t503::DocumentPage> page = require(reader.next(octets))) {
      pages.push_back(std::move(*page));
    }
  }
  require(reader.finish());
  return pages;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(private_options)

BOOST_AUTO_TEST_CASE(the_frames_have_the_documented_layout_and_no_makers_code) {
  const t30::PrivateOptions options{true, {t4::t89_feature(1), t4::t89_feature(5)}};
  const Octets fif{0xFF, 0xFF, 'H', 'u', 'e', 'f', 'a', 'x', 0x23};
  BOOST_TEST(t30::write_private(options) == fif);
  Octets later = fif;
  later.back() |= 0xC0;
  later.push_back(0x55);
  BOOST_TEST((t30::read_private(later) == options));
  for (std::size_t at = 0; at + 1 < fif.size(); ++at) {
    Octets foreign = fif;
    foreign[at] ^= 1;
    BOOST_TEST(!t30::read_private(foreign).has_value());
    BOOST_TEST(!t30::read_private(OctetView(fif).first(at + 1)).has_value());
  }
}

BOOST_AUTO_TEST_CASE(the_ecm_frames_of_a_t503_call_are_one_document_with_the_same_samples) {
  PrivateCall plain = t503_call(false);
  plain.run();
  for (const bool polled : {false, true}) {
    PrivateCall call = t503_call();
    call.run({}, polled);
    BOOST_TEST_INFO_SCOPE(call.sender.transcript());
    BOOST_TEST(call.sender.result() == "ok");
    BOOST_TEST(call.sender.signals(polled ? "NSC" : "NSF") > 0);
    BOOST_TEST(call.sender.signals("NSS") == call.sender.signals("DCS"));
    BOOST_TEST(same_pages(call.receiver, plain.receiver));
    BOOST_TEST(pages_with(call.receiver.record, "t503") == 3);
    const std::vector<t503::DocumentPage> pages = pages_of_document(call.stream());
    BOOST_REQUIRE(pages.size() == 3U);
    for (std::size_t index = 0; index < pages.size(); ++index) {
      const t43::Image wrapped = require(t43::decode(pages[index].entity));
      BOOST_TEST(
          (wrapped.samples == require(t43::decode(plain.receiver.stored[index].original->octets)).samples));
      BOOST_TEST((wrapped.header.service == t43::Service::group4));
      BOOST_TEST(call.receiver.record.pages[index].octets == call.sender.record.pages[index].octets);
      BOOST_TEST(call.receiver.record.pages[index].lossless);
    }
  }
}

BOOST_AUTO_TEST_CASE(dis_settles_the_colour_class_of_the_document_profile) {
  for (const bool colour : {true, false}) {
    PrivateCall call = t503_call();
    call.receiver.settings.protocol.offer.features.set(Feature::full_colour, colour);
    call.run();
    std::optional<t503::Profile> profile;
    const t503::DocumentPage first = require(t503::decode_padded_page(call.ecm_pages.at(0), profile));
    BOOST_TEST(profile->values.has(t503::ModeClass::colour8) == colour);
    BOOST_TEST(!profile->values.has(t503::ModeClass::grey12));
    BOOST_TEST((first.sub_mode == t503::SubMode::grey8) == !colour);
    BOOST_TEST(call.sender.record.log.mode->format.features.has(Feature::full_colour) == colour);
    BOOST_TEST(pages_with(call.sender.record, "colour_dropped") == (colour ? 0 : 2));
  }
}

BOOST_AUTO_TEST_CASE(black_and_white_pages_go_into_the_document_too) {
  PrivateCall call = t503_call();
  call.sender.document = {lettered_page(1, {200, 200})};
  call.run();
  BOOST_TEST(pages_of_document(call.stream()).size() == 1U);
  const Raster& sent = call.sender.document[0].pixels();
  const Raster& got = call.receiver.stored.at(0).pixels();
  int wrong = 0;
  for (std::uint32_t y = 0; y < sent.height(); y += 3) {
    for (std::uint32_t x = 0; x < sent.width(); ++x) {
      wrong += pixel_at(sent, x, y) == pixel_at(got, x, y) ? 0 : 1;
    }
  }
  BOOST_TEST(wrong == 0);
}

BOOST_AUTO_TEST_CASE(a_gamut_range_that_the_profile_lacks_opens_a_new_document) {
  PrivateCall call = t503_call();
  t43::Image image{.header = {.type = t43::ImageType::lab}, .width = 1728, .height = 2};
  image.header.bits = {8, 8, 8};
  image.header.gamut = t42::Gamut{{{{0, 100}, {100, 222}, {100, 222}}}};
  image.samples.assign(std::size_t{1728} * 2 * 3, 100);
  const Octets entity = require(t43::encode(image));
  call.sender.document[1] = require(page::decode_page(entity, {.coding = Coding::t43}));
  call.run();
  BOOST_TEST(call.receiver.result() == "ok");
  std::optional<t503::Profile> profile;
  require(t503::decode_padded_page(call.ecm_pages.at(1), profile));
  BOOST_TEST(profile->values.has(t503::scaling_of(*image.header.gamut)));
  BOOST_TEST((require(t43::decode(call.receiver.stored.at(1).original->octets)).samples == image.samples));
}

BOOST_AUTO_TEST_CASE(a_call_in_each_t89_profile_is_exact_and_its_pages_are_one_stream_in_that_profile) {
  for (int profile = 1; profile <= t4::t89_profile_count; ++profile) {
    PrivateCall call = jbig2_call(profile);
    call.sender.document[2] = lettered_page(3, {204, 391});  // so that a new DCS comes in mid-stream
    call.run({}, profile % 2 == 0);
    BOOST_TEST_INFO_SCOPE("profile " << profile << ": " << call.receiver.record.message());
    BOOST_TEST(call.exact());
    BOOST_TEST(codings_in(call.receiver.record) == "jbig2 jbig2 jbig2");
    BOOST_TEST(call.sender.signals("NSS") == 2);
    BOOST_TEST(call.receiver.record.pages.at(2).dpi.y == 391);
    BOOST_TEST(call.receiver.record.pages[2].lossless);
    BOOST_TEST(call.receiver.record.pages[2].octets == call.sender.record.pages[2].octets);
    const t88::StreamReport report = t88::check_stream(call.stream());
    BOOST_TEST(report.pages.size() == 3U);
    BOOST_TEST(report.verdict(t88::all_profiles.at(profile - 1)).met);
  }
}

BOOST_AUTO_TEST_CASE(later_pages_use_the_symbols_of_the_first_even_after_a_colour_page) {
  PrivateCall call = jbig2_call(5);
  call.sender.settings.pages.coding.reset();
  call.sender.document[1] = page_with({200, 30, 30});
  call.sender.document[2] = lettered_page(3, {204, 391});  // or it would stay in T.43, to save a DCS
  call.run();
  BOOST_TEST(codings_in(call.receiver.record) == "jbig2 t43 jbig2");
  BOOST_TEST(call.receiver.stored.at(2).pixels().same_pixels(call.sender.document[2].pixels()));
  BOOST_TEST(call.sender.record.pages[2].octets * 2 < call.sender.record.pages[0].octets);
}

BOOST_AUTO_TEST_CASE(the_highest_profile_in_common_is_used) {
  PrivateCall call = jbig2_call(1);
  ask_for_jbig2(call.sender, 3);
  ask_for_jbig2(call.sender, 5);
  ask_for_jbig2(call.receiver, 3);
  ask_for_jbig2(call.receiver, 4);
  call.run();
  BOOST_TEST(call.exact());
  BOOST_TEST((call.receiver.record.log.mode->format.features == EnumSet<Feature>{t4::t89_feature(3)}));
}

// Table 2 has mixed raster content in bits 92 to 94, and JBIG2 is among its later bits.
BOOST_AUTO_TEST_CASE(dis_is_the_same_whatever_is_asked_and_dcs_names_no_coding) {
  const auto frame_of = [](const Station& station, std::string_view name) {
    return std::ranges::find(station.record.log.transcript, name, &TranscriptEntry::signal)->octets;
  };
  PrivateCall call = jbig2_call(5);
  ask_for_t503(call.receiver);
  call.run();
  PrivateCall plain;
  plain.sender.document = {lettered_page(1)};
  plain.sender.settings.pages.coding = Coding::mh;
  plain.run();
  BOOST_TEST(codings_in(call.sender.record) == "jbig2 jbig2 jbig2");
  BOOST_TEST(frame_of(call.sender, "DIS") == frame_of(plain.sender, "DIS"));
  BOOST_TEST(frame_of(call.sender, "DCS") == frame_of(plain.sender, "DCS"));
}

BOOST_AUTO_TEST_CASE(pages_are_plain_unless_both_ends_ask_and_have_ecm) {
  const std::vector<std::function<void(PrivateCall&)>> spoilers{
      [](PrivateCall& call) { call.receiver.settings.protocol.offer = t30::default_offer(); },
      [](PrivateCall& call) { call.sender.settings.protocol.offer = t30::default_offer(); },
      [](PrivateCall& call) { call.receiver.settings.protocol.ecm = false; }};
  for (std::size_t index = 0; index < spoilers.size(); ++index) {
    BOOST_TEST_INFO_SCOPE("case " << index);
    const int noted = index == 1 ? 0 : 3;
    PrivateCall jbig2 = jbig2_call(3);
    spoilers[index](jbig2);
    jbig2.run();
    BOOST_TEST(jbig2.exact());
    BOOST_TEST(jbig2.sender.signals("NSS") == 0);
    BOOST_TEST(codings_in(jbig2.receiver.record).find("jbig2") == std::string::npos);
    BOOST_TEST(pages_with(jbig2.sender.record, "jbig2_not_agreed") == noted);

    PrivateCall t503 = t503_call();
    spoilers[index](t503);
    t503.run();
    BOOST_TEST(t503.receiver.result() == "ok");
    BOOST_TEST(t503.sender.signals("NSS") == 0);
    BOOST_TEST(pages_with(t503.receiver.record, "t503") == 0);
    BOOST_TEST(pages_with(t503.sender.record, "t503_not_agreed") == noted);
  }
}

BOOST_AUTO_TEST_CASE(no_profile_in_common_means_the_usual_codings) {
  PrivateCall call = jbig2_call(2);
  call.receiver.settings.protocol.offer = t30::default_offer();
  ask_for_jbig2(call.receiver, 4);
  call.run();
  BOOST_TEST(call.exact());
  BOOST_TEST(pages_with(call.sender.record, "jbig2_not_agreed") == 3);
}

BOOST_AUTO_TEST_CASE(a_lost_nss_does_not_spoil_the_pages) {
  for (const sim::Fault fault : {dropped, garbled}) {
    PrivateCall jbig2 = jbig2_call(4);
    jbig2.sender.document[2] = lettered_page(3, {204, 391});
    jbig2.run(strike("NSS", fault));
    BOOST_TEST(jbig2.exact());
    BOOST_TEST(codings_in(jbig2.receiver.record) == "jbig2 jbig2 jbig2");

    PrivateCall t503 = t503_call();
    t503.run(strike("NSS", fault));
    BOOST_TEST(t503.receiver.result() == "ok");
    BOOST_TEST(pages_with(t503.receiver.record, "t503") == 3);
  }
}

BOOST_AUTO_TEST_CASE(a_damaged_nsf_is_awaited_again_but_not_for_ever) {
  PrivateCall once = jbig2_call(3);
  once.run(strike("NSF", garbled, 1));
  BOOST_TEST(once.sender.events("nsf_awaited") == 1);
  BOOST_TEST(codings_in(once.receiver.record) == "jbig2 jbig2 jbig2");

  PrivateCall always = jbig2_call(3);
  always.run(strike("NSF", garbled));
  BOOST_TEST(always.exact());
  BOOST_TEST(pages_with(always.sender.record, "jbig2_not_agreed") == 3);
}

BOOST_AUTO_TEST_CASE(both_arrive_exactly_over_a_noisy_audio_line) {
  const sim::CallSettings noisy{sim::AudioLineSettings{.snr_db = 23, .loss_percent = 0.5}};
  PrivateCall jbig2 = jbig2_call(5);
  run(jbig2.sender, jbig2.receiver, noisy);
  BOOST_TEST(jbig2.exact());
  BOOST_TEST(codings_in(jbig2.receiver.record) == "jbig2 jbig2 jbig2");

  PrivateCall plain = t503_call(false);
  plain.run();
  PrivateCall t503 = t503_call();
  run(t503.sender, t503.receiver, noisy);
  BOOST_TEST(same_pages(t503.receiver, plain.receiver));
  BOOST_TEST(pages_with(t503.receiver.record, "t503") == 3);
}

BOOST_AUTO_TEST_CASE(a_content_portion_that_breaks_off_keeps_its_whole_stripes) {
  page::Page tall = white_page(PixelFormat::rgb8, 1728, 300);
  paint(tall, {100, 20, 300, 270}, {200, 30, 30});
  page::PageContext context = full_peer();
  context.peer.features = {Feature::full_colour, Feature::t503_document};
  const page::CodedPage first = require(page::code_page(tall, {}, context));
  context.stream = first.stream;
  const page::CodedPage second = require(page::code_page(tall, {}, context));

  const Octets cut(first.octets.begin(), first.octets.end() - 8);
  const t30::PrivateOptions offered{.t503_document = true};
  terminal::ArrivalDecoder decoder(offered, {}, {});
  BOOST_TEST(!decoder.decode({first.format, cut, true}).ok());
  BOOST_TEST(require(decoder.decode({first.format, cut, true, true})).page.height() == 256U);

  terminal::ArrivalDecoder unopened(offered, {}, {});
  BOOST_TEST(!unopened.decode({first.format, Octets(cut.begin(), cut.begin() + 9), true, true}).ok());
  BOOST_TEST(require(unopened.decode({second.format, second.octets, true})).page.height() == 300U);
}

BOOST_AUTO_TEST_CASE(private_pages_are_not_read_unless_they_were_offered) {
  page::PageContext context = peer_with({Coding::t43, Coding::jbig2});
  context.peer.features = {Feature::t503_document, t4::t89_feature(3)};
  const page::CodedPage wrapped = require(page::code_page(lettered_page(1), {}, context));
  page::CodedPage jbig2 = require(page::code_page(lettered_page(1), {.coding = Coding::jbig2}, context));
  jbig2.format.coding = Coding::mh;
  terminal::ArrivalDecoder decoder({}, {}, {});
  BOOST_TEST(!decoder.decode({wrapped.format, wrapped.octets, true}).ok());
  const auto misread = decoder.decode({jbig2.format, jbig2.octets, true});
  BOOST_TEST((!misread || misread->page.damage.bad_rows > 0));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
