#include "t88/encode/encoder.hpp"

#include <algorithm>
#include <string>

#include "t88/encode/page_encoder.hpp"

namespace huefax::t88 {
namespace {

constexpr int last_fax_profile = 5;
constexpr std::uint32_t default_stripe_rows = 1024;     // T.89 Table 1, row 28
constexpr std::uint32_t tallest_stripe_field = 0x7FFF;  // 7.4.8.6

std::optional<Profile> profile_asked(const EncodeOptions& options) {
  if (options.extended_template) {
    return Profile::graphic_arts;
  }
  return options.profile ? std::optional(all_profiles.at(*options.profile - 1)) : std::nullopt;
}

ProfileRules rules_asked(const EncodeOptions& options) {
  if (const std::optional<Profile> profile = profile_asked(options)) {
    return rules_of(*profile);
  }
  ProfileRules rules = rules_of(Profile::medium_mixed);
  rules.largest_template = 16;
  rules.at_rows = 32;
  rules.dictionary_memory *= 4;
  return rules;
}

Status check_page(const Raster& page, const EncodeOptions& options) {
  if (page.format() != PixelFormat::bilevel) {
    return Error{ErrorKind::invalid_argument, "JBIG2 codes only bilevel pages"};
  }
  if (page.width() == 0 || page.height() == 0) {
    return Error{ErrorKind::invalid_argument, "the page is empty"};
  }
  if (page.height() == 1 && profile_asked(options)) {
    return Error{ErrorKind::unsupported,
                 "a page of one row cannot have the two stripes that a profile needs"};
  }
  return options.limits.admit(page.width(), page.height(), 1);
}

struct DraftedPage {
  PageDraft page;
  std::vector<StoredSymbol> kept_symbols;
};

Result<DraftedPage> draft_page(const Raster& raster, const SymbolStore* store, const EncodeOptions& options) {
  if (const Status status = check_page(raster, options); !status) {
    return status.error();
  }
  const bool striped = profile_asked(options) || options.max_stripe_rows;
  std::uint32_t most_rows = raster.height() - (profile_asked(options) ? 1 : 0);
  if (striped) {
    most_rows =
        std::min({most_rows, options.max_stripe_rows.value_or(default_stripe_rows), tallest_stripe_field});
  }
  const Patch page{Bitmap::from_raster(raster)};
  const PageLayout layout{rules_asked(options), cut_stripes(page.bitmap, most_rows), options.executor};
  PageCoding coding = code_page(page, raster.density(), store, options.lossy_halftone, layout);

  PageInfo info{.width = raster.width(), .height = raster.height(), .lossless = coding.lossless};
  info.set_density(raster.density());
  info.combination_overridden = std::ranges::any_of(
      coding.regions, [](const auto& region) { return region->combination != Combination::bit_or; });
  info.striped = striped;
  info.max_stripe_rows = static_cast<std::uint16_t>(striped ? most_rows : 0);
  return DraftedPage{{info, layout.stripes, std::move(coding.regions), coding.kept},
                     std::move(coding.kept_symbols)};
}

Result<Encoded> within_limits(Encoded page, const Limits& limits) {
  if (page.octets.size() > limits.max_coded_page) {
    return Error{ErrorKind::over_limit, "the coded page takes " + std::to_string(page.octets.size()) +
                                            " octets, and the limit is " +
                                            std::to_string(limits.max_coded_page)};
  }
  return page;
}

}  // namespace

Status check_options(const EncodeOptions& options) {
  const auto refuse = [](std::string why) { return Error{ErrorKind::invalid_argument, std::move(why)}; };
  if (options.profile && (*options.profile < 1 || *options.profile > last_fax_profile)) {
    return refuse("T.89 has profiles 1 to 5, and no profile " + std::to_string(*options.profile));
  }
  if (options.profile && options.extended_template) {
    return refuse("no T.89 profile allows the extended template with its 12 AT pixels");
  }
  if (options.lossy_halftone && !rules_asked(options).halftones) {
    return refuse("lossy halftone coding needs halftone regions, which profile " +
                  std::to_string(number_of(*profile_asked(options))) +
                  " forbids; profiles 2 and 5 have them");
  }
  if (options.max_stripe_rows == 0U) {
    return refuse("a stripe needs at least one row");
  }
  return {};
}

Result<Encoder> Encoder::create(EncodeOptions options) {
  if (const Status status = check_options(options); !status) {
    return status.error();
  }
  Encoder encoder(std::move(options));
  if (encoder.options_.share_symbols) {
    encoder.symbols_ = std::make_shared<const SymbolStore>();
  }
  return encoder;
}

Octets Encoder::file_header(std::optional<std::uint32_t> page_count) const {
  Octets octets;
  write_header(octets,
               FileHeader{.extended_templates = options_.extended_template, .page_count = page_count});
  return octets;
}

Result<Encoded> Encoder::add_page(const Raster& page) {
  Result<DraftedPage> draft = draft_page(page, symbols_.get(), options_);
  if (!draft) {
    return draft.error();
  }
  Encoded encoded{.lossless = draft->page.info.lossless};
  std::uint32_t next_segment = next_segment_;
  if (const std::optional<Profile> profile = profile_asked(options_); profile && page_count_ == 0) {
    Octets list;
    append_big_endian(list, 1, 4);
    append_big_endian(list, static_cast<std::uint32_t>(*profile), 4);
    write_segment(encoded.octets, {next_segment++, SegmentType::profiles}, list);
  }
  const std::optional<std::uint32_t> kept =
      write_page(encoded.octets, draft->page, page_count_ + 1, next_segment);
  write_segment(encoded.octets, {next_segment++, SegmentType::end_of_page, page_count_ + 1}, {});
  Result<Encoded> result = within_limits(std::move(encoded), options_.limits);
  if (result) {
    ++page_count_;
    next_segment_ = next_segment;
  }
  if (result && kept) {
    symbols_ = std::make_shared<const SymbolStore>(SymbolStore{kept, std::move(draft->kept_symbols)});
  }
  return result;
}

Octets Encoder::end_of_file() const {
  Octets octets;
  write_segment(octets, {next_segment_, SegmentType::end_of_file}, {});
  return octets;
}

Result<Encoded> encode_file(std::span<const Raster> pages, const EncodeOptions& options) {
  EncodeOptions for_these = options;
  for_these.share_symbols = options.share_symbols && pages.size() > 1;
  Result<Encoder> encoder = Encoder::create(std::move(for_these));
  if (!encoder) {
    return encoder.error();
  }
  if (pages.empty()) {
    return Error{ErrorKind::invalid_argument, "a JBIG2 file needs at least one page"};
  }
  Encoded file{encoder->file_header(static_cast<std::uint32_t>(pages.size()))};
  for (const Raster& page : pages) {
    const Result<Encoded> coded = encoder->add_page(page);
    if (!coded) {
      return coded.error().within("page " + std::to_string(encoder->page_count() + 1));
    }
    append(file.octets, coded->octets);
    file.lossless = file.lossless && coded->lossless;
  }
  append(file.octets, encoder->end_of_file());
  return file;
}

Result<Encoded> encode_embedded(const Raster& page, const EncodeOptions& options) {
  if (const Status status = check_options(options); !status) {
    return status.error();
  }
  const Result<DraftedPage> draft = draft_page(page, nullptr, options);
  if (!draft) {
    return draft.error();
  }
  Encoded encoded{.lossless = draft->page.info.lossless};
  std::uint32_t next_segment = 0;
  write_page(encoded.octets, draft->page, 1, next_segment);
  return within_limits(std::move(encoded), options.limits);
}

}  // namespace huefax::t88
