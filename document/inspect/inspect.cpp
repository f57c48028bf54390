#include "document/inspect/inspect.hpp"

#include <fmt/format.h>

#include "document/formats.hpp"
#include "document/inspect/report.hpp"
#include "document/tiff/fx.hpp"
#include "document/tiff/reader.hpp"
#include "os/input_file.hpp"
#include "t4/jpeg_outline.hpp"
#include "t43/decoder.hpp"
#include "t43/render.hpp"
#include "t43/rules.hpp"
#include "t88/decode/decoder.hpp"

namespace huefax::document {
namespace {

using t4::Coding;

// Whole numbers are shown without a point.
Json number(double value) {
  const double rounded = std::round(value * 1000) / 1000;
  return rounded == std::floor(rounded) && std::abs(rounded) < 1e15 ? Json(static_cast<std::int64_t>(rounded))
                                                                    : Json(rounded);
}

void describe_colour(Json& to, const std::optional<t42::Gamut>& gamut,
                     const std::optional<t42::Illuminant>& illuminant) {
  const auto axes = gamut.value_or(t42::Gamut{}).axes;
  to["illuminant"] = printable(name(illuminant.value_or(t42::Illuminant{})));
  to["custom_gamut"] = gamut.has_value();
  to["gamut_offsets"] = {axes[0].offset, axes[1].offset, axes[2].offset};
  to["gamut_ranges"] = {axes[0].range, axes[1].range, axes[2].range};
}

Json describe(const t82::Header& bih) {
  return {{"stated_size", {bih.width, bih.height}},
          {"planes", bih.planes},
          {"differential_layers", bih.differential_layers},
          {"stripe_rows", bih.stripe_rows},
          {"template", bih.has(t82::option::lrltwo) ? "two lines" : "three lines"},
          {"typical_prediction", bih.has(t82::option::tpbon)},
          {"variable_length", bih.has(t82::option::vlength)},
          {"max_at_offset", bih.max_at_x},
          {"order_octet", bih.order},
          {"options_octet", bih.options}};
}

void describe_header(Json& to, const t43::Header& header) {
  to["service"] = header.service == t43::Service::group3 ? "G3FAX" : "G4FAX";
  to["type"] = name(header.type);
  to["type_code"] = static_cast<int>(header.type);
  to["dpi"] = {header.dpi, header.dpi};
  to["bits"] = header.type == t43::ImageType::lab ? Json(header.bits) : Json::array({header.plane_count()});
  if (header.has_palette()) {
    to["palette_colours"] = header.palette.size();
  }
  if (header.has_palette() || header.gray_coded()) {
    describe_colour(to, header.gamut, header.illuminant);
  }
}

Json describe(const t4::JpegOutline& outline) {
  const t4::JpegHeader& header = outline.header;
  Json facts{{"components", header.colour ? "L*a*b*" : "L*"}, {"subsampled", header.subsampled}};
  describe_colour(facts, header.gamut, header.illuminant);
  return facts;
}

// Adds what the first coded stream says of itself, and checks the fields against it.
void describe_stream(Json& to, const TiffDirectory& page, Coding coding, const Limits& limits,
                     Findings& findings) {
  const auto streams = coded_streams(page, coding, limits);
  if (!streams) {
    return;  // reading the page reports it
  }
  const Octets& stream = streams->front();
  if (coding == Coding::t43) {
    t43::Description entity = t43::describe(stream, limits);
    entity.decodes = {};  // likewise
    to["t43"] = json_of(entity, findings);
    if (entity.header) {
      findings.add(check_fields_against(page, *entity.header));
      const t42::CodeSpace space = t43::code_space(*entity.header);
      if (fields_for(*entity.header).photometric == photometric::itu_lab && space.check()) {
        findings.add(check_decode_field(page, space));
      }
    }
  } else if (coding == Coding::t85) {
    const t82::Header bih = t82::read_header(std::span(stream).first<t82::Header::size>());
    to["jbig"] = describe(bih);
    if (bih.differential_layers != 0 || bih.planes != 1) {
      findings.add("RFC 3949 5.2.3", "the JBIG data is not T.85's one plane in one layer");
    }
  } else if (const auto outline = t4::outline_jpeg(stream)) {
    to["jpeg"] = describe(*outline);
    if (const t42::CodeSpace space{.gamut = outline->header.gamut.value_or(decode_range(page))};
        space.check()) {
      findings.add(check_decode_field(page, space));
    }
  }
}

void describe_tiff_page(Json& to, const TiffDirectory& page, int index, int page_count, const Limits& limits,
                        Findings& findings) {
  to["compression"] = page.number(Tag::compression, 1);
  to["photometric"] = page.has(Tag::photometric) ? Json(page.number(Tag::photometric)) : Json();
  to["fill_order"] = page.number(Tag::fill_order, 1);
  to["orientation"] = page.orientation();
  to["strips"] = page.field(Tag::strip_offsets).count();
  for (const auto& [tag, key] : {std::pair{Tag::document_name, "document_name"},
                                 {Tag::image_description, "description"},
                                 {Tag::software, "software"},
                                 {Tag::date_time, "date"}}) {
    if (const std::string_view text = as_text(page.field(tag).octets()); !text.empty()) {
      to[key] = printable(text.substr(0, text.find('\0')));
    }
  }
  const auto coding = fax_coding(page);
  if (!coding) {
    return;
  }
  const std::size_t found_before = findings.list().size();
  to["coding"] = name(*coding);
  to["profile"] = std::string(1, profile_of(*coding));
  findings.add(check_fields(page, *coding, index, page_count));
  if (!t4::is_run_coding(*coding)) {
    describe_stream(to, page, *coding, limits, findings);
  } else if (*coding == Coding::mh && findings.list().size() == found_before) {
    if (const auto reason = beyond_profile_s(page, index)) {
      to["not_profile_s_because"] = *reason;
    } else {
      to["profile"] = "S";
    }
  }
}

Json describe_pixels(const page::Page& page) {
  constexpr std::array names{"bilevel",   "8-bit grey", "16-bit grey",
                             "8-bit RGB", "16-bit RGB", "16-bit CIELAB"};
  Json facts{{"width", page.width()},
             {"height", page.height()},
             {"dpi", json_of(page.density())},
             {"pixels", names.at(static_cast<std::size_t>(page.format()))}};
  if (page.damage.bad_rows > 0) {
    facts["bad_rows"] = page.damage.bad_rows;
    facts["longest_bad_run"] = page.damage.longest_run;
  }
  return facts;
}

// Decodes every page, as only that shows whether the data is sound.
Json describe_pages(OctetView content, const PageSource& source, const Limits& limits, Findings& findings) {
  const auto directories =
      is_tiff(content) ? TiffDirectory::pages_of(content, limits) : std::vector<TiffDirectory>();
  Json pages = Json::array();
  for (int index = 0; index < source.page_count; ++index) {
    findings.enter_page(index + 1);
    Notes notes;
    const auto page = source.read(index, notes);
    Json facts{{"page", index + 1}};
    if (page) {
      facts.update(describe_pixels(*page));
    } else {
      findings.add(page.error());
    }
    if (directories && !directories->empty()) {
      describe_tiff_page(facts, (*directories)[index], index, source.page_count, limits, findings);
    } else if (is_jbig(content)) {
      facts["jbig"] = describe(t82::read_header(content.first<t82::Header::size>()));
    } else if (const auto outline = t4::outline_jpeg(content); outline && t4::is_fax_jpeg(content)) {
      facts["jpeg"] = describe(*outline);
    }
    if (!notes.empty()) {
      facts["notes"] = notes;
    }
    pages.push_back(std::move(facts));
  }
  return pages;
}

Status check_t43_stripes(OctetView entity, const Limits& limits) {
  t43::Decoder decoder(limits);
  decoder.be_strict();
  Status sound = decoder.feed(entity);
  std::vector<std::uint16_t> samples;
  while (sound && decoder.rows_ready() > 0) {
    const t43::Outline& outline = *decoder.outline();
    samples.resize(std::size_t{std::min(decoder.rows_ready(), t43::basic_stripe_rows)} * outline.width *
                   outline.header.samples_per_pixel());
    sound = decoder.read(samples);
  }
  return sound;
}

}  // namespace

Json json_of(Density density) {
  return density.known() ? Json::array({number(density.x), number(density.y)}) : Json();
}

t43::Description describe_t43(OctetView entity, const Limits& limits) {
  t43::Description description = t43::describe(entity, limits);
  if (description.decodes) {
    description.decodes = check_t43_stripes(entity, limits);
  }
  return description;
}

Json json_of(const t43::Description& entity, Findings& findings) {
  Json facts = Json::object();
  if (entity.bih) {
    facts["width"] = entity.bih->width;
    facts["height"] = entity.height;
    facts["interleave"] = entity.bih->stripe_interleaved() ? "stripe" : "plane";
  }
  if (entity.header) {
    describe_header(facts, *entity.header);
    facts["version"] = entity.version;
  }
  for (const t43::Entry& entry : entity.entries) {
    facts["entries"].push_back(
        fmt::format("{} at octet {}, {} long", entry.name(), entry.position, entry.size));
  }
  if (entity.bih) {
    Json& jbig = facts["jbig"] = describe(*entity.bih);
    jbig["stripe_data_entities"] = entity.sde_count;
    jbig["resets"] = entity.reset_count;
    jbig["plane_octets"] = entity.plane_octets;
    jbig["marker_segments"] = entity.marker_count;
    for (const t43::MarkerSegment& marker : entity.markers) {
      jbig["markers"].push_back(printable(marker.text));
    }
  }
  facts["padding_octets"] = entity.padding;
  for (const t43::Breach& breach : entity.breaches) {
    findings.add(breach.clause, breach.message);
  }
  if (!entity.decodes) {
    findings.add(entity.decodes.error());
  }
  return facts;
}

Result<Inspection> inspect(OctetView content, const std::string& name, const ReadOptions& options) {
  const auto format = recognise(content);
  if (!format) {
    return format.error().within(name);
  }
  Findings findings;
  Json report{{"file", printable(name)}, {"format", format->name}, {"octets", content.size()}};
  Json pages = Json::array();
  if (is_t43(content)) {
    pages.push_back({{"page", 1}});
    pages[0].update(json_of(describe_t43(content, options.limits), findings));
  } else if (t88::is_file(content)) {
    pages = describe_jbig2(report, content, options.limits, findings);
  } else if (format->open == open_t503) {
    pages = describe_t503(report, content, options.limits, findings);
  } else if (const auto source = format->open({content}, options)) {
    pages = describe_pages(content, *source, options.limits, findings);
  } else if (source.error().kind == ErrorKind::io) {
    return source.error().within(name);
  } else {
    findings.add(source.error());
  }
  report["pages"] = std::move(pages);
  report["broken_rules"] = findings.list();
  return Inspection{text_of_report(report), report.dump(2, ' ', true) + "\n", !findings.list().empty()};
}

Result<Inspection> inspect(const std::filesystem::path& path, const ReadOptions& options) {
  const auto content = os::load_file(path, options.limits);
  return content ? inspect(*content, os::input_name(path), options) : content.error();
}

}  // namespace huefax::document
