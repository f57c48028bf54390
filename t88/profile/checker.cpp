#include "t88/profile/checker.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "t88/decode/page_assembler.hpp"
#include "t88/profile/audit.hpp"

namespace huefax::t88 {
namespace decoding {
namespace {

constexpr std::size_t no_segment = PageAssembler::no_segment;

std::uint64_t packed_size(std::uint64_t width, std::uint64_t height) { return (width + 7) / 8 * height; }

// The fixed component of dictionary memory, for the dictionaries so far (T.89 4.2, item 7).
class FixedMemory {
 public:
  void add(const DataHeader& header) {
    if (const auto* const symbols = std::get_if<SymbolDictionaryHeader>(&header)) {
      direct_ = std::max(direct_, symbols->huffman || symbols->refines ? 0 : symbols->pixels.size());
      refinement_ = std::max(refinement_, symbols->refines ? symbols->refinement.size() : 0);
    } else if (const auto* const patterns = std::get_if<PatternDictionaryHeader>(&header)) {
      direct_ = std::max(direct_, patterns->mmr ? 0 : template_shapes.at(patterns->template_number).size());
    }
  }
  std::uint64_t octets() const { return fixed_dictionary_memory(direct_, refinement_); }

 private:
  int direct_ = 0;
  int refinement_ = 0;
};

class StreamChecker {
 public:
  StreamChecker(OctetView data, const Limits& limits)
      : assembler_(is_file(data) ? list_file(data, limits) : list_bare_segments(data, Extent::all, limits),
                   limits),
        segments_(assembler_.list().segments),
        facts_(segments_.size()),
        audits_(all_profiles.begin(), all_profiles.end()) {}

  StreamReport check() {
    report_.file = assembler_.list().file;
    list_segments();
    decode();
    measure_dictionaries();
    for (std::size_t index = 0; index < segments_.size(); ++index) {
      for (ProfileAudit& audit : audits_) {
        audit.check_segment(segments_[index], facts_[index].header, facts_[index].measures);
      }
    }
    for (const ProfileAudit& audit : audits_) {
      report_.profiles.push_back(audit.verdict(!report_.damage.empty()));
    }
    return std::move(report_);
  }

 private:
  struct Facts {
    DataHeader header;
    Measures measures;
    bool decoded = false;
    std::uint64_t new_memory = 0;  // of a dictionary's symbols or patterns, by T.89's formula
    std::uint64_t exported_memory = 0;
    std::size_t end_of_page = no_segment;
  };

  void list_segments() {
    bool profiles_seen = false;
    for (std::size_t index = 0; index < segments_.size(); ++index) {
      const Segment& segment = segments_[index];
      facts_[index].header = data_header_of(segment);
      report_.segments.push_back(
          {segment.header, segment.offset, segment.data_offset, describe(segment, facts_[index].header)});
      if (segment.header.type == SegmentType::profiles && !std::exchange(profiles_seen, true)) {
        report_.declared_profiles = listed_profiles(segment.data);
      }
    }
  }

  void note_product(std::size_t index, const Product& product) {
    Facts& facts = facts_[index];
    if (std::exchange(facts.decoded, true)) {
      return;
    }
    if (const auto* const symbols = std::get_if<SymbolDictionary>(&product.value)) {
      facts.measures.most_aggregated = symbols->most_aggregated;
      facts.new_memory = symbols->new_symbol_memory;
      for (const Symbol& symbol : symbols->symbols) {
        facts.exported_memory += symbol_memory(symbol->width(), symbol->height());
      }
    } else if (const auto* const patterns = std::get_if<PatternDictionary>(&product.value)) {
      const Bitmap& pattern = patterns->patterns.front();
      facts.new_memory = patterns->patterns.size() * symbol_memory(pattern.width(), pattern.height());
      facts.exported_memory = facts.new_memory;
    }
  }

  // The same fault may be met by more than one way.
  void note_damage(const Status& status) {
    const auto tells_it = [&](const Error& known) { return known.message.ends_with(status.error().message); };
    if (!status && std::ranges::none_of(report_.damage, tells_it)) {
      report_.damage.push_back(status.error());
    }
  }

  // Each kind once, whatever its segment.
  void note_departures(const std::vector<std::string>& notes) {
    for (const std::string& note : notes) {
      const std::string_view kind = std::string_view(note).substr(note.find(':'));
      if (std::ranges::none_of(report_.tolerated,
                               [&](const std::string& known) { return known.ends_with(kind); })) {
        report_.tolerated.push_back(note);
      }
    }
  }

  void decode() {
    if (const Status readable = assembler_.check_pages(); !readable) {
      note_damage(readable);
      if (readable.error().kind == ErrorKind::over_limit) {
        return;
      }
    }
    assembler_.observe([this](std::size_t index, const Product& product) { note_product(index, product); });
    for (const PagePlan& plan : assembler_.pages()) {
      check_page(plan);
    }
    std::vector<std::size_t> unused;
    for (std::size_t index = 0; index < segments_.size(); ++index) {
      if (segments_[index].header.page == 0 && !facts_[index].decoded) {
        unused.push_back(index);
      }
    }
    note_damage(assembler_.decode_only(unused));
    note_damage(assembler_.check_for_missing_page());
    if (assembler_.list().failure) {
      note_damage(*assembler_.list().failure);
    }
  }

