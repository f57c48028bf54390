#include "t88/encode/page_writer.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace huefax::t88 {
namespace {

// Segments in an order in which each follows all that it refers to.
class SegmentOrder {
 public:
  void add(const Draft& draft) {
    if (draft.sent_as || !listed_.insert(&draft).second) {
      return;
    }
    for (const auto& reference : draft.references) {
      add(*reference);
    }
    drafts_.push_back(&draft);
  }
  const std::vector<const Draft*>& drafts() const { return drafts_; }

 private:
  std::set<const Draft*> listed_;
  std::vector<const Draft*> drafts_;
};

}  // namespace

std::vector<Box> cut_stripes(const Bitmap& page, std::uint32_t most_rows) {
  const Box whole = Box::around(page);
  const int rows = static_cast<int>(std::min(most_rows, page.height()));
  const auto ink_in_row = [&](int y) { return ink_within(page, {0, y, whole.right, y + 1}); };
  std::vector<Box> stripes;
  for (int top = 0; top < whole.bottom; top = stripes.back().bottom) {
    const int stripes_left = (whole.bottom - top + rows - 1) / rows;
    const int lowest = std::min(top + rows, whole.bottom);
    const int highest = std::max(whole.bottom - (stripes_left - 1) * rows, lowest - 32);
    int bottom = lowest;
    for (int y = lowest - 1; y >= highest; --y) {
      bottom = ink_in_row(y) < ink_in_row(bottom) ? y : bottom;
    }
    stripes.push_back({0, top, whole.right, bottom});
  }
  return stripes;
}

RegionInfo region_at(const Box& box) {
  return {static_cast<std::uint32_t>(box.width()), static_cast<std::uint32_t>(box.height()),
          static_cast<std::uint32_t>(box.left), static_cast<std::uint32_t>(box.top)};
}

std::size_t coded_size(const Drafts& regions) {
  constexpr std::size_t usual_header = 11;
  SegmentOrder order;
  for (const auto& region : regions) {
    order.add(*region);
  }
  std::size_t size = 0;
  for (const Draft* draft : order.drafts()) {
    size += usual_header + draft->references.size() + draft->data.size();
  }
  return size;
}

std::optional<std::uint32_t> write_page(Octets& to, const PageDraft& page, std::uint32_t page_number,
                                        std::uint32_t& next_segment) {
  Draft information{SegmentType::page_information};
  write_header(information.data, page.info);
  std::vector<Draft> stripe_ends(page.stripes.size(), {SegmentType::end_of_stripe});
  SegmentOrder order;
  if (page.kept) {
    order.add(*page.kept);
  }
  order.add(information);
  for (std::size_t index = 0; index < page.stripes.size(); ++index) {
    const Box& stripe = page.stripes[index];
    for (const auto& region : page.regions) {
      if (region->top >= stripe.top && region->top < stripe.bottom) {
        order.add(*region);
      }
    }
    if (page.info.striped) {
      append_big_endian(stripe_ends[index].data, stripe.bottom - 1, 4);
      order.add(stripe_ends[index]);
    }
  }

  // 7.2.4: a decoder may forget a segment once the last that refers to it has passed.
  std::map<const Draft*, const Draft*> last_user;
  for (const Draft* draft : order.drafts()) {
    for (const auto& reference : draft->references) {
      last_user[reference.get()] = draft;
    }
  }
  last_user[page.kept.get()] = nullptr;

  std::map<const Draft*, std::uint32_t> numbers;
  const auto number_for = [&](const Draft& draft) {
    return draft.sent_as ? *draft.sent_as : numbers.at(&draft);
  };
  for (const Draft* draft : order.drafts()) {
    numbers[draft] = next_segment;
    SegmentHeader header{next_segment++, draft->type, draft->shared ? 0 : page_number,
                         last_user.contains(draft)};
    for (const auto& reference : draft->references) {
      header.references.push_back({number_for(*reference), last_user.at(reference.get()) != draft});
    }
    write_segment(to, std::move(header), draft->data);
  }
  return page.kept ? std::optional(number_for(*page.kept)) : std::nullopt;
}

}  // namespace huefax::t88
