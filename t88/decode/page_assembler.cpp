#include "t88/decode/page_assembler.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

namespace huefax::t88::decoding {
namespace {

// Whether a segment's header shows that it cannot do without input symbols.
bool needs_symbols(const Segment& segment) {
  OctetView data = segment.data;
  if (region_kind(segment.header.type) == RegionKind::text) {
    const Result<TextRegionHeader> header = read_header<TextRegionHeader>(data);
    return header && header->instance_count != 0;
  }
  if (segment.header.type == SegmentType::symbol_dictionary) {
    const Result<SymbolDictionaryHeader> header = read_header<SymbolDictionaryHeader>(data);
    return header && header->exported_count > header->new_count;
  }
  return false;
}

Status admit_coded(std::size_t octets, const Limits& limits) {
  if (octets > limits.max_coded_page) {
    return Error{ErrorKind::over_limit, fmt::format("a coded page of {} octets is over the limit of {}",
                                                    octets, limits.max_coded_page)};
  }
  return {};
}

}  // namespace

PageAssembler::PageAssembler(SegmentList list, const Limits& limits, std::optional<KeptProducts> earlier)
    : list_(std::move(list)), limits_(limits), earlier_(std::move(earlier)), links_(list_.segments.size()) {
  plan_pages();
  link_segments();
  if (earlier_) {
    for (const auto& [number, product] : *earlier_) {
      held_ += product->octets;
    }
  }
}

void PageAssembler::plan_pages() {
  std::map<std::uint32_t, std::size_t> open_pages;
  for (std::size_t index = 0; index < links_.size(); ++index) {
    const Segment& segment = list_.segments[index];
    const SegmentHeader& header = segment.header;
    if (is_ignorable(segment) && !open_pages.contains(header.page)) {
      continue;
    }
    if (header.page == 0) {
      const bool on_demand = leaves_product(header.type) && !is_intermediate(header.type);
      first_obstacle_ = std::min(first_obstacle_, on_demand ? no_segment : index);
      continue;
    }
    const auto [entry, is_new] = open_pages.try_emplace(header.page, pages_.size());
    if (is_new) {
      pages_.push_back({header.page});
    }
    links_[index].page = entry->second;
    PagePlan& page = pages_[entry->second];
    page.segments.push_back(index);
    if (header.type == SegmentType::end_of_page) {
      page.ended = true;
      open_pages.erase(entry);
    }
  }
}

void PageAssembler::link_segments() {
  std::map<std::uint32_t, std::size_t> by_number;
  std::size_t last_dictionary = no_segment;
  for (std::size_t index = 0; index < links_.size(); ++index) {
    const Segment& segment = list_.segments[index];
    Links& links = links_[index];
    const bool uses_inputs = !is_ignorable(segment);
    for (const Reference& reference : segment.header.references) {
      const auto found = by_number.find(reference.number);
      links.inputs.push_back(found != by_number.end() ? found->second : no_segment);
      if (found != by_number.end()) {
        links.uses_released = links.uses_released || links_[found->second].release < index;
        links_[found->second].release = reference.retained ? no_segment : index;
      }
    }
    // ITU's sample encoder refers to nothing, and means the page's latest dictionary.
    if (links.inputs.empty() && last_dictionary != no_segment && links.page != no_segment &&
        links_[last_dictionary].page == links.page && needs_symbols(segment)) {
      links.inputs.push_back(last_dictionary);
      links.input_guessed = true;
      links_[last_dictionary].release = index;
    }
    for (const std::size_t input : links.inputs) {
      if (input != no_segment && uses_inputs) {
        links_[input].last_user = index;
      }
    }
    links.release = segment.header.retained ? no_segment : index;
    if (leaves_product(segment.header.type)) {
      by_number[segment.header.number] = index;
    }
    last_dictionary = segment.header.type == SegmentType::symbol_dictionary ? index : last_dictionary;
  }
}

Status PageAssembler::check_pages() const {
  if (pages_.empty()) {
    const Status missing = check_for_missing_page();
    return missing ? list_.failure.value_or(corrupt("there is no page")) : missing;
  }
  if (std::cmp_greater(pages_.size(), limits_.max_pages)) {
    return Error{ErrorKind::over_limit,
                 fmt::format("{} pages is over the limit of {}", pages_.size(), limits_.max_pages)};
  }
  return {};
}

Status PageAssembler::check_for_missing_page() const {
  const std::uint32_t stated = list_.file ? list_.file->page_count.value_or(0) : 0;
  if (!pages_.empty() && (!check_ending(pages_.back()) || stated == pages_.size())) {
    return {};
  }
  if (list_.failure) {
    return *list_.failure;
  }
  // A count that is too low, as some writers' 0 is, says nothing.
  if (stated > pages_.size()) {
    return Error{ErrorKind::truncated,
                 fmt::format("the file ends after {} of its {} pages", pages_.size(), stated)};
  }
  // Only a page would have given a reason to send a dictionary.
  if (!links_.empty() && leaves_product(list_.segments.back().header.type) &&
      links_.back().page == no_segment) {
    return Error{ErrorKind::truncated, "the data ends after a dictionary or table"};
  }
  return {};
}

Status PageAssembler::check_ending(const PagePlan& page) const {
  if (page.ended || list_.segments.back().header.type == SegmentType::end_of_file) {
    return {};
  }
  return list_.failure.value_or(Error{ErrorKind::truncated, "the data ends before the end of the page"});
}

std::vector<std::size_t> PageAssembler::with_dependencies(std::vector<std::size_t> segments) const {
  if (!segments.empty() && first_obstacle_ < segments.back()) {
    segments.push_back(first_obstacle_);
  }
  std::set<std::size_t> all(segments.begin(), segments.end());
  // References point backwards, so whatever is added here is met later in the loop.
  for (auto next = all.end(); next != all.begin();) {
    const std::size_t user = *--next;
    for (const std::size_t input : links_[user].inputs) {
      if (input != no_segment && links_[input].page == no_segment && !links_[input].product &&
          !is_ignorable(list_.segments[user])) {
        all.insert(input);
      }
    }
  }
  return {all.begin(), all.end()};
}

Result<std::vector<SharedProduct>> PageAssembler::gather_inputs(std::size_t index) const {
  std::vector<SharedProduct> products;
  const Links& links = links_[index];
  const Segment& segment = list_.segments[index];
  for (std::size_t at = 0; at < links.inputs.size() && !is_ignorable(segment); ++at) {
    const std::size_t input = links.inputs[at];
    if (input == no_segment) {
      const std::uint32_t number = segment.header.references[at].number;
      if (!earlier_ || !earlier_->contains(number)) {
        return corrupt(fmt::format(
            "it refers to segment {}, and no dictionary, table or buffer of that number is held", number));
      }
      products.push_back(earlier_->at(number));
    } else if (links_[input].page != no_segment && links_[input].page != links.page) {
      return corrupt(fmt::format("it refers to {} of another page", list_.segments[input].name()));
    } else {
      products.push_back(links_[input].product);
    }
  }
  return products;
}

void PageAssembler::drop_product(std::size_t index) {
  SharedProduct& product = links_[index].product;
  held_ -= product ? product->octets : 0;
  product.reset();
  holders_.erase(index);
}

Status PageAssembler::decode_segment(std::size_t index, SegmentDecoder& decoder) {
  const Segment& segment = list_.segments[index];
  Links& links = links_[index];
  Departures& departures = decoder.departures();
  departures.enter_segment(segment.header.number);
  departures.note_if(links.uses_released, "it refers to a segment that is not retained (7.2.4)");
  departures.note_if(links.input_guessed,
                     "it needs symbols but refers to no dictionary, so the page's latest is used (7.4.3.2)");
  departures.note_if(
      list_.file && index > 0 && segment.header.number <= list_.segments[index - 1].header.number,
      "segment numbers do not rise (7.1)");
  departures.note_if(is_intermediate(segment.header.type) && links.last_user == no_segment,
                     "an intermediate region is never refined, and so never drawn (8.2)");
  const Status admitted = admit_coded(segment.data.size(), limits_);
  const Result<std::vector<SharedProduct>> inputs = admitted ? gather_inputs(index) : admitted.error();
  decoder.budget().set_held(held_);
  const Result<SharedProduct> product = inputs ? decoder.decode(segment, *inputs) : inputs.error();
  if (!product) {
    return product.error();
  }
  drop_product(index);
  links.product = *product;
  if (links.product) {
    held_ += links.product->octets;
    holders_.insert(index);
  }
  if (links.product && observer_) {
    observer_(index, *links.product);
  }
  const auto drop_if_spent = [&](std::size_t spent, std::size_t last_user) {
    const Links& its = links_[spent];
    if (its.last_user == last_user && !(earlier_ && its.page == no_segment && its.release == no_segment)) {
      drop_product(spent);
    }
  };
  drop_if_spent(index, no_segment);
  for (const std::size_t input : links.inputs) {
    if (input != no_segment) {
      drop_if_spent(input, index);
    }
  }
  decoder.budget().set_held(0);
  return decoder.budget().has_room(held_);
}

// Products of no page can be decoded again, so they need not take memory from a page that has no use for
// them.
void PageAssembler::drop_products(bool those_of_no_page) {
  for (auto next = holders_.begin(); next != holders_.end();) {
    const std::size_t index = *next++;
    if (those_of_no_page || links_[index].page != no_segment) {
      drop_product(index);
    }
  }
}

Status PageAssembler::decode_all(const std::vector<std::size_t>& segments, SegmentDecoder& decoder) {
  drop_products(held_ > limits_.max_page_memory / 2);
  const std::vector<std::size_t> needed = with_dependencies(segments);
  std::uint64_t octets = 0;
  for (const std::size_t index : needed) {
    octets += list_.segments[index].data.size();
  }
  decoder.budget().expect_data(octets);
  for (const std::size_t index : needed) {
    if (const Status decoded = decode_segment(index, decoder); !decoded) {
      return decoded.error().within(list_.segments[index].name());
    }
  }
  return {};
}

Result<DecodedPage> PageAssembler::decode_page(const PagePlan& page) {
  std::size_t octets = 0;
  for (const std::size_t index : page.segments) {
    octets += list_.segments[index].header_size + list_.segments[index].data.size();
  }
  if (Status admitted = admit_coded(octets, limits_); !admitted) {
    return admitted.error();
  }
  SegmentDecoder decoder(limits_, list_.file);
  if (Status decoded = decode_all(page.segments, decoder); !decoded) {
    return decoded.error();
  }
  if (!decoder.page()) {
    return corrupt("there is no page information");
  }
  decoder.departures().note_if(list_.file && !page.ended, "the page has no end of page (7.4.9)");
  Result<Raster> raster = decoder.page()->finish(limits_, decoder.departures());
  if (!raster) {
    return raster.error();
  }
  return DecodedPage{std::move(*raster), decoder.page()->info().lossless, octets,
                     decoder.departures().notes()};
}

Status PageAssembler::decode_only(const std::vector<std::size_t>& segments) {
  SegmentDecoder decoder(limits_, list_.file);
  return decode_all(segments, decoder);
}

KeptProducts PageAssembler::retained() const {
  KeptProducts kept = earlier_.value_or(KeptProducts{});
  for (std::size_t index = 0; index < links_.size(); ++index) {
    const SegmentHeader& header = list_.segments[index].header;
    for (const Reference& reference : header.references) {
      if (!reference.retained) {
        kept.erase(reference.number);
      }
    }
    if (links_[index].product && links_[index].page == no_segment) {
      kept[header.number] = links_[index].product;
    }
  }
  return kept;
}

}  // namespace huefax::t88::decoding
