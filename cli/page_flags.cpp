#include "cli/page_flags.hpp"

namespace huefax::cli {
namespace {

using page::ColourMode;
using t43::PageType;

template <typename Value>
Names<Value> coding_names() {
  Names<Value> names;
  for (const t4::Coding coding : t4::standard_codings) {
    names.emplace_back(t4::name(coding), coding);
  }
  names.emplace_back(t4::name(t4::Coding::jbig2), t4::Coding::jbig2);
  return names;
}

Status take_bits(const std::string& typed, t43::PlanOptions& page_options) {
  const std::vector<std::string> items = split_list(typed);
  if (items.size() != 1 && items.size() != 3) {
    return Error{ErrorKind::invalid_argument, "give one number, or three for L*, a* and b*"};
  }
  page_options.bits.emplace();
  for (std::size_t component = 0; component < 3; ++component) {
    const Result<int> bits = read_number(items[component % items.size()], 2, 12);
    if (!bits) {
      return bits.error();
    }
    page_options.bits->at(component) = static_cast<std::uint8_t>(*bits);
  }
  return {};
}

Status take_illuminant(const std::string& typed, t43::PlanOptions& page_options) {
  const Result<t42::Illuminant> illuminant = t42::parse_illuminant(trimmed(typed));
  if (!illuminant) {
    return illuminant.error();
  }
  page_options.illuminant = *illuminant;
  return {};
}

// A name, or the offset and the range of each of L*, a* and b*, as a G3FAX1 entry holds them.
Status take_gamut(const std::string& typed, t43::PlanOptions& page_options) {
  const std::vector<std::string> items = split_list(typed);
  t42::Gamut gamut;
  if (items.size() == 2 * gamut.axes.size()) {
    for (std::size_t axis = 0; axis < gamut.axes.size(); ++axis) {
      const Result<int> offset = read_number(items[2 * axis], INT16_MIN, INT16_MAX);
      const Result<int> range = offset ? read_number(items[2 * axis + 1], 1, INT16_MAX) : offset;
      if (!range) {
        return range.error();
      }
      gamut.axes.at(axis) = {static_cast<std::int16_t>(*offset), static_cast<std::int16_t>(*range)};
    }
  } else if (const Result<std::size_t> index = find_name({"basic", "srgb", "full"}, typed)) {
    gamut = std::array{gamut, t42::srgb_gamut, t42::full_gamut}.at(*index);
  } else {
    return Error{ErrorKind::invalid_argument,
                 "give basic, srgb, full, or an offset and a range for each of L*, a* and b*, as in "
                 "0,100,128,170,96,200"};
  }
  page_options.gamut = gamut;
  return {};
}

}  // namespace

void add_t43_flags(const Flags& flags, t43::PlanOptions& page_options) {
  const Flags t43 = flags.under("T.43");
  t43.choice("--type", page_options.type,
             {{"auto", PageType::automatic},
              {"rgb", PageType::rgb},
              {"cmy", PageType::cmy},
              {"cmyk", PageType::cmyk},
              {"palette", PageType::palette},
              {"grey", PageType::grey},
              {"lab", PageType::lab}},
             "T.43 image type");
  t43.value(
      "--bits", "N[,N,N]",
      [&page_options](const std::string& typed) { return take_bits(typed, page_options); },
      "Bits of L*, a*, b*, or of a palette's table");
  t43.choice("--interleave", page_options.interleave,
             {{"stripe", t43::Interleave::stripe}, {"plane", t43::Interleave::plane}}, "T.43 interleave");
  t43.number("--max-colours", "N", page_options.max_colours, 2, 4096,
             "Reduce each page to N colours first (lossy)");
  t43.value(
      "--illuminant", "NAME",
      [&page_options](const std::string& typed) { return take_illuminant(typed, page_options); },
      "Code T.43 under this illuminant, such as D65");
  t43.value(
      "--gamut", "RANGE",
      [&page_options](const std::string& typed) { return take_gamut(typed, page_options); },
      "Code in this gamut range: basic, srgb, full, or the offset and range of L*, a* and b*");
}

void add_coding_flags(const Flags& flags, Options& options) {
  page::PageOptions& page_options = options.terminal.pages;
  Names<std::optional<t4::Coding>> codings = coding_names<std::optional<t4::Coding>>();
  codings.insert(codings.begin(), {"auto", std::nullopt});
  flags.choice("--coding", page_options.coding, codings, "Page coding");
  flags.choice("--colour,--color", page_options.colour,
               {{"auto", ColourMode::automatic},
                {"colour", ColourMode::colour},
                {"grey", ColourMode::grey},
                {"bilevel", ColourMode::bilevel}},
               "Colour mode");
  flags.number("--dpi", "N", page_options.dpi, 50, 1200,
               "Resolution of the fax page, and for rendering a PDF");
  flags.number("--profile", "1..5", page_options.t89_profile, 1, t4::t89_profile_count,
               "T.89 profile of JBIG2");
  flags.flag("--lossy-halftone", page_options.lossy_halftone,
             "JBIG2 may code halftones by their grey alone (lossy)");
  flags.number("--threads", "N", options.threads, 1, 256, "Threads for coding (default: the cores, up to 8)");
  flags.flag("-q,--quiet", options.quiet, "Print only errors");
}

void add_offer_flags(const Flags& flags, Options& options, const std::string& prefix) {
  flags.set(prefix + "codings", options.offered_codings, coding_names<t4::Coding>(),
            "What the receiver offers");
  using terminal::Ability;
  flags.set<Ability>(prefix + "lacks", options.lacks,
                     {{"ecm", Ability::ecm},
                      {"colour", Ability::colour},
                      {"12-bit", Ability::twelve_bits},
                      {"gamut", Ability::gamut},
                      {"illuminant", Ability::illuminant},
                      {"plane-interleave", Ability::plane_interleave},
                      {"t503", Ability::t503},
                      {"large-paper", Ability::large_paper},
                      {"high-resolution", Ability::high_resolution},
                      {"v34", Ability::v34}},
                     "What the receiver does not offer");
  flags.flag("--offer-12-bit", options.offer_twelve_bits,
             "Offer 12-bit T.43; it promises 12-bit JPEG too, which we lack");
}

void add_private_flags(const Flags& flags, Options& options) {
  flags.flag("--t503", options.t503,
             "Carry the pages as a T.503 document, if the far end is Huefax and asks too");
  flags.flag("--jbig2", options.jbig2,
             "Use JBIG2 where it is shortest, if the far end is Huefax and asks too");
  flags.check([&options]() -> Status {
    const page::PageOptions& page_options = options.terminal.pages;
    const bool jbig2 = options.jbig2 || page_options.coding == t4::Coding::jbig2;
    if ((options.t503 || jbig2) && !options.terminal.protocol.ecm) {
      return Error{ErrorKind::invalid_argument, std::string(options.t503 ? "--t503" : "JBIG2") +
                                                    " needs ECM, so it cannot go with --no-ecm"};
    }
    if (options.t503 && page::rules_out_t43(page_options)) {
      return Error{
          ErrorKind::invalid_argument,
          "a T.503 document holds only T.43 pages, so --t503 cannot go with another --coding, or with "
          "--colour bilevel"};
    }
    return {};
  });
}

bool asks_for_t43(const t43::PlanOptions& page_options) {
  return page_options.type != PageType::automatic || page_options.bits || page_options.interleave ||
         page_options.max_colours || page_options.illuminant || page_options.gamut;
}

}  // namespace huefax::cli