  void check_page(const PagePlan& plan) {
    // Bare segments may have been embedded, and then need no end of page.
    const Status whole = report_.file || assembler_.list().failure ? assembler_.check_ending(plan) : Status{};
    const Result<DecodedPage> decoded = assembler_.decode_page(plan);
    if (!whole || !decoded) {
      note_damage((whole ? decoded.error() : whole.error()).within(fmt::format("page {}", plan.number)));
    }
    PageSummary page{.number = plan.number};
    const Segment* information = nullptr;
    for (const std::size_t index : plan.segments) {
      page.coded_octets += segments_[index].header_size + segments_[index].data.size();
      facts_[index].end_of_page = plan.segments.back();
      const auto* const info = std::get_if<PageInfo>(&facts_[index].header);
      if (info != nullptr && information == nullptr) {
        information = &segments_[index];
        page.width = info->width;
        page.height = info->height != not_yet_known ? info->height : 0;
        page.density = info->density();
        page.lossless = info->lossless;
      }
    }
    if (whole && decoded) {
      page.height = decoded->raster.height();
      note_departures(decoded->tolerated);
    }
    count_stripes(plan, page);
    measure_regions(plan, page);
    if (whole && information != nullptr && page.height != 0) {
      for (ProfileAudit& audit : audits_) {
        audit.check_striping(*information, page);
      }
    }
    report_.pages.push_back(page);
  }

  // The rows after the last end of stripe make one more. A stripe with no row of the page is none.
  void count_stripes(const PagePlan& plan, PageSummary& page) const {
    std::uint32_t top = 0;
    const auto end_stripe = [&](std::uint64_t wanted) {
      const auto bottom = static_cast<std::uint32_t>(
          std::min<std::uint64_t>(wanted, page.height != 0 ? page.height : UINT32_MAX));
      if (bottom > top) {
        ++page.stripes;
        page.tallest_stripe = std::max(page.tallest_stripe, bottom - top);
        top = bottom;
      }
    };
    for (const std::size_t index : plan.segments) {
      if (const auto* const stripe = std::get_if<EndOfStripe>(&facts_[index].header)) {
        end_stripe(stripe->last_row + std::uint64_t{1});
      }
    }
    end_stripe(page.height);
  }

  void measure_regions(const PagePlan& plan, const PageSummary& page) {
    std::uint64_t auxiliary = 0;
    bool stripe_has_text = false;
    bool stripe_has_other = false;
    for (const std::size_t index : plan.segments) {
      Facts& facts = facts_[index];
      const SegmentType type = segments_[index].header.type;
      if (type == SegmentType::end_of_stripe) {
        stripe_has_text = stripe_has_other = false;
      }
      const RegionInfo* const region = region_of(facts.header);
      if (region == nullptr) {
        continue;
      }
      (region_kind(type) == RegionKind::text ? stripe_has_text : stripe_has_other) = true;
      facts.measures.mixes_stripe = stripe_has_text && stripe_has_other;
      facts.measures.page_memory = packed_size(page.width, page.height);
      auxiliary -= std::min(auxiliary, measure_inputs(index));
      auxiliary += is_intermediate(type) ? packed_size(region->width, region->height) : 0;
      facts.measures.auxiliary_memory = auxiliary;
    }
  }

  // Notes a region's patterns. Returns the size of the auxiliary buffer that it uses up.
  std::uint64_t measure_inputs(std::size_t index) {
    std::uint64_t used_up = 0;
    for (const std::size_t input : assembler_.inputs_of(index)) {
      if (input == no_segment) {
        continue;
      }
      const DataHeader& header = facts_[input].header;
      if (const auto* const patterns = std::get_if<PatternDictionaryHeader>(&header)) {
        facts_[index].measures.pattern_count = patterns->grey_max + std::uint64_t{1};
      } else if (const RegionInfo* const region = region_of(header)) {
        used_up += packed_size(region->width, region->height);
      }
    }
    return used_up;
  }

  // A dictionary counts until its retention flags release it or its page ends (T.89 4.2, item 7). While one
  // is decoded, its inputs and all its new symbols count; afterwards, what it exports.
  void measure_dictionaries() {
    FixedMemory fixed;
    std::uint64_t held = 0;
    std::map<std::size_t, std::uint64_t> released_after;
    for (std::size_t index = 0; index < segments_.size(); ++index) {
      Facts& facts = facts_[index];
      const std::uint64_t while_decoding = held + facts.new_memory;
      held -= released_after[index];
      released_after.erase(index);
      const SegmentType type = segments_[index].header.type;
      if (type != SegmentType::symbol_dictionary && type != SegmentType::pattern_dictionary) {
        continue;
      }
      fixed.add(facts.header);
      facts.measures.dictionary_memory =
          fixed.octets() + std::max(while_decoding, held + facts.exported_memory);
      report_.dictionary_memory = std::max(report_.dictionary_memory, facts.measures.dictionary_memory);
      const std::size_t release = std::min(assembler_.release_of(index), facts.end_of_page);
      if (release > index) {
        held += facts.exported_memory;
        released_after[release] += facts.exported_memory;
      }
    }
  }

  PageAssembler assembler_;
  const std::vector<Segment>& segments_;
  std::vector<Facts> facts_;
  std::vector<ProfileAudit> audits_;
  StreamReport report_;
};

}  // namespace
}  // namespace decoding

const ProfileVerdict& StreamReport::verdict(Profile profile) const {
  return profiles.at(std::ranges::find(all_profiles, profile) - all_profiles.begin());
}

StreamReport check_stream(OctetView data, const Limits& limits) {
  return decoding::StreamChecker(data, limits).check();
}

}  // namespace huefax::t88
