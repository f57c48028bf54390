#include "t503/document/page_rules.hpp"
#include "tests/t503/annex_c_fixtures.hpp"

namespace huefax::t503::annex_c_test {
namespace {

using t43::Interleave;

Octets full_opening() { return encode_opening(offer(all_page_capabilities()).values); }

Result<std::vector<DocumentPage>> read_as(const Octets& entity, const PageAttributes& attributes) {
  return pages_of(joined({full_opening(), encode_page_with(entity, attributes)}));
}

std::vector<Octets> varied_entities() {
  return {entity_of(), entity_of({.dpi = 300, .type = t43::ImageType::rgb, .bits = {3, 0, 0}}, 3072),
          entity_of({.type = t43::ImageType::lab, .bits = {2, 9, 2}, .gamut = t42::srgb_gamut}, 2432, 2,
                    {.interleave = Interleave::plane})};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(annex_c_document)

BOOST_AUTO_TEST_CASE(each_sub_mode_is_carried_unchanged_under_its_least_class) {
  using enum SubMode;
  const std::vector<std::pair<SubMode, std::string>> cases{{grey8, ""},
                                                           {grey12, "(12,0,0)"},
                                                           {one_bit, "(8,8,8)"},
                                                           {basic_palette, "(8,8,8)"},
                                                           {colour8, "(8,8,8)"},
                                                           {extended_palette, "(12,12,12)"},
                                                           {colour12, "(12,12,12)"}};
  for (const auto& [mode, bits] : cases) {
    const Octets entity = entity_of(header_for(mode));
    Octets group3 = entity;
    rename_entries(group3, t43::Service::group3);
    BOOST_TEST((require(t43::outline(group3)).header.service == t43::Service::group3));
    const DocumentPage page = require(pages_of(document_of({group3}))).at(0);
    BOOST_TEST((page.entity == entity && page.sub_mode == mode), name(mode));
    BOOST_TEST((page.attributes.bits ? name(*page.attributes.bits) : "") == bits);
  }
}

BOOST_AUTO_TEST_CASE(the_profile_lists_each_non_basic_value_and_no_page_may_use_another) {
  const std::vector<Octets> entities = varied_entities();
  const Octets document = document_of(entities);
  OctetView rest = document;
  DocumentReader reader;
  require(reader.next(rest));
  BOOST_TEST(summary(reader.profile()->values) ==
             "bits per colour component (8,8,8); bits per colour component (12,12,12); plane interleave; "
             "300 pels/25.4 mm; page dimensions ISO B4 variable; page dimensions ISO A3 variable; "
             "colour data scaling (2.55, 0) (1.349, 128) (1.138, 128)");

  const Characteristics needed = require(values_needed(entities[2]));
  const Octets page = require(encode_page(entities[2], needed));
  std::vector<Characteristics> lacking(4, needed);
  lacking[0].bits.clear();
  lacking[1].plane_interleave = false;
  lacking[2].page_sizes.clear();
  lacking[3].scalings.clear();
  for (const Characteristics& profile : lacking) {
    const std::string words = *first_missing(needed, profile) + ", which the document profile lacks";
    BOOST_TEST(fails_with(encode_page(entities[2], profile), ErrorKind::unsupported, words));
    BOOST_TEST(fails_with(pages_of(joined({encode_opening(profile), page})), ErrorKind::corrupt, words));
  }
}

BOOST_AUTO_TEST_CASE(a_page_has_the_paper_that_it_fills) {
  const auto paper = [](std::uint32_t width, std::uint32_t height, std::uint16_t dpi = 200) {
    const t43::Outline outline{{.dpi = dpi}, width, height};
    return name(choose_attributes(outline, offer(all_page_capabilities()).values).layout.size);
  };
  BOOST_TEST(paper(1728, 2339) == "ISO A4 fixed");
  BOOST_TEST(paper(1728, 2200) == "North American letter fixed");
  BOOST_TEST(paper(2592, 4200, 300) == "North American legal fixed");
  BOOST_TEST(paper(1728, 9000) == "ISO A4 variable");
  BOOST_TEST(paper(2048, 2780) == "ISO B4 fixed");
  BOOST_TEST(paper(4864, 100, 400) == "ISO A3 variable");
  BOOST_TEST(paper(2433, 100) == "28060 x 19840 BMU variable");
  BOOST_TEST(
      fails_with(values_needed(entity_of({}, 1700)), ErrorKind::unsupported, "2432 pels a line, not 1700"));
  BOOST_TEST(fails_with(values_needed(entity_of({.illuminant = require(t42::parse_illuminant("D65"))})),
                        ErrorKind::unsupported, "illuminant D65"));
}

BOOST_AUTO_TEST_CASE(an_attribute_that_contradicts_the_entity_is_an_error_that_names_both) {
  const Octets grey = entity_of();
  const t43::Header two_planes{.bits = {2, 0, 0}};
  const auto refused = [](const Octets& entity, const PageAttributes& attributes,
                          const std::string& attribute, const std::string& fact) {
    BOOST_TEST(fails_with(read_as(entity, attributes), ErrorKind::corrupt,
                          attribute + ", but the T.43 entity " + fact));
  };
  refused(grey, {{.dpi = 300}}, "density is 300 pels/25.4 mm", "has 200");
  refused(grey, {{}, {.pels_per_line = 2432}}, "number-of-pels-per-line is 2432", "is 1728 pixels wide");
  refused(grey, {{}, {.lines = 3}}, "number-of-lines is 3", "has 2 rows");
  refused(grey, {{}, {.discarded_pels = 900}}, "number-of-discarded-pels is 900", "is 1728 pixels wide");
  refused(entity_of({}, 2048), {}, "ISO A4, with 1728 pels a line", "is 2048 pixels wide");
  refused(entity_of(two_planes, 8, 2500), {{}, {.pels_per_line = 8}}, "fixed, with 2338 lines",
          "has 2500 rows");
  refused(entity_of(header_for(SubMode::colour12)), {{}, {.bits = bits_of(ModeClass::colour8)}},
          "bit-per-colour-component is (8,8,8)", "is CIELAB");
  refused(entity_of(two_planes, 8, 200), {{}, {.pels_per_line = 8, .interleave = Interleave::plane}},
          "interleaving is plane", "is interleaved by stripe");
  refused(entity_of(two_planes, 8, 200, {.interleave = Interleave::plane}), {{}, {.pels_per_line = 8}},
          "interleaving is stripe", "is interleaved by plane");
  refused(entity_of(two_planes, 8, 200, {.interleave = Interleave::plane, .stripe_rows = 200}),
          {{}, {.pels_per_line = 8}}, "128 lines or fewer", "has stripes of 200 rows");
}

BOOST_AUTO_TEST_CASE(all_of_table_c4_is_read_and_a_root_gives_its_pages_defaults) {
  const Octets entity = entity_of({.dpi = 400, .type = t43::ImageType::cmy, .bits = {3, 0, 0}}, 4096);
  const ContentAttributes attributes{"1 0 0", 4096, 2, 80, ComponentBits{1, 1, 1, 1}, Interleave::stripe,
                                     true};
  const Octets root_with_defaults = hex("a21a 020100 3115 a713 a211 a108 80022e23 81024125 a305 a103 820104");
  const Octets style = hex("a703 810100");
  const Octets document =
      joined({encode_profile(offer(all_page_capabilities()).values), style, root_with_defaults,
              encode_layout_page({}), encode_content_portion(attributes, entity, 7)});
  const DocumentPage page = require(pages_of(document)).at(0);
  BOOST_TEST((page.attributes == attributes && page.entity == entity));
  BOOST_TEST((page.layout == PageLayout{iso_paper(t4::Width::b4).size(true), 400}));
  BOOST_TEST((page.format.width == t4::Width::b4 && page.format.resolution == t4::Resolution::r400x400));
}

BOOST_AUTO_TEST_CASE(elements_out_of_order_are_refused) {
  const Octets layout = encode_layout_page({});
  const Octets content = encode_content_portion({}, entity_of());
  const Octets opening = encode_opening({});
  const std::vector<std::pair<std::vector<Octets>, std::string>> cases{
      {{layout, content}, "at octet 0: the document begins with [2], not its profile"},
      {{opening, content}, "a content portion has no page"},
      {{opening, layout, layout}, "page 1 has no content portion"},
      {{opening, layout, content, opening}, "a second profile"},
      {{opening, hex("020100")}, "INTEGER is no element of a document"}};
  for (const auto& [elements, words] : cases) {
    BOOST_TEST(fails_with(pages_of(joined(elements)), ErrorKind::corrupt, words));
  }
}

BOOST_AUTO_TEST_CASE(a_document_cut_anywhere_gives_whole_pages_or_the_offset) {
  const std::vector<Octets> entities = varied_entities();
  const Octets document = document_of(entities);
  std::string whole_at;
  for (std::size_t size = 0; size <= document.size(); ++size) {
    const auto pages = pages_of(OctetView(document).first(size), 1 + size % 61);
    if (!pages) {
      BOOST_TEST(fails_with(pages, ErrorKind::truncated, "at octet " + std::to_string(size) + ":"));
      continue;
    }
    whole_at += std::to_string(pages->size());
    BOOST_TEST((pages->empty() || pages->back().entity == entities.at(pages->size() - 1)));
  }
  BOOST_TEST(whole_at == "00123");  // after the profile, the root, and each page
}

BOOST_AUTO_TEST_CASE(limits_are_met_before_the_octets_come) {
  const Octets opening = encode_opening({});
  const std::string at = "at octet " + std::to_string(opening.size());
  BOOST_TEST(fails_with(pages_of(joined({opening, hex("a3847fffffff")})), ErrorKind::over_limit, at));
  const Octets two = document_of({entity_of(), entity_of()});
  BOOST_TEST(fails_with(pages_of(two, 99, {.max_pages = 1}), ErrorKind::over_limit, "more than 1 pages"));
  BOOST_TEST(fails_with(pages_of(two, 99, {.max_coded_page = 40}), ErrorKind::over_limit, "limit of 40"));
  BOOST_TEST(fails_with(pages_of(two, 99, {.max_width = 1000}), ErrorKind::over_limit, "at octet"));
}

BOOST_AUTO_TEST_CASE(a_resumed_or_padded_page_is_read_against_the_profile_before) {
  const Octets entity = varied_entities()[1];
  std::optional<Profile> profile;
  const Octets first = joined({document_of({entity}), Octets(100)});
  BOOST_TEST((require(decode_padded_page(first, profile)).entity == entity));
  BOOST_TEST(
      (require(decode_padded_page(require(encode_page(entity, profile->values)), profile)).entity == entity));
  BOOST_TEST(
      fails_with(decode_padded_page(encode_opening({}), profile), ErrorKind::truncated, "before a page"));
}

BOOST_AUTO_TEST_CASE(mutants_are_read_or_refused_with_an_offset_however_they_are_split) {
  std::minstd_rand random(6);
  const Octets entity = entity_of();
  const Octets document = joined(
      {document_of(varied_entities()), encode_layout_page({}), encode_content_portion({}, entity, 20)});
  int refused = 0;
  for (int round = 0; round < 2000; ++round) {
    const Octets mutant = mutated(document, random);
    const auto whole = pages_of(mutant);
    const auto split = pages_of(mutant, 1 + random() % 50);
    BOOST_REQUIRE(whole.ok() == split.ok());
    if (!whole) {
      BOOST_REQUIRE_EQUAL(whole.error().message, split.error().message);
      BOOST_REQUIRE_MESSAGE(whole.error().message.starts_with("at octet "), whole.error().message);
      ++refused;
    }
  }
  BOOST_TEST((refused > 1000 && refused < 2000));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace huefax::t503::annex_c_test
